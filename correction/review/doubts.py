"""The places where a correction had a choice, each with the probability of what it chose."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ocrdex.correction.review.anchors import splits_word
from ocrdex.text.edits import Correction, Edit, Reading, apply_edits
from ocrdex.text.languages import Language
from ocrdex.text.tokens import join_hyphenated, split_words

DOUBTFUL = 0.9  # a word that is less sure is marked on the page, and queued


class Doubt(NamedTuple):
    start: int
    end: int
    ocr: str
    text: str  # as corrected
    probability: float


def doubts_of(correction: Correction, language: Language) -> list[Doubt]:
    """In order and apart: whole words that were edited, or that have readings."""
    contents, edited = correction.document.contents, list(_edited(correction))
    starts, ends = [one.start for one in edited], [one.end for one in edited]
    by_span: dict[tuple[int, int], list[Reading]] = defaultdict(list)
    for reading in correction.readings:
        by_span[reading[:2]].append(reading)
    for number, one in enumerate(edited):  # the index weighs a change by its reading, where it has one
        words = folded(one.text, language)
        if agreeing := [reading for reading in by_span.get(one[:2], ()) if reading.text == words]:
            edited[number] = one._replace(probability=agreeing[0].probability)
    kept, done = [], 0
    for start, end in sorted(by_span):
        if done <= start < end and bisect_right(ends, start) >= bisect_left(starts, end):
            ocr, readings = contents[start:end], by_span[start, end]
            own = (ocr.lower(), folded(ocr, language))
            chances = [one.probability for one in readings if one.text in own]
            if chances or ocr.isalnum():  # otherwise a join or a word with a mark, whose own readings lie within
                rest = 1 - sum(one.probability for one in readings)
                kept.append(Doubt(start, end, ocr, ocr, sum(chances) if chances else max(0.0, rest)))
                done = end
    return sorted(edited + kept)


def folded(text: str, language: Language) -> str:
    """As readings are written."""
    return language.fold(text) if text.isalnum() else " ".join(map(language.fold, split_words(text)))


def unbroken(text: str) -> str:
    """Less its line breaks, and the hyphens of those."""
    return " ".join(join_hyphenated(text).split())


def trimmed(contents: str, start: int, end: int) -> tuple[int, int]:
    """A span less the space at its ends."""
    stretch = contents[start:end]
    start += len(stretch) - len(stretch.lstrip())
    return start, start + len(stretch.strip())


def _edited(correction: Correction) -> Iterator[Doubt]:
    contents, groups = correction.document.contents, list[tuple[int, int, list[Edit]]]()
    for edit in correction.edits:
        start, end, inside = edit.start, edit.end, [edit]
        while splits_word(contents, start):
            start -= 1
        while splits_word(contents, end):
            end += 1
        if groups and start < groups[-1][1]:
            start, _, earlier = groups.pop()
            inside = earlier + inside
        groups.append((start, end, inside))
    for start, end, inside in groups:
        shifted = (edit._replace(start=edit.start - start, end=edit.end - start) for edit in inside)
        text, (first, last) = apply_edits(contents[start:end], shifted), trimmed(contents, start, end)
        if first < last:
            yield Doubt(first, last, contents[first:last], text.strip(), min(edit.probability for edit in inside))
