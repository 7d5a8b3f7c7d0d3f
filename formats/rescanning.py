"""Tesseract reads a page's image again, scaled and smoothed in several ways so that each reading errs differently."""

import hashlib
import math
from functools import partial
from statistics import median
from typing import NamedTuple

from PIL import Image, ImageFilter

from ocrdex.formats.ocr.layout import Layout
from ocrdex.formats.ocr.turning import turns_of_page
from ocrdex.formats.ocr.upright import only_sheet, png, turned
from ocrdex.formats.pictures import PageImage
from ocrdex.formats.reading_cache import kept_hocr
from ocrdex.formats.tesseract import MOST_PIXELS, MOST_SIDE, TesseractError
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
        return Rescan(failure="Is it damaged, or over 400 million pixels?")
    turns = turns_of_page(task.page)
    picture = turned(picture, turns)
    digest = hashlib.blake2b(picture.tobytes()).digest()

    def read(preparation: Preparation, height: float) -> tuple[Document, bool]:
        source = digest + repr((picture.size, tuple(preparation), height)).encode()
        hocr, is_kept = kept_hocr(source, task.language, partial(_prepared, picture, preparation, height))
        return Layout([only_sheet(hocr)]).to_document(task.page.id, ""), is_kept

    try:
        height = _word_height(task.page, picture, turns) or _word_height(read(Preparation(1), 1)[0], picture)
        height = 2 ** (round(_STEPS * math.log2(height or max(picture.size) / _WORDS_HIGH)) / _STEPS)
        readings, kept = zip(*(read(preparation, height) for preparation in PREPARATIONS), strict=True)
    except TesseractError as error:
        return Rescan(failure=str(error))
    return Rescan(readings, all(kept))


def _word_height(page: Document, picture: Image.Image, turns: int = 0) -> float | None:
    """In the upright picture's pixels. Boxes tell more than a stated resolution, which is often absent or wrong."""
    boxes = [word.box for word in page.words if word.box]
    heights = [box.right - box.left if turns % 2 else box.bottom - box.top for box in boxes]
    if not heights or not page.pages or not (width := page.pages[0].height if turns % 2 else page.pages[0].width):
        return None
    height = median(heights) * picture.width / width
    return height if _PLAUSIBLE_HEIGHTS[0] <= height <= _PLAUSIBLE_HEIGHTS[1] else None


def _prepared(picture: Image.Image, preparation: Preparation, word_height: float) -> bytes:
    width, height = picture.size
    limits = _MOST_SCALE, (MOST_PIXELS / (width * height)) ** 0.5, MOST_SIDE / max(width, height)
    scale = min(preparation.word_height / word_height, *limits)
    size = max(round(width * scale * preparation.width), 1), max(round(height * scale), 1)
    picture = picture.filter(ImageFilter.GaussianBlur(min(preparation.smoothing * word_height, _MOST_SMOOTHING)))
    picture = picture.point([round(255 * (grey / 255) ** preparation.gamma) for grey in range(256)])
    picture = picture.resize(size, Image.Resampling.LANCZOS)
    picture.info = {}  # the stated resolution no longer holds
    return png(picture)
