"""Fits the decider on OCR whose truth is known."""

from collections.abc import Sequence

import numpy as np

from ocrdex.correction.alignment.pairs import align_pair
from ocrdex.correction.base.tokenized_text import Page
from ocrdex.correction.candidates.batch import Batch
from ocrdex.correction.scoring.classifier import Decider, as_rows, fit_decider
from ocrdex.correction.scoring.decision import label, open_questions
from ocrdex.correction.scoring.features import Features
from ocrdex.correction.scoring.scorer import Engine
from ocrdex.correction.scoring.two_pass import analyse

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
