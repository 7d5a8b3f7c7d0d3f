"""Language models for `lattice.decode`: back-off n-grams of any order, and the same over parts of words."""

import math
from bisect import bisect_left
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ocrdex.correction.base.ngrams import BackoffModel
from ocrdex.correction.lattice.reference_decoder import WordModel

# SRILM gives a word outside the vocabulary no chance. Here it gets less than any two known words usually do.
UNKNOWN_SCORE = math.log(1e-12)
NO_CONTEXT = -1
_NODE = np.dtype([("word", "i4"), ("suffix", "i4"), ("children", "i4"), ("score", "f4"), ("backoff", "f4")])


def ngram_tree(model: BackoffModel) -> NDArray[np.void]:
    """All n-grams, shortest first, then one closing row. A row's children end where the next row's begin."""
    levels = model.ngrams.levels
    starts = np.cumsum([0, *(len(level.word) for level in levels)])
    tree = np.zeros(starts[-1] + 1, _NODE)
    tree["children"] = starts[-1]
    for depth, level in enumerate(levels):
        rows = tree[starts[depth] : starts[depth + 1]]
        rows["word"] = level.word
        rows["suffix"] = level.suffix + starts[depth - 1] if depth else NO_CONTEXT
        rows["score"] = np.log(np.maximum(model.probabilities[depth], 1e-99))
        rows["backoff"] = np.log(np.maximum(model.backoffs[depth], 1e-99))
        if depth + 1 < len(levels):
            rows["children"] = starts[depth + 1] + np.searchsorted(levels[depth + 1].context, np.arange(len(rows)))
    return tree


class NgramModel:
    """A state is the row of the longest context that the tree can continue."""

    def __init__(self, vocabulary: Sequence[str], tree: NDArray[np.void], unknown_score: float | None = None) -> None:
        self._numbers = {word: number for number, word in enumerate(vocabulary)}
        self._words, self._suffixes, self._children, self._scores, self._backoffs = (
            np.ascontiguousarray(tree[name]).data for name in _NODE.names or ()
        )
        self._unknown_score = self._scores[0] if unknown_score is None else unknown_score

    def __contains__(self, word: str) -> bool:
        return word in self._numbers

    def start(self) -> int:
        return NO_CONTEXT  # a page may begin in the middle of a sentence

    def advance(self, state: int, word: str) -> tuple[float, int]:
        number, score, children = self._numbers.get(word, 0), 0.0, self._children
        while state != NO_CONTEXT:
            end = children[state + 1]
            row = bisect_left(self._words, number, children[state], end)
            if row < end and self._words[row] == number:
                break
            score += self._backoffs[state]
            state = self._suffixes[state]
        else:
            row = number
        score += self._scores[row] if number else self._unknown_score
        while row != NO_CONTEXT and children[row] == children[row + 1]:
            row = self._suffixes[row]
        return score, row

    def score(self, words: Sequence[str]) -> float:
        """The natural log of P(last word | those before it)."""
        score, state = 0.0, NO_CONTEXT
        for word in words:
            score, state = self.advance(state, word)
        return score

    def total(self, words: Sequence[str]) -> float:
        """The natural log of P(words)."""
        return sum(self.score(words[:end]) for end in range(1, len(words) + 1))


class UnigramModel:
    def __init__(self, log_priors: Mapping[str, float], unknown_score: float = UNKNOWN_SCORE) -> None:
        self._log_priors, self._unknown_score = log_priors, unknown_score

    def start(self) -> None:
        return None

    def advance(self, state: None, word: str) -> tuple[float, None]:
        return self._log_priors.get(word, self._unknown_score), None


class UnitModel:
    """Scores a word as the block of units, morphemes or a stem, that `model` was counted on."""

    def __init__(self, model: WordModel, units: Callable[[str], Sequence[str]]) -> None:
        self._model, self._units = model, lru_cache(1 << 17)(units)

    def start(self) -> Hashable:
        return self._model.start()

    def advance(self, state: Any, word: str) -> tuple[float, Hashable]:
        total = 0.0
        for unit in self._units(word):
            score, state = self._model.advance(state, unit)
            total += score
        return total, state
