"""Where the areas of a METS file lie in the text of a page's file."""

from bisect import bisect_left, bisect_right
from typing import NamedTuple

from lxml import etree

from ocrdex.formats.ocr.layout import Layout, Line, Piece
from ocrdex.formats.ocr.markup import Element
from ocrdex.formats.ocr.revision import EditableLayout
from ocrdex.text.document import Box, Document

_ID_ATTRIBUTES = ("ID", "id", "{http://www.w3.org/XML/1998/namespace}id")


class Spot(NamedTuple):
    """A piece of the text, which is mostly a word."""

    start: int
    end: int
    page: int
    box: Box | None = None


class Anchors:
    """It outlives the file's tree. Pieces are given by their numbers in `spots`, which is in reading order."""

    def __init__(self, whole: Document, layout: Layout | None, wanted: set[str]) -> None:
        self.spots: list[Spot] = []
        self._extents: dict[str, tuple[int, int]] = {}  # the positions in the tree at which an element starts and ends
        self._positions: list[int] = []  # of the pieces' elements, in the order of the file
        self._numbers: list[int] = []  # of those pieces
        if layout is None:
            pages = [page[:2] for page in whole.pages] or [(0, len(whole.contents))]
            self.spots = [Spot(*span, page) for page, span in enumerate(pages) if whole.contents[slice(*span)].strip()]
            return
        pieces: list[tuple[Line, Piece]] = []
        for page, line, starts in layout.placed_lines():
            for piece, start in zip(line.pieces, starts, strict=True):
                self.spots.append(Spot(start, start + len(piece.text), page, piece.box))
                pieces.append((line, piece))
        if wanted and isinstance(layout, EditableLayout) and layout.root is not None:
            self._index(layout.root, [layout.element_of(line, piece) for line, piece in pieces], wanted)

    def _index(self, root: Element, elements: list[Element], wanted: set[str]) -> None:
        positions: dict[Element, int] = {}
        for position, element in enumerate(root.iter(etree.Element)):
            positions[element] = position
            name = next(filter(None, map(element.get, _ID_ATTRIBUTES)), None)
            if name in wanted and name not in self._extents:
                self._extents[name] = position, position + sum(1 for _ in element.iterdescendants(etree.Element))
        self._numbers = sorted(range(len(elements)), key=lambda number: positions[elements[number]])
        self._positions = [positions[elements[number]] for number in self._numbers]

    def between(self, begin: str, end: str) -> range | None:
        """From one element to another, both included, as places for `numbers`. None if either is not there."""
        if begin not in self._extents or end not in self._extents:
            return None
        edges = [*self._extents[begin], *self._extents[end]]
        return range(bisect_left(self._positions, min(edges)), bisect_right(self._positions, max(edges)))

    def numbers(self, places: range) -> list[int]:
        return sorted(self._numbers[places.start : places.stop])

    def inside(self, outline: list[tuple[float, float]]) -> list[int]:
        """The pieces whose centres lie in a polygon."""
        edges = list(zip(outline, [*outline[1:], outline[0]], strict=True))

        def is_inside(box: Box) -> bool:
            x, y = (box.left + box.right) / 2, (box.top + box.bottom) / 2
            crossed = (
                x < x1 + (x2 - x1) * (y - y1) / (y2 - y1) for (x1, y1), (x2, y2) in edges if (y1 > y) != (y2 > y)
            )
            return sum(crossed) % 2 == 1

        return [number for number, spot in enumerate(self.spots) if spot.box and is_inside(spot.box)]
