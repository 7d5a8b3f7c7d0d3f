"""Words a second on one core, beside symspellpy. Loading is left out for both; adaptation is counted.

python -m benchmarks.speed
"""

import multiprocessing
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import median

from threadpoolctl import threadpool_limits

from benchmarks.common import collection_file, data, pair_file, print_table, read_documents, read_texts, timed
from benchmarks.models import trained_model
from benchmarks.spell_checker import build_checker, run_checker
from ocrdex.correction.corrector import prepare
from ocrdex.correction.fast.corrector import prepare_fast
from ocrdex.correction.model import Model
from ocrdex.correction.options import CorrectOptions
from ocrdex.correction.settings import Settings
from ocrdex.eval.text_measures import score_texts
from ocrdex.text.languages import get_language

RUNS = 7  # in turns, since one run varies by more than some of the systems differ
Run = tuple[dict[str, str], float]  # the corrected texts, and CPU seconds


def run_symspellpy() -> Run:
    ocr = read_texts(collection_file("cranfield", "ocr-21"))
    checker = build_checker([data("text", "en"), pair_file("en-bln600", "train.truth")], "en")
    with timed() as timing:
        texts = run_checker(checker, ocr, "en")
    return texts, timing.cpu_seconds


def run_ocrdex(*, trained: bool, fast: bool) -> Run:
    documents = read_documents(collection_file("cranfield", "ocr-21"))
    model = Model.load(trained_model("en-bln600")) if trained else Model.untrained(get_language("en"))
    settings = Settings.from_options(CorrectOptions(fast=fast))
    learn = prepare_fast if fast else prepare
    with threadpool_limits(1):
        # Loading: one short document brings in the kernels and the word lists.
        list(learn(documents[:1], model, None, settings).correct_all(documents[:1]))
        with timed() as timing:
            corrections = learn(documents, model, None, settings).correct_all(documents, workers=1)
            texts = {correction.document.id: correction.text for correction in corrections}
    return texts, timing.cpu_seconds


def in_new_process(system: Callable[[], Run]) -> Run:
    """So that no run gains from an earlier one's caches."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(system).result()


def main() -> None:
    ocr, truth = (read_texts(collection_file("cranfield", version)) for version in ("ocr-21", "truth"))
    words = sum(len(text.split()) for text in ocr.values())
    trained_model("en-bln600")
    systems: list[tuple[str, Callable[[], Run]]] = [
        ("symspellpy", run_symspellpy),
        ("en-bln600 model, --fast", partial(run_ocrdex, trained=True, fast=True)),
        ("en-bln600 model", partial(run_ocrdex, trained=True, fast=False)),
        ("no model, --fast", partial(run_ocrdex, trained=False, fast=True)),
        ("no model", partial(run_ocrdex, trained=False, fast=False)),
    ]
    runs: dict[str, list[Run]] = defaultdict(list)
    for _ in range(RUNS):
        for name, system in systems:
            runs[name].append(in_new_process(system))
    rows, symspellpy = [], median(seconds for _, seconds in runs["symspellpy"])
    for name, results in runs.items():
        score = score_texts(truth, ocr, results[0][0], characters=False).percentages()
        seconds = sorted(seconds for _, seconds in results)
        spread = f"{seconds[0]:.2f} to {seconds[-1]:.2f}"
        middle = median(seconds)
        rows.append(
            (name, score["reduction"], score["broken"], middle, spread, f"{words / middle:,.0f}", symspellpy / middle)
        )
    header = ("system", "reduction, %", "broken, %", "CPU seconds", "range", "words a second", "times symspellpy's")
    print_table(header, rows, "cranfield ocr-21 (typeset), one core")


if __name__ == "__main__":
    main()
