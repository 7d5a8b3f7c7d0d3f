"""Where words lie on a page's image."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from typing import Protocol

from ocrdex.formats.pictures import PageImage
from ocrdex.text.document import Box, Document, Word

Rectangle = tuple[float, float, float, float]  # left, top, width and height, in fractions of the page

_MOST_OFF_THE_PAGE = 0.25  # of the words. Beyond this, the boxes and the page are in different units


class Span(Protocol):
    @property
    def start(self) -> int: ...
    @property
    def end(self) -> int: ...


class PlacedWords:
    """The words of one page (from 0) whose place on its image is known."""

    def __init__(self, document: Document, page: int, image: PageImage | None) -> None:
        self._placed: list[tuple[Word, Rectangle]] = []
        if size := _page_size(document, page, image):
            boxed = [(word, word.box) for word in document.words if word.page == page and word.box]
            off_the_page = sum(box.left >= size[0] or box.top >= size[1] for _, box in boxed)
            if off_the_page <= max(_MOST_OFF_THE_PAGE * len(boxed), 1):
                self._placed = [(word, place) for word, box in boxed if (place := _fractions(box, *size))]

    def under(self, span: Span) -> list[tuple[Word, Rectangle]]:
        first = bisect_right(self._placed, span.start, key=lambda placed: placed[0].end)
        return self._placed[first : bisect_left(self._placed, span.end, key=lambda placed: placed[0].start)]


def boxes_of(document: Document, spans: Iterable[Span], page: int, image: PageImage | None) -> list[Rectangle]:
    """A box for each word under the spans of the OCR text, in the text's order. One that has no place is left out."""
    words = PlacedWords(document, page, image)
    found = {word.start: place for span in spans for word, place in words.under(span)}
    return [found[start] for start in sorted(found)]


def _page_size(document: Document, page: int, image: PageImage | None) -> tuple[float, float] | None:
    """In the units of its boxes. A page that states no size is in pixels: readers work out the size of any other."""
    if not 0 <= page < len(document.pages):
        return None
    width, height = (max(side or 0, 0) for side in (document.pages[page].width, document.pages[page].height))
    if width and height:
        return width, height
    if not (pixels := image.size() if image else None):
        return None
    scale = width / pixels[0] or height / pixels[1] or 1
    return pixels[0] * scale, pixels[1] * scale


def _fractions(box: Box, width: float, height: float) -> Rectangle | None:
    """The part of the box that is on the page, if any."""
    left, top, right, bottom = max(box.left, 0), max(box.top, 0), min(box.right, width), min(box.bottom, height)
    if left >= right or top >= bottom:
        return None
    return left / width, top / height, (right - left) / width, (bottom - top) / height
