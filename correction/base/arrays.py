"""The array types, and a few operations on whole arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Floats32 = NDArray[np.float32]
Bools = NDArray[np.bool_]
Table = NDArray[np.void]  # records

# Sums that run across pages are made in whole units of this size, so that one page cannot change another's rounding.
UNITS = 1024


def in_units(values: Floats) -> Ints:
    return np.asarray(np.round(values * UNITS).astype(np.int64))


def sums_by(groups: Ints, values: Floats, size: int) -> Floats:
    return np.asarray(np.bincount(groups, values, size), float)


def ranges(starts: Ints, sizes: Ints) -> Ints:
    """start, start + 1, ... for each pair, end to end."""
    ends = np.cumsum(sizes, dtype=np.int64)
    return np.asarray(np.repeat(starts - ends + sizes, sizes) + np.arange(ends[-1] if len(ends) else 0))


def take_groups(items: NDArray[Any], starts: Ints, chosen: Ints) -> tuple[NDArray[Any], Ints]:
    """Group n runs from `starts[n]` to `starts[n + 1]`. The chosen ones, in the same form."""
    sizes = starts[chosen + 1] - starts[chosen]
    return items.take(ranges(starts[chosen], sizes)), np.append(0, np.cumsum(sizes))


def join_groups(parts: Sequence[tuple[NDArray[Any], Ints]]) -> tuple[NDArray[Any], Ints]:
    sizes = np.concatenate([np.diff(starts) for _, starts in parts])
    return join([items for items, _ in parts]), np.append(0, np.cumsum(sizes))


def join(parts: Sequence[NDArray[Any]]) -> NDArray[Any]:
    """As `np.concatenate`, which copies records field by field, and bytes far faster."""
    return np.concatenate([part.view(np.uint8) for part in parts]).view(parts[0].dtype)
