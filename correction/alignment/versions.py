"""Which words of one OCR version stand for which words of another?

This is the m:n word alignment of Magdy's thesis (section 3.3), without its assumption that lines match. Words that
both versions share divide the text, and edit distance aligns the short stretches between them. No table is larger
than a fixed size, so time and working memory grow in proportion to the text.
"""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from rapidfuzz.distance import Levenshtein

Slot = tuple[range, ...]  # for each version, the indexes of its words that stand for one piece of the page
Cut = tuple[int, int]  # a gap between words of one version, and the same gap in the other

_WINDOW_CELLS = 4_000_000
_TABLE_CELLS = 10_000
_ANCHOR_LETTERS = 5  # shorter matches are often chance
_MAX_SLOT_WORDS = 8
_DRIFT = 2  # words by which one version may run ahead of the other inside a stretch, beyond their difference in length
# Words of one version, words of the other, and a cost that prefers small slots among equally good alignments.
_STEPS = [
    (m, n, max(m + n - 2, 0) / 4)
    for m, n in ((1, 1), (1, 0), (0, 1), (1, 2), (2, 1), (2, 2), (1, 3), (3, 1), (1, 4), (4, 1))
]


def align_versions(versions: Sequence[Sequence[str]]) -> Iterator[Slot]:
    """Divide the versions, given as folded words, into slots that cover each of them in order.

    A range is empty where its version lacks the text, and has several words where versions disagree about spaces.
    """
    if len(versions) < 2:
        yield from ((range(index, index + 1),) for words in versions for index in range(len(words)))
        return
    pivot = _most_typical(versions)
    others = [number for number in range(len(versions)) if number != pivot]
    gaps = [_matching_gaps(versions[pivot], versions[number]) for number in others]
    start, done = 0, [0] * len(others)
    for end in range(len(versions[pivot]) + 1):
        if end - start < _MAX_SLOT_WORDS and not all(end in matches for matches in gaps):
            continue
        # Past the size limit, a version that has no gap here keeps its words for the next slot.
        firsts, lasts = zip(*(m.get(end, (at, at)) for m, at in zip(gaps, done, strict=True)), strict=True)
        if end > start:
            yield _with_pivot([range(*span) for span in zip(done, firsts, strict=True)], pivot, range(start, end))
        if firsts != lasts:
            extra = [versions[number][first:last] for number, first, last in zip(others, firsts, lasts, strict=True)]
            for slot in align_versions(extra):
                shifted = [range(r.start + first, r.stop + first) for r, first in zip(slot, firsts, strict=True)]
                yield _with_pivot(shifted, pivot, range(end, end))
        start, done = end, list(lasts)


def align_words(a: Sequence[str], b: Sequence[str]) -> Iterator[tuple[range, range]]:
    """The slots of two versions."""
    for (i, j), (next_i, next_j) in pairwise([(0, 0), *_cuts(a, b)]):
        yield range(i, next_i), range(j, next_j)


def _with_pivot(ranges: list[range], pivot: int, pivot_range: range) -> Slot:
    return (*ranges[:pivot], pivot_range, *ranges[pivot:])


def _most_typical(versions: Sequence[Sequence[str]]) -> int:
    """The version that shares the most words with the others."""
    if len(versions) == 2:
        return 0
    counts = [Counter(words) for words in versions]
    shared = [sum((mine & theirs).total() for theirs in counts if theirs is not mine) for mine in counts]
    return shared.index(max(shared))


def _matching_gaps(a: Sequence[str], b: Sequence[str]) -> dict[int, tuple[int, int]]:
    """For each gap of `a` that `b` has too, the first and last such gap of `b`. Only `b` has the words between."""
    gaps = {0: (0, 0)}
    for i, j in _cuts(a, b):
        gaps[i] = (gaps[i][0] if i in gaps else j, j)
    return gaps


