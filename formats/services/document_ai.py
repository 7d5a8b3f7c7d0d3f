"""Google Document AI: one text, into which pages, paragraphs and tokens point by their anchors."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from ocrdex.formats.ocr.bounds import check_pages
from ocrdex.formats.ocr.layout import Sheet
from ocrdex.formats.services import values
from ocrdex.formats.services.paging import Pages, check_neighbours
from ocrdex.formats.services.values import Object, field, has, integer, leading, objects, string
from ocrdex.formats.services.vision import google_box
from ocrdex.formats.services.words import Typist
from ocrdex.formats.source import Source

_LEVELS = ("tokens", "lines", "paragraphs", "blocks")
_SHARD_FILE = re.compile(r"(.*-)\d+(\..*)")  # book-0.json
_Span = tuple[int, int]


def is_document_ai(value: Object) -> bool:
    document = _unwrapped(value)
    for page in leading(document, "pages"):
        parts = [page, *(part for level in _LEVELS for part in leading(page, level)[:1])]
        if any(has(field(part, "layout"), "textAnchor", "boundingPoly") for part in parts):
            return True
        if has(page, "pageNumber") and has(field(page, "dimension"), "width"):
            return True
    return has(field(document, "shardInfo"), "shardCount") or has(field(document, "documentLayout"), "blocks")


def read_document_ai(responses: Iterable[Any], pages: Pages) -> None:
    shards: dict[int, set[int]] = {}
    for response in responses:
        document = _unwrapped(response)
        if not has(document, "text", "pages", "documentLayout", "error"):
            raise values.malformed("it holds something that is not a document of Document AI, with 'text' or 'pages'")
        count = integer(document, "shardInfo", "shardCount") or 1
        check_pages(pages.source, count)
        pages.is_shard = count > 1
        shards.setdefault(count, set()).add(integer(document, "shardInfo", "shardIndex") or 0)
        numbered = list(_read_document(document, pages.source))
        if (reason := values.failure(document)) and any(sheet.lines for _, sheet in numbered):
            pages.source.warn(f"{reason}, though it gave text.")
        elif reason:
            numbered = [(number, Sheet(unread=reason)) for number, _ in numbered]
        for number, sheet in numbered:
            pages.add(sheet, number)
    for count, present in shards.items():
        check_neighbours(pages.source, _SHARD_FILE, "shard", present, count)


def _unwrapped(response: Any) -> Any:
    document = field(response, "document")
    return document if isinstance(document, dict) else response


class _Text:
    """Anchors count code points, from the start of their own shard unless a program has shifted them."""

    def __init__(self, document: Object) -> None:
        self.text, self.shift = string(document, "text"), 0
        offset = integer(document, "shardInfo", "textOffset") or 0
        spans = [span for page in objects(document, "pages") for span in self.page_spans(page)] if offset else []
        if spans and min(spans)[0] >= offset and max(end for _, end in spans) > len(self.text):
            self.shift = offset

    def spans(self, part: Object) -> Iterator[_Span]:
        for segment in objects(part, "layout", "textAnchor", "textSegments"):
            start, end = (integer(segment, edge) or 0 for edge in ("startIndex", "endIndex"))
            if start < end:
                yield start - self.shift, end - self.shift

    def page_spans(self, page: Object) -> list[_Span]:
        return [*self.spans(page)] or [span for part in _finest(page) for span in self.spans(part)]


def _finest(page: Object, levels: Iterable[str] = _LEVELS) -> list[Object]:
    return next(filter(None, (objects(page, level) for level in levels)), [])


def _read_document(document: Object, source: Source) -> Iterator[tuple[int | None, Sheet]]:
    text, pages = _Text(document), objects(document, "pages")
    if not text.text and objects(document, "documentLayout", "blocks"):
        yield from _read_layout(document, source)
        return
    pages = pages or [{}]
    spans = {place: found for place, page in enumerate(pages) if (found := text.page_spans(page))}
    extents = sorted((min(found)[0], max(end for _, end in found), place) for place, found in spans.items())
    if any(end > len(text.text) + 1 for _, end, _ in extents):
        raise values.malformed("its pages point beyond the end of its 'text'")
    # Each page runs to the start of the next, so that no text is lost, whatever the anchors leave out.
    cuts = [0, *(start for start, _, _ in extents[1:]), len(text.text)]
    shares = {place: (cuts[rank], cuts[rank + 1]) for rank, (_, _, place) in enumerate(extents)} or {0: (0, cuts[-1])}
    outside = (text.text[shares[place][0] : start] + text.text[end : shares[place][1]] for start, end, place in extents)
    if any(map(str.strip, outside)) or (not extents and len(pages) > 1 and text.text.strip()):
        source.warn("some of its text is on none of its pages, so it is put on the nearest. Is a page missing?")
    for place, page in enumerate(pages):
        yield integer(page, "pageNumber"), _read_page(page, text, *shares.get(place, (0, 0)))


def _read_page(page: Object, text: _Text, first: int, last: int) -> Sheet:
    width, height = values.size_of(field(page, "dimension"))
    sheet, typist = Sheet(width=width, height=height), Typist()
    openings = {start for part in _finest(page, _LEVELS[2:]) for start, _ in list(text.spans(part))[:1]}
    parts = sorted(((span, part) for part in _finest(page) for span in text.spans(part)), key=lambda pair: pair[0])
    position = first
    for (start, end), part in parts:
        if not position <= start < last:
            continue
        typist.add(text.text[position:start])
        if start in openings and text.text[start - 1 : start].isspace():
            typist.end_block()
        position = min(end, last)
        box = google_box(field(part, "layout", "boundingPoly"), sheet)
        typist.add(text.text[start:position], box, values.share(field(part, "layout", "confidence")) or None)
    typist.add(text.text[position:last])
    sheet.lines = typist.lines
    return sheet


def _read_layout(document: Object, source: Source) -> Iterator[tuple[int | None, Sheet]]:
    """The layout parser gives a tree of texts, lists and tables, with page numbers and no anchors."""
    typists: dict[int, Typist] = {}
    waiting, number = objects(document, "documentLayout", "blocks")[::-1], 1
    while waiting:
        block = waiting.pop()
        number = integer(block, "pageSpan", "pageStart") or number
        check_pages(source, number)
        typist = typists.setdefault(number, Typist())
        typist.add(string(block, "textBlock", "text"))
        typist.end_block()
        rows = objects(block, "tableBlock", "headerRows") + objects(block, "tableBlock", "bodyRows")
        cells = [cell for row in rows for cell in objects(row, "cells")]
        holders = [field(block, "textBlock"), *cells, *objects(block, "listBlock", "listEntries")]
        waiting += reversed([child for holder in holders for child in objects(holder, "blocks")])
    for number in range(min(typists), max(typists) + 1):
        yield number, Sheet(typists[number].lines if number in typists else [])
