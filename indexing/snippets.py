"""Where a document answers a query, and the passage that shows it best."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ocrdex.indexing.expansion import Offsets, weighted_readings
from ocrdex.indexing.results import Match, Snippet
from ocrdex.text.edits import Correction
from ocrdex.text.tokens import TOKEN, join_hyphenated

SNIPPET_LENGTH = 200
_WEAKEST_MATCH = 0.01
_MODERN_CLOSENESS = 0.99  # where the printed form answers as well, it is the one to report
_SPACE = re.compile(r"\s")

# Which query word a piece of text answers, and how closely (1 for the word itself), or None.
Matcher = Callable[[str], tuple[str, float] | None]


class _Candidate(NamedTuple):
    start: int
    end: int
    reading: str
    probability: float
    word: str
    closeness: float

    @property
    def merit(self) -> tuple[float, float]:
        return self.closeness * max(self.probability, _WEAKEST_MATCH), self.probability


def find_matches(correction: Correction, matcher: Matcher) -> list[tuple[Match, str]]:
    """Each match, in order and with offsets into the corrected text, beside the query word that it answers."""
    source, shown = correction.document.contents, Offsets(correction.edits)
    kept: list[_Candidate] = []
    for candidate in sorted(_candidates(correction, matcher)):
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


def make_snippet(text: str, matches: Sequence[tuple[Match, str]]) -> Snippet:
    """The passage of `text` that answers the most query words, cut at spaces."""
    first, last = _densest(matches)
    start = max(0, first - max(0, SNIPPET_LENGTH - (last - first)) // 2)
    end = min(len(text), max(last, start + SNIPPET_LENGTH))
    start = max(0, min(start, end - SNIPPET_LENGTH))
    if start and (space := _SPACE.search(text, start - 1, first)):
        start = space.end()
    if end < len(text) and (spaces := list(_SPACE.finditer(text, max(last, start + 1), end + 1))):
        end = spaces[-1].start()
    inside = tuple(
        match._replace(text_start=match.text_start - start, text_end=min(match.text_end, end) - start)
        for match, _ in matches
        if start <= match.text_start < end
    )
    return Snippet(_SPACE.sub(" ", text[start:end]), inside, start > 0, end < len(text))


def _densest(matches: Sequence[tuple[Match, str]]) -> tuple[int, int]:
    best, best_span = (0, 0.0), (0, 0)
    words: Counter[str] = Counter()
    first, mass = 0, 0.0
    for last, (match, word) in enumerate(matches):
        words[word] += 1
        mass += match.probability
        while first < last and match.text_end - matches[first][0].text_start > SNIPPET_LENGTH:
            leaving, leaving_word = matches[first]
            words[leaving_word] -= 1
            if not words[leaving_word]:
                del words[leaving_word]
            first, mass = first + 1, mass - leaving.probability
        if (len(words), round(mass, 6)) > best:
            start = matches[first][0].text_start
            best, best_span = (len(words), round(mass, 6)), (start, min(match.text_end, start + SNIPPET_LENGTH))
    return best_span


def _candidates(correction: Correction, matcher: Matcher) -> Iterator[_Candidate]:
    """The readings and tokens that match. A token that the corrector ruled out still does, with probability 0."""
    readings = weighted_readings(correction)
    for start, end, text, probability in readings:
        if found := matcher(text):
            yield _Candidate(start, end, text, probability, *found)
    for start, end, text, probability in correction.modern:
        if found := matcher(text):
            yield _Candidate(start, end, text, probability, found[0], found[1] * _MODERN_CLOSENESS)
    position = reach = 0
    for token in TOKEN.finditer(correction.document.contents):
        if found := matcher(token[0]):
            start, end = token.span()
            while position < len(readings) and readings[position].start < end:
                reach = max(reach, readings[position].end)
                position += 1
            yield _Candidate(start, end, join_hyphenated(token[0]), 0.0 if reach > start else 1.0, *found)
