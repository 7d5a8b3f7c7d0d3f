"""Kills `train`, `correct` and `index` at random moments, and checks what each kill leaves.

python -m benchmarks.scale.kills [--kills N] [--rerun-every N] [--cases train correct index index-none]

Each command replaces an older output. After a kill, the output must be the old one or the whole new one, and no worker
may live on. Kills pile up on each other's leavings until a rerun, which must equal an undisturbed run and tidy up.
"""

import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import psutil

from benchmarks.common import ROOT, print_table
from benchmarks.scale.inputs import answers_of, corrector_options, digest_of, garbled, parser
from benchmarks.scale.running import run, start

_COLUMNS = ["kills", "left old", "left new", "left partial", "orphans", "reruns", "resumed", "unequal", "litter"]
_FAULTS = ["left partial", "orphans", "unequal", "litter"]


class Case(NamedTuple):
    older: list[object]
    command: list[object]
    fingerprint: Callable[[Path], object]


def kill_after(seconds: float, command: list[object]) -> int | None:
    """SIGKILL for the command alone. Returns how many of its workers outlive it, or None if it had finished."""
    with start(*command) as process:
        with suppress(subprocess.TimeoutExpired):
            process.wait(seconds)
            return None
        workers = psutil.Process(process.pid).children(recursive=True)
        process.kill()
    deadline = time.monotonic() + 10
    while (workers := list(filter(_is_alive, workers))) and time.monotonic() < deadline:
        time.sleep(0.1)
    return len(workers)


def _is_alive(process: psutil.Process) -> bool:
    try:
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return False


def torment(case: Case, folder: Path, kills: int, rerun_every: int, rng: random.Random) -> Counter[str]:
    name = "out.jsonl" if case.command[0] == "correct" else "out"
    older, out = folder / "older" / name, folder / "work" / name
    command = [*case.command, "-o", out, "--overwrite"]
    run(*case.older, "-o", older)
    limit = seconds = run(*command).seconds
    old, new = case.fingerprint(older), case.fingerprint(out)
    assert old != new
    counts: Counter[str] = Counter()
    while counts["kills"] < kills:
        shutil.rmtree(out.parent)
        shutil.copytree(older.parent, out.parent)
        for _ in range(min(rerun_every, kills - counts["kills"])):
            orphans = kill_after(moment := rng.uniform(0, limit), command)
            if orphans is None:  # a resumed run is shorter
                limit = moment
                counts["unequal"] += case.fingerprint(out) != new
                break
            counts["kills"] += 1
            counts["orphans"] += orphans
            counts[{old: "left old", new: "left new"}.get(case.fingerprint(out), "left partial")] += 1
        else:
            counts["reruns"] += 1
            counts["resumed"] += "Resuming" in run(*command).notices
            counts["unequal"] += case.fingerprint(out) != new
            limit = seconds
        counts["litter"] += len(list(out.parent.iterdir())) - 1
    return counts


def main() -> None:
    options = parser(__doc__, 200_000)
    options.add_argument("--kills", type=int, default=20, help="of each case (default: 20)")
    options.add_argument("--rerun-every", type=int, default=4, metavar="N", help="kills (default: 4)")
    options.add_argument("--cases", nargs="+", default=["train", "correct", "index", "index-none"])
    options.add_argument("--seed", type=int, default=0)
    arguments = options.parse_args()
    settings = [*corrector_options(arguments), "--workers", 2]
    small, text, demo = garbled(2000), garbled(arguments.words), ROOT / "topics" / "demo"
    plain, answers = ["--lang", "en", "--repair", "none"], partial(answers_of, collection=small)
    pairs = ["--pairs", demo / "ocr.jsonl", demo / "clean.jsonl"]
    cases = {
        "train": lambda: Case(["train", "--text", small], ["train", "--text", text, *pairs], digest_of),
        "correct": lambda: Case(["correct", small, *settings], ["correct", text, *settings], digest_of),
        "index": lambda: Case(["index", small, *plain], ["index", text, *settings], answers),
        # Long enough for several shards, and so for resuming.
        "index-none": lambda: Case(["index", small, *plain], ["index", garbled(7_000_000), *plain], answers),
    }
    results = {}
    for name in arguments.cases:
        with tempfile.TemporaryDirectory() as folder:
            rng = random.Random(f"{arguments.seed}{name}")
            results[name] = torment(cases[name](), Path(folder), arguments.kills, arguments.rerun_every, rng)
        print(name, dict(results[name]), file=sys.stderr)
    print_table(["case", *_COLUMNS], [[name, *map(counts.__getitem__, _COLUMNS)] for name, counts in results.items()])
    sys.exit(any(counts[fault] for counts in results.values() for fault in _FAULTS))


if __name__ == "__main__":
    main()
