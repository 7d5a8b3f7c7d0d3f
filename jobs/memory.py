"""When memory is collected, and given back to the system."""

import ctypes
import gc
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_TRIM_SECONDS = 3.0


def return_free_memory() -> None:
    """glibc keeps the freed pages in the middle of its heap until it is asked. Other C libraries have no such call."""
    with suppress(AttributeError):
        ctypes.CDLL(None).malloc_trim(0)


class Trimmer:
    """Returns free memory every few seconds. After each short task, taking the pages back would cost too much."""

    def __init__(self) -> None:
        self._last = time.monotonic()

    def tick(self) -> None:
        if time.monotonic() - self._last >= _TRIM_SECONDS:
            return_free_memory()
            self._last = time.monotonic()


@contextmanager
def collector_paused() -> Iterator[None]:
    """For bounded work that makes many small objects and no cycles. Each full collection would walk all of Numba's."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def collector_calmed() -> Iterator[None]:
    """For a server, which keeps many small objects and makes few cycles: the collector would keep walking over them."""
    before = gc.get_threshold()
    gc.set_threshold(50_000, 20, 20)
    try:
        yield
    finally:
        gc.set_threshold(*before)
