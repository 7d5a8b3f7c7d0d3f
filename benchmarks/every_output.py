"""Every output of every command, in every awkward place, as a user other than root.

python -m benchmarks.every_output

Root becomes a user with no account, who must be able to read Python and ocrdex. It needs Tesseract, pyarrow, and
`unshare` for the mount points. The exit status is 1 if any cell is wrong.
"""

import importlib
import json
import os
import shlex
import shutil
import stat
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from benchmarks.common import ROOT, print_table

USER = 61001
PLAIN = "--repair none --lang en --workers 1"
QUICK = "--fast --no-adapt --lang en --workers 1"
PLAN = 'topics = "topics.tsv"\nqrels = "qrels.txt"\nlang = "en"\n[versions]\nocr = "docs/a.jsonl"\n'
TEXT = "The lifeboat reached the harbour before the storm."


class Output(NamedTuple):
    command: str  # OUT is the place under trial, and REST a harmless one
    name: str  # a file's has an extension
    source: str = "in/docs"  # one of its inputs
    overwrite: str = "--overwrite"


OUTPUTS = [
    Output("convert in/docs -o OUT", "out"),
    Output("convert in/docs -o OUT", "out.jsonl"),
    Output("convert in/docs -o OUT", "out.parquet"),
    Output("convert in/scans -o OUT", "out.pdf", "in/scans"),
    Output("convert in/scans --pdf -o OUT", "out", "in/scans"),
    Output(f"correct in/docs {QUICK} -o OUT", "out"),
    Output(f"correct in/docs {QUICK} -o OUT", "out.parquet"),
    Output(f"correct in/scans {QUICK} -o OUT", "out.pdf", "in/scans"),
    Output(f"correct in/docs {QUICK} -o REST.jsonl --edits OUT", "edits.jsonl"),
    Output(f"detect in/docs {QUICK} -o OUT", "out.jsonl"),
    Output("fuse in/other in/docs --lang en --workers 1 -o OUT", "out"),
    Output("fuse in/other in/docs --lang en --workers 1 -o REST.jsonl --edits OUT", "edits.jsonl"),
    Output("degrade in/docs --engine tesseract --lang en --workers 1 -o OUT", "out.jsonl"),
    Output("degrade in/docs --engine tesseract --lang en --workers 1 -o REST.jsonl --images OUT", "images"),
    Output("train --text in/docs --lang en --workers 1 -o OUT", "model"),
    Output("train --text in/docs --lang en --workers 1 -o REST --arpa OUT", "text.arpa"),
    Output(f"index in/docs {PLAIN} -o OUT", "index"),
    Output(f"export in/docs {PLAIN} -o OUT", "out"),
    Output("search in/index --topics in/topics.tsv -o OUT", "run.txt", "in/topics.tsv"),
    Output("experiment in/plan.toml --workers 1 -o OUT", "out", overwrite=""),
    Output("demo -o OUT", "out", ""),
]


def ocrdex(command: str) -> tuple[int, str]:
    """The real command, in a fork of this process, which has its imports but has not started Java."""
    with tempfile.TemporaryFile("w+") as printed:
        if not (child := os.fork()):
            for stream in 1, 2:
                os.dup2(printed.fileno(), stream)
            sys.argv = ["ocrdex", *shlex.split(command)]
            try:
                importlib.import_module("ocrdex.cli.main").main()
            except SystemExit as end:
                os._exit(int(end.code or 0))
            finally:
                sys.excepthook(*sys.exc_info())
                os._exit(99)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        printed.seek(0)
        return status, printed.read()


def run(output: Output, place: Path, again: bool = False) -> tuple[int, str]:
    command = output.command.replace("OUT", str(place)).replace("REST", f"{tempfile.mkdtemp(dir='.')}/rest")
    before = snapshot(Path("in"))
    result = ocrdex(f"{command} {output.overwrite * again}")
    return result if snapshot(Path("in")) == before else (98, "An input was changed.")


def snapshot(root: Path) -> dict[Path, bytes]:
    return {path: path.read_bytes() for path in root.rglob("*") if path.is_file()}


def empty(place: Path) -> Path:
    place.touch() if place.suffix else place.mkdir()
    return place


def written(output: Output, place: Path, again: bool = False) -> str:
    """What is wrong, if anything. So it is with all the trials."""
    status, printed = run(output, place, again)
    work = [path for path in place.parent.rglob(".*") if path.name != ".ocrdex-experiment"]
    is_filled = any(snapshot(place).values()) if place.is_dir() else place.stat().st_size or "edits" in place.name
    return printed if status else f"Left {work}" if work else "" if is_filled else "Nothing was written."


def refused(output: Output, place: Path, sign: str, again: bool = False) -> str:
    status, printed = run(output, place, again)
    return "" if status == 1 and sign in printed and printed.count("\n") == 1 else f"Status {status}: {printed}"


