"""Cuts documents into passages of bounded length, groups them into batches, and samples them."""

import heapq
import re
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Generic, TypeVar

from ocrdex.text.document import Document, Word
from ocrdex.text.prose import prose_of
from ocrdex.text.seeds import text_hash

T = TypeVar("T")

LONGEST_PASSAGE = 30_000  # characters
BATCH_CHARACTERS = 120_000
_OVERHEAD = 20  # characters that each text counts for besides its own, so that empty ones fill a batch too
_CUTS = [re.compile(pattern) for pattern in (r"\n\s*\n", r"[.!?]\s", r"\w\s", r"\s", r"\W")]


def cut(document: Document, longest: int = LONGEST_PASSAGE) -> Iterator[tuple[int, Document]]:
    """The parts of a document with their offsets. Cuts fall between paragraphs or sentences where there are any.

    Its markup is blank in them, since no part could tell that it starts inside a block of code.
    """
    document = prose_of(document)
    text, start = document.contents, 0
    if len(text) <= longest:
        yield 0, document
        return
    while start < len(text):
        end = start + longest
        if end < len(text):
            matches = (pattern.search(text, start + longest // 2, end) for pattern in _CUTS)
            end = next((match.end() for match in matches if match), end)
        yield start, Document(document.id, text[start:end], words_within(document, start, end))
        start = end


def words_within(document: Document, start: int, end: int, new_start: int = 0) -> tuple[Word, ...]:
    """The engine's words of a span, for a text in which that span begins at `new_start`."""
    low, high = (bisect_left(document.words, offset, key=lambda word: word.start) for offset in (start, end))
    shift = new_start - start
    return tuple(word._replace(start=word.start + shift, end=word.end + shift) for word in document.words[low:high])


def grouped(items: Iterable[T], size: Callable[[T], int], limit: int = BATCH_CHARACTERS) -> Iterator[list[T]]:
    group, total = [], 0
    for item in items:
        group.append(item)
        total += size(item) + _OVERHEAD
        if total >= limit:
            yield group
            group, total = [], 0
    if group:
        yield group


class Sample(Generic[T]):
    """Distinct texts up to a total size. A hash picks and orders them, so every prefix is a fair sample."""

    def __init__(self, limit: int) -> None:
        self._limit, self._total = limit, 0
        self._heap: list[tuple[int, str]] = []
        self._held: dict[str, tuple[T, int]] = {}

    def could_take(self, text: str) -> bool:
        return text not in self._held and (self._total < self._limit or -text_hash(text) >= self._heap[0][0])

    def add(self, text: str, item: T, size: int) -> None:
        if self.could_take(text):
            heapq.heappush(self._heap, (-text_hash(text), text))
            self._held[text], self._total = (item, size), self._total + size
            while self._total - self._held[self._heap[0][1]][1] >= self._limit:
                self._total -= self._held.pop(heapq.heappop(self._heap)[1])[1]

    def items(self) -> list[T]:
        return [self._held[text][0] for _, text in sorted(self._heap, reverse=True)]


def sample(documents: Iterable[Document], characters: int) -> list[Document]:
    passages = Sample[Document](characters)
    for _, passage in chain.from_iterable(map(cut, documents)):
        if passage.contents.strip():
            passages.add(passage.contents, passage, len(passage.contents) + _OVERHEAD)
    return passages.items()
