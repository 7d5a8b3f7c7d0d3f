"""Writes a reader's text into a correction, in place of whatever the corrector made of the same span."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import regex
from rapidfuzz.distance import Levenshtein

from ocrdex.correction.output.edits import with_its_space
from ocrdex.correction.review.doubts import folded, unbroken
from ocrdex.text.edits import Correction, Edit, Flag, Reading, Spans
from ocrdex.text.languages import Language
from ocrdex.text.tokens import LINE_BREAK_HYPHEN

_BREAK = regex.compile(rf"{LINE_BREAK_HYPHEN.pattern}|[ \t]*[\r\n\f]\s*")


class Ruling(NamedTuple):
    start: int
    end: int
    text: str
    probability: float  # under 1 where it was learned from another place


def overruled(correction: Correction, rulings: Sequence[Ruling], language: Language) -> Correction:
    """`rulings` are in order and apart. The corrector's own readings share what probability a ruling leaves."""
    contents, starts, ends = correction.document.contents, [one.start for one in rulings], [one.end for one in rulings]

    def over(start: int, end: int) -> Sequence[Ruling]:
        return rulings[bisect_right(ends, start) : bisect_left(starts, end)]

    spans = Spans.of(correction).where(lambda start, end: not over(start, end))
    words = {ruling: folded(ruling.text, language) for ruling in rulings}
    for reading in correction.readings:
        if others := over(reading.start, reading.end):
            share = round(reading.probability * (1 - max(one.probability for one in others)), 4)
            if share and all(reading.text != words[one] for one in others):
                spans.readings.append(reading._replace(probability=share))
    chosen = {edit[:2]: edit.after for edit in correction.edits}
    modern = {form[:2]: form for form in correction.modern}
    for ruling in rulings:
        start, end, text, probability = ruling
        ocr = contents[start:end]
        spans.readings.append(Reading(start, end, words[ruling], probability))
        if (start, end) in modern and folded(chosen.get((start, end), ocr), language) == words[ruling]:
            spans.modern.append(modern[start, end]._replace(probability=probability))
        if (text := with_line_breaks(ocr, text)) != ocr:
            spans.edits.append(Edit(start, end, ocr, text, probability))
        if wrong := (probability if text != ocr else round(1 - probability, 4)):
            spans.flags.append(Flag(start, end, wrong))
    spans = spans.in_order()
    _close_gaps(spans.edits, contents, {one[:2] for one in rulings if not one.text})
    return spans.on(correction.document)


def with_line_breaks(ocr: str, text: str) -> str:
    """A reader types a word whole. The lines of the page stay as they are, since layout files are written by line."""
    if text == ocr or not _BREAK.search(ocr):
        return text
    if text == unbroken(ocr):
        return ocr
    pieces, result = _BREAK.split(ocr), text
    steps = Levenshtein.opcodes("".join(pieces).lower(), text.lower()).as_list()
    for number, line_break in reversed(list(enumerate(_BREAK.findall(ocr), 1))):
        letters = sum(map(len, pieces[:number]))
        places = (min(low + letters - first, high) for _, first, last, low, high in steps if first <= letters <= last)
        at = next(places, 0)
        left, right = result[:at], result[at:]
        is_hyphenated = bool(LINE_BREAK_HYPHEN.fullmatch(line_break))
        if left[-1:].isalnum() and right[:1].isalnum():
            line_break = line_break if is_hyphenated else f"-{line_break}"
        elif is_hyphenated and right[:1] == "-":
            right = right[1:]
        elif is_hyphenated:
            line_break = line_break[1:]
        result = left.rstrip(" ") + line_break + right.lstrip(" ")
    return result


def _close_gaps(edits: list[Edit], contents: str, removed: set[tuple[int, int]]) -> None:
    for number, edit in enumerate(edits):
        if edit[:2] in removed:
            start, end = with_its_space(contents, edit.start, edit.end, edits[number - 1].end if number else 0)
            end = min(end, edits[number + 1].start) if number + 1 < len(edits) else end
            edits[number] = edit._replace(start=start, end=end, before=contents[start:end])
