"""Viterbi and forward-backward over arcs that have their own scores, with no language model between them."""

import numpy as np

from ocrdex.correction.base.arrays import UNITS, Bools, Floats, Ints
from ocrdex.correction.base.kernels import kernel
from ocrdex.correction.lattice.arcs import Arcs

_LARGEST_VALUE = 8.0  # more than any change can have, and far from overflow


@kernel
def best_path(arcs: Arcs, values: Floats) -> Ints:
    """The arcs of the path with the greatest sum of `values`, which are not negative."""
    end = arcs[len(arcs) - 1]["last"]
    best, came_by = np.full(end + 1, -1, np.int64), np.zeros(end + 1, np.int64)
    best[0] = 0
    for index in range(len(arcs)):
        # Whole numbers, so that a tie falls the same way wherever the text stands in its batch.
        total = best[arcs[index]["first"]] + int(min(values[index], _LARGEST_VALUE) * 1e6)
        if total > best[arcs[index]["last"]]:
            best[arcs[index]["last"]], came_by[arcs[index]["last"]] = total, index
    path, length = np.empty(end, np.int64), 0
    while end > 0:
        path[length], end, length = came_by[end], arcs[came_by[end]]["first"], length + 1
    return path[:length][::-1].copy()


@kernel
def regrets(arcs: Arcs, costs: Floats) -> Ints:
    """How much more than the cheapest path the cheapest through each arc costs, in whole nats."""
    units = (costs * UNITS).astype(np.int64)
    end = arcs[len(arcs) - 1]["last"]
    forward, backward = np.full(end + 1, 1 << 60), np.full(end + 1, 1 << 60)
    forward[0] = backward[end] = 0
    for index in range(len(arcs)):
        first, last = arcs[index]["first"], arcs[index]["last"]
        forward[last] = min(forward[last], forward[first] + units[index])
    found = np.empty(len(arcs), np.int64)
    for index in range(len(arcs) - 1, -1, -1):
        first, last = arcs[index]["first"], arcs[index]["last"]
        backward[first] = min(backward[first], backward[last] + units[index])
        found[index] = (forward[first] + units[index] + backward[last] - forward[end]) // UNITS
    return found


@kernel
def forward_backward(arcs: Arcs, scores: Floats, opens: Bools) -> Floats:
    """Each arc's posterior. Sums restart at each node that `opens` a part, so that not even rounding crosses it."""
    forward, backward = np.full(len(opens), -1e300), np.full(len(opens), -1e300)
    for index in range(len(arcs)):
        first, last = arcs[index]["first"], arcs[index]["last"]
        forward[last] = np.logaddexp(forward[last], scores[index] + (0.0 if opens[first] else forward[first]))
    posteriors = np.empty(len(arcs))
    for index in range(len(arcs) - 1, -1, -1):
        first, last = arcs[index]["first"], arcs[index]["last"]
        rest = scores[index] + (-forward[last] if opens[last] else backward[last])
        backward[first] = np.logaddexp(backward[first], rest)
        posteriors[index] = np.exp(rest + (0.0 if opens[first] else forward[first]))
    return posteriors
