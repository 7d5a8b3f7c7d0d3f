"""Print text on pages and spoil them as a poor scanner would, so that a real OCR engine makes real mistakes."""

import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
import regex
from PIL import Image, ImageDraw, ImageFilter, ImageFont, features

from ocrdex.formats.fonts import find_font, font_for, missing_characters
from ocrdex.formats.ocr.layout import RIGHT_TO_LEFT
from ocrdex.text.errors import OcrdexError
from ocrdex.text.progress import log

_POINTS_PER_INCH = 72
_TYPE_SIZE = 11  # points, like the page's measures below
_LINE_HEIGHT = 18
_PAGE_WIDTH = 480
_MARGIN = 30
_LINES_PER_PAGE = 36

_LEFT_TO_RIGHT = regex.compile(r"\p{Bidi_Class=L}")
_NEEDS_SHAPING = regex.compile(r"[\u0590-\u109f\u1780-\u17ff\ufb1d-\ufdff\ufe70-\ufefc]")

_Direction = Literal["ltr", "rtl"]


@dataclass(frozen=True, kw_only=True)
class Typesetting:
    """How pages are printed and scanned. `blur=0, noise=0` gives clean pages."""

    font: str | None = None  # a file or an installed family; by default, one that has the text's letters
    dpi: int = 80
    blur: float = 0.6  # the Gaussian's radius in points, so that it means the same at any resolution
    noise: float = 0.1  # standard deviation of each pixel, as a share of the range from black to white

    def __post_init__(self) -> None:
        if not 30 <= self.dpi <= 600:
            raise OcrdexError(f"the resolution must be from 30 to 600 dpi, not {self.dpi}")
        if not 0 <= self.blur <= 5:
            raise OcrdexError(f"blur must be from 0 to 5 points, not {self.blur}")
        if not 0 <= self.noise <= 1:
            raise OcrdexError(f"noise must be from 0 to 1, not {self.noise}")
        if self.font is not None:
            find_font(self.font)


def typeset(text: str, settings: Typesetting | None = None, seed: int = 0) -> Iterator[Image.Image]:
    """Greyscale pages of `text`; none if it is blank. Each of its lines is a paragraph, and the last page is short."""
    settings = settings or Typesetting()
    text = unicodedata.normalize("NFC", text)
    scale = settings.dpi / _POINTS_PER_INCH
    font = _load_font(text, settings.font, _TYPE_SIZE * scale)
    right_to_left = len(RIGHT_TO_LEFT.findall(text)) > len(_LEFT_TO_RIGHT.findall(text))
    width, margin, line_height = round(_PAGE_WIDTH * scale), round(_MARGIN * scale), round(_LINE_HEIGHT * scale)
    lines = [line for paragraph in text.splitlines() for line in wrap(paragraph, font, width - 2 * margin)]
    direction: _Direction | None = "rtl" if right_to_left else None
    x, anchor = (width - margin, "rs") if right_to_left else (margin, "ls")
    random = np.random.default_rng(seed)
    for first in range(0, len(lines), _LINES_PER_PAGE):
        on_page = lines[first : first + _LINES_PER_PAGE]
        page = Image.new("L", (width, 2 * margin + line_height * len(on_page)), 255)
        draw = ImageDraw.Draw(page)
        for number, line in enumerate(on_page):
            baseline = margin + round((number + 0.7) * line_height)
            draw.text((x, baseline), line, fill=0, font=font, anchor=anchor, direction=direction)
        yield _scan(page, settings, random)


def wrap(paragraph: str, font: ImageFont.FreeTypeFont, width: int) -> Iterator[str]:
    """Lines no wider than `width` pixels. They break at spaces, and inside a word only if it fills a line."""
    line: list[str] = []
    used, space = 0.0, font.getlength(" ")
    for word in paragraph.split():
        for piece in _pieces(word, font, width):
            length = font.getlength(piece)
            if line and used + length > width:
                yield " ".join(line)
                line, used = [], 0.0
            line.append(piece)
            used += length + space
    if line:
        yield " ".join(line)


def _pieces(word: str, font: ImageFont.FreeTypeFont, width: int) -> Iterator[str]:
    if len(word) < 1000 and font.getlength(word) <= width:
        yield word
        return
    piece = ""
    for letter in regex.findall(r"\X", word):
        if piece and (len(piece) >= 1000 or font.getlength(piece + letter) > width):
            yield piece
            piece = ""
        piece += letter
    yield piece


def _load_font(text: str, name: str | None, size: float) -> ImageFont.FreeTypeFont:
    if (_NEEDS_SHAPING.search(text) or RIGHT_TO_LEFT.search(text)) and not features.check("raqm"):
        raise OcrdexError(
            "typesetting this script needs the FriBiDi library. "
            "Install it with `apt install libfribidi0` or `brew install fribidi`"
        )
    path = find_font(name) if name else font_for(text)
    font = ImageFont.truetype(path, size)
    missing = missing_characters(path, text)
    family = font.getname()[0] or path
    if 2 * sum(c in missing for c in text) > len("".join(text.split())) > 20:
        examples = " ".join(sorted(missing)[:8])
        raise OcrdexError(f"the font {family} lacks most of this text's letters ({examples}). Name another with --font")
    for character in sorted(missing):
        _warn_once(family, character)
    return font


@lru_cache(maxsize=10_000)
def _warn_once(family: str, character: str) -> None:
    log.warning("The font %s has no %r (U+%04X), so it prints as a box.", family, character, ord(character))


def _scan(page: Image.Image, settings: Typesetting, random: np.random.Generator) -> Image.Image:
    if settings.blur:
        page = page.filter(ImageFilter.GaussianBlur(settings.blur * settings.dpi / _POINTS_PER_INCH))
    if settings.noise:
        grain = random.standard_normal((page.height, page.width), dtype=np.float32) * (255 * settings.noise)
        page = Image.fromarray(np.clip(np.asarray(page) + grain, 0, 255).astype(np.uint8))
    page.info["dpi"] = (settings.dpi, settings.dpi)
    return page
