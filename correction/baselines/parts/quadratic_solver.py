"""Dual coordinate descent (Hsieh et al. 2008) for the quadratic kernel on categories, in time linear in the examples.

If two examples agree in s columns, (s + 1)² = 2 × (pairs of agreeing columns) + 3s + 1. So the kernel is a weighted dot
product of explicit features, one for each pair of values, and a step need not look at the other examples.
"""

import numpy as np
from numpy.typing import NDArray

from ocrdex.correction.base.arrays import Floats, Floats32, Ints
from ocrdex.correction.base.kernels import kernel

COST = 1.0  # the machines' C
_TOLERANCE = 0.1  # of the projected gradient, as in LIBLINEAR
_ROUNDS = 8
_SWEEPS_IN_A_ROUND = 5


class QuadraticSolver:
    """Holds four bytes for each example and pair of columns."""

    def __init__(self, examples: NDArray[np.int32]) -> None:
        first, second = np.triu_indices(examples.shape[1])
        self._scales = np.where(first == second, 3, 2).astype(np.float32)
        self._features, self._count = _number_pairs(examples, np.argsort(examples.T, kind="stable"))

    def solve(self, members: Ints, positive: NDArray[np.bool_], rounds: int = _ROUNDS) -> Floats:
        """The signed dual coefficients of the examples `members`. The kernel's constant stands for the intercept.

        The rounds are limited, since like examples with unlike tags reach their bound only in tiny steps.
        """
        signs, alphas = np.where(positive, 1.0, -1.0), np.zeros(len(members))
        weights, generator = np.zeros(self._count + 1, np.float32), np.random.default_rng(0)

        def sweep(places: Ints) -> float:
            order = generator.permutation(places)
            return _sweep(self._features, self._scales, members, signs, order, alphas, weights)

        for _ in range(rounds):
            if sweep(np.arange(len(members))) < _TOLERANCE:
                break
            for _ in range(_SWEEPS_IN_A_ROUND - 1):  # most examples are no support vectors, and stay so
                sweep(np.flatnonzero(alphas))
        return signs * alphas


@kernel
def _number_pairs(examples: NDArray[np.int32], orders: Ints) -> tuple[NDArray[np.int32], int]:
    """A number for each distinct pair of values in each pair of columns. `orders` sorts the rows by each column."""
    rows, width = examples.shape
    features = np.empty((rows, width * (width + 1) // 2), np.int32)
    numbers = np.full((examples.max() + 1, width), -1, np.int32)
    count = offset = 0
    for first in range(width):
        value, oldest = -1, 0
        for row in orders[first]:
            if examples[row, first] != value:
                value, oldest = examples[row, first], count  # smaller numbers belong to other values
            for second in range(first, width):
                partner = examples[row, second]
                if numbers[partner, second] < oldest:
                    numbers[partner, second] = count
                    count += 1
                features[row, offset + second - first] = numbers[partner, second]
        offset += width - first
    return features, count


@kernel
def _sweep(
    features: NDArray[np.int32],
    scales: Floats32,
    members: Ints,
    signs: Floats,
    order: Ints,
    alphas: Floats,
    weights: Floats32,
) -> float:
    """Optimise each coefficient in turn, and give the largest projected gradient. The last weight is the constant's."""
    own_kernel, worst = scales.sum() + 1.0, 0.0
    for place in order:
        row, decision = features[members[place]], np.float64(weights[-1])
        for feature in row:
            decision += weights[np.uint32(feature)]
        gradient = signs[place] * decision - 1
        alpha = min(max(alphas[place] - gradient / own_kernel, 0.0), COST)
        if alpha != alphas[place]:
            step = np.float32((alpha - alphas[place]) * signs[place])
            for pair in range(len(row)):
                weights[np.uint32(row[pair])] += step * scales[pair]
            weights[-1] += step
            alphas[place], worst = alpha, max(worst, abs(gradient))
    return worst
