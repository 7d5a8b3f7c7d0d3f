"""One page of a stored document, cut into pieces that a reader can inspect."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import accumulate
from operator import attrgetter
from typing import Generic, TypeVar

from ocrdex.indexing.expansion import Offsets, weighted_readings
from ocrdex.indexing.results import Match
from ocrdex.text.edits import Correction, Edit, Reading, apply_edits
from ocrdex.text.languages import Language
from ocrdex.text.tokens import LINE_BREAK_HYPHEN, split_words, tokenize
from ocrdex.web.boxes import Span
from ocrdex.web.records import Alternative, Piece

_PART = 12_000  # characters shown at a time of a document without pages
_CERTAIN = 0.99
_MOST_ALTERNATIVES = 6
_START = attrgetter("start")
_SPACE = re.compile(r"\s+")

S = TypeVar("S", bound=Span)


class _Spans(Generic[S]):
    """The spans that touch one page, found by the text that they overlap."""

    def __init__(self, spans: Iterable[S], start: int, end: int) -> None:
        self._start, self._end = start, end
        self._spans = sorted(
            (span for span in spans if start < span.end and span.start < min(end, span.end)), key=_START
        )
        self._starts = list(map(_START, self._spans))
        self._reaches = list(accumulate((span.end for span in self._spans), max))

    def over(self, start: int, end: int) -> list[S]:
        start, end = max(start, self._start), min(end, self._end)
        near = self._spans[bisect_right(self._reaches, start) : bisect_left(self._starts, end)] if start < end else ()
        return [span for span in near if span.end > start]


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


def pieces(
    correction: Correction, matches: Sequence[Match], page: int, language: Language, reviewing: bool = False
) -> list[Piece]:
    """`page` counts from 0. Certain words that do not match run together, unless one is `reviewing` them."""
    contents, starts = correction.document.contents, page_starts(correction)
    start, end = [*starts, len(contents)][page : page + 2]
    matched, choices = _Spans(matches, start, end), _Choices(correction, start, end, language)
    edits = [edit for edit in correction.edits if bisect_right(starts, edit.start) == page + 1]
    result, position = [], start
    for first, last, inside in _units(contents, edits, start, end):
        ocr, answers = contents[first:last], matched.over(first, last)
        if not (reviewing or answers or inside or choices.has_any(first, last)):
            continue
        text = apply_edits(ocr, (edit._replace(start=edit.start - first, end=edit.end - first) for edit in inside))
        piece = Piece(start=first, end=last, ocr=ocr, text=text, match=bool(answers))
        found = choices.of(piece, inside)
        if not reviewing:  # or a match on a reading that a reviewer has ruled out would bring it back
            found += choices.guessed(answers, found)
        if found:
            piece.probability = next((choice.probability for choice in found if choice.shown), None)
            piece.alternatives = _likeliest(found, {match.reading for match in answers})
        is_in_doubt = piece.probability is not None and piece.probability < _CERTAIN
        if reviewing or answers or inside or is_in_doubt:
            result += [*_plain(contents, position, first), piece]
            position = last
    return result + _plain(contents, position, end)


def _plain(contents: str, start: int, end: int) -> list[Piece]:
    return [Piece(start=start, end=end, ocr=contents[start:end], text=contents[start:end])] if start < end else []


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


def _likeliest(choices: list[Alternative], matched: set[str]) -> list[Alternative]:
    """The one that is shown and those that matched stay, however unlikely: the reader has seen their figures."""
    ranked = sorted(choices, key=lambda choice: (-(choice.probability or 0), not choice.shown))
    return [
        choice
        for rank, choice in enumerate(ranked)
        if rank < _MOST_ALTERNATIVES or choice.shown or choice.text in matched
    ]


class _Choices:
    """What the words of one page may say. The readings are those that the index weighs and that hits report."""

    def __init__(self, correction: Correction, start: int, end: int, language: Language) -> None:
        self._contents, self._text, self._language = correction.document.contents, correction.text, language
        self._offsets = Offsets(correction.edits)
        self._readings = _Spans(weighted_readings(correction), start, end)
        self._words = _Spans(correction.document.words, start, end)
        self._modern = {(form.start, form.text) for form in correction.modern}

    def has_any(self, start: int, end: int) -> bool:
        return bool(self._readings.over(start, end) or self._words.over(start, end))

    def of(self, piece: Piece, edits: list[Edit]) -> list[Alternative]:
        """None where nothing is known. Otherwise exactly one of them is marked as shown."""
        if readings := self._readings.over(piece.start, piece.end):
            return self._by_readings(piece, readings)
        if edits:  # of punctuation, which is not indexed
            others = [Alternative(ocr=e.before, text=text, probability=p) for e in edits for text, p in e.runners_up]
            return [_as_shown(piece, min(edit.probability for edit in edits)), *others]
        return self._by_engine(piece)

    def guessed(self, matches: list[Match], known: list[Alternative]) -> list[Alternative]:
        """A name that only the query suggests for a word, with the figure that the hit gave it."""
        return [
            Alternative(ocr=match.ocr, text=match.reading, probability=match.probability)
            for match in matches
            if (match.start, match.reading) not in self._modern
            and match.probability < 1
            and self._folded(match.reading) not in map(self._folded, [match.ocr, *(choice.text for choice in known)])
        ]

    def _by_readings(self, piece: Piece, readings: list[Reading]) -> list[Alternative]:
        choices = {
            reading: Alternative(
                ocr=self._contents[reading.start : reading.end], text=reading.text, probability=reading.probability
            )
            for reading in readings
        }
        agreeing = [reading for reading in readings if self._agrees_with_text(reading)]
        tokens = [(piece.start + token.start, piece.start + token.end) for token in tokenize(piece.ocr)]
        tokens = tokens or [(piece.start, piece.end)]
        if whole := [reading for reading in agreeing if all(_touches(reading, *token) for token in tokens)]:
            choices[max(whole, key=lambda reading: reading.probability)].shown = True
            return list(choices.values())
        # No one reading gives the text, which is then as sure as its least sure token.
        if len(tokens) > 1:  # an edit joins them, and its words may have readings of their own
            agreeing += [r for r in readings if r.text and set(self._folded(r.text)) <= set(self._folded(piece.text))]
        least = min(_share_of_text(token, readings, agreeing) for token in tokens)
        return [_as_shown(piece, round(least, 4)), *choices.values()]

    def _by_engine(self, piece: Piece) -> list[Alternative]:
        words = self._words.over(piece.start, piece.end)
        confidence = min((word.confidence for word in words if word.confidence is not None), default=None)
        others = [
            Alternative(ocr=self._contents[word.start : word.end], text=other.text, probability=other.confidence)
            for word in words
            for other in word.alternatives
        ]
        return [_as_shown(piece, confidence), *others] if others or confidence is not None else []

    def _agrees_with_text(self, reading: Reading) -> bool:
        """A hyphen at a line's end may part two words or break one, so the text agrees with both."""
        shown = self._text[slice(*self._offsets.span(reading.start, reading.end))]
        return self._folded(reading.text) in (self._folded(shown), self._folded(LINE_BREAK_HYPHEN.sub(" ", shown)))

    def _folded(self, text: str) -> tuple[str, ...]:
        return _folded_words(text, self._language)


@lru_cache(maxsize=50_000)
def _folded_words(text: str, language: Language) -> tuple[str, ...]:
    return tuple(map(language.fold, split_words(text)))


def _as_shown(piece: Piece, probability: float | None) -> Alternative:
    return Alternative(ocr=piece.ocr, text=piece.text, probability=probability, shown=True)


def _touches(reading: Reading, start: int, end: int) -> bool:
    return reading.start < end and start < reading.end


def _share_of_text(token: tuple[int, int], readings: list[Reading], agreeing: list[Reading]) -> float:
    """That of the token's likeliest reading that agrees with the text, or else what its readings leave over."""
    left_over = max(0.0, 1 - sum(reading.probability for reading in readings if _touches(reading, *token)))
    return max((reading.probability for reading in agreeing if _touches(reading, *token)), default=left_over)
