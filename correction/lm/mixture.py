"""The decoder's language model: a mixture of clean text, the model's own domain and the collection in hand.

Each of those three gives P(word | two words) = own + backoff * P(word). All back off to the same P(word), itself a
mixture that ends in a character model, so no word is impossible. Both sets of weights are fitted by EM on the input.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ocrdex.correction.base.arrays import Floats, Floats32, Ints, Table
from ocrdex.correction.base.hashing import empty_table
from ocrdex.correction.base.kernels import kernel
from ocrdex.correction.lm.kenlm_model import KenLmModel
from ocrdex.correction.lm.leave_one_out import COUNT, SEEN_CONTEXT
from ocrdex.correction.lm.look_ups import COLLECTION, DOMAIN, OOV, SOURCES, Contexts, fill_contexts, fill_sources

# Layer weights depend on how much of the context each of the three layers has seen: none, one word or two.
_SITUATIONS = 27
_LAYERS = 4  # the last is P(word) alone
_EM_STEPS = 8
_LEAST_OOV = 0.005  # the share of OOV words, however clean the text
_OOV_BELOW_NGRAMS = 2.5  # their share may be so many times larger among the words that no n-gram explains
_PRIOR_WORDS = 40  # what the initial weights are worth, which is all that one page can rest on
# Where EM starts, for the sources and for the layers: clean text, where there is any, takes most of wordfreq's share.
_WITH_TEXT = [0.25, 0.3, 0.05, 0.04, 0.1, 0.3, 0.02], [0.45, 0.2, 0.3, 0.05]
_WITHOUT_TEXT = [0.6, 0, 0, 0.04, 0.1, 0.3, 0.02], [0.0, 0.2, 0.5, 0.3]
_DIGITS = 6  # of a weight, so that the order of a BLAS sum cannot show in the output


class Weights(NamedTuple):
    alone: Floats  # of the sources, for a word without context
    backoff: Floats  # of the sources, below the n-grams
    layers: Floats  # [situation, layer]

    @classmethod
    def initial(cls, has_text: bool) -> "Weights":
        sources, layers = map(np.array, _WITH_TEXT if has_text else _WITHOUT_TEXT)
        return cls(sources / sources.sum(), sources / sources.sum(), np.tile(layers, (_SITUATIONS, 1)))

    def for_stored_collection(self) -> "Weights":
        """The weights once the collection's counts have joined the domain's."""
        alone, backoff, layers = (part.copy() for part in self)
        for sources in (alone, backoff):
            sources[DOMAIN] += sources[COLLECTION]
            sources[COLLECTION] = sources[DOMAIN] / 2
        layers[:, 1] = layers[:, 2] = layers[:, 1:3].max(axis=1)
        return Weights(alone / alone.sum(), backoff / backoff.sum(), layers / layers.sum(axis=1, keepdims=True))


@dataclass(frozen=True)
class LanguageModel:
    words: Table
    text: Table
    domain: Table
    collection: Table
    weights: Weights
    external: KenLmModel | None = None  # a user's own model, in place of `text`
    text_classes: Table = field(default_factory=lambda: empty_table(COUNT, 0))
    collection_classes: Table = field(default_factory=lambda: empty_table(COUNT, 0))

    @property
    def order(self) -> int:
        return max(3, self.external.order if self.external else 0)

    def sources(self, hashes: Ints, oov_costs: Floats32, slots: Ints) -> Floats32:
        """P(word) by each source but PAGE_CACHE, leaving out what was counted at `slots`."""
        sources = np.zeros((len(hashes), SOURCES), np.float32)
        fill_sources(sources, self.words, (self.text, self.domain, self.collection), hashes, oov_costs, slots)
        return sources

    def contexts(self, ngrams: Ints, slots: Ints, sources: Floats32, rows: Ints) -> Contexts:
        """`ngrams` are rows of `order` hashes, NO_WORD where context is lacking. `sources[rows]` are their words'."""
        contexts = Contexts(np.empty((len(ngrams), 3, 2), np.float32), np.empty(len(ngrams), np.int8))
        layers = self.text, self.domain, self.collection
        fill_contexts(contexts, np.zeros(3, SEEN_CONTEXT), layers, ngrams, slots, sources, rows)
        if self.external is not None:
            contexts.parts[:, 0, 0], contexts.parts[:, 0, 1] = self.external.probabilities(ngrams), 0.0
        return contexts

    def log_probabilities(
        self, contexts: Contexts, sources: Floats32, rows: Ints, gains: Floats | float = 1.0
    ) -> Floats:
        """`gains` multiply P(word) for each query."""
        return _mix(*contexts, mix_sources(sources, self.weights.backoff)[rows] * gains, self.weights.layers)

    def fitted_alone(self, sources: Floats32, most_oov: float) -> "LanguageModel":
        """With the weights for words without context that make these words likeliest, one a row of `sources`."""
        alone = start = self._initial_weights.alone
        for _ in range(_EM_STEPS):
            alone = _shares(alone * (1 / mix_sources(sources, alone) @ sources) + _PRIOR_WORDS * start, most_oov)
        return replace(self, weights=self.weights._replace(alone=alone.round(_DIGITS)))

    @property
    def has_text(self) -> bool:
        return len(self.text) > 2 or self.external is not None

    @property
    def _initial_weights(self) -> Weights:
        return Weights.initial(self.has_text)

    def fitted(self, contexts: Contexts, sources: Floats32, most_oov: float) -> "LanguageModel":
        """With the weights that make these words likeliest, one query a row of `sources`."""
        start = self._initial_weights
        _, backoff, layers = start
        own, lower = (contexts.parts[:, :, part].astype(float) for part in (0, 1))
        for _ in range(_EM_STEPS):
            weights, below = layers[contexts.situations], mix_sources(sources, backoff)
            terms = weights * np.column_stack([own + lower * below[:, None], below])
            totals = terms.sum(axis=1)
            falls = ((weights[:, :3] * lower).sum(axis=1) + weights[:, 3]) / totals
            backoff = _shares(backoff * (falls @ sources) + _PRIOR_WORDS * start.backoff, _OOV_BELOW_NGRAMS * most_oov)
            counts = [np.bincount(contexts.situations, term / totals, _SITUATIONS) for term in terms.T]
            layers = np.column_stack(counts) + _PRIOR_WORDS * start.layers
            layers /= layers.sum(axis=1, keepdims=True)
        alone = self.fitted_alone(sources, most_oov).weights.alone
        return replace(self, weights=Weights(alone, backoff.round(_DIGITS), layers.round(_DIGITS)))


def _shares(counts: Floats, most_oov: float) -> Floats:
    """Errors that were left standing look like unknown words, and would otherwise raise their own probability."""
    shares = counts / counts.sum()
    shares[OOV] = np.clip(shares[OOV], _LEAST_OOV, most_oov)
    return np.asarray(shares / shares.sum())


@kernel
def mix_sources(sources: Floats32, weights: Floats) -> Floats:
    mixed = np.full(len(sources), 1e-37)
    for row in range(len(sources)):
        for source in range(SOURCES):
            mixed[row] += sources[row, source] * weights[source]
    return mixed


@kernel
def _mix(parts: Floats32, situations: NDArray[np.int8], below: Floats, layers: Floats) -> Floats:
    logs = np.empty(len(below))
    for row in range(len(below)):
        situation, word = situations[row], below[row]
        total = layers[situation, _LAYERS - 1] * word
        for layer in range(3):
            total += layers[situation, layer] * (parts[row, layer, 0] + parts[row, layer, 1] * word)
        logs[row] = np.log(total)
    return logs
