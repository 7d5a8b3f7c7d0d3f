"""Cuts documents into passages of bounded length, groups them into batches, and samples them."""

import heapq
import re
import zlib
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from ocrdex.text.document import Document

T = TypeVar("T")

LONGEST_PASSAGE = 30_000  # characters
BATCH_CHARACTERS = 120_000
_CUTS = [re.compile(pattern) for pattern in (r"\n\s*\n", r"[.!?]\s", r"\w\s", r"\s", r"\W")]


def cut(document: Document, longest: int = LONGEST_PASSAGE) -> Iterator[tuple[int, Document]]:
    """The parts of a document with their offsets. Cuts fall between paragraphs or sentences where there are any."""
    text, start = document.contents, 0
    if len(text) <= longest:
        yield 0, document
        return
    while start < len(text):
        end = start + longest
        if end < len(text):
            matches = (pattern.search(text, start + longest // 2, end) for pattern in _CUTS)
            end = next((match.end() for match in matches if match), end)
        low, high = (bisect_left(document.words, offset, key=lambda word: word.start) for offset in (start, end))
        words = tuple(
            word._replace(start=word.start - start, end=word.end - start) for word in document.words[low:high]
        )
        yield start, Document(document.id, text[start:end], words)
        start = end


def grouped(items: Iterable[T], size: Callable[[T], int], limit: int = BATCH_CHARACTERS) -> Iterator[list[T]]:
    group, total = [], 0
    for item in items:
        group.append(item)
        total += size(item) + 20
        if total >= limit:
            yield group
            group, total = [], 0
    if group:
        yield group


def sample(documents: Iterable[Document], characters: int) -> list[Document]:
    """Distinct passages up to a total length. A hash picks and orders them, so every prefix is a fair sample."""
    heap: list[tuple[int, str]] = []
    held: dict[str, Document] = {}
    total = 0
    for document in documents:
        for _, passage in cut(document):
            text = passage.contents
            if text in held or not text.strip():
                continue
            heapq.heappush(heap, (-zlib.crc32(text.encode(errors="replace")), text))
            held[text] = passage
            total += len(text) + 20
            while total - len(heap[0][1]) - 20 >= characters:
                total -= len(held.pop(heapq.heappop(heap)[1]).contents) + 20
    return [held[text] for _, text in sorted(heap, reverse=True)]
