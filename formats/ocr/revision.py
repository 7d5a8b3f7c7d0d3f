"""From edits of a file's text to changes of its pieces.

The corrected text is cut where the old pieces ended. A piece whose share holds a space is divided, and pieces whose
cut falls inside a word are joined. No word moves to another line: one that spans a line break gets a hyphen.
"""

import re
from abc import ABC, abstractmethod
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence, Set
from itertools import accumulate
from typing import NamedTuple

from lxml import etree

from ocrdex.formats.ocr.layout import HYPHENS, Layout, Line, Piece, divide, union
from ocrdex.formats.ocr.markup import Element, FreshIds
from ocrdex.formats.spans import align_offsets
from ocrdex.text.document import Box
from ocrdex.text.edits import Correction, Edit, Reading

_LEAST_PROBABILITY = 0.02  # of an alternative worth indexing
_MOST_ALTERNATIVES = 5
NOT_IN_XML = re.compile("[\x00-\x08\x0e-\x1b\ud800-\udfff\ufffe\uffff]")


class Change(NamedTuple):
    """Neighbours on a line become `text`, which may be several words or none."""

    pieces: list[Piece]
    text: str
    probability: float = 1.0
    readings: tuple[str, ...] = ()  # further alternatives to record

    @property
    def original(self) -> str:
        return Line(self.pieces).text

    @property
    def alternatives(self) -> list[str]:
        """What to record beside the first word, the OCR's reading first."""
        return [text for text in dict.fromkeys([self.original, *self.readings]) if text != self.text]

    @property
    def words(self) -> list[tuple[str, Box | None]]:
        """At least one. A piece that held several words goes on doing so."""
        box = union(piece.box for piece in self.pieces)
        words = [self.text] if any(" " in piece.text for piece in self.pieces) else self.text.split(" ")
        return list(zip(words, divide(box, words), strict=True))

    @property
    def moves_box(self) -> bool:
        return len(self.pieces) > 1 or len(self.words) > 1


class EditableLayout(Layout, ABC):
    """A format that corrections are written back into."""

    root: Element = None  # of a format that is rewritten through its tree
    ids: FreshIds | None = None  # once a word is rewritten
    backwards: Set[Piece] = frozenset()  # read against the order of the file, so a new word goes before them there

    def element_of(self, line: Line, piece: Piece) -> Element:
        """The innermost element that holds a piece."""
        return piece.node

    @abstractmethod
    def rewrite(self, line: Line, changes: list[Change]) -> None:
        """Make the changes in the file's tree. The line and its pieces stay as they were read."""

    @abstractmethod
    def serialize(self) -> bytes: ...

    def fit_for_solr(self, backwards: Set[Element]) -> None:
        """Put alternatives and broken words as solr-ocrhighlighting needs them, if it reads the format.

        `backwards` are the lines whose words are not listed as they are read.
        """

    def apply(self, correction: Correction, alternatives: bool = False) -> bool:
        """Whether anything changed. The correction's document must be this file's text."""
        text, cutter = correction.text, _Cutter(correction.edits)
        readings = sorted(correction.readings) if alternatives else []
        backwards = {piece.node.getparent() for piece in self.backwards} if alternatives else set()
        changed, cut = False, 0
        for _, line, starts in self.placed_lines():
            shares = []
            for piece, start in zip(line.pieces, starts, strict=True):
                end = start + len(piece.text)
                previous, cut = cut, max(cut, cutter.corrected_offset(end))
                others = _readings(piece, readings, start, end) if alternatives else []
                probability = cutter.least_probability(start, end)
                shares.append(_Share(piece, text[previous:cut], _is_inside_word(text, previous), probability, others))
            if cut and text[cut - 1 : cut].isalnum() and text[cut : cut + 1].isalnum():
                _hyphenate(shares)
            if changes := list(_changes(shares)):
                self.rewrite(line, changes)
                changed = True
        if alternatives:
            before = None if changed else etree.tostring(self.root)
            self.fit_for_solr(backwards)
            changed = changed or etree.tostring(self.root) != before
        return changed


