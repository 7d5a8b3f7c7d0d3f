"""The quick suite: every pair set with no options, a trained model, a fusion and a search, beside an earlier commit.

python -m benchmarks.quick [--against COMMIT] [--part train] [NAME...]

Both versions run through the command line, one case to a core. Results are cached by the version of the code.
"""

import argparse
import hashlib
import json
import os
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import accumulate
from pathlib import Path
from statistics import mean, median
from typing import NamedTuple

from benchmarks.checkouts import LAST_RELEASE, Checkout
from benchmarks.common import collection_file, data, pair_file, print_table, qrels_file, read_texts, topics_file
from ocrdex.eval.retrieval import average_precisions
from ocrdex.eval.text_measures import score_texts
from ocrdex.formats.qrels import read_qrels
from ocrdex.formats.runs import read_run

TRAINED, FUSED, SEARCHED = "hr-news, trained", "ar-zad, fused", "arcd, searched"
TUNING_CHARACTERS = 120_000  # of each `train` file, which makes it about as long as a `test` file
ONE_CORE = ("--workers", 1)


class Result(NamedTuple):
    figures: dict[str, float]
    seconds: float
    digest: str  # of all that the case wrote: text, edits with their probabilities, or the run


def case_names(part: str) -> list[str]:
    sets = sorted(path.parent.name for path in data("pairs").glob(f"*/{part}.ocr.jsonl"))
    # The trained model has seen the tuning data.
    return [*sets, *([TRAINED] if part == "test" else []), FUSED, SEARCHED]


def sample_of(name: str, part: str, version: str, folder: Path) -> Path:
    """The whole of a `test` file, or the first documents of a `train` file."""
    source = pair_file(name, f"{part}.{version}")
    if part == "test":
        return source
    texts = read_texts(source)
    starts = accumulate(map(len, texts.values()), initial=0)
    records = [{"id": i, "contents": texts[i]} for i, at in zip(texts, starts, strict=False) if at < TUNING_CHARACTERS]
    (folder / source.name).write_text("".join(json.dumps(record) + "\n" for record in records))
    return folder / source.name


def run_case(checkout: Checkout, case: str, part: str, folder: Path) -> None:
    name, written = case.partition(",")[0], ("-o", folder / "out.jsonl", "--edits", folder / "edits.jsonl", *ONE_CORE)
    if case == SEARCHED:
        checkout.ocrdex("index", collection_file(name, "ocr-29"), "-o", folder / "index", "--overwrite", *ONE_CORE)
        checkout.ocrdex("search", folder / "index", "--topics", topics_file(name), "--hits", 100, "-o", folder / "run")
    elif case == FUSED:
        checkout.ocrdex("fuse", *(sample_of(name, part, one, folder) for one in ("ocr", "ocr2", "ocr3")), *written)
    elif case == TRAINED:
        sources = "--text", data("text", "hr"), "--pairs", pair_file(name, "train.ocr"), pair_file(name, "train.truth")
        checkout.ocrdex("train", "-o", folder / "model", "--overwrite", *sources, *ONE_CORE)
        checkout.ocrdex("correct", pair_file(name, "test.ocr"), "--model", folder / "model", *written)
    else:
        checkout.ocrdex("correct", sample_of(name, part, "ocr", folder), *written)


def figures_of(case: str, part: str, folder: Path) -> dict[str, float]:
    name = case.partition(",")[0]
    if case == SEARCHED:
        by_topic = average_precisions(read_qrels(qrels_file(name)), read_run(folder / "run"), 100)
        return {"map": mean(score for topic, score in by_topic.items() if part == "test" or int(topic) % 2)}
    output = read_texts(folder / "out.jsonl")
    truth, ocr = (read_texts(pair_file(name, f"{part}.{version}")) for version in ("truth", "ocr"))
    truth, ocr = ({doc_id: texts[doc_id] for doc_id in output} for texts in (truth, ocr))
    return score_texts(truth, ocr, output, characters=False).percentages("reduction", "broken")


def measure(checkout: Checkout, case: str, part: str) -> Result:
    folder = checkout.folder / "quick" / part / case
    if not (folder / "seconds").exists():
        folder.mkdir(parents=True, exist_ok=True)
        start = time.perf_counter()
        run_case(checkout, case, part, folder)
        (folder / "seconds").write_text(f"{time.perf_counter() - start:.1f}")
    outputs = [folder / name for name in (["run"] if case == SEARCHED else ["out.jsonl", "edits.jsonl"])]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in outputs)).hexdigest()
    return Result(figures_of(case, part, folder), float((folder / "seconds").read_text()), digest)


def print_results(results: dict[str, tuple[Result, Result]], earlier: str) -> None:
    for shown, digits in (["reduction", "broken"], 2), (["map"], 4):
        rows = []
        for case, (then, now) in results.items():
            if shown[0] in now.figures:
                pairs = [(then.figures[figure], now.figures[figure]) for figure in shown]
                cells = [cell for old, new in pairs for cell in (old, new, f"{new - old:+.{digits}f}")]
                same = "yes" if then.digest == now.digest else "no"
                rows.append([case, *cells, f"{then.seconds:.0f}", f"{now.seconds:.0f}", same])
        header = [cell for figure in shown for cell in (f"{figure}, {earlier}", "now", "change")]
        if rows:
            print_table(["case", *header, f"seconds, {earlier}", "now", "same output"], rows, digits=digits)
    plain = [[result.figures["reduction"] for result in pair] for case, pair in results.items() if "," not in case]
    if plain:
        then, now = zip(*plain, strict=True)
        print(f"Reduction with no options: mean {mean(then):.2f} and now {mean(now):.2f}, ", end="")
        print(f"median {median(then):.2f} and now {median(now):.2f}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help="only the cases whose names hold one of these")
    parser.add_argument("--against", default=LAST_RELEASE, metavar="COMMIT", help="default: the last release")
    parser.add_argument("--part", choices=("train", "test"), default="test", help="train is for tuning")
    arguments = parser.parse_args()
    cases = [case for case in case_names(arguments.part) if any(name in case for name in arguments.names or [""])]
    if not cases:
        parser.error(f"no such case. There are: {'; '.join(case_names(arguments.part))}")
    checkouts = Checkout.of_commit(arguments.against), Checkout.of_working_tree()
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        # One version after the other, since the two may be the same code and so share a cache.
        columns = [
            list(pool.map(measure, [checkout] * len(cases), cases[::-1], [arguments.part] * len(cases)))[::-1]
            for checkout in checkouts
        ]
    print_results(dict(zip(cases, zip(*columns, strict=True), strict=True)), arguments.against)


if __name__ == "__main__":
    main()
