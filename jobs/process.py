"""One worker process, from both ends.

It is a fresh interpreter. A fork would copy a running JVM, and `multiprocessing` would run the user's script again.
"""

import gc
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import traceback
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection, Pipe
from typing import Any

from ocrdex.jobs.memory import Trimmer, return_free_memory
from ocrdex.jobs.parcels import Parcel, dumps, open_parcel
from ocrdex.text.errors import OcrdexError

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_START = (
    "import sys; sys.path[:] = sys.argv[5:]; "
    "from ocrdex.jobs.process import serve; serve(sys.argv[1], *map(int, sys.argv[2:5]))"
)


class Process:
    def __init__(self, parcels: int, module: str) -> None:
        self._connection, theirs = Pipe()
        with theirs:
            numbers = theirs.fileno(), parcels, os.getpid()
            self._process = subprocess.Popen(
                [sys.executable, "-c", _START, module, *map(str, (*numbers, *sys.path))],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=numbers[:2],
                env={**os.environ, **_ONE_THREAD},
                process_group=0,  # Ctrl-C is for the parent, which ends its workers
            )
        self.pid = self._process.pid

    def call(self, function: Parcel, item: bytes) -> bytes:
        """The answer, for `unwrap`."""
        try:
            self._connection.send((function, item))
            return self._connection.recv_bytes()
        except (EOFError, OSError):
            raise OcrdexError(_describe_death(self._process.wait())) from None

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        self._process.wait()
        self._connection.close()


def unwrap(answer: bytes) -> Any:
    result, error = pickle.loads(answer)
    if error is not None:
        raise error
    return result


def _describe_death(status: int) -> str:
    if status == -signal.SIGKILL:
        return "A worker process was killed, which usually means too little memory. Run again, with fewer --workers."
    cause = f"exit status {status}" if status >= 0 else signal.strsignal(-status)
    return f"A worker process died ({cause}). Run again; if it dies again, pass --workers 1 to see why."


def serve(module: str, descriptor: int, parcels: int, parent: int) -> None:
    threading.Thread(target=_exit_with, args=[parent], daemon=True).start()
    import_module(module)  # now, while the parent is still preparing the first task

    connection, loaded, trimmer = Connection(descriptor), None, Trimmer()
    function: Any = None
    with suppress(EOFError, OSError):
        while True:
            parcel, item = connection.recv()
            try:
                if parcel != loaded:
                    function = loaded = None
                    gc.unfreeze()
                    gc.collect()
                    return_free_memory()
                    function, loaded = open_parcel(parcels, parcel), parcel
                    gc.freeze()  # or every full collection would walk the lexicon
                answer = dumps((function(pickle.loads(item)), None))
            except Exception as error:
                answer = _failure(error)
            connection.send_bytes(answer)
            trimmer.tick()
    os._exit(0)


def _failure(error: Exception) -> bytes:
    trace = "In a worker process:\n" + "".join(traceback.format_exception(error))
    error.add_note(trace)
    try:
        pickle.loads(answer := dumps((None, error)))
    except Exception:
        return dumps((None, RuntimeError(trace)))
    return answer


def _exit_with(parent: int) -> None:
    """A parent that is killed cannot end its workers, and a busy one would not notice the closed connection."""
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)
