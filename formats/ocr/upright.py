"""Tesseract reads a picture the right way up.

Its own detection needs an extra pack, a page full of text and a script that it knows. So the picture's densest part is
read in all four positions, in the user's language, and the words' confidences decide.
"""

import io
from collections.abc import Callable
from functools import partial

from PIL import Image

from ocrdex.formats.ink import densest_part, has_ink
from ocrdex.formats.ocr.hocr import Hocr
from ocrdex.formats.ocr.layout import Sheet
from ocrdex.formats.ocr.turning import turns_of_sheet
from ocrdex.formats.source import Source
from ocrdex.formats.tesseract import MOST_PIXELS, MOST_SIDE, TesseractError

Engine = Callable[[Image.Image, int | None], bytes]  # the hOCR of a picture, by a page segmentation mode

_ONE_BLOCK = 6  # the segmentation in which Tesseract turns nothing itself
_DOUBTFUL_CONFIDENCE = 0.7  # a page the wrong way up has 0.15 to 0.5
_SURE_CONFIDENCE = 0.85  # which hardly any word of four letters has on such a page
_LEAST_SURE_WORDS = 3, 0.05  # in number, and as a share
_LEAST_SURE_LETTERS = 5  # handwriting and pictures give fewer, whichever way they lie
_LEAD = 1.5  # over the position as given
_SAMPLE_SIDES = 400, 1600  # pixels; between these, a third of the page
_CJK = "\u2e80"  # where the scripts of East Asia begin
_CLOCKWISE = {1: Image.Transpose.ROTATE_270, 2: Image.Transpose.ROTATE_180, 3: Image.Transpose.ROTATE_90}


def read_upright(picture: Image.Image, engine: Engine) -> tuple[bytes, int]:
    """The hOCR, and the quarter turns clockwise after which it was read. It may be of a scaled picture."""
    picture = _fitted(picture)
    hocr = engine(picture, None)
    sheet = only_sheet(hocr)
    is_sideways = turns_of_sheet(sheet) % 2 == 1  # Tesseract turns some such pages itself, and reads them less well
    if (_is_surely_text(sheet) and not is_sideways) or not (sheet.lines or has_ink(picture)):
        return hocr, 0
    sample = densest_part(picture, sorted((*_SAMPLE_SIDES, max(picture.size) // 3))[1])
    scores = [_sure_letters(only_sheet(engine(turned(sample, turns), _ONE_BLOCK))) for turns in range(4)]
    turns = scores.index(max(scores))
    if not turns or scores[turns] < max(_LEAST_SURE_LETTERS, _LEAD * scores[0]):
        return hocr, 0
    other = engine(turned(picture, turns), None)
    is_better = _sure_letters(only_sheet(other)) > _sure_letters(sheet) * (0.9 if is_sideways else 1.2)
    return (other, turns) if is_better else (hocr, 0)


def turned(picture: Image.Image, turns: int) -> Image.Image:
    return picture.transpose(_CLOCKWISE[turns]) if turns else picture


def png(picture: Image.Image) -> bytes:
    encoded = io.BytesIO()
    picture.save(encoded, "PNG", compress_level=1, dpi=picture.info.get("dpi"))
    return encoded.getvalue()


def only_sheet(hocr: bytes) -> Sheet:
    """Tesseract exits with 0 even if it read no page."""
    is_whole = b"ocr_page" in hocr.partition(b"<body")[2][:1000] and hocr.rstrip().endswith(b"</html>")
    sheets = Hocr(Source("Tesseract's output", partial(io.BytesIO, hocr))).sheets if is_whole else []
    if len(sheets) != 1:
        raise TesseractError("Tesseract gave no reading of it. Is the image damaged? If not, save it as PNG.")
    sheets[0].image_name = None
    return sheets[0]


def _is_surely_text(sheet: Sheet) -> bool:
    pieces = sheet.pieces
    sure = sum(
        (piece.confidence or 0) >= _SURE_CONFIDENCE and sum(map(str.isalpha, piece.text)) > 3 for piece in pieces
    )
    least, share = _LEAST_SURE_WORDS
    return sheet.mean_confidence >= _DOUBTFUL_CONFIDENCE or sure >= max(least, share * len(pieces))


def _sure_letters(sheet: Sheet) -> float:
    """Specks and strokes are read as words of one or two letters, and surely. An ideograph is a word in itself."""
    pieces = (piece for piece in sheet.pieces if len(piece.text) > 2 or piece.text >= _CJK)
    return sum(sum(map(str.isalnum, piece.text)) * (piece.confidence or 0) ** 2 for piece in pieces)


def _fitted(picture: Image.Image) -> Image.Image:
    """With square pixels, which a fax has not, and within what Tesseract takes."""
    across, down = picture.info.get("dpi") or (0, 0)
    stretch = across / down if across and down and 1.2 < max(across / down, down / across) < 2.5 else 1
    width, height = picture.width, picture.height * stretch
    scale = min(1, (MOST_PIXELS / (width * height)) ** 0.5, MOST_SIDE / max(width, height))
    if (scale, stretch) == (1, 1):
        return picture
    size = max(round(width * scale), 1), max(round(height * scale), 1)
    fitted = picture.convert("L").resize(size, Image.Resampling.BICUBIC)
    fitted.info = {"dpi": (across * scale,) * 2} if across else {}
    return fitted
