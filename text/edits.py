"""What correction says about a document: edits, weighted readings and error flags, all as spans of its text."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from ocrdex.text.document import Document


class Edit(NamedTuple):
    """Replace `contents[start:end]`, which is `before`, with `after`."""

    start: int
    end: int
    before: str
    after: str
    probability: float = 1.0
    runners_up: tuple[tuple[str, float], ...] = ()


class Reading(NamedTuple):
    """What a span may say: words joined by spaces, or nothing where the span may be noise."""

    start: int
    end: int
    text: str
    probability: float


class Flag(NamedTuple):
    """The probability that the OCR got a span wrong."""

    start: int
    end: int
    probability: float


@dataclass(frozen=True, slots=True)
class Correction:
    """A document and its edits, which are in order and never overlap.

    `readings` and `flags` are filled on request. Readings cover the doubtful tokens only, the OCR's own reading
    included; a token that none covers is certain. The readings over one token sum to at most 1.
    """

    document: Document
    edits: tuple[Edit, ...] = ()
    readings: tuple[Reading, ...] = ()
    flags: tuple[Flag, ...] = ()

    @property
    def text(self) -> str:
        """The corrected text."""
        return apply_edits(self.document.contents, self.edits)


def apply_edits(text: str, edits: Iterable[Edit]) -> str:
    pieces, position = [], 0
    for edit in edits:
        pieces += [text[position : edit.start], edit.after]
        position = edit.end
    return "".join([*pieces, text[position:]])