def revised_text(line: Line, changes: Sequence[Change]) -> str:
    replacements = {piece: "" for change in changes for piece in change.pieces}
    replacements.update((change.pieces[0], change.text) for change in changes)
    parts = ("" if piece.glued else " " for piece in line.pieces)
    text = "".join(gap + replacements.get(piece, piece.text) for gap, piece in zip(parts, line.pieces, strict=True))
    return " ".join(text.split())


class _Share(NamedTuple):
    piece: Piece
    text: str  # with the white space before it
    joined: bool  # to the share before it
    probability: float
    readings: list[str]


class _Cutter:
    def __init__(self, edits: Sequence[Edit]) -> None:
        self.edits = edits
        self.starts, self.ends = [edit.start for edit in edits], [edit.end for edit in edits]
        self.shifts = [0, *accumulate(len(edit.after) - (edit.end - edit.start) for edit in edits)]
        self.aligned: tuple[int, list[int]] = (-1, [])

    def corrected_offset(self, offset: int) -> int:
        """Where an offset falls in the corrected text. What is inserted there comes before it."""
        place = bisect_right(self.ends, offset)
        if place == len(self.edits) or offset < self.starts[place]:
            return offset + self.shifts[place]
        edit = self.edits[place]
        if self.aligned[0] != place:
            self.aligned = (place, align_offsets(edit.before, edit.after))
        return edit.start + self.shifts[place] + self.aligned[1][offset - edit.start]

    def least_probability(self, start: int, end: int) -> float:
        touching = self.edits[bisect_left(self.ends, start) : bisect_right(self.starts, end)]
        return min((edit.probability for edit in touching), default=1.0)


def _is_inside_word(text: str, offset: int) -> bool:
    return 0 < offset < len(text) and not (text[offset - 1].isspace() or text[offset].isspace())


def _hyphenate(shares: list[_Share]) -> None:
    old_ending = shares[-1].piece.text[-1]
    for place in reversed(range(len(shares))):
        if shares[place].text:
            hyphen = old_ending if old_ending in HYPHENS else "-"
            shares[place] = shares[place]._replace(text=shares[place].text + hyphen)
            return


def _readings(piece: Piece, readings: list[Reading], start: int, end: int) -> list[str]:
    """Ours and the engine's, best first. Solr takes an alternative to be one word."""
    here = readings[bisect_left(readings, (start,)) : bisect_left(readings, (end,))]
    rated = [(reading.probability, reading.text) for reading in here]
    rated += [(_LEAST_PROBABILITY, text) for text, confidence in piece.alternatives if confidence != 0]
    rated.sort(key=lambda reading: -reading[0])
    return [text for probability, text in rated if probability >= _LEAST_PROBABILITY and len(text.split()) == 1]


def _changes(shares: list[_Share]) -> Iterator[Change]:
    runs: list[list[_Share]] = []
    for share in shares:
        if runs and (share.joined or share.piece.glued):
            runs[-1].append(share)
        else:
            runs.append([share])
    for run in runs:
        in_place = all(share.joined == share.piece.glued for share in run[1:]) and all(s.text.strip() for s in run)
        for group in [[share] for share in run] if in_place else [run]:
            text = NOT_IN_XML.sub("\ufffd", " ".join("".join(share.text for share in group).split()))
            if len(group) == 1 and text == group[0].piece.text and not group[0].readings:
                continue
            words = set(re.findall(r"\w+", text.casefold()))
            readings = dict.fromkeys(
                other for share in group for other in share.readings if other.casefold() not in words
            )
            probability = min(max(min(share.probability for share in group), 0), 1)
            yield Change([share.piece for share in group], text, probability, tuple(readings)[:_MOST_ALTERNATIVES])
