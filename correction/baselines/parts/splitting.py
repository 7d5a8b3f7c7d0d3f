"""Splits merged words (Marović et al. 2010, section 3.3)."""

import heapq
from bisect import bisect_left
from collections.abc import Hashable, Iterable, Iterator
from itertools import pairwise

from ocrdex.correction.lattice.reference_decoder import WordModel


class WordTrie:
    """A trie kept as a sorted list, in which the words below a node are neighbours. It takes no room of its own."""

    def __init__(self, words: Iterable[str]) -> None:
        self.words = sorted(words)

    def has_prefix(self, prefix: str) -> bool:
        return self._first_from(prefix).startswith(prefix)

    def __contains__(self, word: str) -> bool:
        return bool(word) and self._first_from(word) == word

    def word_ends(self, text: str, start: int) -> Iterator[int]:
        """Descend along `text` from `start`, and yield each offset where a word ends."""
        for end in range(start + 1, len(text) + 1):
            first = self._first_from(text[start:end])
            if not first.startswith(text[start:end]):
                return
            if len(first) == end - start:
                yield end

    def _first_from(self, prefix: str) -> str:
        place = bisect_left(self.words, prefix)
        return self.words[place] if place < len(self.words) else ""


def heuristic_cuts(token: str) -> list[int]:
    """Where a capital follows a small letter, and where digits begin or end."""
    return [
        offset
        for offset, (before, after) in enumerate(pairwise(token), 1)
        if (before.islower() and after.isupper()) or before.isdigit() != after.isdigit()
    ]


def best_splits(word: str, cuts: Iterable[int], trie: WordTrie, model: WordModel, count: int) -> list[tuple[str, ...]]:
    """The `count` likeliest ways to read a folded word as several, best first.

    Every piece is a known word, or lies between two of the heuristic `cuts` or a cut and an edge.
    """
    forced = dict(pairwise([0, *cuts, len(word)]))
    reached: list[list[tuple[float, tuple[str, ...], Hashable]]] = [[] for _ in range(len(word) + 1)]
    reached[0].append((0.0, (), model.start()))
    for start in range(len(word)):
        if not reached[start]:
            continue
        ends = {*trie.word_ends(word, start), *([forced[start]] if start in forced else [])}
        for score, pieces, state in heapq.nlargest(count, reached[start], key=lambda path: path[:2]):
            for end in ends - ({len(word)} if start == 0 else set()):
                step, after = model.advance(state, word[start:end])
                reached[end].append((score + step, (*pieces, word[start:end]), after))
    return [pieces for _, pieces, _ in heapq.nlargest(count, reached[-1], key=lambda path: path[:2])]