def read_only_parent(output: Output, place: Path) -> str:
    empty(place).chmod(mode := 0o640 if place.suffix else 0o2750)
    place.parent.chmod(0o555)
    return written(output, place) or "The mode changed." * (stat.S_IMODE(place.stat().st_mode) != mode)


def replaced(output: Output, place: Path) -> str:
    """It keeps its mode, and a folder an index and a model that lie deep in it."""
    empty(place).chmod(mode := 0o640 if place.suffix else 0o2750)
    kept = {}
    if not place.suffix:
        if problem := written(output, place):
            return problem
        for name in "index", "model":
            shutil.copytree(f"in/{name}", place / "mine" / name)
        kept = snapshot(place / "mine")
    if problem := written(output, place, again=not place.suffix):
        return problem
    is_kept = stat.S_IMODE(place.stat().st_mode) == mode and (bool(place.suffix) or snapshot(place / "mine") == kept)
    return "" if is_kept else "The mode, the index or the model changed."


def no_permission(output: Output, place: Path) -> str:
    """The inputs are damaged, so any reading before the refusal would give another message."""
    place.parent.chmod(0o555)
    whole = {path: path.read_bytes() for path in map(Path, ["in/docs/a.jsonl", "in/scans/p.png"])}
    for path in whole:
        path.write_bytes(b"{")
    problem = refused(output, place, "permission denied")
    for path, data in whole.items():
        path.write_bytes(data)
    return problem


def link_to_input(output: Output, place: Path) -> str | None:
    if not output.source:
        return None
    source = Path(output.source).resolve()
    place.symlink_to(next(source.iterdir()) if place.suffix and source.is_dir() else source)
    return refused(output, place, "the input", again=not place.suffix)


def mount_point(output: Output, place: Path) -> str:
    how = ["--bind", empty(Path(tempfile.mkdtemp(dir="."), place.name))] if place.suffix else ["-t", "tmpfs", "none"]
    subprocess.run(["mount", *how, empty(place)], check=True)
    return written(output, place) or written(output, place, again=not place.suffix)


def try_all(trial: Callable[[Output, Path], str | None]) -> list[str]:
    cells = []
    for output in OUTPUTS:
        place = Path(tempfile.mkdtemp(dir="."), output.name)
        if problem := trial(output, place):
            print(f"{trial.__name__}, {output.command}, {output.name}: {problem}", file=sys.stderr, flush=True)
        place.parent.chmod(0o700)
        cells.append("" if problem is None else "WRONG" if problem else "right")
    return cells


def make_inputs() -> None:
    from PIL import Image, ImageDraw

    record = json.dumps({"id": "a", "contents": TEXT}) + "\n"
    files = {"docs/a.jsonl": record, "other/a.jsonl": record.replace("harbour", "harhour"), "plan.toml": PLAN}
    for name, text in (files | {"topics.tsv": "1\tlifeboat\n", "qrels.txt": "1 0 a 1\n"}).items():
        Path("in", name).parent.mkdir(parents=True, exist_ok=True)
        Path("in", name).write_text(text)
    ImageDraw.Draw(page := Image.new("L", (1200, 200), 255)).text((40, 70), TEXT, font_size=44)
    page.save(empty(Path("in/scans")) / "p.png", dpi=(300, 300))
    for command in f"index in/docs {PLAIN} -o in/index", "train --text in/docs --lang en --workers 1 -o in/model":
        if (result := ocrdex(command))[0]:
            sys.exit(result[1])


def load() -> None:
    for verb in "correction", "degrade", "demo", "experiments", "formats", "fusion", "search", "training":
        importlib.import_module(f"ocrdex.api.{verb}")


def main() -> None:
    if os.geteuid() == 0:
        os.setgroups([])
        os.setgid(USER)
        os.setuid(USER)
    cache = Path(tempfile.gettempdir(), f"ocrdex-every-output-{os.geteuid()}")
    os.environ.update(HOME=str(cache), XDG_CACHE_HOME=str(cache), NUMBA_CACHE_DIR=str(cache / "numba"))
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        load()
        make_inputs()
        trials = read_only_parent, replaced, no_permission, link_to_input
        columns = {trial.__name__: try_all(trial) for trial in trials}
        inner = ["unshare", "-rm", sys.executable, "-m", "benchmarks.every_output", folder]
        columns["mount_point"] = json.loads(subprocess.run(inner, cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout)
    names = [[one.command.split()[0], one.command.split()[-2], one.name] for one in OUTPUTS]
    rows = [[*name, *cells] for name, *cells in zip(names, *columns.values(), strict=True)]
    print_table(["command", "option", "output", *(name.replace("_", " ") for name in columns)], rows)
    sys.exit(any("WRONG" in cells for cells in columns.values()))


if __name__ == "__main__":
    if len(sys.argv) == 1:
        main()
    os.chdir(sys.argv[1])  # in a namespace of its own, where it may mount
    load()
    print(json.dumps(try_all(mount_point)))
