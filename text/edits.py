"""What correction says about a document: edits, weighted readings and error flags, all as spans of its text."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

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
    included; a token that none covers is certain. The readings over one token sum to at most 1. `modern` comes
    with the readings, and has today's form of each word that is printed in an older spelling.
    """

    document: Document
    edits: tuple[Edit, ...] = ()
    readings: tuple[Reading, ...] = ()
    flags: tuple[Flag, ...] = ()
    modern: tuple[Reading, ...] = ()

    @property
    def text(self) -> str:
        """The corrected text."""
        return apply_edits(self.document.contents, self.edits)


@dataclass
class Spans:
    """A correction less its document, while it is being put together or sent between processes."""

    edits: list[Edit] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)
    flags: list[Flag] = field(default_factory=list)
    modern: list[Reading] = field(default_factory=list)

    @classmethod
    def of(cls, correction: Correction) -> "Spans":
        return cls(list(correction.edits), list(correction.readings), list(correction.flags), list(correction.modern))

    @classmethod
    def from_rows(
        cls, edits: Iterable[Any], readings: Iterable[Any], flags: Iterable[Any], modern: Iterable[Any]
    ) -> "Spans":
        readings, modern = (list(map(Reading._make, rows)) for rows in (readings, modern))
        return cls(list(map(Edit._make, edits)), readings, list(map(Flag._make, flags)), modern)

    def __reduce__(self) -> tuple[Any, ...]:
        # Plain tuples pickle several times faster than named ones.
        return Spans.from_rows, tuple(list(map(tuple, spans)) for spans in self._kinds())

    def extend(self, part: "Spans", offset: int) -> None:
        for own, spans in zip(self._kinds(), part._kinds(), strict=True):
            own += [span._make((span[0] + offset, span[1] + offset, *span[2:])) for span in spans] if offset else spans

    def where(self, is_wanted: Callable[[int, int], bool]) -> "Spans":
        """Those whose start and end pass the test."""
        return Spans(*([span for span in spans if is_wanted(*span[:2])] for spans in self._kinds()))

    def in_order(self) -> "Spans":
        return Spans(*(sorted(spans, key=lambda span: span[:2]) for spans in self._kinds()))

    def on(self, document: Document) -> Correction:
        return Correction(document, tuple(self.edits), tuple(self.readings), tuple(self.flags), tuple(self.modern))

    def _kinds(self) -> tuple[list[Any], ...]:
        return self.edits, self.readings, self.flags, self.modern


def apply_edits(text: str, edits: Iterable[Edit]) -> str:
    pieces, position = [], 0
    for edit in edits:
        pieces += [text[position : edit.start], edit.after]
        position = edit.end
    return "".join([*pieces, text[position:]])
