"""A corrector's fixed state after adaptation, and the steps from a batch to its probabilities."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ocrdex.correction.base.hashing import Floats, Ints
from ocrdex.correction.candidates.batch import NUMBER, Batch
from ocrdex.correction.candidates.generator import Candidates
from ocrdex.correction.lattice.arcs import KEEP
from ocrdex.correction.lm.mixture import SPELLING, LanguageModel, Singles, Table, mix_sources
from ocrdex.correction.lm.topic_model import Subjects
from ocrdex.correction.output.edits import Verdict
from ocrdex.correction.scoring.classifier import Decider
from ocrdex.correction.scoring.decision import open_questions
from ocrdex.correction.scoring.features import describe, logit
from ocrdex.correction.scoring.two_pass import Analysis, analyse

_UNKNOWN_WORDS = 0.012  # the noise at which unknown words are as often errors as names


@dataclass(frozen=True)
class Engine:
    candidates: Candidates
    raw: Table  # how often the OCR wrote each word in the sample
    total: int  # tokens in the sample
    decider: Decider | None
    subjects: Subjects | None = None

    def features(self, analysis: Analysis, chosen: Ints) -> dict[str, Floats]:
        return describe(analysis, chosen, self.candidates, self.raw, self.total)

    def judge(self, batch: Batch, every_token: bool = False) -> Verdict:
        analysis = analyse(batch, self.candidates)
        is_keep = analysis.arcs["kind"] == KEEP
        if self.decider is None:
            probabilities = tempered(analysis.posteriors, is_keep)
            sources = analysis.sources[analysis.word_rows[is_keep]]
            right = probabilities[is_keep] * (
                1 - unexplained(batch, sources, self.candidates.model, analysis.local_noise)
            )
            return Verdict(batch, analysis.arcs, probabilities, 1 - right)
        probabilities, asked = analysis.posteriors.clip(0.0, 1.0), open_questions(analysis, every_token)
        if len(asked):
            probabilities[asked] = self.decider.probabilities(self.features(analysis, asked))
        return Verdict(batch, analysis.arcs, probabilities, 1 - probabilities[is_keep])


def unexplained(batch: Batch, sources: Singles, model: LanguageModel, noise: Floats | float) -> Floats:
    """On a noisy page, a token that stands only as an unknown word is often an error whose truth was not found."""
    weights = model.weights.alone
    unknown = sources[:, SPELLING] * weights[SPELLING] / mix_sources(sources, weights)
    is_open = ~batch.protected & (batch.shapes != NUMBER)
    return np.asarray(is_open * unknown * noise / (noise + _UNKNOWN_WORDS))


def tempered(posteriors: Floats, is_keep: NDArray[np.bool_]) -> Floats:
    """The decoder is too sure of its changes, since its language model has learned from its own output."""
    return np.asarray(1 / (1 + np.exp(-0.8 * logit(posteriors) + np.where(is_keep, -0.4, 0.4))))
