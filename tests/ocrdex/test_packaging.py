import re
import shutil
import subprocess
import sys
import tarfile
import tomllib
import zipfile
from importlib.metadata import requires
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """A copy of the tree with its source package, and the wheel that is built from that."""
    pytest.importorskip("build.__main__", reason="the build package is not installed")
    copy = tmp_path_factory.mktemp("release") / "ocrdex"
    ignored = shutil.ignore_patterns(".*", "build", "dist", "*venv*", "*.egg-info", "__pycache__")
    shutil.copytree(ROOT, copy, ignore=ignored)
    command = [sys.executable, "-P", "-m", "build", "--no-isolation"]
    result = subprocess.run(command, cwd=copy, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return copy


def test_the_wheel_holds_every_module_the_demo_and_the_page_under_one_name(built):
    expected = {
        f"{package.replace('.', '/')}/{path.relative_to(built / folder).as_posix()}"
        for package, folder in PROJECT["tool"]["setuptools"]["package-dir"].items()
        for path in (built / folder).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    assert {"ocrdex/py.typed", "ocrdex/topics/demo/ocr.jsonl", "ocrdex/web/static/index.html"} <= expected
    with zipfile.ZipFile(next(built.glob("dist/*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected


def test_the_source_package_can_run_make_test(built):
    with tarfile.open(next(built.glob("dist/*.tar.gz"))) as source:
        names = {name.partition("/")[2] for name in source.getnames()}
    assert {"LICENSE", "Makefile", "requirements/run.txt", "tests/conftest.py", "docs/web.md"} <= names


def test_the_pinned_list_is_complete_and_leaves_out_the_neural_packages():
    text = (ROOT / "requirements" / "run.txt").read_text()
    listed = [Requirement(line) for line in text.splitlines() if not line.startswith("#")]
    pins = {
        canonicalize_name(pin.name): next(iter(pin.specifier)).version
        for pin in listed
        if not pin.marker or pin.marker.evaluate()
    }
    indirect = [line for name in pins if name != "pyserini" for line in requires(name) or ()]
    for needed in map(Requirement, PROJECT["project"]["dependencies"] + indirect):
        if not needed.marker or needed.marker.evaluate({"extra": ""}):
            assert canonicalize_name(needed.name) in pins, f"{needed} is not pinned: run `make pin`"
    for needed in map(Requirement, PROJECT["project"]["dependencies"]):
        assert pins[canonicalize_name(needed.name)] in needed.specifier
    assert not re.search("torch|transformers|onnx|://", text)
