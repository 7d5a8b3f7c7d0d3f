"""Abu Doush et al. (2018), table 4: text that training saw, and text that it did not."""

from collections.abc import Iterator

from benchmarks.papers.shared import Table, documents, pairs, percent, training, truth, zad_sample
from ocrdex.correction.baselines import train_recipe
from ocrdex.correction.baselines.training import Training
from ocrdex.eval.text_measures import score_corrections
from ocrdex.text.languages import get_language

SYSTEMS = [
    ("rules", "suggester=none", (20.26, 14.53)),
    ("hybrid", "suggester=local", (18.96, 14.42)),
    ("rules, as section 3.6", "suggester=none,fallback=rule", ("", "")),
    ("rules with no context", "suggester=none,context=0", ("", "")),
    ("rules without FAHTA", "suggester=none,alignment=ordered", ("", "")),
]


def tables() -> Iterator[Table]:
    english = Training(get_language("en"), pairs("en-bln600"))  # as in the paper, words are counted on the truth
    columns = [
        (training("ar-zad"), "ar-zad", [documents("ar-zad", "train.ocr"), zad_sample()]),
        (english, "en-bln600", [documents("en-bln600", "train.ocr", 40), documents("en-bln600", step=10)]),
    ]
    rows: list[list[object]] = []
    for name, switches, published in SYSTEMS:
        counts = []
        for source, data_set, samples in columns:
            recipe = train_recipe(f"context-rules:{switches}", source)
            counts += [
                score_corrections(truth(data_set), recipe.correct_all(s, workers=1), characters=False) for s in samples
            ]
        rows.append([name, f"`{switches}`", *(percent(count.wer) for count in counts), *published])
    raw = ["no correction", "", *(percent(count.ocr_wer) for count in counts), 24.02, 14.95]
    header = [f"{name}, {part}" for name in ("ar-zad", "en-bln600", "paper") for part in ("seen", "unseen")]
    yield Table("context-rules", ["system", "switches", *header], [raw, *rows])
