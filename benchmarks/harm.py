"""Harm on real scans with no options: old spelling, many languages, flawless text, and search for words as printed.

python -m benchmarks.harm [--part train] [TABLE...]
"""

import argparse
import multiprocessing
import subprocess
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import mean, median
from typing import Any, NamedTuple

import ocrdex
from benchmarks.common import DATA, cache_folder, pair_file, print_table, read_texts
from benchmarks.correction import right_edits
from ocrdex.correction.spelling import sounds
from ocrdex.eval.retrieval import average_precisions
from ocrdex.eval.text_measures import score_texts
from ocrdex.formats.qrels import read_qrels
from ocrdex.formats.runs import read_run

WIDER_SET = (
    "ar-openiti-more", "cs-impact", "de-dta19", "de-fraktur-books", "de-snippets", "en-monographs", "en-periodicals",
    "en-snippets", "en-typewritten", "fr-receipts", "fr-snippets", "grc-zonaras", "hi-book", "is-newspapers",
    "nl-impact", "pl-books", "pt-handwriting",
)  # fmt: skip
SNIPPETS = ("en-snippets", "fr-snippets", "de-snippets")
# The pairs of letters that each language's old spelling interchanges.
OWN_PAIRS = {"cs-impact": ("vw", "gj", "ij", "jy"), "nl-impact": ("iy", "jy", "ck", "dt", "sz", "gh")}
PRIVATE_CODE = "qaa"  # of no language, so it has no word list and no stemmer
SURE = 0.9


class Job(NamedTuple):
    names: Sequence[str]
    part: str
    version: str = "ocr"
    fast: bool = False
    lang: str | None = None
    without_pairs: Sequence[str] = ()


def texts_of(job: Job, version: str) -> dict[str, str]:
    files = {name: read_texts(pair_file(name, f"{job.part}.{version}")) for name in job.names}
    return {f"{name}/{doc_id}": text for name, texts in files.items() for doc_id, text in texts.items()}


def run(job: Job) -> dict[str, float]:
    if job.without_pairs:
        forget(job.without_pairs)
    ocr, truth = texts_of(job, job.version), texts_of(job, "truth")
    done = ocrdex.correct_texts(ocr.values(), lang=job.lang, options=ocrdex.CorrectOptions(fast=job.fast))
    corrections = dict(zip(ocr, done, strict=True))
    figures = score_texts(truth, ocr, {i: one.text for i, one in corrections.items()}, characters=False).percentages()
    sure = [
        is_right
        for i, one in corrections.items()
        for edit, is_right in zip(one.edits, right_edits(one, truth[i]), strict=True)
        if edit.probability >= SURE
    ]
    flagged = sum(flag.probability for one in done for flag in one.flags) / sum(len(t.split()) for t in ocr.values())
    return figures | {"sure": len(sure), "right": sum(sure), "estimate": 100 * flagged}


def forget(pairs: Sequence[str]) -> None:
    """Make this process's tables say that these letters are never interchanged, and do not sound alike."""
    known, unwanted = sounds.pairs_of, {tuple(letters) for pair in pairs for letters in (pair, pair[::-1])}
    sounds.pairs_of = lambda groups: known(groups) - unwanted


def on_all_cores(function: Callable[[Any], Any], jobs: Sequence[Any]) -> list[Any]:
    """Each job in a process of its own."""
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        return list(pool.map(function, jobs))


def cell(figures: dict[str, float]) -> str:
    return "{reduction:.1f} / {broken:.2f}".format(**figures)


def wider(part: str) -> None:
    results = on_all_cores(run, [Job([name], part, fast=fast) for fast in (False, True) for name in WIDER_SET])
    modes = results[: len(WIDER_SET)], results[len(WIDER_SET) :]
    rows = [
        [
            name,
            f"{one['ocr_wer']:.1f}",
            f"{one['estimate']:.1f}",
            cell(one),
            cell(fast),
            f"{one['right']} of {one['sure']}",
        ]
        for name, one, fast in zip(WIDER_SET, *modes, strict=True)
    ]
    rows.append(["median", "", "", *(f"{median(one['reduction'] for one in mode):.1f}" for mode in modes), ""])
    header = "set", "word errors", "estimated", "default", "--fast", "right at 90% or more"
    print_table(header, rows, "The wider set: reduction / broken, in percent")
    for label, mode in zip(("default", "--fast"), modes, strict=True):
        right, sure = (sum(one[count] for one in mode) for count in ("right", "sure"))
        print(f"{label}: {right:,} of {sure:,} edits stated at 90% or more are right ({right / sure:.1%}).")


