import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
# Not the user's own cache. Workers and commands inherit this, and so share the vocabularies.
os.environ["OCRDEX_CACHE"] = str(ROOT / "build" / "test-cache")
# Many corrections run in one process. With these, glibc keeps their big arrays instead of mapping them anew.
os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(2**27))
os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(2**28))


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    for item in items:
        if {"browser", "dask"}.intersection(item.fixturenames):
            item.add_marker(pytest.mark.slow)
        if item.get_closest_marker("slow") and not config.option.markexpr:
            item.add_marker(pytest.mark.skip(reason="slow: `make test-slow` runs it"))


@pytest.fixture(scope="session")
def shared_data():
    """The folder of public benchmark data, which is not part of the repository."""
    folder = Path(os.environ.get("OCRDEX_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"the benchmark data is not in {folder}; set OCRDEX_DATA to its folder")
    return folder


@pytest.fixture(scope="session")
def cli():
    """Run `ocrdex` in a new process, and return it with its `stdout` and `stderr` as text.

    It must succeed, or fail if `fails=True`; a traceback is never acceptable.
    """

    def run(*arguments, fails=False, cwd=None, env=None, input=None, timeout=300):
        command = [sys.executable, "-P", "-c", "from ocrdex.cli.main import main; main()", *map(str, arguments)]
        result = subprocess.run(
            command,
            capture_output=True,
            encoding="utf-8",
            cwd=cwd,
            env={**os.environ, **(env or {})},
            input=input,
            timeout=timeout,
        )
        assert "Traceback" not in result.stderr, result.stderr
        assert (result.returncode != 0) == fails, f"exit status {result.returncode}\n{result.stderr}"
        return result

    return run
