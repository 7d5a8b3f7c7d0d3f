"""MAP on names and rare words in real scans, and on the judged collections, beside an earlier version. No options.

python -m benchmarks.word_topics [SET...] [--against COMMIT]

A set of pairs becomes a search test through the data's tools/word_topics.py. en-overproof and the collections have no
training split, so settings were chosen on their topics' odd lines, and the even ones are given too.
"""

import argparse
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import mean

from benchmarks.checkouts import LAST_RELEASE, Checkout
from benchmarks.common import DATA, cache_folder, collection_file, data, print_table
from ocrdex.eval.retrieval import average_precisions
from ocrdex.formats.qrels import read_qrels
from ocrdex.formats.runs import read_run
from ocrdex.formats.topics import read_topics

SETS = ("en-overproof", "ar-openiti", "names-en/ocr", "cranfield/ocr-21", "cranfield/ocr-49", "arcd/ocr-29")


def documents_of(name: str) -> Path:
    """Their topics and judgments lie beside them."""
    if "/" in name:
        return collection_file(*name.split("/"))
    folder = cache_folder("word-topics", name)
    if not (folder / "ocr.jsonl").exists():
        pair = [data("pairs", name, f"test.{side}.jsonl") for side in ("truth", "ocr")]
        subprocess.run([sys.executable, DATA.parent / "tools" / "word_topics.py", *pair, folder], check=True)
    return folder / "ocr.jsonl"


def measure(checkout: Checkout, name: str) -> tuple[float, float, float]:
    """MAP at 100 hits on all topics and on the even ones, and the index's megabytes."""
    documents, index = documents_of(name), checkout.folder / f"words-{name.replace('/', '-')}"
    topics, run = documents.with_name("topics.tsv"), index.with_name(f"{index.name}.run")
    if not run.exists():
        checkout.ocrdex("index", documents, "-o", index, "--overwrite", "--workers", 1)
        checkout.ocrdex("search", index, "--topics", topics, "-o", run, "--hits", 100)
    scores = average_precisions(read_qrels(documents.with_name("qrels.txt")), read_run(run), 100)
    even = [scores[topic.query_id] for topic in read_topics(topics)[1::2] if topic.query_id in scores]
    return mean(scores.values()), mean(even), sum(path.stat().st_size for path in index.iterdir()) / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=SETS, metavar="SET")
    parser.add_argument("--against", default=LAST_RELEASE, metavar="COMMIT")
    arguments = parser.parse_args()
    checkouts, rows = (Checkout.of_commit(arguments.against), Checkout.of_working_tree()), []
    for name in arguments.sets:
        documents_of(name)
        with ThreadPoolExecutor(2) as pool:
            then, now = pool.map(measure, checkouts, [name] * 2)
        rows.append([name, then[0], now[0], then[1], now[1], f"{now[2]:.1f}", f"{now[2] / then[2] - 1:+.0%}"])
    header = ["set", arguments.against, "now", "even lines, then", "now", "index MB", "growth"]
    print_table(header, rows, "MAP with no options", 4)


if __name__ == "__main__":
    main()
