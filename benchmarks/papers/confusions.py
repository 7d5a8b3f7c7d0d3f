"""Marović et al. (2010), table 2: raw OCR, and OCR that is nearly clean."""

import random
from collections.abc import Iterator

from benchmarks.papers.shared import Table, documents, percent, training, truth
from ocrdex.correction.alignment.versions import align_words
from ocrdex.correction.baselines import train_recipe
from ocrdex.eval.text_measures import score_corrections
from ocrdex.eval.words import scoring_words
from ocrdex.text.document import Document

SYSTEMS = [  # text accuracy and ERR, for raw and for nearly clean input
    ("split=off,context=off", (97.98, 18.9, 99.34, 5.1)),
    ("split=off", (98.02, 20.5, 99.35, 6.6)),
    ("split=on", (98.26, 22.8, 99.39, 8.7)),
    ("ngrams=distance,split=off,context=off", (97.95, 16.1, 99.27, -6.6)),
    ("ngrams=distance,split=off", (97.97, 17.1, 99.28, -5.1)),
    ("ngrams=distance", (98.20, 18.5, 99.31, -3.6)),
    ("ngrams=common", (None,) * 4),
    ("inflect=off", (None,) * 4),
]
ERRORS_KEPT = 0.06  # leaves about the paper's 0.7% of errors


def nearly_clean(page: Document) -> Document:
    """The truth, with a random few of the OCR's errors."""
    rng = random.Random(page.id)
    seen, true = page.contents.split(), truth("hr-news")[page.id].split()
    words = []
    for mine, theirs in align_words(*([" ".join(scoring_words(word)) for word in text] for text in (seen, true))):
        words += seen[mine.start : mine.stop] if rng.random() < ERRORS_KEPT else true[theirs.start : theirs.stop]
    return Document(page.id, " ".join(words))


def tables() -> Iterator[Table]:
    raw = documents("hr-news", step=3)
    inputs, rows = [raw, list(map(nearly_clean, raw))], []
    for switches, published in SYSTEMS:
        recipe = train_recipe(f"confusions:{switches}", training("hr-news"))
        counts = [
            score_corrections(truth("hr-news"), recipe.correct_all(pages, workers=1), characters=False)
            for pages in inputs
        ]
        ours = [share for count in counts for share in (count.accuracy, count.err)]
        rows.append([f"`{switches}`", *map(percent, ours, published, (2, 1, 2, 1))])
    before = [
        "no correction",
        percent(counts[0].ocr_accuracy, 97.65, 2),
        "",
        percent(counts[1].ocr_accuracy, 99.31, 2),
        "",
    ]
    header = ["switches", "raw, accuracy", "raw, ERR", "nearly clean, accuracy", "nearly clean, ERR"]
    yield Table("confusions", header, [before, *rows])
