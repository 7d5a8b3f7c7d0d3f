"""What `--neural` gains and costs, through the command line. Needs the neural extra, and downloads two models.

python -m benchmarks.neural [correction] [speed] [fusion] [search]

Each case has one core. The first conversion of a model is not timed.
"""

import argparse
import json
import os
import subprocess
import sys
from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import mean, median
from typing import Any, NamedTuple

from benchmarks.common import DATA, cache_folder, pair_file, print_table, read_documents, read_texts
from benchmarks.correction import right_edits
from benchmarks.models import trained_model
from benchmarks.scale.running import Cost, run
from ocrdex.correction.neural.model_files import ENGLISH_MODEL, MULTILINGUAL_MODEL
from ocrdex.eval.retrieval import average_precisions
from ocrdex.eval.text_measures import score_texts
from ocrdex.formats.qrels import read_qrels
from ocrdex.formats.runs import read_run
from ocrdex.text.edits import Correction, Edit

HITS = 100
BANDS = ((0.0, 0.5), (0.5, 0.7), (0.7, 0.9), (0.9, 1.01))


class Case(NamedTuple):
    name: str
    neural: str | None
    model: str | None = None  # the set that it was trained on
    versions: tuple[str, ...] = ("ocr",)

    @property
    def folder(self) -> Path:
        return cache_folder(
            "neural", "-".join([self.name, *self.versions, str(self.model), Path(str(self.neural)).name])
        )

    @property
    def inputs(self) -> list[Path]:
        return [pair_file(self.name, f"test.{version}") for version in self.versions]

    def run(self) -> Cost:
        options = [*(["--model", trained_model(self.model)] if self.model else []), *neural_option(self.neural)]
        outputs = "-o", self.folder / "out.jsonl", "--edits", self.folder / "edits.jsonl", "--workers", 1
        return run("fuse" if len(self.versions) > 1 else "correct", *self.inputs, *outputs, *options, "--overwrite")

    def cost(self) -> Cost:
        if not (stored := self.folder / "cost.json").exists():
            stored.write_text(json.dumps(self.run()))
        return Cost(*json.loads(stored.read_text()))

    def figures(self) -> str:
        texts = pair_file(self.name, "test.truth"), self.inputs[0], self.folder / "out.jsonl"
        found = score_texts(*map(read_texts, texts), characters=False).percentages("reduction", "broken")
        return "{reduction:.1f} / {broken:.2f}".format(**found)

    def words(self) -> int:
        return sum(len(text.split()) for text in read_texts(self.inputs[0]).values())


CASES = [
    Case("en-bln600", ENGLISH_MODEL, "en-bln600"),
    Case("en-overproof", ENGLISH_MODEL, "en-bln600"),
    *(Case(name, ENGLISH_MODEL) for name in ("en-overproof", "en-periodicals", "en-snippets")),
    *(Case(name, MULTILINGUAL_MODEL) for name in ("ar-zad", "hr-news", "de-snippets", "fr-snippets")),
    *(Case(name, ENGLISH_MODEL) for name in ("cs-impact", "grc-zonaras")),
    Case("en-monographs", ENGLISH_MODEL, versions=("truth",)),
]
FUSIONS = [Case("ar-openiti", MULTILINGUAL_MODEL, versions=("ocr", "ocr2", "ocr3"))]


def neural_option(neural: str | None) -> list[str]:
    return ["--neural", neural] if neural else []


def on_all_cores(function: Callable[[Any], Any], jobs: Sequence[Any]) -> list[Any]:
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(function, jobs))


def warm_up() -> None:
    (page := cache_folder("neural") / "page.txt").write_text("The old bridge was closed for the winter.")
    for neural in ENGLISH_MODEL, MULTILINGUAL_MODEL:
        run("correct", page, "--lang", "en", "--neural", neural, "-o", page.with_suffix(".jsonl"), "--overwrite")