def _cuts(a: Sequence[str], b: Sequence[str]) -> Iterator[Cut]:
    """Where each slot ends."""
    pending = [(0, 0, len(a), len(b))]
    while pending:
        i, j, end_i, end_j = pending.pop()
        left, right = a[i:end_i], b[j:end_j]
        if len(left) * len(right) <= _WINDOW_CELLS:
            yield from ((i + x, j + y) for x, y in _window_cuts(left, right))
            continue
        inner = _landmarks(left, right) or [(len(left) // 2, len(right) // 2)]
        corners = [(i, j), *((i + x, j + y) for x, y in inner), (end_i, end_j)]
        pending += reversed([(*first, *last) for first, last in pairwise(corners)])


def _landmarks(a: Sequence[str], b: Sequence[str]) -> list[Cut]:
    """The middles of word pairs that occur once in each version: the longest chain that keeps its order."""
    in_a, in_b = _single_pairs(a), _single_pairs(b)
    matches = [(i, in_b[pair]) for pair, i in in_a.items() if pair in in_b]
    chain = longest_chain(matches)
    return chain[10::20] or chain  # one in twenty is enough to make small windows


def longest_chain(matches: Sequence[Cut]) -> list[Cut]:
    """The longest increasing subsequence, by the second place, of matches that are in order of the first."""
    tails: list[int] = []
    lengths = []
    for _, j in matches:
        length = bisect_left(tails, j)
        tails[length : length + 1] = [j]
        lengths.append(length)
    chain, wanted = [], len(tails) - 1
    for match, length in zip(reversed(matches), reversed(lengths), strict=True):
        if length == wanted:
            chain.append(match)
            wanted -= 1
    return chain[::-1]


def _single_pairs(words: Sequence[str]) -> dict[tuple[str, str], int]:
    counts = Counter(pairwise(words))
    return {pair: index for index, pair in enumerate(pairwise(words), 1) if counts[pair] == 1}


def _window_cuts(a: Sequence[str], b: Sequence[str]) -> Iterator[Cut]:
    numbers: dict[str, int] = {}
    coded_a, coded_b = ([numbers.setdefault(word, len(numbers)) for word in words] for words in (a, b))
    i = j = 0
    for block in Levenshtein.editops(coded_a, coded_b).as_matching_blocks():
        if block.size and sum(map(len, a[block.a : block.a + block.size])) < _ANCHOR_LETTERS:
            continue
        yield from ((i + x, j + y) for x, y in _stretch_cuts(a[i : block.a], b[j : block.b]))
        yield from ((block.a + step, block.b + step) for step in range(1, block.size + 1))
        i, j = block.a + block.size, block.b + block.size


def _stretch_cuts(a: Sequence[str], b: Sequence[str]) -> list[Cut]:
    """Align words that have no anchor among them."""
    if not a or not b:
        return [(i + 1, 0) for i in range(len(a))] + [(0, j + 1) for j in range(len(b))]
    if len(a) == len(b) and (len(a) == 1 or all(map(_are_alike, a, b))):
        return [(i + 1, i + 1) for i in range(len(a))]
    if len(a) * len(b) > _TABLE_CELLS:
        i, j = len(a) // 2, len(b) // 2
        return _stretch_cuts(a[:i], b[:j]) + [(i + x, j + y) for x, y in _stretch_cuts(a[i:], b[j:])]
    return _cheapest_cuts(a, b)


def _are_alike(a: str, b: str) -> bool:
    return abs(len(a) - len(b)) <= 1 and 2 * Levenshtein.distance(a, b) <= max(len(a), len(b))


def _cheapest_cuts(a: Sequence[str], b: Sequence[str]) -> list[Cut]:
    groups_a, groups_b = _groups(a), _groups(b)
    surplus = len(b) - len(a)
    best: dict[Cut, tuple[float, Cut]] = {(0, 0): (0.0, (0, 0))}
    for i, endings_a in enumerate(groups_a):
        for j in range(max(i + min(surplus, 0) - _DRIFT, int(i == 0)), min(i + max(surplus, 0) + _DRIFT, len(b)) + 1):
            endings_b, lowest, origin = groups_b[j], math.inf, (0, 0)
            for m, n, extra in _STEPS:
                before = best.get((i - m, j - n))
                if before and before[0] + extra < lowest:
                    cost = before[0] + extra + Levenshtein.distance(endings_a[m], endings_b[n])
                    if cost < lowest:
                        lowest, origin = cost, (i - m, j - n)
            best[i, j] = (lowest, origin)
    cuts, cut = [], (len(a), len(b))
    while cut != (0, 0):
        cuts.append(cut)
        cut = best[cut][1]
    return cuts[::-1]


def _groups(words: Sequence[str]) -> list[list[str]]:
    """For each gap, the text of the 0 to 4 words before it, each with its space."""
    groups = [[""]]
    for word in words:
        groups.append(["", *(f"{before}{word} " for before in groups[-1][:4])])
    return groups
