"""Numba decorators for inner loops that allocate nothing, and so can do without reference counting."""

from collections.abc import Callable
from typing import Any, cast

import numba

Kernel = Callable[..., Any]  # compiled code treats Python's and NumPy's numbers alike, and mypy does not

_njit: Any = numba.njit  # its type hints leave out `_nrt`


def lean(function: Kernel) -> Kernel:
    return cast(Kernel, _njit(cache=True, _nrt=False)(function))


def lean_inline(function: Kernel) -> Kernel:
    return cast(Kernel, _njit(cache=True, _nrt=False, forceinline=True)(function))
