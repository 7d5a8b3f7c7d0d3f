"""Cutting a document into pages or lines, and joining the documents of a folder."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ocrdex.formats.items import Item, Parsed
from ocrdex.formats.ocr.layout import PAGE_BREAK
from ocrdex.text.document import Document, Half, Page, Word
from ocrdex.text.prose import markup_within


def form_feed_pages(text: str) -> tuple[Page, ...]:
    """The pages of plain text, as Tesseract and pdftotext mark them. Both also end the last page so."""
    if "\f" not in text:
        return ()
    ends = [match.start() for match in re.finditer("\f", text)]
    ends += [len(text)] if text[ends[-1] :].strip() else []
    return tuple(Page(start + 1, end) for start, end in zip([-1, *ends], ends, strict=False))


def line_spans(text: str) -> list[tuple[int, int, int]]:
    """The number, start and end of each line that holds something."""
    return [(number, *match.span()) for number, match in enumerate(re.finditer(".+", text), 1)]


def part_of(whole: Document, identifier: str, start: int, end: int, page: int | None = None) -> Document:
    """A stretch of one page, as a document."""
    page = bisect_right(whole.pages, start, key=lambda page: page.start) - 1 if page is None else page
    first, last = (bisect_left(whole.words, edge, key=lambda word: word.start) for edge in (start, end))
    words = tuple(Word(word.start - start, word.end - start, 0, *word[3:]) for word in whole.words[first:last])
    pages = (whole.pages[page]._replace(start=0, end=end - start),) if whole.pages else ()
    halves = tuple(_moved(half, -start) for half in whole.halves if start <= half.start and half.end <= end)
    contents = whole.contents[start:end]
    part = Document(identifier, contents, words, pages, whole.source, metadata=whole.metadata, halves=halves)
    return replace(part, markup=markup_within(whole, start, end)) if whole.markup else part


def join_documents(identifier: str, documents: Sequence[Document]) -> tuple[Document, list[int]]:
    """One document whose pages are theirs, and the offset of each in it. A field has the first value given to it."""
    words: list[Word] = []
    pages: list[Page] = []
    halves: list[Half] = []
    markup: list[tuple[int, int]] = []
    metadata: dict[str, Any] = {}
    offsets, offset = [], 0
    for document in documents:
        offsets.append(offset)
        words += [Word(w.start + offset, w.end + offset, w.page + len(pages), *w[3:]) for w in document.words]
        halves += [_moved(half, offset) for half in document.halves]
        markup += [(start + offset, end + offset) for start, end in document.markup]
        metadata |= {name: value for name, value in document.metadata.items() if name not in metadata}
        own_pages = document.pages or (Page(0, len(document.contents)),)
        pages += [page._replace(start=page.start + offset, end=page.end + offset) for page in own_pages]
        offset += len(document.contents) + len(PAGE_BREAK)
    contents = PAGE_BREAK.join(document.contents for document in documents)
    joined = Document(identifier, contents, tuple(words), tuple(pages), metadata=metadata, halves=tuple(halves))
    return replace(joined, markup=tuple(markup)), offsets


def pages_of_issue(item: Item) -> list[tuple[Parsed, Document]]:
    """The item of a METS file comes before its articles, and its further parts are the files of their pages."""
    parts = item.parts[1:] if item.document is None else ()
    return [(part.parsed, part.parsed.whole) for part in parts if part.parsed.whole]


def _moved(half: Half, by: int) -> Half:
    return half._replace(start=half.start + by, end=half.end + by)
