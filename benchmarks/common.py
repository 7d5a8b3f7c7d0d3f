"""What the benchmarks share: where the data is, where results are cached, and how tables are printed."""

import hashlib
import json
import os
import sys
import tempfile
import time
import tomllib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from ocrdex.eval.tables import markdown_table
from ocrdex.text.document import Document

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("OCRDEX_DATA", ROOT.parent / "shared" / "data"))
CACHE = Path(os.environ.get("OCRDEX_BENCHMARK_CACHE", Path(tempfile.gettempdir()) / "ocrdex-benchmarks"))


def data(*parts: str) -> Path:
    """A file or folder of the benchmark data, which must exist."""
    path = DATA.joinpath(*parts)
    if not path.exists():
        sys.exit(f"{path} is missing. Set OCRDEX_DATA to the folder that holds the benchmark data.")
    return path


def pair_file(name: str, part: str) -> Path:
    """For example `pair_file("en-bln600", "test.ocr")`."""
    return data("pairs", name, f"{part}.jsonl")


def collection_file(name: str, version: str) -> Path:
    """For example `collection_file("cranfield", "ocr-21")`."""
    return data("collections", name, f"{version}.jsonl")


def topics_file(name: str) -> Path:
    return data("collections", name, "topics.tsv")


def qrels_file(name: str) -> Path:
    return data("collections", name, "qrels.txt")


def package_folders(tree: Path) -> dict[str, Path]:
    """Where each package of ocrdex lies in a source tree."""
    folders = tomllib.loads((tree / "pyproject.toml").read_text())["tool"]["setuptools"]["package-dir"]
    return {package: tree / folder for package, folder in folders.items()}


@cache
def code_version(tree: Path = ROOT) -> str:
    """A digest of the package's source, which a commit's id is not while there are uncommitted changes."""
    digest = hashlib.sha256()
    for path in sorted(path for folder in package_folders(tree).values() for path in folder.rglob("*.py")):
        digest.update(f"{path.relative_to(tree)}\0".encode() + path.read_bytes())
    return digest.hexdigest()[:12]


def cache_folder(*parts: str) -> Path:
    """A folder outside the repository for the models, indexes and runs of this version of the code."""
    folder = CACHE.joinpath(code_version(), *parts)
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def read_texts(path: Path) -> dict[str, str]:
    """A JSON Lines file of the benchmark data, as text by id."""
    with path.open(encoding="utf-8") as lines:
        return {record["id"]: record["contents"] for record in map(json.loads, lines)}


def read_documents(path: Path) -> list[Document]:
    return [Document(doc_id, contents) for doc_id, contents in read_texts(path).items()]


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], title: str = "", digits: int = 2) -> None:
    """Print a Markdown table. Floats get `digits` decimals, and None leaves its cell empty."""
    cells = [[_cell(value, digits) for value in row] for row in rows]
    if title:
        print(f"### {title}\n")
    print(markdown_table(header, cells), flush=True)


def _cell(value: object, digits: int) -> str:
    if isinstance(value, float):
        return f"{value:.{digits}f}"
    return "" if value is None else str(value)


@dataclass
class Timing:
    seconds: float = 0.0
    cpu_seconds: float = 0.0  # of this process alone; steadier than the clock on a busy machine


@contextmanager
def timed() -> Iterator[Timing]:
    """Time a block: `with timed() as timing: ...`, then read `timing.seconds`."""
    timing, start, cpu_start = Timing(), time.perf_counter(), time.process_time()
    yield timing
    timing.seconds, timing.cpu_seconds = time.perf_counter() - start, time.process_time() - cpu_start
