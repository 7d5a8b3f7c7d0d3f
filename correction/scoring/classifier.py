"""The keep-or-change decision: gradient-boosted trees give each arc its probability of being right."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ocrdex.correction.base.arrays import Bools, Floats, Floats32, Ints, Table
from ocrdex.correction.base.kernels import kernel, lean

NODE = np.dtype([("feature", "i4"), ("value", "f4"), ("left", "i4"), ("right", "i4")])
_BLOCK = 128  # arcs whose outputs at all of a tree's nodes fit in the processor's nearest cache
_RISING = ("posterior", "first_posterior")


class Classifier(NamedTuple):
    """In `nodes`, a leaf has feature -1 and its output as `value`; others go left up to `value`, to later nodes."""

    features: tuple[str, ...]
    nodes: Table
    roots: Ints
    bias: float

    def probabilities(self, columns: Mapping[str, Floats]) -> Floats:
        sums = _sum_trees(self.nodes, np.append(self.roots, len(self.nodes)), as_matrix(columns, self.features))
        return np.asarray(1 / (1 + np.exp(-self.bias - sums)))


def as_matrix(columns: Mapping[str, Floats], names: Sequence[str]) -> Floats32:
    """[feature, arc]"""
    return np.array([columns[name] for name in names], np.float32)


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
def _sum_trees(nodes: Table, roots: Ints, columns: Floats32) -> Floats:
    """Every node for a block of arcs, from the leaves up. That vectorises, where walking down would branch."""
    sums, outputs = np.zeros(columns.shape[1]), np.empty((np.diff(roots).max(), _BLOCK), np.float32)
    for start in range(0, len(sums), _BLOCK):
        for tree in range(len(roots) - 1):
            _add_tree(
                sums[start : start + _BLOCK], nodes[roots[tree] : roots[tree + 1]], roots[tree], columns, start, outputs
            )
    return sums


@lean
def _add_tree(sums: Floats, nodes: Table, root: int, columns: Floats32, start: int, outputs: Floats32) -> None:
    for at in range(len(nodes) - 1, -1, -1):
        node, output = nodes[at], outputs[at]
        value = node["value"]
        if node["feature"] < 0:
            for arc in range(len(sums)):
                output[arc] = value
        else:
            column, left, right = (
                columns[node["feature"], start:],
                outputs[node["left"] - root],
                outputs[node["right"] - root],
            )
            for arc in range(len(sums)):
                if_left, if_right = left[arc], right[arc]
                output[arc] = if_left if column[arc] <= value else if_right
    for arc in range(len(sums)):
        sums[arc] += outputs[0, arc]
