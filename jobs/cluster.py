"""Workers of a Dask cluster. They need the same ocrdex as the client, and no shared disk."""

import logging
import math
import pickle
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ocrdex import __version__
from ocrdex.jobs.parcels import dumps
from ocrdex.jobs.workers import LOOK_AHEAD, Workers, read_ahead
from ocrdex.text.errors import OcrdexError
from ocrdex.text.progress import log

T = TypeVar("T")
R = TypeVar("R")

CONNECT_SECONDS = 10
PATIENCE_SECONDS = 600.0  # with no worker at all; a batch system may take minutes to start or replace one
_POLL_SECONDS = 2.0
_KEPT_SECONDS = 60.0  # how long an idle worker holds a function, whose client may have been killed

# In a worker: each thread's own copy of the function, since a corrector's caches are not safe to share.
_functions: dict[int, tuple[str, Callable[[Any], Any], threading.Timer]] = {}


class Cluster(Workers):
    count = math.inf

    def __init__(self, address: str, local: Workers) -> None:
        try:
            import distributed
        except ImportError:
            raise OcrdexError("--scheduler needs Dask. Install it with: pip install distributed") from None
        self.address, self._local = address, local
        self._dask: Any = distributed
        self._threads, self._counted = 0, -_POLL_SECONDS
        # Dask logs a traceback for each failure that is also raised, and reported, here.
        self._logger = logging.getLogger("distributed")
        self._level = self._logger.level
        self._logger.setLevel(logging.CRITICAL)
        try:
            self._client = self._dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            self._logger.setLevel(self._level)
            raise OcrdexError(
                f"No Dask scheduler answers at {address!r} ({error}). "
                "Start one with `dask scheduler`, and give the address that it prints, such as tcp://127.0.0.1:8786."
            ) from None

    @property
    def local(self) -> Workers:
        return self._local

    def map(self, function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        key = f"ocrdex_function-{uuid.uuid4().hex}"
        with self._reporting(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            # As a task, not scattered: the scheduler can then make it again when the workers that hold it die.
            packed = self._client.submit(partial(np.frombuffer, dumps(function), np.uint8), key=key)

        def submit(item: T) -> Any:
            data, name = dumps(item), f"ocrdex_task-{uuid.uuid4().hex}"
            with self._reporting(), warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                return self._client.submit(run_task, __version__, key, packed, data, key=name)

        for future in read_ahead(map(submit, items), lambda: LOOK_AHEAD * max(self._thread_count(), 2)):
            yield pickle.loads(self._result(future))

    def close(self) -> None:
        self._local.close()
        with suppress(Exception):  # the cluster may be gone
            self._client.close(timeout=_POLL_SECONDS)
        self._logger.setLevel(self._level)

    def _result(self, future: Any) -> bytes:
        deserted = 0.0
        while True:
            with self._reporting(), suppress(TimeoutError):
                return bytes(future.result(timeout=_POLL_SECONDS))
            deserted = 0.0 if self._thread_count() else deserted + _POLL_SECONDS
            if deserted == _POLL_SECONDS:
                log.warning("The cluster has no workers. Waiting for one: dask worker %s", self.address)
            if deserted >= PATIENCE_SECONDS:
                raise OcrdexError(f"No worker joined the cluster at {self.address}. Start some, and run again.")

    def _thread_count(self) -> int:
        """Asked anew from time to time, since workers come and go."""
        if time.monotonic() - self._counted >= _POLL_SECONDS:
            with self._reporting():
                self._threads, self._counted = sum(self._client.nthreads().values()), time.monotonic()
        return self._threads

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except self._dask.KilledWorker:
            raise OcrdexError(
                "Dask workers keep dying on the same task. Give each about 2 GB (--memory-limit), and run again."
            ) from None
        except OcrdexError:
            raise
        except Exception as error:
            if isinstance(error, CancelledError | self._dask.comm.CommClosedError) or self._client.status != "running":
                raise OcrdexError(f"Lost the Dask scheduler at {self.address}. Start it, and run again.") from None
            if isinstance(error, ImportError) or "deserializ" in str(error).lower():
                raise OcrdexError(
                    f"The cluster cannot load ocrdex's code ({error}). "
                    f"Install ocrdex {__version__} where the scheduler and each worker run, under the same Python."
                ) from None
            raise


def run_task(version: str, key: str, packed: NDArray[np.uint8], item: bytes) -> bytes:
    if version != __version__:
        raise OcrdexError(f"A Dask worker has ocrdex {__version__}, and this is {version}. Install the same on all.")
    thread = threading.get_ident()
    known, function, expiry = _functions.pop(thread, ("", bytes, None))
    if expiry:
        expiry.cancel()
    if known != key:
        function = pickle.loads(packed.data)
    result = dumps(function(pickle.loads(item)))
    expiry = threading.Timer(_KEPT_SECONDS, _functions.pop, [thread, None])
    expiry.daemon = True
    _functions[thread] = key, function, expiry
    expiry.start()
    return result
