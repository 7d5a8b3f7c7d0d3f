"""Words a second on one core, beside symspellpy. Loading is left out for both; adaptation is counted.

python -m benchmarks.speed
"""

from threadpoolctl import threadpool_limits

from benchmarks.common import collection_file, data, pair_file, print_table, read_documents, read_texts, timed
from benchmarks.models import trained_model
from benchmarks.spell_checker import build_checker, run_checker
from ocrdex.correction.corrector import prepare
from ocrdex.correction.model import Model
from ocrdex.correction.options import CorrectOptions
from ocrdex.correction.quick.corrector import prepare_quickly
from ocrdex.correction.settings import Settings
from ocrdex.eval.text_measures import score_texts
from ocrdex.text.languages import get_language


def main() -> None:
    path = collection_file("cranfield", "ocr-21")
    documents, ocr, truth = read_documents(path), read_texts(path), read_texts(collection_file("cranfield", "truth"))
    words = sum(len(text.split()) for text in ocr.values())
    rows = []

    def report(name: str, texts: dict[str, str], seconds: float) -> None:
        score = score_texts(truth, ocr, texts, characters=False).percentages()
        rows.append((name, score["reduction"], score["broken"], seconds, f"{words / seconds:,.0f}"))

    checker = build_checker([data("text", "en"), pair_file("en-bln600", "train.truth")], "en")
    with timed() as timing:
        texts = run_checker(checker, ocr, "en")
    report("symspellpy", texts, timing.cpu_seconds)
    del checker

    english = Model.load(trained_model("en-bln600"))
    for name, model in (("en-bln600 model", english), ("no model", Model.untrained(get_language("en")))):
        for fast in (True, False):
            settings = Settings.from_options(CorrectOptions(fast=fast))
            learn = prepare_quickly if fast else prepare
            # Loading: one short document brings in the kernels and the word lists.
            list(learn(documents[:1], model, None, settings).correct_all(documents[:1]))
            with timed() as timing:
                corrections = learn(documents, model, None, settings).correct_all(documents, workers=1)
                texts = {correction.document.id: correction.text for correction in corrections}
            report(name + ", --fast" * fast, texts, timing.cpu_seconds)
    header = ("system", "reduction, %", "broken, %", "CPU seconds", "words a second")
    print_table(header, rows, "cranfield ocr-21 (typeset), one core")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
