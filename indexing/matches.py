"""Where a document answers a query."""

from array import array
from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate, chain, compress
from operator import itemgetter, methodcaller, not_
from typing import NamedTuple

from ocrdex.indexing.expansion import Offsets, weighted_readings
from ocrdex.indexing.results import Match
from ocrdex.text.edits import Correction, Reading
from ocrdex.text.tokens import TOKEN, join_hyphenated

_WEAKEST_MATCH = 0.01
_OTHER_FORM = 0.99  # where the printed form answers as well, it is the one to report

# Which query word a piece of text answers, and how closely (1 for the word itself), or None.
Matcher = Callable[[str], tuple[str, float] | None]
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


class Searchable:
    """A document's tokens and readings, ready for any query. `terms_of` gives the terms that a text may match."""

    def __init__(
        self, correction: Correction, terms_of: Callable[[str], Sequence[str]], forms: Sequence[Reading] = ()
    ) -> None:
        self.correction, self.text, self._offsets = correction, correction.text, Offsets(correction.edits)
        readings = weighted_readings(correction)
        self._starts = list(map(itemgetter(0), readings))
        self._reaches = [0, *accumulate(map(itemgetter(1), readings), max)]
        self._readings = [*readings, *correction.modern, *forms]
        tokens = list(TOKEN.finditer(correction.document.contents))
        self._token_starts, self._token_ends = (array("q", map(methodcaller(end), tokens)) for end in ("start", "end"))
        self._terms = list(map(terms_of, chain(map(itemgetter(2), self._readings), map(itemgetter(0), tokens))))

    def candidates(self, matcher: Matcher, terms: frozenset[str] | None = None) -> list[Candidate]:
        """The readings and tokens that match. A token that the corrector ruled out still does, with probability 0.

        With `terms`, only texts that have one of them are tried.
        """
        numbers: Iterable[int] = range(len(self._terms))
        if terms is not None:
            numbers = compress(numbers, map(not_, map(terms.isdisjoint, self._terms)))
        found, source, first_token = [], self.correction.document.contents, len(self._readings)
        for number in numbers:
            if number < first_token:
                start, end, text, probability = self._readings[number]
                if answer := matcher(text):
                    share = 1.0 if number < len(self._starts) else _OTHER_FORM
                    found.append(Candidate(start, end, text, probability, answer[0], answer[1] * share))
                continue
            start, end = self._token_starts[number - first_token], self._token_ends[number - first_token]
            if answer := matcher(text := source[start:end]):
                is_covered = self._reaches[bisect_left(self._starts, end)] > start
                found.append(Candidate(start, end, join_hyphenated(text), 0.0 if is_covered else 1.0, *answer))
        return found

    def chosen(self, found: Iterable[Candidate]) -> Found:
        """The best of those that overlap, in order and with offsets into the corrected text."""
        source, shown = self.correction.document.contents, self._offsets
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
