"""A query's matches as a viewer shows them: in their corrected context, and as rectangles on canvases."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

from ocrdex.text.edits import Correction, apply_edits
from ocrdex.text.tokens import LINE_BREAK_HYPHEN
from ocrdex.web.boxes import PlacedWords, Rectangle, Span
from ocrdex.web.iiif_canvases import Canvas, Canvases

_CONTEXT = 60  # characters on each side
_SPACE = re.compile(r"\s+")


class Mark(NamedTuple):
    """An annotation. A word that a line break divides has two, and one with no box has the whole canvas."""

    id: str
    target: str


class CanvasHit(NamedTuple):
    before: str
    text: str
    after: str
    marks: list[Mark]


def canvas_hits(correction: Correction, spans: Iterable[Span], canvases: Canvases) -> Iterator[CanvasHit]:
    document = correction.document
    page_starts = [page.start for page in document.pages[1:]]

    @cache
    def laid_out(page: int) -> tuple[Canvas, PlacedWords]:
        canvas = canvases[page]
        return canvas, PlacedWords(document, page, canvas.image)

    for span in spans:
        first, last = bisect_right(page_starts, span.start), bisect_right(page_starts, max(span.start, span.end - 1))
        pages = [laid_out(page) for page in range(first, last + 1)]
        targets = [_target(canvas, place) for canvas, words in pages for _, place in words.under(span)]
        name = f"{canvases.address}/annotation/{span.start}-{span.end}"
        marks = [Mark(f"{name}-{n}", target) for n, target in enumerate(targets or [pages[0][0].id], 1)]
        yield CanvasHit(*_in_context(correction, span), marks)


def _target(canvas: Canvas, place: Rectangle) -> str:
    (left, top, across, down), (width, height) = place, canvas.size
    x, y = min(round(left * width), width - 1), min(round(top * height), height - 1)
    right, bottom = round((left + across) * width), round((top + down) * height)
    return f"{canvas.id}#xywh={x},{y},{max(right - x, 1)},{max(bottom - y, 1)}"


def _in_context(correction: Correction, span: Span) -> tuple[str, str, str]:
    """What comes before the span, the span, and what comes after. No edit is cut, nor a word of the context."""
    contents, halves = correction.document.contents, correction.document.halves
    start, end = _with_whole_edits(correction, span.start, span.end)
    first, last = _with_whole_edits(correction, max(start - _CONTEXT, 0), min(end + _CONTEXT, len(contents)))
    before, text, after = (_corrected(correction, *ends) for ends in ((first, start), (start, end), (end, last)))
    before = before.split(" ", 1)[-1] if first else before.lstrip()
    after = after.rsplit(" ", 1)[0] if last < len(contents) else after.rstrip()
    whole_words = (half.word for half in halves if half.start <= span.start < half.end)
    return before, next(whole_words, text.strip() or contents[span.start : span.end]), after


def _with_whole_edits(correction: Correction, start: int, end: int) -> tuple[int, int]:
    edits = correction.edits
    touched = edits[bisect_right(edits, start, key=lambda e: e.end) : bisect_left(edits, end, key=lambda e: e.start)]
    return (min(start, touched[0].start), max(end, touched[-1].end)) if touched else (start, end)


def _corrected(correction: Correction, start: int, end: int) -> str:
    """On one line."""
    first, last = (bisect_left(correction.edits, edge, key=lambda edit: edit.start) for edge in (start, end))
    edits = (edit._replace(start=edit.start - start, end=edit.end - start) for edit in correction.edits[first:last])
    text = apply_edits(correction.document.contents[start:end], edits)
    return _SPACE.sub(" ", LINE_BREAK_HYPHEN.sub("", text))
