"""Picks the best few of many scores, the same ones on every machine."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ocrdex.correction.base.arrays import Ints


def lowest(values: NDArray[np.floating[Any]], count: int) -> Ints:
    """The places of the `count` lowest values, in rising order of place. Of equal values, the earlier ones win.

    `np.argpartition` would break ties by the processor's vector instructions, which differ within a cluster.
    """
    if count >= len(values):
        return np.arange(len(values))
    limit = np.partition(values, count - 1)[count - 1]
    places = np.flatnonzero(values <= limit)
    return np.sort(places[np.argsort(values[places], kind="stable")[:count]])
