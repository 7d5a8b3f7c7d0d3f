"""Corrects a stream of documents on workers, a group of passages to a task."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from ocrdex.jobs.workers import Workers, open_workers
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction, Edit, Flag, Reading
from ocrdex.text.passages import BATCH_CHARACTERS, cut, grouped

CorrectGroup = Callable[[Sequence[Document]], Iterable[Correction]]


@dataclass
class Spans:
    """A correction less its document, which the parent still has."""

    edits: list[Edit] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)
    flags: list[Flag] = field(default_factory=list)

    @classmethod
    def of(cls, correction: Correction) -> "Spans":
        return cls(list(correction.edits), list(correction.readings), list(correction.flags))

    @classmethod
    def from_rows(cls, edits: Iterable[Any], readings: Iterable[Any], flags: Iterable[Any]) -> "Spans":
        return cls(list(map(Edit._make, edits)), list(map(Reading._make, readings)), list(map(Flag._make, flags)))

    def __reduce__(self) -> tuple[Any, ...]:
        # Plain tuples pickle several times faster than named ones.
        return Spans.from_rows, tuple(list(map(tuple, spans)) for spans in self._kinds())

    def extend(self, part: "Spans", offset: int) -> None:
        for own, spans in zip(self._kinds(), part._kinds(), strict=True):
            own += [span._make((span[0] + offset, span[1] + offset, *span[2:])) for span in spans] if offset else spans

    def on(self, document: Document) -> Correction:
        return Correction(document, tuple(self.edits), tuple(self.readings), tuple(self.flags))

    def _kinds(self) -> tuple[list[Any], ...]:
        return self.edits, self.readings, self.flags


def correct_in_order(
    correct_group: CorrectGroup,
    documents: Iterable[Document],
    workers: int | Workers | None,
    *,
    task_characters: int = BATCH_CHARACTERS,
    whole_documents: bool = False,
) -> Iterator[Correction]:
    """Unless `whole_documents`, a long one is cut into passages, so that it too keeps every worker busy."""
    places: deque[tuple[Document, int, int]] = deque()

    def passages() -> Iterator[Document]:
        for document in documents:
            for offset, passage in [(0, document)] if whole_documents else cut(document):
                places.append((document, offset, offset + len(passage.contents)))
                yield passage

    tasks = grouped(passages(), lambda passage: len(passage.contents), task_characters)
    with open_workers(workers) as opened:
        total = Spans()
        for results in opened.map(partial(_spans_of, correct_group), tasks):
            for spans in results:
                document, start, end = places.popleft()
                total.extend(spans, start)
                if end == len(document.contents):
                    yield total.on(document)
                    total = Spans()


def _spans_of(correct_group: CorrectGroup, passages: Sequence[Document]) -> list[Spans]:
    return [Spans.of(correction) for correction in correct_group(passages)]
