"""Calibration: from the decoder's posteriors, or the classifier's output, to probabilities that mean what they say."""

import numpy as np

from ocrdex.correction.base.arrays import Floats, Floats32
from ocrdex.correction.candidates.batch import Batch
from ocrdex.correction.candidates.token_kinds import NUMBER
from ocrdex.correction.lm.look_ups import OOV
from ocrdex.correction.lm.mixture import LanguageModel, mix_sources

_DOUBTFUL, _WINNERS_LIFT = 0.55, 0.35  # fitted on held-out halves of four sets
_EVEN_NOISE = 0.012  # edits a character at which out-of-vocabulary words are as often errors as names


def logit(probabilities: Floats) -> Floats:
    clipped = np.clip(probabilities, 1e-7, 1 - 1e-7)
    return np.asarray(np.log(clipped / (1 - clipped)))


def as_winners(probabilities: Floats) -> Floats:
    """A doubtful change that beat its rivals is right more often than the classifier, which sees one arc, can know."""
    return probabilities + _WINNERS_LIFT * np.maximum(0.0, _DOUBTFUL - probabilities)


def unexplained(batch: Batch, sources: Floats32, model: LanguageModel, noise: Floats | float) -> Floats:
    """For each token, the chance that it is an error whose truth was not found: out of vocabulary, on a noisy page."""
    weights = model.weights.alone
    oov = sources[:, OOV] * weights[OOV] / mix_sources(sources, weights)
    is_open = ~batch.protected & (batch.shapes != NUMBER)
    return np.asarray(is_open * oov * noise / (noise + _EVEN_NOISE))
