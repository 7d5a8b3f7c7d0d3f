"""Maps a function over a stream, in order. `pool.py` and `cluster.py` do the same in other processes."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")
F = TypeVar("F")

FEWEST_TASKS = 4  # fewer take less time than starting processes does
LOOK_AHEAD = 4  # tasks in flight for each worker


class Workers:
    """This process alone, and the oracle for the others."""

    count: float = 1  # a cluster has no limit

    def map(self, function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        """Results in the order of `items`, which are read only a little ahead.

        `function` goes to each worker once with all that it refers to, so make it a method or a `partial`. It must
        pickle, and its result must not depend on the items that it saw before.
        """
        return map(function, items)

    def warm_up(self, module: str) -> None:
        """Much work is coming: start in the background, and import the `module` that it needs."""

    @property
    def local(self) -> "Workers":
        """For short steps, whose state would take longer to send over a network than to use."""
        return self

    def close(self) -> None:
        """End the workers, whatever they are doing."""


def read_ahead(items: Iterable[F], depth: Callable[[], int]) -> Iterator[F]:
    waiting: deque[F] = deque()
    for item in items:
        waiting.append(item)
        while len(waiting) >= depth():
            yield waiting.popleft()
    while waiting:
        yield waiting.popleft()
