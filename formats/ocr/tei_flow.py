"""Setting TEI's running text in lines. A break waits until text follows it, since `break="no"` may yet undo it."""

import re
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from ocrdex.formats.decoding import compose
from ocrdex.formats.ocr.layout import HYPHENS, Line, Piece, Sheet, divide
from ocrdex.formats.ocr.tei_facsimile import Surface
from ocrdex.formats.ocr.tei_tree import Run
from ocrdex.text.document import Box

_WORD_OR_SPACE = re.compile(r"(\s+)|\S+")
_WIDEST_LINE = 5  # characters for each time that a zone's height goes into its width. More do not fit on one line
_LONGEST_JOINED = 200  # characters. Each join copies the piece, and Chinese has no spaces to end it


class Gap(IntEnum):
    NONE = 0
    SPACE = 1
    LINE = 2
    BLOCK = 3


class Bytes(NamedTuple):
    """Where a piece is in the file."""

    start: int
    end: int


@dataclass(eq=False)
class Leaf:
    """A page as it is being read. Notes that would cut into its sentences are kept aside."""

    surface: Surface | None = None
    image: str | None = None
    lines: list[Line] = field(default_factory=list)
    asides: list[Line] = field(default_factory=list)

    def sheet(self) -> Sheet:
        """The notes come last, or else before a word that runs on to the next page."""
        cut = len(self.lines)
        while self.asides and cut and self.lines[cut - 1].pieces[-1].text.endswith(HYPHENS):
            cut -= 1
        if self.asides and cut < len(self.lines):
            self.lines[cut].opens_block = True
        sheet = Sheet([*self.lines[:cut], *self.asides, *self.lines[cut:]], image_name=self.image)
        if self.surface:
            sheet.width, sheet.height = self.surface.width, self.surface.height
            sheet.image_name = self.surface.image or self.image
        return sheet


@dataclass(eq=False)
class Zone:
    """A box, and the pieces for which there is no smaller one."""

    box: Box
    surface: Surface
    is_line: bool
    pieces: list[Piece] = field(default_factory=list)

    def share_out(self) -> None:
        """Where in a paragraph's box a word lies is unknown, so each gets the whole of it."""
        texts = [piece.text for piece in self.pieces]
        width, height = self.box.right - self.box.left, self.box.bottom - self.box.top
        is_line = self.is_line or len(" ".join(texts)) * height <= _WIDEST_LINE * width
        for piece, box in zip(
            self.pieces, divide(self.box, texts) if is_line else [self.box] * len(texts), strict=True
        ):
            piece.box = box


class Flow:
    """The main text, or one note."""

    def __init__(self, is_aside: bool = False) -> None:
        self.is_aside = is_aside
        self.gap = Gap.BLOCK
        self.joins = False  # the word goes on after the gap
        self.after_word_element = False
        self.line_zone: Zone | None = None  # of the last <lb/>
        self._line: Line | None = None
        self._leaf: Leaf | None = None

    @property
    def ends_in_hyphen(self) -> bool:
        return self._line is not None and self._line.pieces[-1].text.endswith(HYPHENS)

    def widen(self, gap: Gap) -> None:
        self.gap = max(self.gap, gap)

    def add(self, run: Run, leaf: Leaf, zone: Zone | None, confidence: float | None, is_locked: bool) -> None:
        position = run.start or 0
        for match in _WORD_OR_SPACE.finditer(run.text):
            start, position = position, run.end if run.is_reference else position + len(match[0].encode())
            if match[1]:
                self.widen(Gap.SPACE)
            else:
                place = None if is_locked or run.start is None else Bytes(start, position)
                self._add(Piece(compose(match[0]), confidence=confidence, node=place), leaf, zone)

    def _add(self, piece: Piece, leaf: Leaf, zone: Zone | None) -> None:
        """A word that a page break divides with no hyphen stays whole, on the page where it starts."""
        gap = Gap.NONE if self.joins and not (self.ends_in_hyphen and self.gap >= Gap.LINE) else self.gap
        self.gap, self.joins, self.after_word_element = Gap.NONE, False, False
        if self._line is None or gap >= Gap.LINE or (gap and leaf is not self._leaf):
            lines = leaf.asides if self.is_aside else leaf.lines
            self._line, self._leaf = Line(opens_block=gap == Gap.BLOCK or not lines), leaf
            lines.append(self._line)
        elif gap == Gap.NONE:
            last = self._line.pieces[-1]
            is_short = len(last.text) < _LONGEST_JOINED
            if is_short and last.node and piece.node and last.node.end == piece.node.start:  # as around &#233;
                last.text, last.node = compose(last.text + piece.text), Bytes(last.node.start, piece.node.end)
                return
            piece.glued = True
        self._line.pieces.append(piece)
        if zone and self._leaf and zone.surface is self._leaf.surface:
            zone.pieces.append(piece)
