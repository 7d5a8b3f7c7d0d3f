"""One worker beside two and a Dask cluster on loopback: their rates, and whether their output is the same.

python -m benchmarks.scale.workers [--words N] [--index-words N]
"""

import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import psutil

from benchmarks.common import print_table
from benchmarks.scale.inputs import answers_of, corrector_options, digest_of, garbled, parser
from benchmarks.scale.running import Cost, loopback_cluster, run

WAYS = ("one", "two", "dask", "kill")


def runs(command: list[object], ways: list[str]) -> Iterator[tuple[str, Cost]]:
    yield "one worker", run(*command, "--workers", 1)
    if "two" in ways:
        yield "two workers", run(*command, "--workers", 2)
    if not {"dask", "kill"} & set(ways):
        return
    with loopback_cluster(2) as (address, workers):
        for way in filter(ways.__contains__, ("dask", "kill")):
            before = sum(map(_cpu_seconds, workers))
            killer = _Killer(workers, _cpu_seconds(workers[0]))
            cost = run(*command, "--scheduler", address, meanwhile=killer if way == "kill" else None)
            if way == "kill" and not killer.has_killed:
                sys.exit("The run ended before a Dask worker could be killed. Raise --words.")
            cost = cost._replace(cpu_seconds=cost.cpu_seconds + sum(map(_cpu_seconds, workers)) - before)
            yield "Dask, two workers" + ", one killed" * (way == "kill"), cost


class _Killer:
    """Kills the first worker once it has computed for two seconds, so that it dies with a task in hand."""

    def __init__(self, workers: list[psutil.Process], before: float) -> None:
        self.victim, self.before, self.has_killed = workers[0], before, False

    def __call__(self) -> None:
        if not self.has_killed and _cpu_seconds(self.victim) - self.before > 2:
            self.victim.kill()
            self.has_killed = True


def _cpu_seconds(process: psutil.Process) -> float:
    return float(sum(process.cpu_times()[:2]))


def compare(command: list[object], words: int, ways: list[str], fingerprint: Callable[[], object]) -> bool:
    results = [(name, cost, fingerprint()) for name, cost in runs(command, ways)]
    _, alone, expected = results[0]
    rows = [
        [name, cost.seconds, cost.cpu_seconds, round(words / cost.seconds), alone.seconds / cost.seconds, same]
        for name, cost, found in results
        for same in ["yes" if found == expected else "NO"]
    ]
    header = ["run", "seconds", "CPU seconds", "words a second", "rate over one worker's", "same output"]
    print_table(header, rows, f"{command[0]}, {words:,} words")
    return all(found == expected for _, _, found in results)


def main() -> None:
    options = parser(__doc__, 2_000_000)
    options.add_argument("--index-words", type=int, default=500_000, help="0 leaves `index` out (default: 500,000)")
    options.add_argument("--ways", nargs="+", choices=WAYS, default=list(WAYS), help="which runs (default: all)")
    arguments = options.parse_args()
    settings, same = corrector_options(arguments), []
    with tempfile.TemporaryDirectory() as folder:
        out, index = Path(folder, "out.jsonl"), Path(folder, "index")
        run("correct", garbled(2000), "-o", out, *settings)  # Numba compiles once, and not on the clock
        if words := arguments.words:
            command = ["correct", garbled(words), "-o", out, *settings]
            same.append(compare(command, words, arguments.ways, partial(digest_of, out)))
        if words := arguments.index_words:
            command = ["index", garbled(words), "-o", index, "--overwrite", *settings]
            same.append(compare(command, words, arguments.ways, partial(answers_of, index, garbled(words))))
    sys.exit(not all(same))


if __name__ == "__main__":
    main()
