"""Numba decorators for the inner loops, with a cache that cannot go stale and a word to the user while they compile."""

import hashlib
import inspect
import re
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from ocrdex.text.progress import log

F = TypeVar("F", bound=Callable[..., Any])
LeanKernel = Callable[..., Any]  # compiled code treats Python's and NumPy's numbers alike, and mypy does not

_IMPORT = re.compile(r"^from ([\w.]+) import (\w*)", re.MULTILINE)
_SECONDS_BETWEEN_NOTICES = 5.0
_njit: Any = numba.njit  # its type hints leave out `_nrt`


def kernel(function: F) -> F:
    return cast(F, _compiled(function))


def lean(function: LeanKernel) -> LeanKernel:
    """For a loop that allocates nothing, and so can do without reference counting."""
    return _compiled(function, _nrt=False)


def lean_inline(function: LeanKernel) -> LeanKernel:
    return _compiled(function, _nrt=False, forceinline=True)


def _compiled(function: LeanKernel, **options: bool) -> LeanKernel:
    # Numba watches only a kernel's own file, though it builds in the kernels and constants of others. It files the
    # machine code under the function's name, so a digest of those sources in that name keeps the versions apart.
    function.__qualname__ += f"__{source_digest(function.__module__)}"
    return cast(LeanKernel, _njit(cache=True, no_cfunc_wrapper=True, error_model="numpy", **options)(function))


@cache
def source_digest(module: str) -> str:
    """Of a module's source, and that of all that it imports from its own package, directly or not."""
    source, package = inspect.getsource(sys.modules[module]), module.partition(".")[0]
    named = {name for parent, child in _IMPORT.findall(source) for name in (parent, f"{parent}.{child}")}
    imported = sorted(name for name in named - {module} if name.partition(".")[0] == package and name in sys.modules)
    return hashlib.sha256(" ".join([source, *map(source_digest, imported)]).encode()).hexdigest()[:12]


class _CompilationListener(event.Listener):
    """Numba calls this only for what its cache lacks."""

    def __init__(self) -> None:
        self._started, self._last_notice = 0, 0.0

    def on_start(self, compilation: Any) -> None:
        dispatcher = compilation.data["dispatcher"]
        function = dispatcher.py_func
        if not (function.__module__.startswith("ocrdex.") and dispatcher.stats.cache_path):
            return
        if not self._started:
            log.info("Compiling ocrdex's inner loops for this processor. They are kept for later runs.")
            self._last_notice = time.monotonic()
        elif time.monotonic() - self._last_notice >= _SECONDS_BETWEEN_NOTICES:
            log.info("Still compiling: %d loops so far, now in %s.", self._started, function.__module__)
            self._last_notice = time.monotonic()
        self._started += 1
        stem = Path(inspect.getfile(function)).stem
        for path in Path(dispatcher.stats.cache_path).glob(f"{stem}.{function.__name__}__*.nb[ic]"):
            if function.__qualname__ not in path.name:
                with suppress(OSError):
                    path.unlink()  # made from an earlier source

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _CompilationListener())  # type: ignore[no-untyped-call]
