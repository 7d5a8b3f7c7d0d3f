"""PDF text layers, through PDFium. A page that is only a picture goes to Tesseract."""

import io
import re
from collections.abc import Iterator
from contextlib import closing
from threading import Lock
from typing import Any

import pypdfium2

from ocrdex.formats.ocr.layout import Layout, Line, Piece, Sheet, clean, is_right_to_left, union
from ocrdex.formats.ocr.scans import ScanReader
from ocrdex.formats.source import Source
from ocrdex.text.document import Box

_DPI = 300
_LONGEST_SIDE = 12_000  # pixels
_LINE_END_HYPHENS = (2, 0xFFFE)  # PDFium's marks for a hyphen and the line break that it took out
_MIRRORED = str.maketrans("()[]{}«»", ")(][}{»«")
_PDFIUM = Lock()  # it is not thread-safe

_Character = tuple[str, Box | None]


def read_pdf(source: Source, scans: ScanReader) -> Layout:
    """Boxes are in points from the top left, or in pixels on a page that Tesseract read."""
    data = source.path if source.path and not source.is_compressed() else source.read()
    try:
        with _PDFIUM, closing(pypdfium2.PdfDocument(data)) as pdf:
            read = [_read_page(pdf, place) for place in range(len(pdf))]
            sheets = [sheet for sheet, _ in read]
            pictures = [place for place, (_, is_picture) in enumerate(read) if is_picture]
            if pictures and any(sheet.lines for sheet in sheets) and (obstacle := scans.obstacle()):
                source.warn(f"{len(pictures)} page(s) have no text, from page {pictures[0] + 1} on. {obstacle}")
                pictures = []
            for place in pictures:
                sheets[place] = scans.read(source, _render(pdf, place), part=f"page {place + 1} has no text").sheets[0]
    except pypdfium2.PdfiumError as error:
        advice = "Remove the password." if "password" in str(error) else "Is it damaged or cut short?"
        raise source.error(f"the PDF cannot be read. {advice}") from None
    return Layout(sheets)


def _read_page(pdf: Any, place: int) -> tuple[Sheet, bool]:
    """The page, and whether it has a picture but no text."""
    with closing(pdf[place]) as page, closing(page.get_textpage()) as text:
        width, height = page.get_size()
        sheet = Sheet(width=width, height=height)
        previous = None
        for characters in _lines(page, text):
            if pieces := _words(characters):
                box = union(piece.box for piece in pieces)
                sheet.lines.append(Line(pieces, opens_block=_is_apart(previous, box)))
                previous = box
        return sheet, not sheet.lines and next(page.get_objects(), None) is not None


def _is_apart(above: Box | None, box: Box | None) -> bool:
    return not (above and box and above.top <= box.top <= above.bottom + max(box.bottom - box.top, 1) * 0.9)


def _lines(page: Any, text: Any) -> Iterator[list[_Character]]:
    frame, turns = page.get_bbox(), page.get_rotation() // 90
    line: list[_Character] = []
    for index in range(text.count_chars()):
        code = pypdfium2.raw.FPDFText_GetUnicode(text, index)
        if code in (10, 13):
            yield line
            line = []
        elif code in _LINE_END_HYPHENS:
            yield [*line, ("-", _upright(text.get_charbox(index, loose=True), frame, turns))]
            line = []
        elif code <= 32 or code > 0x10FFFF or chr(code).isspace():
            line.append((" " if 0 < code <= 0x3000 else "\ufffd", None))
        else:
            line.append((chr(code), _upright(text.get_charbox(index, loose=True), frame, turns)))
    yield line


def _upright(edges: tuple[float, ...], frame: tuple[float, ...], turns: int) -> Box:
    """From PDF's space, which starts at the bottom left of the unrotated page."""
    left, bottom, right, top = edges
    box = Box(left - frame[0], frame[3] - top, right - frame[0], frame[3] - bottom)
    width, height = frame[2] - frame[0], frame[3] - frame[1]
    for _ in range(turns):
        box, width, height = Box(height - box.bottom, box.left, height - box.top, box.right), height, width
    return box


def _words(characters: list[_Character]) -> list[Piece]:
    """On a right-to-left line, PDFium loses the space after a number and leaves brackets as they look."""
    whole = "".join(character for character, _ in characters)
    backwards = is_right_to_left(whole)
    mirror = backwards and re.match(r"[^()\[\]{}]*[)\]}].*[(\[{]", whole)
    groups: list[list[_Character]] = [[]]
    for character, box in characters:
        after_latin = backwards and groups[-1] and groups[-1][-1][0].isascii() and groups[-1][-1][0].isalnum()
        after_number = backwards and groups[-1] and groups[-1][-1][0].isdigit()
        if character == " " or ((after_latin or after_number) and _has_gap(groups[-1], character, box)):
            groups.append([])
        if character != " ":
            groups[-1].append((character.translate(_MIRRORED) if mirror else character, box))
    pieces = []
    for group in filter(None, groups):
        # Characters beyond the basic plane come as two halves.
        text = (
            "".join(character for character, _ in group).encode("utf-16", "surrogatepass").decode("utf-16", "replace")
        )
        box = union(box for _, box in group)
        pieces.append(Piece(clean(text), box and Box(*(round(edge, 2) for edge in box))))
    return pieces


def _has_gap(word: list[_Character], character: str, box: Box | None) -> bool:
    extent = union(box for _, box in word) if is_right_to_left(character) else None
    return bool(extent and box and extent.left - box.right > 0.1 * (box.bottom - box.top))


def _render(pdf: Any, place: int) -> bytes:
    with closing(pdf[place]) as page:
        scale = min(_DPI / 72, _LONGEST_SIDE / max(*page.get_size(), 1))
        picture = io.BytesIO()
        page.render(scale=scale, grayscale=True).to_pil().save(picture, "PNG", dpi=(scale * 72,) * 2, compress_level=1)
        return picture.getvalue()
