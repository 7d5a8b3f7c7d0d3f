"""What filters, sorting and facets add to a query's time, in an open index and in a single command.

python -m benchmarks.metadata_speed [--words 20000000] [--repair none]
"""

import argparse
import json
import random
import statistics
import sys
from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path

import ocrdex
from benchmarks.common import cache_folder, print_table
from benchmarks.scale.inputs import garbled
from benchmarks.search_speed import ROUNDS, WARM_UP, measured, median_milliseconds, megabytes, sample_queries
from ocrdex.formats.atomic import atomic_file
from ocrdex.formats.collection import Collection

TIMED = 100
FILTERS = ("date=1860..1925-06", "language=eng")
ALL = {"filters": FILTERS, "sort": "-date", "facets": ("title", "date", "subject")}
CASES = {
    "plain": {},
    "filtered and sorted": {"filters": FILTERS, "sort": "-date"},
    "filtered, sorted, three facets": ALL,
    "the same, and a facet with a value for each document": ALL | {"facets": (*ALL["facets"], "shelfmark")},
}


def catalogue(source: Path, path: Path) -> Path:
    """Random rows: 200 titles, the days of a century, up to three of 500 subjects, and a shelfmark each."""
    rng = random.Random(0)
    with atomic_file(path) as out:
        for number, document in enumerate(Collection(source)):
            row = {
                "id": document.id,
                "title": f"The Gazette {int(200 * rng.random() ** 2)}",
                "date": str(date(1840, 1, 1) + timedelta(rng.randrange(36525))),
                "language": "eng" if rng.random() < 0.9 else "cym",
                "subject": [f"Subject {rng.randrange(500)}" for _ in range(rng.randrange(4))],
                "shelfmark": f"NP {number // 100}/{number % 100}",
            }
            out.write(json.dumps(row) + "\n")
    return path


def built(words: int, repair: str) -> Path:
    source, folder = garbled(words), cache_folder("metadata-speed")
    if not (path := folder / f"{repair}-{words}").exists():
        reading = ocrdex.ReadOptions(metadata=catalogue(source, folder / f"catalogue-{words}.jsonl"))
        ocrdex.index(source, path, repair=repair, lang="en", reading=reading)
    return path


def open_index(path: Path) -> None:
    def asking(index: ocrdex.Index, options: ocrdex.SearchOptions) -> Callable[[str], object]:
        return lambda query: index.search(query, options=options)

    columns = {}
    for length in 1, 3:
        # An index for each, so that none finds a word's statistics left by another.
        opened = {name: ocrdex.Index(path) for name in CASES}
        systems = {name: asking(opened[name], ocrdex.SearchOptions(**CASES[name])) for name in CASES}
        times = median_milliseconds(systems, sample_queries(length)[: WARM_UP + TIMED])
        columns[f"{length} word{'s' * (length > 1)}"] = [f"{ms:.1f} ms ({ms / times[0]:.1f}×)" for ms in times]
        documents = opened["plain"].info.documents
        for index in opened.values():
            index.close()
    title = f"Median query, ten hits with snippets, on {documents:,} documents ({megabytes(path):.0f} MB)"
    print_table(["query", *columns], list(zip(CASES, *columns.values(), strict=True)), title, 1)


def one_command(path: Path) -> None:
    search = [sys.executable, "-P", "-m", "ocrdex", "search", path, "prisoner evidence", "--quiet"]
    narrowed = [*search, *(f"--filter={one}" for one in FILTERS), "--sort=-date"]
    commands = {"plain": search, "filtered and sorted": narrowed}
    commands["with three facets too"] = [*narrowed, *(f"--facet={name}" for name in ALL["facets"])]
    rounds = [[measured(*command) for command in commands.values()] for _ in range(ROUNDS)]
    rows = [
        (name, *map(statistics.median, zip(*costs, strict=True)))
        for name, *costs in zip(commands, *rounds, strict=True)
    ]
    print_table(["ocrdex search", "seconds", "CPU seconds"], rows, "One command, from its start to its end", 2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--words", type=int, default=20_000_000)
    parser.add_argument("--repair", default="none", choices=["none", "correct", "expand"])
    arguments = parser.parse_args()
    path = built(arguments.words, arguments.repair)
    open_index(path)
    one_command(path)


if __name__ == "__main__":
    main()
