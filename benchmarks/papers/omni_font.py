"""Magdy's thesis, chapter 4: figure 4-1 and tables 4-1 to 4-5."""

from collections.abc import Iterator
from typing import cast

from benchmarks.papers.shared import Table, documents, percent, score, top_n_recall, training, truth, zad_sample
from ocrdex.correction.baselines import train_recipe
from ocrdex.correction.baselines.omni_font import OmniFont

MISSED = {"omni-font:c=5": (28.4, 21.4, 16.2, 14.0, 12.7), "segments:channel=m:n": (22.2, 16.9, 13.2, 11.5, 10.5)}
BETA = {1: (23.8, 21.0), 2: (20.2, 17.2), 4: (23.2, 21.3), 8: (34.1, 34.5), 16: (None, None)}
MODELS = {  # the thesis's figures on ZAD, then on news with the matched and the mismatched model
    "omni-font:context=off": ("28", "12.6", ""),
    "omni-font": ("17", "7.3", "11.7"),
    "segments:context=off": ("22", "11.1", ""),
    "segments": ("12", "5.9", "10.7"),
}


def tables() -> Iterator[Table]:
    source, pages, sizes, rows = training("ar-zad"), zad_sample(), (1, 2, 5, 10, 20), []
    for name in (*(f"omni-font:c={c}" for c in (1, 3, 5, 8)), "segments:channel=m:n"):
        recall = top_n_recall(cast(OmniFont, train_recipe(f"{name},n=20", source)).candidates, pages, truth("ar-zad"))
        rows.append([f"`{name}`", *map(percent, (1 - recall(n) for n in sizes), MISSED.get(name, (None,) * 5))])
    yield Table("omni-font-candidates", ["recipe", *(f"`n={n}`" for n in sizes)], rows)

    # The recipe learns nothing from pairs, so their OCR can choose its default.
    rows, tuning = [], documents("ar-zad", "train.ocr", 2)
    for beta, published in BETA.items():
        rates = [score(f"omni-font:beta={beta},n={n}", source, "ar-zad", pages).wer for n in (5, 10)]
        on_train = score(f"omni-font:beta={beta}", source, "ar-zad", tuning).wer
        rows.append([str(beta), *map(percent, rates, published), percent(on_train)])
    yield Table("omni-font-beta", ["`beta`", "`n=5`", "`n=10`", "`n=10`, train"], rows)

    rows = []
    for name, figures in MODELS.items():
        rates = [score(name, text, "ar-zad", pages).wer for text in (source, training("ar-zad", "ar-news"))]
        rows.append([f"`{name}`", *map(percent, rates), *figures])
    header = ["recipe", "matched", "mismatched", "thesis, ZAD", "thesis, news, matched", "thesis, news, mismatched"]
    yield Table("omni-font-models", header, rows)
