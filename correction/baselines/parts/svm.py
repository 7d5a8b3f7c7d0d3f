"""A left-to-right tagger of support vector machines with a quadratic kernel, as YamCha builds them.

Every feature is a category, so the dot product of two examples is the number of features on which they agree.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np
from numpy.typing import NDArray

from ocrdex.correction.base.arrays import Bools, Floats, Ints
from ocrdex.correction.baselines.parts.quadratic_solver import COST, QuadraticSolver

WINDOW = 2
_LIBSVM_LIMIT = 20_000  # examples; its time grows with their square, to hours at the paper's sizes
_BATCH = 512
_EDGE, _UNSEEN = 0, -1

Row = Sequence[str]  # one word's features
_Fit = Callable[[Ints, Bools], tuple[Floats, float]]  # some examples and their classes -> dual coefficients, intercept


@dataclass(frozen=True)
class SvmTagger:
    """One machine for each pair of tags. `vectors` holds the window's features, then the two tags before."""

    tags: list[str]
    values: Mapping[str, int]
    vectors: NDArray[np.int32]
    weights: NDArray[np.float64]  # a row for each vector, then the intercepts; a column for each machine

    @classmethod
    def train(
        cls, texts: Sequence[tuple[Sequence[Row], Sequence[str]]], libsvm_limit: int = _LIBSVM_LIMIT
    ) -> "SvmTagger":
        """From the rows and the tags of each text."""
        tags = sorted({tag for _, labels in texts for tag in labels})
        distinct = sorted({value for rows, _ in texts for row in rows for value in row})
        values = {value: number for number, value in enumerate(distinct, 1)}
        blocks, answers = [], []
        for rows, labels in texts:
            history = np.array([len(tags), len(tags), *map(tags.index, labels)], np.int32)
            blocks.append(np.column_stack([_windows(rows, values), history[:-2], history[1:-1]]))
            answers.append(history[2:])
        examples, targets = np.vstack(blocks), np.concatenate(answers)
        fit = _by_libsvm(examples) if len(examples) <= libsvm_limit else _by_coordinate_descent(examples)
        weights = np.zeros((len(examples) + 1, len(tags) * (len(tags) - 1) // 2))
        for machine, (first, second) in enumerate(combinations(range(len(tags)), 2)):
            members = np.flatnonzero((targets == first) | (targets == second))
            weights[members, machine], weights[-1, machine] = fit(members, targets[members] == second)
        supports = weights[:-1].any(axis=1)
        return cls(tags, values, examples[supports].astype(np.int32), weights[np.append(supports, True)])

    def tag(self, rows: Sequence[Row]) -> list[tuple[str, dict[str, float]]]:
        """For each word, the tag that wins most duels, and for each tag its smallest margin against another."""
        size = len(self.tags)
        duels = list(combinations(range(size), 2))
        windows, history, tagged = _windows(rows, self.values), (size, size), []
        for start in range(0, len(rows), _BATCH):
            for by_history in self.decisions(windows[start : start + _BATCH]):
                margins: list[list[float]] = [[] for _ in range(size)]
                for (first, second), value in zip(duels, by_history[history].tolist(), strict=True):
                    margins[first].append(-value)
                    margins[second].append(value)
                winner = max(range(size), key=lambda tag: (sum(m > 0 for m in margins[tag]), min(margins[tag])))
                tagged.append((self.tags[winner], dict(zip(self.tags, map(min, margins), strict=True))))
                history = (history[1], winner)
        return tagged

    def decisions(self, windows: NDArray[np.int32]) -> NDArray[np.float64]:
        """Decision values by word, tag before last, last tag and machine; all histories at once, since they are few."""
        static = np.ones((len(windows), len(self.vectors)), np.uint8)
        for column, values in zip(windows.T, np.ascontiguousarray(self.vectors.T), strict=False):
            static += column[:, None] == values
        states, alphas = len(self.tags) + 1, self.weights[:-1]
        histories = np.array(list(product(range(states), repeat=2)))
        dynamic = (self.vectors[:, None, -2:] == histories).sum(axis=2)[:, :, None]
        agreed = static.astype(np.float64)
        # (s + d)² = s² + 2sd + d²
        cross = np.tensordot(agreed, 2 * dynamic * alphas[:, None], 1)
        total = (agreed**2 @ alphas)[:, None] + cross + (dynamic**2 * alphas[:, None]).sum(axis=0) + self.weights[-1]
        return np.asarray(total).reshape(len(windows), states, states, -1)


def _by_libsvm(examples: NDArray[np.int32]) -> _Fit:
    from scipy.sparse import csr_matrix
    from sklearn.svm import SVC

    count, width = examples.shape
    columns = examples + np.arange(width) * (examples.max() + 1)
    matrix = csr_matrix((np.ones(columns.size), columns.ravel(), np.arange(count + 1) * width))

    def fit(members: Ints, positive: Bools) -> tuple[Floats, float]:
        svm = SVC(kernel="poly", degree=2, gamma=1, coef0=1, C=COST, cache_size=400).fit(matrix[members], positive)
        coefficients = np.zeros(len(members))
        coefficients[svm.support_] = svm.dual_coef_.toarray()[0]
        return coefficients, svm.intercept_[0]

    return fit


def _by_coordinate_descent(examples: NDArray[np.int32]) -> _Fit:
    solver = QuadraticSolver(examples)
    return lambda members, positive: (solver.solve(members, positive), 0.0)


def _windows(rows: Sequence[Row], values: Mapping[str, int]) -> NDArray[np.int32]:
    """Each word's features beside those of the two words on either side."""
    coded = np.array([[values.get(value, _UNSEEN) for value in row] for row in rows], np.int32, ndmin=2)
    padded = np.pad(coded, ((WINDOW, WINDOW), (0, 0)), constant_values=_EDGE)
    return np.hstack([padded[shift : shift + len(rows)] for shift in range(2 * WINDOW + 1)])
