"""CPU time of indexing beside Anserini's own indexer, and of queries beside a plain stem query; index sizes.

python -m benchmarks.search_speed [indexing] [queries] [--words 10000000] [--repaired-words 2000000]
"""

import argparse
import os
import random
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path

import ocrdex
from benchmarks.common import cache_folder, data, print_table
from benchmarks.scale.inputs import garbled
from ocrdex.formats.plain import read_lines
from ocrdex.formats.topics import Topic
from ocrdex.indexing.analysis import Analysis
from ocrdex.indexing.jvm import anserini_command

DOCUMENT_WORDS, QUERIES, WARM_UP = 300, 200, 300
ROUNDS = 3


def clean_documents() -> Iterator[str]:
    lines: list[str] = []
    size = 0
    for path in sorted(data("text", "en").iterdir()):
        for line in read_lines(path):
            lines.append(line)
            size += len(line.split())
            if size >= DOCUMENT_WORDS:
                yield "\n".join(lines)
                lines, size = [], 0


def garbled_collection(words: int) -> Path:
    """A folder with one file, as Anserini wants it."""
    folder = cache_folder("search-speed", f"words-{words}")
    if not (folder / "documents.jsonl").exists():
        os.link(garbled(words), folder / "documents.jsonl")
    return folder


def cpu_seconds(*command: object) -> float:
    """With those of its workers. Unlike the clock's, they mean something on a busy machine."""
    process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{command} failed")
    return usage.ru_utime + usage.ru_stime


def megabytes(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.iterdir()) / 1e6


def indexing(words: int) -> None:
    source, out = garbled_collection(words), cache_folder("search-speed") / "timed"
    arguments = "-collection", "JsonCollection", "-input", source, "-index", out, "-threads", os.cpu_count()
    anserini = anserini_command("index.IndexCollection", *arguments)
    ours = [sys.executable, "-P", "-m", "ocrdex", "index", source, "-o", out, "--repair", "none", "--terms", "stem"]
    commands = {
        "Anserini, with positions and text as ours has": [*anserini, "-storePositions", "-storeRaw"],
        "Anserini, its defaults": anserini,
        "ocrdex --repair none --terms stem": [*ours, "--quiet"],
    }
    costs: dict[str, list[tuple[float, ...]]] = {name: [] for name in commands}
    for _ in range(ROUNDS):
        for name, command in commands.items():
            shutil.rmtree(out, ignore_errors=True)
            costs[name].append((cpu_seconds(*command), megabytes(out)))
    rows = [(name, *map(statistics.median, zip(*rounds, strict=True))) for name, rounds in costs.items()]
    header = ["indexer", "CPU seconds", "index MB", "our time over its"]
    print_table(header, [(*row, f"{rows[-1][1] / row[1]:.2f}") for row in rows], f"Indexing {words:,} words", 1)


def sample_queries(length: int) -> list[str]:
    """Runs of content words from the clean text."""
    rng, analysis = random.Random(length), Analysis.choose("en", "none")
    texts = rng.sample(list(clean_documents()), WARM_UP + QUERIES)
    return [" ".join(islice(analysis.content_words(text)[rng.randrange(50) :], length)) for text in texts]


def median_milliseconds(systems: dict[str, Callable[[str], object]], queries: list[str]) -> list[float]:
    """CPU time of the asking thread, in which Lucene searches too. The systems take turns, and no query is repeated."""
    times: dict[str, list[float]] = {name: [] for name in systems}
    for query in queries:
        for name, answer in systems.items():
            start = time.thread_time()
            answer(query)
            times[name].append(1000 * (time.thread_time() - start))
    return [statistics.median(taken[WARM_UP:]) for taken in times.values()]


def queries(words: int, with_default: bool) -> None:
    source, folder = garbled_collection(words), cache_folder("search-speed")
    plain, default = folder / f"stem-{words}", folder / f"default-{words}"
    if not plain.exists():
        ocrdex.index(source, plain, repair="none", terms="stem", lang="en")
    if with_default and not default.exists():
        ocrdex.index(source, default, lang="en")
    cases = [("plain stems", plain, "none"), ("--garble psq", plain, "psq")]
    cases += [("default index", default, "none")] * with_default
    columns = {}
    for length in 3, 10:
        texts = sample_queries(length)
        for task, ask in ("page", _page), ("run", _run):
            # Opened afresh, so that no word's variants or statistics are left from the other task.
            opened = {name: (ocrdex.Index(path), ocrdex.SearchOptions(garble=garble)) for name, path, garble in cases}
            times = median_milliseconds({name: ask(*system) for name, system in opened.items()}, texts)
            columns[f"{task}, {length} words"] = [f"{ms:.1f} ms ({ms / times[0]:.1f}×)" for ms in times]
            for index, _ in opened.values():
                index.close()
    rows = [(name, megabytes(path), *cells) for (name, path, _), *cells in zip(cases, *columns.values(), strict=True)]
    print_table(["system", "index MB", *columns], rows, f"Median CPU time of a query on {words:,} words", 1)


def _page(index: ocrdex.Index, options: ocrdex.SearchOptions) -> Callable[[str], object]:
    """Ten hits with snippets, as `ocrdex search INDEX QUERY` gives."""
    return lambda query: index.search(query, options=options)


def _run(index: ocrdex.Index, options: ocrdex.SearchOptions) -> Callable[[str], object]:
    """A thousand ids, as `--topics` gives."""
    return lambda query: list(index.run([Topic("1", query)], options=options))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["indexing", "queries"])
    parser.add_argument("--words", type=int, default=10_000_000)
    parser.add_argument("--repaired-words", type=int, default=2_000_000, help="for the default index; 0 leaves it out")
    arguments = parser.parse_args()
    if "indexing" in arguments.parts:
        indexing(arguments.words)
    if "queries" in arguments.parts:
        for words in sorted({arguments.words, arguments.repaired_words} - {0}):
            queries(words, words == arguments.repaired_words)


if __name__ == "__main__":
    main()
