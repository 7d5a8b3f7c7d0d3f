"""One page of a stored document, cut into pieces that a reader can inspect."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Generic, Protocol, TypeVar

from ocrdex.indexing.results import Match
from ocrdex.text.document import Document, Word
from ocrdex.text.edits import Correction, Edit, Reading, apply_edits
from ocrdex.text.languages import Language
from ocrdex.text.tokens import split_words, tokenize
from ocrdex.web.records import Alternative, Box, Piece

_PART = 12_000  # characters shown at a time of a document without pages
_CERTAIN = 0.99
_MOST_ALTERNATIVES = 6
_SPACE = re.compile(r"\s+")


class _Span(Protocol):
    @property
    def start(self) -> int: ...
    @property
    def end(self) -> int: ...


S = TypeVar("S", bound=_Span)


class _Spans(Generic[S]):
    """The spans that touch one page, found by the text that they overlap."""

    def __init__(self, spans: Iterable[S], start: int, end: int) -> None:
        self._at: dict[int, list[S]] = defaultdict(list)
        for span in spans:
            for offset in range(max(span.start, start), min(span.end, end)):
                self._at[offset].append(span)

    def over(self, start: int, end: int) -> list[S]:
        return list(dict.fromkeys(span for offset in range(start, end) for span in self._at.get(offset, ())))


def page_starts(correction: Correction) -> list[int]:
    """Where each page begins in the OCR text. An edit across two pages belongs to the first."""
    document, edits = correction.document, correction.edits
    starts = [0, *(page.start for page in document.pages[1:])]
    while not document.pages and len(document.contents) - starts[-1] > _PART * 3 // 2:
        space = _SPACE.search(document.contents, starts[-1] + _PART, starts[-1] + _PART + 200)
        starts.append(space.end() if space else starts[-1] + _PART)
    for number, start in enumerate(starts):
        before = bisect_right(edits, start - 1, key=lambda edit: edit.start)
        starts[number] = max(start, edits[before - 1].end) if before else start
    return starts


def pieces(correction: Correction, matches: Sequence[Match], page: int, language: Language) -> list[Piece]:
    """`page` counts from 0."""
    contents, starts = correction.document.contents, page_starts(correction)
    start, end = [*starts, len(contents)][page : page + 2]
    matched, readings = _Spans(matches, start, end), _Spans(correction.readings, start, end)
    words = _Spans(correction.document.words, start, end)
    edits = [edit for edit in correction.edits if bisect_right(starts, edit.start) == page + 1]
    result, position = [], start
    for first, last, inside in _units(contents, edits, start, end):
        ocr = contents[first:last]
        text = apply_edits(ocr, (edit._replace(start=edit.start - first, end=edit.end - first) for edit in inside))
        piece = Piece(ocr=ocr, text=text, match=bool(matched.over(first, last)))
        _add_doubt(piece, inside, readings.over(first, last), words.over(first, last), contents, language)
        if piece.match or piece.probability is not None:
            result += [*_plain(contents[position:first]), piece]
            position = last
    return result + _plain(contents[position:end])


def hit_boxes(document: Document, matches: Sequence[Match], page: int, image_size: tuple[int, int]) -> list[Box]:
    """Boxes are in the page's units, or in pixels where the page states no size."""
    sheet = document.pages[page]
    width, height = sheet.width or image_size[0], sheet.height or image_size[1]
    matched = _Spans(matches, sheet.start, sheet.end)
    boxes = (word.box for word in document.words if word.page == page and matched.over(word.start, word.end))
    return [
        Box(
            left=box.left / width,
            top=box.top / height,
            width=(box.right - box.left) / width,
            height=(box.bottom - box.top) / height,
        )
        for box in boxes
        if box
    ]


def _plain(text: str) -> list[Piece]:
    return [Piece(ocr=text, text=text)] if text else []


def _units(contents: str, edits: list[Edit], start: int, end: int) -> Iterator[tuple[int, int, list[Edit]]]:
    """The tokens and the edits, joined where they overlap."""
    spans: list[tuple[int, int, list[Edit]]] = [(edit.start, edit.end, [edit]) for edit in edits]
    spans += [(start + token.start, start + token.end, []) for token in tokenize(contents[start:end])]
    unit = None
    for first, last, inside in sorted(spans, key=lambda span: span[:2]):
        if unit and first < unit[1]:
            unit = (unit[0], max(unit[1], last), unit[2] + inside)
            continue
        if unit:
            yield unit
        unit = (first, last, inside)
    if unit:
        yield unit


def _add_doubt(
    piece: Piece, edits: list[Edit], readings: list[Reading], words: list[Word], contents: str, language: Language
) -> None:
    """Say how sure the piece is: by the corrector where it had a view, or else by the engine."""

    def folded(text: str) -> list[str]:
        return [language.fold(word) for word in split_words(text)]

    choices = [Alternative(ocr=contents[r.start : r.end], text=r.text, probability=r.probability) for r in readings]
    if edits:
        piece.probability = min(edit.probability for edit in edits)
        choices = choices or [
            Alternative(ocr=edit.before, text=text, probability=probability)
            for edit in edits
            for text, probability in ((edit.after, edit.probability), *edit.runners_up)
        ]
    elif choices:
        own = [choice.probability or 0.0 for choice in choices if folded(choice.text) == folded(choice.ocr)]
        piece.probability = sum(own) if own else max(0.0, 1 - sum(reading.probability for reading in readings))
    else:
        piece.probability = min((word.confidence for word in words if word.confidence is not None), default=None)
        choices = [
            Alternative(ocr=contents[word.start : word.end], text=other.text, probability=other.confidence)
            for word in words
            for other in word.alternatives
        ]
    if not edits and (piece.probability is None or piece.probability >= _CERTAIN) and not piece.match:
        piece.probability = None
    piece.alternatives = sorted(choices, key=lambda choice: -(choice.probability or 0))[:_MOST_ALTERNATIVES]
