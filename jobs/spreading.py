"""Corrects a stream of documents on workers, a group of passages to a task."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from ocrdex.formats.ocr.halves import clear_of
from ocrdex.jobs.memory import collector_paused
from ocrdex.jobs.pool import open_workers
from ocrdex.jobs.workers import Workers
from ocrdex.text.document import Document
from ocrdex.text.edits import Correction, Spans
from ocrdex.text.passages import BATCH_CHARACTERS, cut, grouped
from ocrdex.text.prose import kept_to_prose

CorrectGroup = Callable[[Sequence[Document]], Iterable[Correction]]


def correct_in_order(
    correct_group: CorrectGroup,
    documents: Iterable[Document],
    workers: int | Workers | None,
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
                    if document.halves:  # alone, each looks misread
                        total = total.where(clear_of(document.contents, document.halves))
                    yield kept_to_prose(total.on(document))
                    total = Spans()


@collector_paused()
def _spans_of(correct_group: CorrectGroup, passages: Sequence[Document]) -> list[Spans]:
    return [Spans.of(correction) for correction in correct_group(passages)]
