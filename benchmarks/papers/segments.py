"""Magdy and Darwish (2006), tables 1 to 3."""

from collections.abc import Iterator
from typing import cast

from benchmarks.papers.shared import Table, percent, score, top_n_recall, training, truth, zad_sample
from ocrdex.correction.baselines import train_recipe
from ocrdex.correction.baselines.segments import Segments

RECALL = {
    "channel=1:1,smoothing=off": (75.3, 80.3, 83.1, 85, 86.5),
    "channel=1:1,smoothing=off,position=on": (76.9, 82.1, 83.5, 85, 86),
    "channel=1:1": (76, 81, 83.6, 85.2, 86.7),
    "channel=m:n,smoothing=off": (78.3, 83.5, 85.4, 87.1, 88.5),
    "channel=m:n,smoothing=off,position=on": (79.9, 83.9, 84.0, 85.9, 86.8),
    "channel=m:n": (78.4, 83.7, 85.6, 87.0, 90.0),
}
ERRORS = [  # the paper's name, the switches, and its word and stem error rates for 1:1 and for m:n
    ("base", "context=off,smoothing=off", (24.7, None, 21.8, None)),
    ("CP", "context=off,smoothing=off,position=on", (23.1, None, 21.5, None)),
    ("UP", "context=off", (24, None, 21.6, None)),
    ("LM", "smoothing=off", (15.8, 14.6, 13.3, 12.1)),
    ("LM + CP", "smoothing=off,position=on", (16.5, 15.1, 15.5, 14.7)),
    ("LM + UP", "smoothing=on", (15.4, 14.3, 11.7, 10.8)),
    ("SM + UP", "units=morphemes", (27.8, 26.5, 24.5, 23.0)),
    ("stem 3-gram", "units=stems", (None, 16.1, None, 12.9)),
]


def tables() -> Iterator[Table]:
    source, pages, sizes = training("ar-zad"), zad_sample(), (1, 2, 3, 5, 10)
    rows = []
    for switches, published in RECALL.items():
        recipe = cast(Segments, train_recipe(f"segments:{switches}", source))
        recall = top_n_recall(recipe.candidates, pages, truth("ar-zad"))
        rows.append([f"`{switches}`", *(percent(recall(n), p) for n, p in zip(sizes, published, strict=True))])
    known = source.word_list["counts"]
    ceiling = top_n_recall(lambda word: [(word if word in known else "", 0)], zad_sample("truth"), truth("ar-zad"))
    rows.append(["true word is in the word list", "", "", "", "", percent(ceiling(1))])
    yield Table("segments-recall", ["switches", *(f"top {n}" for n in sizes)], rows)

    stem, rows = cast(Segments, train_recipe("segments:units=stems", source)).segmenter.stem, []
    for name, switches, figures in ERRORS:
        counts = [score(f"segments:channel={c},{switches}", source, "ar-zad", pages, stem) for c in ("1:1", "m:n")]
        ours = [rate for count in counts for rate in (count.wer, count.stem_error_rate)]
        rows.append([name, f"`{switches}`", *map(percent, ours, figures)])
    raw = [percent(counts[0].ocr_wer, 39), percent(counts[0].ocr_stem_error_rate)]
    header = ["model", "switches", "1:1, words", "1:1, stems", "m:n, words", "m:n, stems"]
    yield Table("segments-errors", header, [["no correction", "", *raw, *raw], *rows])
