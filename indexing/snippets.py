"""The passage that shows best how a document answers a query."""

import re
from collections.abc import Sequence

from ocrdex.indexing.expansion import Offsets
from ocrdex.indexing.other_forms import broken_words, is_surely_compound
from ocrdex.indexing.results import Match, Snippet
from ocrdex.indexing.terms import may_have_broken_words
from ocrdex.text.edits import Edit, apply_edits

SNIPPET_LENGTH = 200
_SPACE = re.compile(r"\s")
_LAST_SPACE = re.compile(r"(?s).*\s")
_OTHER_SPACE = re.compile(r"[^\S ]")


def make_snippet(text: str, matches: Sequence[tuple[Match, str]]) -> Snippet:
    """The passage of `text` that answers the most query words, cut at spaces, with its broken words joined."""
    first, last = _densest(matches)
    start = max(0, first - max(0, SNIPPET_LENGTH - (last - first)) // 2)
    end = min(len(text), max(last, start + SNIPPET_LENGTH))
    start = max(0, min(start, end - SNIPPET_LENGTH))
    if start and (space := _SPACE.search(text, start - 1, first)):
        start = space.end()
    if end < len(text) and (space := _LAST_SPACE.match(text, max(last, start + 1), end + 1)):
        end = space.end() - 1
    inside = tuple(
        Match(ocr_start, ocr_end, text_start - start, min(text_end, end) - start, ocr, reading, probability)
        for (ocr_start, ocr_end, text_start, text_end, ocr, reading, probability), _ in matches
        if start <= text_start < end
    )
    passage, inside = _joined(text[start:end], inside)
    return Snippet(_OTHER_SPACE.sub(" ", passage), inside, start > 0, end < len(text))


def _joined(text: str, matches: tuple[Match, ...]) -> tuple[str, tuple[Match, ...]]:
    """A compound keeps its hyphen. What follows a blank line is seldom the other half, unless it matched as such."""
    if not may_have_broken_words(text):
        return text, matches
    edits = [
        Edit(start, end, "", "-" * is_surely_compound(before, after))
        for before, start, end, after in broken_words(text)
        if text.count("\n", start, end) < 2 or any(m.text_start < start and end < m.text_end for m in matches)
    ]
    offsets, moved, reach = Offsets(edits), [], 0
    for match in matches:
        start, end = offsets.span(match.text_start, match.text_end)
        moved.append(match._replace(text_start=max(start, reach), text_end=(reach := max(end, reach))))
    return apply_edits(text, edits), tuple(moved)


def _densest(matches: Sequence[tuple[Match, str]]) -> tuple[int, int]:
    best, best_span = (0, 0.0), (0, 0)
    words: dict[str, int] = {}
    first, mass = 0, 0.0
    for last, (match, word) in enumerate(matches):
        words[word] = words.get(word, 0) + 1
        mass += match.probability
        while first < last and match.text_end - matches[first][0].text_start > SNIPPET_LENGTH:
            leaving, leaving_word = matches[first]
            words[leaving_word] -= 1
            if not words[leaving_word]:
                del words[leaving_word]
            first, mass = first + 1, mass - leaving.probability
        if len(words) >= best[0] and (len(words), round(mass, 6)) > best:
            start = matches[first][0].text_start
            best, best_span = (len(words), round(mass, 6)), (start, min(match.text_end, start + SNIPPET_LENGTH))
    return best_span
