"""N-gram counts and the modified Kneser-Ney model (Chen and Goodman 1998), estimated with NumPy."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ocrdex.correction.base.arrays import Floats, Ints

SPECIAL_WORDS = ("<unk>", "<s>", "</s>")
_FIXED_DISCOUNTS = (0.5, 1.0, 1.5)  # KenLM's choice where a corpus is too small to estimate them

NGRAM = np.dtype([("key", "i8"), ("probability", "f4"), ("backoff", "f4")])


class Level(NamedTuple):
    """The n-grams of one length. `context` and `suffix` are the rows, a level down, less the last or first word."""

    context: Ints
    suffix: Ints
    word: Ints
    counts: Ints


class NgramCounts(NamedTuple):
    vocabulary: list[str]
    levels: list[Level]


class BackoffModel(NamedTuple):
    """Probabilities and back-off weights, row for row with the levels of `ngrams`."""

    ngrams: NgramCounts
    probabilities: list[Floats]
    backoffs: list[Floats]


def count_levels(stream: NDArray[np.int32], size: int, order: int, begin: int) -> list[Level]:
    """Count the n-grams of ids below `size`. The id `begin` starts a sentence and is never predicted."""
    predicted = stream != begin
    zeros = np.zeros(size, np.int64)
    levels = [Level(zeros, zeros, np.arange(size), np.bincount(stream[predicted], minlength=size))]
    rows = stream  # of the n-gram that ends at each place, or -1
    for _ in range(1, order):
        places = np.flatnonzero(predicted[1:] & (rows[:-1] >= 0)) + 1
        keys, inverse, counts = np.unique(
            rows[places - 1].astype(np.int64) * size + stream[places], return_inverse=True, return_counts=True
        )
        suffix = np.empty(len(keys), np.int64)
        suffix[inverse] = rows[places]
        levels.append(Level(keys // size, suffix, keys % size, counts))
        rows = np.full(len(stream), -1, np.int32)
        rows[places] = inverse
    return levels


def smooth_levels(levels: Sequence[Level], begin: int) -> tuple[list[Floats], list[Floats]]:
    probabilities: list[Floats] = []
    backoffs: list[Floats] = []
    size = len(levels[0].word)
    lower = np.array([1 / (size - 1)])
    for depth, level in enumerate(levels):
        counts = level.counts
        if depth + 1 < len(levels):
            # An n-gram that nothing precedes opens a sentence, and keeps its own count.
            preceded = np.bincount(levels[depth + 1].suffix, minlength=len(counts))
            counts = np.where(preceded > 0, preceded, counts)
        spectrum = np.bincount(np.minimum(counts, 5), minlength=6)
        discounts = np.array([0.0, *discounts_of(spectrum)])[np.minimum(counts, 3)]
        totals = np.bincount(level.context, counts, len(lower))
        spare = np.bincount(level.context, discounts, len(lower))
        backoff = np.divide(spare, totals, out=np.ones(len(lower)), where=totals > 0)
        own = (counts - discounts) / np.maximum(totals[level.context], 1)
        lower = own + backoff[level.context] * lower[level.suffix]
        probabilities.append(lower)
        backoffs.append(backoff)
    probabilities[0][begin] = 0.0
    return probabilities, [*backoffs[1:], np.ones(len(lower))]


def discounts_of(n: Ints) -> tuple[float, ...]:
    """For counts of 1, 2 and more, where `n[k]` n-grams have the count k."""
    if n[1:5].min() == 0:
        return _FIXED_DISCOUNTS
    y = n[1] / (n[1] + 2 * n[2])
    discounts = tuple(float(k - (k + 1) * y * n[k + 1] / n[k]) for k in (1, 2, 3))
    return discounts if all(0 < d < k for k, d in enumerate(discounts, 1)) else _FIXED_DISCOUNTS
