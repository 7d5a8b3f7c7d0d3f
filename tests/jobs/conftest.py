import json
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from ocrdex.correction.corrector import prepare
from ocrdex.correction.settings import Settings
from ocrdex.formats.collection import Collection
from ocrdex.text.languages import get_language

DEMO = Path(__file__).resolve().parents[2] / "topics" / "demo"


@pytest.fixture(scope="session")
def demo():
    return DEMO


@pytest.fixture(scope="session")
def pages():
    return list(Collection(DEMO / "ocr.jsonl"))


@pytest.fixture(scope="session")
def corrector(pages):
    return prepare(pages, None, get_language("en"), Settings(rounds=(5000,)))


@pytest.fixture
def prepared(corrector, monkeypatch):
    """The verbs use `corrector`, which spares each test the time to make one."""
    monkeypatch.setattr("ocrdex.api.correction.open_corrector", lambda *arguments: corrector)


@pytest.fixture(scope="session")
def wait_until():
    def wait(condition, seconds=120):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, "timed out"
            time.sleep(0.02)

    return wait


@pytest.fixture(scope="module")
def dask(tmp_path_factory, wait_until):
    """A scheduler on loopback: its address, its process, and a function that adds a worker to it."""
    pytest.importorskip("distributed", reason="Dask is not installed; it comes with the extra `cluster`")
    folder = tmp_path_factory.mktemp("dask")
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *map(str, arguments), *loopback]
            process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL, cwd=folder))
            stack.callback(process.kill)
            return process

        file = folder / "scheduler.json"
        scheduler = start("scheduler", "--port", 0, "--scheduler-file", file)
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        options = "--nthreads", 2, "--no-nanny", "--local-directory", folder
        yield address, scheduler, lambda: start("worker", address, *options)
