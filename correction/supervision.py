"""Fits the decider on OCR whose truth is known."""

from collections.abc import Sequence

import numpy as np

from ocrdex.correction.analysis import analyse
from ocrdex.correction.batch import Batch
from ocrdex.correction.decider import Decider, as_rows, fit_decider
from ocrdex.correction.decision import label, open_questions
from ocrdex.correction.engine import Engine
from ocrdex.correction.features import Features
from ocrdex.correction.page import Page
from ocrdex.correction.pair_alignment import align_pair

_FEWEST_OF_A_KIND = 150  # right and wrong examples; with fewer, the decoder's own posteriors are the better guide


class Examples:
    def __init__(self) -> None:
        self.names: list[str] = []
        self.rows: list[Features] = []
        self.labels: list[np.ndarray] = []

    def add(self, engine: Engine, batch: Batch, truths: Sequence[str]) -> None:
        language = engine.candidates.lexicon.language
        analysis = analyse(batch, engine.candidates)
        chosen = open_questions(analysis, every_token=True)
        if not len(chosen):
            return
        units = [
            align_pair(page, Page(truth).folded(language), language)
            for page, truth in zip(batch.pages, truths, strict=True)
        ]
        labels = label(analysis, chosen, units)
        columns = engine.features(analysis, chosen[labels >= 0])
        self.names = list(columns)
        self.rows.append(as_rows(columns, self.names))
        self.labels.append(labels[labels >= 0] == 1)

    def fit(self) -> Decider | None:
        labels = np.concatenate([np.zeros(0, bool), *self.labels])
        if min(labels.sum(), (~labels).sum()) < _FEWEST_OF_A_KIND:
            return None
        return fit_decider(np.concatenate(self.rows), labels, self.names)
