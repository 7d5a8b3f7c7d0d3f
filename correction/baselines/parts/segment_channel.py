"""The maximum-likelihood channel of Magdy and Darwish (2006, section 3.1), which Marović et al. (2010) use too.

Unlike the default channel it sees single folded words, and gives an unseen edit no chance unless it is smoothed.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import cached_property
from itertools import zip_longest

from rapidfuzz.distance import Levenshtein

_UNSEEN_FACTOR = 100  # an unseen substitution is this much rarer than the rarest seen one
_ANYWHERE = ""


def align_segments(seen: str, truth: str, many: bool) -> list[tuple[str, str]]:
    """Pairs (seen, truth) in order. Matched characters anchor; with `many`, all between two anchors is one pair."""
    steps: list[tuple[str, str]] = []
    in_error = False
    for block in Levenshtein.opcodes(seen, truth):
        tag, parts = block.tag, (seen[block.src_start : block.src_end], truth[block.dest_start : block.dest_end])
        for step in zip_longest(*parts, fillvalue=""):
            if many and in_error and tag != "equal":
                before = steps.pop()
                step = before[0] + step[0], before[1] + step[1]
            steps.append(step)
            in_error = tag != "equal"
    return steps


def position(start: int, end: int, length: int) -> str:
    if start == 0:
        return "isolated" if end == length else "start"
    return "end" if end == length else "middle"


class SegmentChannel:
    """P(seen | truth), from counts of (seen word, true word)."""

    def __init__(self, word_pairs: Mapping[tuple[str, str], int], *, many: bool, smoothed: bool) -> None:
        self._edits: Counter[tuple[str, str, str]] = Counter()
        self._chances: Counter[tuple[str, str]] = Counter()
        truths: Counter[str] = Counter()
        for (seen, truth), count in word_pairs.items():
            truths[truth] += count
            start = 0
            for seen_part, true_part in align_segments(seen, truth, many):
                for place in (_ANYWHERE, position(start, start + len(true_part), len(truth))):
                    self._edits[seen_part, true_part, place] += count
                start += len(true_part)
        self._count_chances(truths)
        self._cache: dict[tuple[str, str, str], float] = {}
        singles = [s for seen, rules in self.rules.items() for true, s in rules if len(seen) == len(true) == 1]
        self.unseen_score = min(singles, default=0.0) - math.log(_UNSEEN_FACTOR) if smoothed else -math.inf

    def _count_chances(self, truths: Mapping[str, int]) -> None:
        wanted = {true_part for _, true_part, _ in self._edits}
        longest = max(map(len, wanted), default=1)
        for truth, count in truths.items():
            for start in range(len(truth)):
                for place in (_ANYWHERE, position(start, start + 1, len(truth))):
                    self._chances["", place] += count  # the paper divides insertions by the number of characters
                for end in range(start + 1, min(start + max(longest, 1), len(truth)) + 1):
                    if end == start + 1 or truth[start:end] in wanted:
                        for place in (_ANYWHERE, position(start, end, len(truth))):
                            self._chances[truth[start:end], place] += count

    def observed(self, seen: str, truth: str, place: str = _ANYWHERE) -> float:
        """The unsmoothed probability of one edit."""
        count = self._edits[seen, truth, place]
        return count and count / max(count, self._chances[truth, place])

    @cached_property
    def rules(self) -> dict[str, list[tuple[str, float]]]:
        """For each misread segment, what it has stood for and the log probability, likeliest first."""
        rules = defaultdict(list)
        for seen, truth, place in self._edits:
            if place == _ANYWHERE and seen != truth:
                rules[seen].append((truth, math.log(self.observed(seen, truth))))
        return {seen: sorted(found, key=lambda rule: (-rule[1], rule[0])) for seen, found in rules.items()}

    @cached_property
    def longest_seen(self) -> int:
        return max([1, *map(len, self.rules)])

    def match_score(self, character: str, place: str = _ANYWHERE) -> float:
        """A character that training never saw read rightly may still be right."""
        probability = self.observed(character, character, place) or self.observed(character, character)
        return math.log(probability or 1 / (1 + self._chances[character, _ANYWHERE]))

    def log_probability(self, seen: str, truth: str, positional: bool = False) -> float:
        """By the likeliest way to cut both words into segments; minus infinity if there is none."""
        best = [[-math.inf] * (len(truth) + 1) for _ in range(len(seen) + 1)]
        best[0][0] = 0.0
        for i, row in enumerate(best):
            pieces = [seen[i:end] for end in range(i, min(i + self.longest_seen, len(seen)) + 1)]
            steps = [(piece, self._truths[piece]) for piece in pieces if piece in self._truths]
            for j in range(len(truth) + 1):
                if row[j] == -math.inf:
                    continue
                edits = [(seen[i], truth[j])] if i < len(seen) and j < len(truth) else []
                edits += [(piece, t) for piece, by_start in steps for t in by_start[truth[j : j + 1]]]
                for piece, true_piece in edits:
                    if truth.startswith(true_piece, j):
                        end = j + len(true_piece)
                        place = position(j, end, len(truth)) if positional else _ANYWHERE
                        after = best[i + len(piece)]
                        after[end] = max(after[end], row[j] + self._score(piece, true_piece, place))
        return best[-1][-1]

    @cached_property
    def _truths(self) -> dict[str, dict[str, list[str]]]:
        """The true sides of each segment's rules that can apply before a given true character."""
        table: dict[str, dict[str, list[str]]] = {}
        for seen, rules in self.rules.items():
            empty: list[str] = [truth for truth, _ in rules if not truth]
            table[seen] = defaultdict(empty.copy)
            for truth, _ in rules:
                if truth:
                    table[seen][truth[0]].append(truth)
        return table

    def _score(self, seen: str, truth: str, place: str) -> float:
        key = seen, truth, place
        if key not in self._cache:
            if seen == truth:
                self._cache[key] = self.match_score(seen, place)
            elif probability := self.observed(seen, truth, place):
                self._cache[key] = math.log(probability)
            else:
                self._cache[key] = self.unseen_score if len(seen) == len(truth) == 1 else -math.inf
        return self._cache[key]
