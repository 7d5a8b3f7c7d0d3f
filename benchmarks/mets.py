"""`--unit article`: its speed and memory on copies of a real issue, and how quickly it refuses input past a limit.

python -m benchmarks.mets
"""

import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from benchmarks.common import data, print_table
from ocrdex.formats.mets.articles import MOST_REPEATS
from ocrdex.formats.mets.gathering import ISSUE_BYTES
from ocrdex.formats.mets.structure import MOST_AREAS, MOST_PAGES
from ocrdex.formats.mets.tree import METS_BYTES, MOST_ELEMENTS

# A process for each measurement, so that its peak memory is its own. Needs Linux.
READ = """
import json, sys, time
from ocrdex.formats.collection import Collection, ReadOptions
from ocrdex.text.errors import InputError
start, documents, words, refusal = time.process_time(), 0, 0, None
try:
    for document in Collection(sys.argv[1], ReadOptions(unit=sys.argv[2])):
        documents, words = documents + 1, words + len(document.words)
except InputError as error:
    refusal = error.problem
peak = int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1024
print(json.dumps([documents, words, time.process_time() - start, round(peak), refusal]))
"""
FILES = '<fileSec><fileGrp><file ID="f"><FLocat href="1.xml"/></file></fileGrp></fileSec>'
PAGE = '<div ID="p" TYPE="page"><fptr FILEID="f"/></div>'


def read(path: Path, unit: str = "article") -> tuple[int, int, float, int, str | None]:
    result = subprocess.run([sys.executable, "-P", "-c", READ, path, unit], capture_output=True, check=True)
    documents, words, seconds, peak, refusal = json.loads(result.stdout)
    return documents, words, seconds, peak, refusal


def speed(folder: Path) -> None:
    issue, rows = data("formats", "more-ocr", "mets-alto-british-library"), []
    for copies, unit in (2, "article"), (20, "article"), (20, "file"):
        for copy in range(copies):
            shutil.copytree(issue, folder / str(copy), ignore=shutil.ignore_patterns("*.md"), dirs_exist_ok=True)
        documents, words, seconds, peak, _ = read(folder, unit)
        rows.append((copies, unit, documents, f"{words / seconds:,.0f}", peak))
    print_table(["issues", "unit", "documents", "words a CPU second", "peak MB"], rows, "Reading")


def _mets(logical: str = "", pages: str = PAGE, links: str = "") -> str:
    maps = f'<structMap TYPE="LOGICAL"><div>{logical}</div></structMap><structMap><div>{pages}</div></structMap>'
    return f"<mets>{FILES}{maps}<structLink>{links}</structLink></mets>"


def _large_page(folder: Path) -> str:
    with (folder / "1.xml").open("ab") as page:
        page.truncate(ISSUE_BYTES + 1)
    return _mets()


def _links_to_one_page(articles: int, areas: int) -> str:
    logical = "".join(f'<div ID="a{number}" TYPE="article"/>' for number in range(articles))
    links = "".join(f'<smLink from="a{number}" to="p"/>' for number in range(articles))
    return _mets(logical, PAGE.replace('<fptr FILEID="f"/>', '<fptr FILEID="f"/>' * areas), links)


def refusals(folder: Path) -> None:
    cases: dict[str, Callable[[], str]] = {
        "size of the METS": lambda: _mets(" " * METS_BYTES),
        "elements": lambda: _mets("<a/>" * MOST_ELEMENTS),
        "divisions": lambda: _mets('<div TYPE="article"/>' * MOST_AREAS),
        "areas that are linked to many times": lambda: _links_to_one_page(5_000, 5_000),
        "pages": lambda: _mets(pages=PAGE * (MOST_PAGES + 1)),
        "repeats": lambda: _links_to_one_page(MOST_REPEATS + 1, 1),
        "size of the pages": lambda: _large_page(folder),
    }
    line = "<TextLine>" + '<String CONTENT="ship"/>' * 10 + "</TextLine>"
    (folder / "1.xml").write_text(f"<alto><Page><TextBlock>{line * 500}</TextBlock></Page></alto>")
    rows = []
    for label, make in cases.items():
        (folder / "mets.xml").write_text(make())
        *_, seconds, peak, refusal = read(folder)
        rows.append((label, seconds, peak, (refusal or "NOT REFUSED")[:60]))
    print_table(["past the limit on", "CPU seconds", "peak MB", "message"], rows, "Refusals")


def main() -> None:
    for measure in speed, refusals:
        with tempfile.TemporaryDirectory() as name:
            measure(Path(name))


if __name__ == "__main__":
    main()
