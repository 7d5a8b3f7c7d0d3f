"""Tesseract reads a page's image again, scaled and smoothed in several ways so that each reading errs differently."""

import hashlib
import io
import math
from functools import partial
from statistics import median
from typing import NamedTuple

from PIL import Image, ImageFilter

from ocrdex.formats.ocr.hocr import Hocr
from ocrdex.formats.pictures import PageImage
from ocrdex.formats.reading_cache import kept_hocr
from ocrdex.formats.source import Source
from ocrdex.formats.tesseract import TesseractError
from ocrdex.text.document import Document


class Preparation(NamedTuple):
    word_height: float  # in pixels, to which the page's median word is scaled
    smoothing: float = 0.0  # the radius of a blur against grain, as a share of that word's height
    width: float = 1.0  # Tesseract scales each line to one height, so only another aspect shows it other shapes
    gamma: float = 1.0  # under 1, strokes grow thinner


PREPARATIONS = (Preparation(28, 0.058), Preparation(22, 0.038, width=0.8, gamma=0.6))

_MOST_SMOOTHING = 1.2  # pixels; grain is no coarser on a finer scan
_STEPS = 4  # word heights to an octave, so that the kept readings outlast a small change in the boxes
_MOST_SCALE = 5.0
_MOST_PIXELS, _LONGEST_SIDE = 150_000_000, 30_000  # Tesseract refuses a side of 32,768
_WORDS_HIGH = 90  # the long side of a usual page, for one in which no word was found
_PLAUSIBLE_HEIGHTS = 4, 400  # pixels; boxes that say otherwise are not of this image


class PageToRead(NamedTuple):
    page: Document  # of one page
    image: PageImage
    language: str  # Tesseract's name for it


class Rescan(NamedTuple):
    readings: tuple[Document, ...] = ()
    is_from_cache: bool = False
    failure: str | None = None


def rescan(task: PageToRead) -> Rescan:
    picture = task.image.grey()
    if picture is None:
        return Rescan(failure="Is it damaged, or over 170 million pixels?")
    digest = hashlib.blake2b(picture.tobytes()).digest()

    def read(preparation: Preparation, height: float) -> tuple[Document, bool]:
        source = digest + repr((picture.size, tuple(preparation), height)).encode()
        hocr, is_kept = kept_hocr(source, task.language, partial(_prepared, picture, preparation, height))
        return Hocr(Source(task.image.path, partial(io.BytesIO, hocr))).to_document(task.page.id, ""), is_kept

    try:
        height = _word_height(task.page, picture) or _word_height(read(Preparation(1), 1)[0], picture)
        height = 2 ** (round(_STEPS * math.log2(height or max(picture.size) / _WORDS_HIGH)) / _STEPS)
        readings, kept = zip(*(read(preparation, height) for preparation in PREPARATIONS), strict=True)
    except TesseractError as error:
        return Rescan(failure=str(error))
    return Rescan(readings, all(kept))


def _word_height(page: Document, picture: Image.Image) -> float | None:
    """In the picture's pixels. Boxes tell more than a file's stated resolution, which is often absent or wrong."""
    heights = [word.box.bottom - word.box.top for word in page.words if word.box]
    if not heights or not page.pages or not (width := page.pages[0].width):
        return None
    height = median(heights) * picture.width / width
    return height if _PLAUSIBLE_HEIGHTS[0] <= height <= _PLAUSIBLE_HEIGHTS[1] else None


def _prepared(picture: Image.Image, preparation: Preparation, word_height: float) -> bytes:
    width, height = picture.size
    limits = _MOST_SCALE, (_MOST_PIXELS / (width * height)) ** 0.5, _LONGEST_SIDE / max(width, height)
    scale = min(preparation.word_height / word_height, *limits)
    size = max(round(width * scale * preparation.width), 1), max(round(height * scale), 1)
    picture = picture.filter(ImageFilter.GaussianBlur(min(preparation.smoothing * word_height, _MOST_SMOOTHING)))
    picture = picture.point([round(255 * (grey / 255) ** preparation.gamma) for grey in range(256)])
    png = io.BytesIO()
    picture.resize(size, Image.Resampling.LANCZOS).save(png, "PNG", compress_level=1)
    return png.getvalue()
