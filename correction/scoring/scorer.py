"""A corrector's fixed state after adaptation, and the steps from a batch to its probabilities."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ocrdex.correction.base.hashing import Floats, Ints
from ocrdex.correction.candidates.batch import NUMBER, Batch
from ocrdex.correction.candidates.generator import CandidateGenerator
from ocrdex.correction.lattice.arcs import KEEP
from ocrdex.correction.lm.mixture import OOV, Floats32, LanguageModel, Table, mix_sources
from ocrdex.correction.lm.topic_model import TopicModel
from ocrdex.correction.output.edits import CalibratedLattice
from ocrdex.correction.scoring.classifier import Classifier
from ocrdex.correction.scoring.decision import open_questions
from ocrdex.correction.scoring.features import describe, logit
from ocrdex.correction.scoring.two_pass import DecodedLattice, decode_twice

_UNKNOWN_WORDS = 0.012  # the noise at which unknown words are as often errors as names


@dataclass(frozen=True)
class Scorer:
    candidates: CandidateGenerator
    raw: Table  # how often the OCR wrote each word in the sample
    total: int  # tokens in the sample
    classifier: Classifier | None
    topics: TopicModel | None = None

    def features(self, decoded: DecodedLattice, chosen: Ints) -> dict[str, Floats]:
        return describe(decoded, chosen, self.candidates, self.raw, self.total)

    def calibrated(self, batch: Batch, every_token: bool = False) -> CalibratedLattice:
        decoded = decode_twice(batch, self.candidates)
        is_keep = decoded.arcs["kind"] == KEEP
        if self.classifier is None:
            probabilities = temperature_scaled(decoded.posteriors, is_keep)
            sources = decoded.sources[decoded.word_rows[is_keep]]
            right = probabilities[is_keep] * (
                1 - unexplained(batch, sources, self.candidates.model, decoded.local_noise)
            )
            return CalibratedLattice(batch, decoded.arcs, probabilities, 1 - right)
        probabilities, asked = decoded.posteriors.clip(0.0, 1.0), open_questions(decoded, every_token)
        if len(asked):
            probabilities[asked] = self.classifier.probabilities(self.features(decoded, asked))
        return CalibratedLattice(batch, decoded.arcs, probabilities, 1 - probabilities[is_keep])


def unexplained(batch: Batch, sources: Floats32, model: LanguageModel, noise: Floats | float) -> Floats:
    """On a noisy page, a token that stands only as an unknown word is often an error whose truth was not found."""
    weights = model.weights.alone
    unknown = sources[:, OOV] * weights[OOV] / mix_sources(sources, weights)
    is_open = ~batch.protected & (batch.shapes != NUMBER)
    return np.asarray(is_open * unknown * noise / (noise + _UNKNOWN_WORDS))


def temperature_scaled(posteriors: Floats, is_keep: NDArray[np.bool_]) -> Floats:
    """The decoder is too sure of its changes, since its language model has learned from its own output."""
    return np.asarray(1 / (1 + np.exp(-0.8 * logit(posteriors) + np.where(is_keep, -0.4, 0.4))))