def compare(cases: Sequence[Case], title: str) -> None:
    for model in {case.model for case in cases if case.model}:
        trained_model(model)
    on_all_cores(Case.cost, [*cases, *(case._replace(neural=None) for case in cases)])
    rows = []
    for case in cases:
        cost, names = case.cost(), (f"{case.name}, {'+'.join(case.versions)}", case.model, Path(str(case.neural)).name)
        figures = case._replace(neural=None).figures(), case.figures()
        rows.append((*names, *figures, case.words() / cost.cpu_seconds, cost.megabytes))
    print_table(("set", "trained on", "pretrained", "without", "with", "words a second", "MB"), rows, title, digits=0)


def verdicts(case: Case) -> list[tuple[float, bool]]:
    """The stated probability of each edit, and whether it is right."""
    edits, truth = defaultdict(list), read_texts(pair_file(case.name, "test.truth"))
    for record in map(json.loads, (case.folder / "edits.jsonl").read_text(encoding="utf-8").splitlines()):
        edits[record["id"]].append(Edit(*(record[key] for key in ("start", "end", "before", "after", "probability"))))
    corrections = [Correction(document, tuple(edits[document.id])) for document in read_documents(case.inputs[0])]
    return [
        (edit.probability, is_right)
        for one in corrections
        for edit, is_right in zip(one.edits, right_edits(one, truth[one.document.id]), strict=True)
    ]


def correction() -> None:
    compare(CASES, "Errors removed / right words broken, in percent")
    rows = []
    for case in CASES[0], CASES[3], CASES[6]:
        found = verdicts(case)
        bands = [[verdict for verdict in found if low <= verdict[0] < high] for low, high in BANDS]
        cells = (" / ".join(f"{100 * mean(column):.0f}" for column in zip(*band, strict=True)) for band in bands)
        rows.append((case.name, *cells))
    print_table(("set", *(f"from {low}" for low, _ in BANDS)), rows, "Edits by probability: stated / right, in percent")


def speed() -> None:
    """With the machine to itself."""
    case = Case("en-snippets", ENGLISH_MODEL)
    costs = [case.run() for _ in range(3)]
    seconds, cpu_seconds, megabytes = (median(cost[at] for cost in costs) for at in range(3))
    row = case.name, case.words() / seconds, case.words() / cpu_seconds, megabytes
    print_table(("set", "words a second", "and a CPU second", "MB"), [row], "The whole command, median of 3", digits=0)


def fusion() -> None:
    compare(FUSIONS, "Fusion, against the first version")


def search() -> None:
    words = cache_folder("neural", "word-topics")
    files = (pair_file("en-overproof", f"test.{version}") for version in ("truth", "ocr"))
    subprocess.run([sys.executable, DATA.parent / "tools" / "word_topics.py", *files, words], check=True)
    scores = []
    for neural in None, ENGLISH_MODEL:
        folder = cache_folder("neural", f"search-{bool(neural)}")
        if not (folder / "run").exists():
            run("index", words / "ocr.jsonl", "-o", folder / "index", "--overwrite", *neural_option(neural))
            run("search", folder / "index", "--topics", words / "topics.tsv", "--hits", HITS, "-o", folder / "run")
        precisions = average_precisions(read_qrels(words / "qrels.txt"), read_run(folder / "run"), HITS)
        scores.append(mean(precisions.values()))
    print_table(("rare words of", "without", "with"), [("en-overproof", *scores)], "MAP", digits=3)


if __name__ == "__main__":
    tables = {table.__name__: table for table in (correction, speed, fusion, search)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"any of {', '.join(tables)}; all by default")
    wanted = parser.parse_args().tables or list(tables)
    if unknown := set(wanted) - set(tables):
        parser.error(f"no such table: {min(unknown)}")
    if wanted != ["search"]:  # which times nothing, and needs only the smaller model
        warm_up()
    for name in wanted:
        tables[name]()
