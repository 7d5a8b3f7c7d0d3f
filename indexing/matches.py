"""Where a document answers a query."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate, compress
from operator import itemgetter
from typing import NamedTuple

from ocrdex.indexing.expansion import Offsets, weighted_readings
from ocrdex.indexing.results import Match
from ocrdex.text.edits import Correction, Reading
from ocrdex.text.tokens import TOKEN, join_hyphenated

_WEAKEST_MATCH = 0.01
_OTHER_FORM = 0.99  # where the printed form answers as well, it is the one to report

# Which query word a piece of text answers, and how closely (1 for the word itself), or None.
Matcher = Callable[[str], tuple[str, float] | None]
Sieve = Callable[[Iterable[str]], Iterable[object]]  # false for each text that cannot answer
Found = list[tuple[Match, str]]  # each match beside the query word that it answers


class Candidate(NamedTuple):
    start: int
    end: int
    reading: str
    probability: float
    word: str
    closeness: float

    @property
    def merit(self) -> tuple[float, float]:
        return self.closeness * max(self.probability, _WEAKEST_MATCH), self.probability


def candidates(
    correction: Correction, matcher: Matcher, sieve: Sieve | None = None, forms: Sequence[Reading] = ()
) -> list[Candidate]:
    """The readings and tokens that match. A token that the corrector ruled out still does, with probability 0."""
    sieve = sieve or (lambda texts: map(matcher, texts))
    readings, found = weighted_readings(correction), []
    for spans, share in (readings, 1.0), (correction.modern, _OTHER_FORM), (forms, _OTHER_FORM):
        for start, end, text, probability in compress(spans, sieve(map(itemgetter(2), spans))):
            if answer := matcher(text):
                found.append(Candidate(start, end, text, probability, answer[0], answer[1] * share))
    tokens = list(TOKEN.finditer(correction.document.contents))
    starts, reaches = list(map(itemgetter(0), readings)), [0, *accumulate(map(itemgetter(1), readings), max)]
    for token in compress(tokens, sieve(map(itemgetter(0), tokens))):
        if answer := matcher(token[0]):
            start, end = token.span()
            is_covered = reaches[bisect_left(starts, end)] > start
            found.append(Candidate(start, end, join_hyphenated(token[0]), 0.0 if is_covered else 1.0, *answer))
    return found


def chosen(correction: Correction, found: Iterable[Candidate]) -> Found:
    """The best of those that overlap, in order and with offsets into the corrected text."""
    source, shown = correction.document.contents, Offsets(correction.edits)
    kept: list[Candidate] = []
    for candidate in sorted(found):
        if not kept or candidate.start >= kept[-1].end:
            kept.append(candidate)
        elif candidate.merit > kept[-1].merit:
            kept[-1] = candidate
    matches, reach = [], 0
    for start, end, reading, probability, word, _ in kept:
        text_start, text_end = shown.span(start, end)
        text_start = max(text_start, reach)  # two matches may lie in one edit
        reach = max(text_start, text_end)
        matches.append((Match(start, end, text_start, reach, source[start:end], reading, probability), word))
    return matches
