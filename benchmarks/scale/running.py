"""Runs the command line and Dask as users do, and measures a command with all its processes."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import psutil

OCRDEX, DASK = (str(Path(sys.executable).with_name(name)) for name in ("ocrdex", "dask"))
_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
_ENVIRONMENT = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
_SAMPLE_SECONDS = 1.0


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float  # of the command and its workers
    megabytes: float  # the peak of the sum over those processes, with each shared page counted once
    notices: str


def start(*arguments: object) -> "subprocess.Popen[bytes]":
    return subprocess.Popen([OCRDEX, *map(str, arguments)], stderr=subprocess.PIPE, env=_ENVIRONMENT)


def run(*arguments: object, meanwhile: Callable[[], None] | None = None) -> Cost:
    """Memory is sampled, and `meanwhile` called, once a second."""
    began, peak, sampled = time.perf_counter(), 0, 0.0
    with start(*arguments) as process:
        while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
            if time.perf_counter() - sampled >= _SAMPLE_SECONDS:
                peak, sampled = max(peak, _memory(process.pid)), time.perf_counter()
                if meanwhile:
                    meanwhile()
            time.sleep(0.02)
        seconds, (_, status, usage) = time.perf_counter() - began, ended
        notices = process.communicate()[1].decode()
    if status:
        sys.exit(f"ocrdex {' '.join(map(str, arguments))} failed:\n{notices}")
    return Cost(seconds, usage.ru_utime + usage.ru_stime, peak / 1e6, notices)


def _memory(pid: int) -> int:
    """Linux only. A lone process's own high-water mark catches what falls between two samples."""
    with suppress(psutil.Error, OSError, IndexError):
        parent = psutil.Process(pid)
        if children := parent.children(recursive=True):
            return sum(process.memory_full_info().pss for process in [parent, *children])
        return 1024 * int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0])
    return 0


@contextmanager
def loopback_cluster(size: int) -> Iterator[tuple[str, list[psutil.Process]]]:
    """The address of a new scheduler, and its workers. They have no nanny, so one that is killed stays dead."""
    from distributed import Client

    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:

        def dask(*arguments: str) -> psutil.Process:
            process = stack.enter_context(
                subprocess.Popen([DASK, *arguments, *_LOOPBACK], stderr=subprocess.DEVNULL, env=_ENVIRONMENT)
            )
            stack.callback(process.kill)
            return psutil.Process(process.pid)

        file = Path(folder, "scheduler.json")
        dask("scheduler", "--port", "0", "--scheduler-file", str(file))
        deadline = time.monotonic() + 120
        while not (file.exists() and file.read_text().rstrip().endswith("}")):
            if time.monotonic() > deadline:
                sys.exit("The Dask scheduler did not start.")
            time.sleep(0.1)
        address = json.loads(file.read_text())["address"]
        options = "--nthreads", "1", "--no-nanny", "--local-directory", folder
        workers = [dask("worker", address, *options) for _ in range(size)]
        with Client(address) as client:
            client.wait_for_workers(size, timeout=120)
        yield address, workers