def fuse(job: tuple[str, str, str]) -> list[str]:
    name, part, second = job
    versions, out = (
        [pair_file(name, f"{part}.{one}") for one in ("ocr", second)],
        cache_folder("harm") / f"{name}.jsonl",
    )
    ocrdex.fuse(versions, out, workers=1, overwrite=True)
    truth, ocr = read_texts(pair_file(name, f"{part}.truth")), read_texts(versions[0])
    label = "another engine" if second != "ocr" else "a copy of itself"
    return [name, label, cell(score_texts(truth, ocr, read_texts(out), characters=False).percentages())]


def fusion(part: str) -> None:
    jobs = [(name, part, "ocr2") for name in WIDER_SET if (DATA / "pairs" / name / f"{part}.ocr2.jsonl").exists()]
    jobs += [(name, part, "ocr") for name in ("cs-impact", "nl-impact", "en-monographs")]
    print_table(("set", "fused with", "reduction / broken"), on_all_cores(fuse, jobs), "Fusion, in percent")


def flawless(part: str) -> None:
    names = "cs-impact", "nl-impact", "en-monographs"
    results = on_all_cores(run, [Job([name], part, "truth", fast) for name in names for fast in (False, True)])
    rows = [(name, results[2 * at]["wer"], results[2 * at + 1]["wer"]) for at, name in enumerate(names)]
    print_table(("truth of", "default", "--fast"), rows, "Words changed in a flawless text, in percent")


def mixed(part: str) -> None:
    results = on_all_cores(run, [Job(SNIPPETS, part, fast=fast) for fast in (False, True)])
    print_table(("default", "--fast"), [list(map(cell, results))], "Three languages in one run: reduction / broken")


def held_out(part: str) -> None:
    ways = [("its letter pairs", None), ("those, its word list and its stemmer", PRIVATE_CODE)]
    cases = [(name, label, lang) for name in OWN_PAIRS for label, lang in ways]
    jobs = [
        Job([name], part, version, lang=lang, without_pairs=OWN_PAIRS[name])
        for name, _, lang in cases
        for version in ("ocr", "truth")
    ]
    results = on_all_cores(run, jobs)
    rows = [(*case[:2], cell(results[2 * at]), results[2 * at + 1]["wer"]) for at, case in enumerate(cases)]
    print_table(("set", "without", "reduction / broken", "truth changed"), rows, "A language held out, in percent")


def mean_average_precision(job: tuple[Path, str]) -> float:
    folder, repair = job
    ocrdex.index(folder / "ocr.jsonl", folder / repair, repair=repair, workers=1, overwrite=True)
    ocrdex.search_topics(folder / repair, folder / "topics.tsv", folder / f"{repair}.run", hits=100)
    return mean(average_precisions(read_qrels(folder / "qrels.txt"), read_run(folder / f"{repair}.run"), 100).values())


def search(part: str) -> None:
    rows = []
    for name in OWN_PAIRS:
        folder, files = cache_folder("harm", part, name), (pair_file(name, f"{part}.{v}") for v in ("truth", "ocr"))
        subprocess.run([sys.executable, DATA.parent / "tools" / "word_topics.py", *files, folder], check=True)
        rows.append((name, *on_all_cores(mean_average_precision, [(folder, "none"), (folder, "expand")])))
    print_table(("set", "--repair none", "default"), rows, "MAP of rare words as printed", digits=3)


if __name__ == "__main__":
    tables = {table.__name__: table for table in (wider, fusion, flawless, mixed, held_out, search)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"any of {', '.join(tables)}; all by default")
    parser.add_argument("--part", choices=("train", "test"), default="test", help="train is for tuning")
    arguments = parser.parse_args()
    for wanted in arguments.tables or tables:
        tables[wanted](arguments.part)
