"""The keep-or-change decision: gradient-boosted trees give each arc its probability of being right."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ocrdex.correction.base.arrays import Bools, Floats, Floats32, Ints, Table
from ocrdex.correction.base.kernels import kernel, lean
from ocrdex.text.errors import OcrdexError

NODE = np.dtype([("feature", "i4"), ("value", "f4"), ("left", "i4"), ("right", "i4")])
_BLOCK, _RUN = 128, 2048  # arcs whose outputs at all nodes, and whose features, fit in the processor's nearer caches
_RISING = ("posterior", "first_posterior")  # more of these never makes an arc less likely

# LightGBM's parameters. One thread, or the order of parallel sums would show in the trees.
_COMMON = {"objective": "binary", "max_bin": 127, "use_missing": False, "verbosity": -1}
_COMMON |= {"num_threads": 1, "deterministic": True, "force_col_wise": True, "seed": 0}
# Few examples call for small trees that each see few features.
_MANY = 60_000
_MANY_EXAMPLES = {
    "num_trees": 300,
    "eta": 0.06,
    "num_leaves": 96,
    "min_data": 40,
    "lambda": 10,
    "colsample_bynode": 0.3,
}
_FEW_EXAMPLES = {"num_trees": 300, "eta": 0.04, "num_leaves": 16, "min_data": 15, "lambda": 5, "colsample_bynode": 0.15}


class Classifier(NamedTuple):
    """In `nodes`, a leaf has feature -1 and its output as `value`; others go left up to `value`, to later nodes."""

    features: tuple[str, ...]
    nodes: Table
    roots: Ints
    bias: float

    def checked(self) -> "Classifier":
        """The kernel trusts these numbers, so stored trees are checked first."""
        ends, places = np.append(self.roots[1:], len(self.nodes)), np.arange(len(self.nodes))
        sizes, inner = ends - self.roots, self.nodes["feature"] >= 0
        if self.roots[:1].tolist() == [0] and sizes.min() > 0:
            limits, children = np.repeat(ends, sizes), np.array([self.nodes["left"], self.nodes["right"]])
            if ((places < children) & (children < limits))[:, inner].all() and self.nodes["feature"].max() < len(
                self.features
            ):
                return self
        raise ValueError("its trees do not hold together")

    def probabilities(self, columns: Mapping[str, Floats]) -> Floats:
        sums = _sum_trees(self.nodes, np.append(self.roots, len(self.nodes)), as_matrix(columns, self.features))
        return np.asarray(1 / (1 + np.exp(-self.bias - sums)))


def as_matrix(columns: Mapping[str, Floats], names: Sequence[str]) -> Floats32:
    """[feature, arc]"""
    return np.array([columns[name] for name in names], np.float32)


def load_lightgbm() -> Any:
    """Only training needs it."""
    try:
        import lightgbm
    except (ImportError, OSError) as error:
        raise OcrdexError(
            f"Learning from pairs needs LightGBM, which does not load ({error}). Check that it is installed, and "
            "OpenMP too: `apt install libgomp1` or `brew install libomp`."
        ) from None
    return lightgbm


def fit_classifier(rows: Floats32, right: Bools, names: Sequence[str]) -> Classifier:
    lightgbm, rising = load_lightgbm(), [int(name in _RISING) for name in names]
    parameters = _COMMON | (_MANY_EXAMPLES if len(rows) > _MANY else _FEW_EXAMPLES) | {"monotone_constraints": rising}
    return as_classifier(lightgbm.train(parameters, lightgbm.Dataset(rows, right)).dump_model(), names)


def as_classifier(dump: Mapping[str, Any], names: Sequence[str]) -> Classifier:
    """From LightGBM's JSON form of a model, whose first tree holds the bias."""
    nodes: list[tuple[int, float, int, int]] = []

    def add(node: Mapping[str, Any]) -> int:
        at = len(nodes)
        nodes.append((-1, node.get("leaf_value", 0.0), 0, 0))
        if "threshold" in node:
            threshold = np.float32(node["threshold"])
            if float(threshold) > node["threshold"]:  # rounded down, it divides single-precision features as before
                threshold = np.nextafter(threshold, np.float32(-np.inf))
            nodes[at] = node["split_feature"], float(threshold), add(node["left_child"]), add(node["right_child"])
        return at

    roots = [add(tree["tree_structure"]) for tree in dump["tree_info"]]
    return Classifier(tuple(names), np.array(nodes, NODE), np.array(roots, np.int64), 0.0)


@kernel
def _sum_trees(nodes: Table, roots: Ints, columns: Floats32) -> Floats:
    sums, largest = np.zeros(columns.shape[1]), 0
    for tree in range(len(roots) - 1):
        largest = max(largest, roots[tree + 1] - roots[tree])
    outputs = np.empty((largest, _BLOCK), np.float32)
    for start in range(0, len(sums), _RUN):
        for tree in range(len(roots) - 1):
            _add_tree(sums, nodes[roots[tree] : roots[tree + 1]], roots[tree], columns, start, outputs)
    return sums


@lean
def _add_tree(sums: Floats, nodes: Table, root: int, columns: Floats32, start: int, outputs: Floats32) -> None:
    """Every node for a block of arcs, from the leaves up. That vectorises, where walking down would branch."""
    for at in range(len(nodes)):
        value = nodes[at]["value"]
        for arc in range(_BLOCK):  # those of the leaves stay
            outputs[at, arc] = value
    for first in range(start, min(start + _RUN, len(sums)), _BLOCK):
        size = min(_BLOCK, len(sums) - first)
        for at in range(len(nodes) - 1, -1, -1):
            node = nodes[at]
            if node["feature"] >= 0:
                column, output, value = columns[node["feature"], first:], outputs[at], node["value"]
                left, right = outputs[node["left"] - root], outputs[node["right"] - root]
                for arc in range(size):
                    if_left, if_right = left[arc], right[arc]
                    output[arc] = if_left if column[arc] <= value else if_right
        for arc in range(size):
            sums[first + arc] += outputs[0, arc]
