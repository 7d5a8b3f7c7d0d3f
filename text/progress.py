"""Progress bars and notices, both on stderr."""

import logging
import sys
from collections.abc import Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")

# The command line prints this logger's records; a program that imports ocrdex decides for itself.
log = logging.getLogger("ocrdex")

_bar_is_showing = False


def track(items: Iterable[T], description: str, total: int | None = None) -> Iterator[T]:
    """Yield `items`, with a bar if stderr is a terminal, notices are on and no other bar shows."""
    global _bar_is_showing
    if _bar_is_showing or not sys.stderr.isatty() or not log.isEnabledFor(logging.INFO):
        yield from items
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    _bar_is_showing = True
    try:
        with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as progress:
            yield from progress.track(items, total=total, description=description)
    finally:
        _bar_is_showing = False
