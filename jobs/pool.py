"""Worker processes on this machine, and the choice of workers that a verb's options ask for."""

import math
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from itertools import chain, islice
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from ocrdex.jobs.memory import Trimmer, return_free_memory
from ocrdex.jobs.parcels import Parcel, ParcelFile, dumps
from ocrdex.jobs.process import Process, unwrap
from ocrdex.jobs.workers import FEWEST_TASKS, LOOK_AHEAD, Workers, read_ahead
from ocrdex.text.errors import OcrdexError

T = TypeVar("T")
R = TypeVar("R")

_WORKER_BYTES = 600_000_000
_NEURAL_WORKER_BYTES = 1_600_000_000  # with a pretrained model of the size that the manual names


class Pool(Workers):
    """Up to `count` processes, started when there is work for them. One thread talks to each."""

    def __init__(self, count: int) -> None:
        self.count: int = count
        self.processes: list[Process] = []
        self._idle: SimpleQueue[Process] = SimpleQueue()
        self._threads = ThreadPoolExecutor(count, "ocrdex-worker")
        self._parcels: ParcelFile | None = None
        self._lock, self._is_closed = threading.Lock(), False

    def map(self, function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        stream = iter(items)
        head = list(islice(stream, FEWEST_TASKS))
        if len(head) < (2 if self.processes else FEWEST_TASKS):
            yield from map(function, head)
            return
        parcel = self._parcel_file().put(function)
        return_free_memory()
        futures = (self._threads.submit(self._call, parcel, dumps(item)) for item in chain(head, stream))
        trimmer = Trimmer()
        for future in read_ahead(futures, lambda: LOOK_AHEAD * self.count):
            yield unwrap(future.result())
            trimmer.tick()

    def warm_up(self, module: str) -> None:
        while len(self.processes) < min(self.count, FEWEST_TASKS):
            self._idle.put(self._start(module))

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
        for process in self.processes:
            process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self.processes:
            process.close()
        if self._parcels:
            self._parcels.close()

    def _parcel_file(self) -> ParcelFile:
        self._parcels = self._parcels or ParcelFile()
        return self._parcels

    def _start(self, module: str = __name__) -> Process:
        with self._lock:
            if self._is_closed:
                raise OcrdexError("The workers were stopped.")
            self.processes.append(Process(self._parcel_file().fileno(), module))
            return self.processes[-1]

    def _call(self, parcel: Parcel, item: bytes) -> bytes:
        try:
            process = self._idle.get_nowait()
        except Empty:
            process = self._start()
        try:
            return process.call(parcel, item)
        finally:
            self._idle.put(process)


@contextmanager
def open_workers(
    workers: int | Workers | None = None, scheduler: str | None = None, is_neural: bool = False
) -> Iterator[Workers]:
    """What --workers and --scheduler ask for. Workers that are already open pass through, and stay open."""
    if isinstance(workers, Workers):
        yield workers
        return
    if workers is not None and workers < 1:
        raise OcrdexError(f"The number of workers must be at least 1, not {workers}.")
    count = workers or default_count(worker_bytes=_NEURAL_WORKER_BYTES if is_neural else _WORKER_BYTES)
    opened = Pool(count) if count > 1 else Workers()
    try:
        if scheduler is not None:
            from ocrdex.jobs.cluster import Cluster

            opened = Cluster(scheduler, opened)
        yield opened
    finally:
        opened.close()


def default_count(control_group: Path = Path("/sys/fs/cgroup"), worker_bytes: int = _WORKER_BYTES) -> int:
    """One for each core that this process may use, as far as memory and a container's limits allow."""
    system: Any = os
    limits = [len(system.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    with suppress(OSError, ValueError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // worker_bytes - 1)
    with suppress(OSError, ValueError):  # "max" is no number, and no limit
        quota, period = map(int, (control_group / "cpu.max").read_text().split())
        limits.append(math.ceil(quota / period))
    with suppress(OSError, ValueError):
        limits.append(int((control_group / "memory.max").read_text()) // worker_bytes - 1)
    return max(1, min(limits))
