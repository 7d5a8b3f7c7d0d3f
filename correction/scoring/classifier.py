"""The keep-or-change decision: gradient-boosted trees give each arc its probability of being right."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ocrdex.correction.base.arrays import Bools, Floats, Floats32, Ints, Table
from ocrdex.correction.base.kernels import kernel

NODE = np.dtype([("feature", "i4"), ("value", "f4"), ("left", "i4"), ("right", "i4")])
_RISING = ("posterior", "first_posterior")


class Classifier(NamedTuple):
    """In `nodes`, a leaf has feature -1 and its output as `value`; other nodes go left up to `value`."""

    features: tuple[str, ...]
    nodes: Table
    roots: Ints
    bias: float

    def probabilities(self, columns: Mapping[str, Floats]) -> Floats:
        return np.asarray(
            1 / (1 + np.exp(-self.bias - _sum_trees(self.nodes, self.roots, as_rows(columns, self.features))))
        )


def as_rows(columns: Mapping[str, Floats], names: Sequence[str]) -> Floats32:
    rows = np.empty((len(columns[names[0]]), len(names)), np.float32)
    for index, name in enumerate(names):
        rows[:, index] = columns[name]
    return rows


def fit_classifier(rows: Floats32, right: Bools, names: Sequence[str]) -> Classifier:
    from sklearn.ensemble import HistGradientBoostingClassifier
    from threadpoolctl import threadpool_limits

    is_large = len(rows) > 60_000
    booster = HistGradientBoostingClassifier(
        learning_rate=0.07 if is_large else 0.04,
        max_iter=250 if is_large else 300,
        max_leaf_nodes=48 if is_large else 16,
        min_samples_leaf=40 if is_large else 15,
        l2_regularization=10.0 if is_large else 5.0,
        max_features=0.4 if is_large else 0.15,
        max_bins=127,
        early_stopping=False,
        monotonic_cst=[int(name in _RISING) for name in names],
        random_state=0,
    )
    with threadpool_limits(1):  # the order of parallel sums would show in the trees
        booster.fit(rows, right)
    return as_classifier(booster, names)


def as_classifier(booster: Any, names: Sequence[str]) -> Classifier:
    """scikit-learn can store a booster only by pickling it, so its trees are copied out."""
    trees = [predictor.nodes for (predictor,) in booster._predictors]
    roots = np.cumsum([0, *map(len, trees)])[:-1]
    source, shifts = np.concatenate(trees), np.repeat(roots, list(map(len, trees)))
    nodes = np.zeros(len(source), NODE)
    nodes["feature"] = np.where(source["is_leaf"], -1, source["feature_idx"])
    thresholds = source["num_threshold"].astype(np.float32)
    thresholds = np.where(thresholds > source["num_threshold"], np.nextafter(thresholds, -np.inf), thresholds)
    nodes["value"] = np.where(source["is_leaf"], source["value"], thresholds)
    nodes["left"], nodes["right"] = source["left"] + shifts, source["right"] + shifts
    return Classifier(tuple(names), nodes, roots, float(booster._baseline_prediction.item()))


@kernel
def _sum_trees(nodes: Table, roots: Ints, rows: Floats32) -> Floats:
    sums = np.zeros(len(rows))
    for start in range(0, len(rows), 256):
        for root in roots:
            for row in range(start, min(start + 256, len(rows))):
                at = root
                while nodes[at]["feature"] >= 0:
                    at = (
                        nodes[at]["left"]
                        if rows[row, nodes[at]["feature"]] <= nodes[at]["value"]
                        else nodes[at]["right"]
                    )
                sums[row] += nodes[at]["value"]
    return sums
