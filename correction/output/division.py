"""Divides a row of letters into words, by Viterbi over their unigrams."""

import math
from collections.abc import Mapping

import numpy as np

from ocrdex.correction.base.arrays import Ints
from ocrdex.correction.base.kernels import kernel
from ocrdex.correction.lexicon.automata import IMPOSSIBLE, Automaton, Symbols, step


def likeliest_division(scores: Mapping[tuple[int, int], float], size: int) -> tuple[list[int], float, float]:
    """The limits of the best division, its score, and the log of the sum over all. `scores` come by their ends."""
    best, total, back = [0.0, *[-math.inf] * size], [0.0, *[-math.inf] * size], [0] * (size + 1)
    for (start, end), score in scores.items():
        total[end] = float(np.logaddexp(total[end], total[start] + score))
        if best[start] + score > best[end]:
            best[end], back[end] = best[start] + score, start
    cuts = [size]
    while cuts[-1]:
        cuts.append(back[cuts[-1]])
    return cuts[::-1], best[size], total[size]


@kernel
def word_counts(words: Automaton, symbols: Symbols, offsets: Ints) -> Ints:
    """How many words the cheapest division of each row has, or 0 if it has none."""
    found = np.zeros(len(offsets) - 1, np.int64)
    for row in range(len(found)):
        letters = symbols[offsets[row] : offsets[row + 1]]
        costs, counts = np.full(len(letters) + 1, float(IMPOSSIBLE)), np.zeros(len(letters) + 1, np.int64)
        costs[0] = 0.0
        for start in range(len(letters)):
            state, cost, end = words.root, costs[start], start
            while end < len(letters) and cost < IMPOSSIBLE:
                state, more = step(words, state, np.int64(letters[end]))
                cost, end = cost + more, end + 1
                if cost < IMPOSSIBLE and cost + words.states[state]["final"] < costs[end]:
                    costs[end], counts[end] = cost + words.states[state]["final"], counts[start] + 1
        found[row] = counts[-1]
    return found
