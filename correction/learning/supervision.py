"""Fits the classifier on OCR whose truth is known."""

from collections.abc import Sequence

import numpy as np

from ocrdex.correction.alignment.pairs import align_pair
from ocrdex.correction.base.arrays import Floats32
from ocrdex.correction.candidates.batch import Batch
from ocrdex.correction.scoring.classifier import Classifier, as_matrix, fit_classifier
from ocrdex.correction.scoring.decision import label, open_questions
from ocrdex.correction.scoring.scorer import Scorer
from ocrdex.correction.scoring.two_pass import decode_twice
from ocrdex.text.tokenized_text import TokenizedText

_FEWEST_OF_A_KIND = 150  # right and wrong examples; with fewer, the decoder's own posteriors are the better guide


class Examples:
    def __init__(self) -> None:
        self.names: list[str] = []
        self.rows: list[Floats32] = []
        self.labels: list[np.ndarray] = []

    def add(self, scorer: Scorer, batch: Batch, truths: Sequence[str]) -> None:
        language = scorer.generator.lexicon.language
        decoded = decode_twice(batch, scorer.generator)
        chosen = open_questions(decoded, every_token=True)
        if not len(chosen):
            return
        units = [
            align_pair(page, TokenizedText(truth).folded(language), language)
            for page, truth in zip(batch.pages, truths, strict=True)
        ]
        labels = label(batch, decoded.decoding.arcs.take(chosen), units)
        columns = scorer.features(decoded, chosen[labels >= 0])
        self.names = list(columns)
        self.rows.append(as_matrix(columns, self.names).T)
        self.labels.append(labels[labels >= 0] == 1)

    def fit(self) -> Classifier | None:
        labels = np.concatenate([np.zeros(0, bool), *self.labels])
        if min(labels.sum(), (~labels).sum()) < _FEWEST_OF_A_KIND:
            return None
        return fit_classifier(np.concatenate(self.rows), labels, self.names)
