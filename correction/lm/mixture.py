"""The decoder's language model: a mixture of clean text, the model's own domain and the collection in hand.

Each of those three gives P(word | two words) = own + backoff * P(word). All back off to the same P(word), itself a
mixture that ends in a character model, so no word is impossible. Both sets of weights are fitted by EM on the input.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ocrdex.correction.base.arrays import Floats, Floats32, Ints, Table
from ocrdex.correction.base.hashing import NO_WORD, START, empty_table, extend, find
from ocrdex.correction.base.kernels import kernel
from ocrdex.correction.lm.leave_one_out import COUNT, DISCOUNT, context_weights, leave_one_out_count

# The sources of P(word).
GENERAL, TEXT, CONTINUATION, OOV, DOMAIN, COLLECTION, PAGE_CACHE = range(7)
SOURCES = 7
# Layer weights depend on how much of the context each of the three layers has seen: none, one word or two.
_SITUATIONS = 27
_LAYERS = 4  # the last is P(word) alone
_EM_STEPS = 8
_PRIOR_WORDS = 40  # what the initial weights are worth, which is all that one page can rest on
_DIGITS = 6  # of a weight, so that the order of a BLAS sum cannot show in the output


class Weights(NamedTuple):
    alone: Floats  # of the sources, for a word without context
    backoff: Floats  # of the sources, below the n-grams
    layers: Floats  # [situation, layer]

    @classmethod
    def initial(cls, has_text: bool) -> "Weights":
        sources = np.array([0.25, 0.3, 0.05, 0.04, 0.1, 0.3, 0.02] if has_text else [0.6, 0, 0, 0.04, 0.1, 0.3, 0.02])
        layers = np.array([0.45, 0.2, 0.3, 0.05] if has_text else [0.0, 0.2, 0.5, 0.3])
        return cls(sources / sources.sum(), sources / sources.sum(), np.tile(layers, (_SITUATIONS, 1)))

    def for_stored_collection(self) -> "Weights":
        """The weights once the collection's counts have joined the domain's."""
        alone, backoff, layers = (part.copy() for part in self)
        for sources in (alone, backoff):
            sources[DOMAIN] += sources[COLLECTION]
            sources[COLLECTION] = sources[DOMAIN] / 2
        layers[:, 1] = layers[:, 2] = layers[:, 1:3].max(axis=1)
        return Weights(alone / alone.sum(), backoff / backoff.sum(), layers / layers.sum(axis=1, keepdims=True))


class Contexts(NamedTuple):
    """For each query: `parts[:, layer]` is (own, backoff), and `situations` picks the layers' weights."""

    parts: Floats32
    situations: NDArray[np.int8]


@dataclass(frozen=True)
class LanguageModel:
    words: Table
    text: Table
    domain: Table
    collection: Table
    weights: Weights
    # A user's own model, in place of `text`: probabilities of rows of (older, newer, word) hashes.
    external: Callable[[Ints], Floats] | None = None
    text_classes: Table = field(default_factory=lambda: empty_table(COUNT, 0))
    collection_classes: Table = field(default_factory=lambda: empty_table(COUNT, 0))

    def sources(self, hashes: Ints, oov_costs: Floats32, slots: Ints) -> Floats32:
        """P(word) by each source but PAGE_CACHE, leaving out what was counted at `slots`."""
        return _sources(self.words, self.text, self.domain, self.collection, hashes, oov_costs, slots)

    def contexts(self, ngrams: Ints, slots: Ints, sources: Floats32, rows: Ints) -> Contexts:
        """`ngrams` are rows of (older, newer, word); `sources[rows]` belong to their words."""
        contexts = Contexts(*_contexts(self.text, self.domain, self.collection, ngrams, slots, sources, rows))
        if self.external is not None:
            contexts.parts[:, 0, 0], contexts.parts[:, 0, 1] = self.external(ngrams), 0.0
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
    def _initial_weights(self) -> Weights:
        return Weights.initial(len(self.text) > 2 or self.external is not None)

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
            backoff = _shares(backoff * (falls @ sources) + _PRIOR_WORDS * start.backoff, 2.5 * most_oov)
            counts = [np.bincount(contexts.situations, term / totals, _SITUATIONS) for term in terms.T]
            layers = np.column_stack(counts) + _PRIOR_WORDS * start.layers
            layers /= layers.sum(axis=1, keepdims=True)
        alone = self.fitted_alone(sources, most_oov).weights.alone
        return replace(self, weights=Weights(alone, backoff.round(_DIGITS), layers.round(_DIGITS)))


def _shares(counts: Floats, most_oov: float) -> Floats:
    """Errors that were left standing look like unknown words, and would otherwise raise their own probability."""
    shares = counts / counts.sum()
    shares[OOV] = np.clip(shares[OOV], 0.005, most_oov)
    return np.asarray(shares / shares.sum())


@kernel
def mix_sources(sources: Floats32, weights: Floats) -> Floats:
    mixed = np.full(len(sources), 1e-37)
    for row in range(len(sources)):
        for source in range(SOURCES):
            mixed[row] += sources[row, source] * weights[source]
    return mixed


@kernel
def _sources(
    words: Table, text: Table, domain: Table, collection: Table, hashes: Ints, oov_costs: Floats32, slots: Ints
) -> Floats32:
    sources = np.zeros((len(hashes), SOURCES), np.float32)
    domain_scale, collection_scale = context_weights(domain, 0, 0)[0], context_weights(collection, 0, 0)[0]
    for row in range(len(hashes)):
        key = extend(0, hashes[row])
        word = words[find(words, key)]
        sources[row, GENERAL], sources[row, TEXT] = word["general"], word["text"]
        sources[row, CONTINUATION] = text[find(text, key)]["probability"]
        sources[row, OOV] = np.exp(-min(oov_costs[row], 80.0))
        sources[row, DOMAIN] = max(0.0, leave_one_out_count(domain, key, slots[row]) - 0.5) * domain_scale
        sources[row, COLLECTION] = (
            max(0.0, leave_one_out_count(collection, key, slots[row]) - DISCOUNT) * collection_scale
        )
    return sources


@kernel
def _contexts(
    text: Table, domain: Table, collection: Table, ngrams: Ints, slots: Ints, sources: Floats32, rows: Ints
) -> tuple[Floats32, NDArray[np.int8]]:
    parts, situations = np.zeros((len(ngrams), 3, 2), np.float32), np.zeros(len(ngrams), np.int8)
    keys, scales, backoffs, depths = np.zeros(2, np.int64), np.zeros((3, 2)), np.ones((3, 2)), np.zeros(3, np.int64)
    for row in range(len(ngrams)):
        older, newer, word, slot = ngrams[row, 0], ngrams[row, 1], ngrams[row, 2], slots[row]
        if row == 0 or older != ngrams[row - 1, 0] or newer != ngrams[row - 1, 1] or slot != slots[row - 1]:
            keys[0], keys[1] = extend(0, newer), extend(extend(0, older), newer)
            backoffs[:], depths[:] = 1.0, 0
            for level in range(1 if older == NO_WORD else 2):
                if depths[0] == level:
                    context = text[find(text, keys[level])]
                    if context["key"] != 0:
                        backoffs[0, level], depths[0] = context["backoff"], level + 1
                for layer in (1, 2):
                    if depths[layer] == level:
                        table = domain if layer == 1 else collection
                        scales[layer, level], backoffs[layer, level] = context_weights(table, keys[level], slot)
                        depths[layer] += scales[layer, level] > 0
        situations[row] = depths[0] * 9 + depths[1] * 3 + depths[2]
        for layer in range(3):
            # A layer that lacks an n-gram lacks every longer one that ends with it, which saves most look-ups.
            own, lower = 0.0, 1.0
            present = sources[rows[row], CONTINUATION if layer == 0 else DOMAIN if layer == 1 else COLLECTION] > 0
            for level in range(depths[layer]):
                own, lower = own * backoffs[layer, level], lower * backoffs[layer, level]
                if present and layer == 0:
                    probability = text[find(text, extend(keys[level], word))]["probability"]
                    present = probability > 0
                    own = max(own, probability - lower * sources[rows[row], CONTINUATION])
                elif present:
                    count = leave_one_out_count(domain if layer == 1 else collection, extend(keys[level], word), slot)
                    present = count > 0
                    own += max(0.0, count - DISCOUNT) * scales[layer, level]
            parts[row, layer, 0], parts[row, layer, 1] = (1.0, 0.0) if word == START else (own, lower)
    return parts, situations


@kernel
def _mix(parts: Floats32, situations: NDArray[np.int8], below: Floats, layers: Floats) -> Floats:
    logs = np.empty(len(below))
    for row in range(len(below)):
        weights, word = layers[situations[row]], below[row]
        total = weights[_LAYERS - 1] * word
        for layer in range(3):
            total += weights[layer] * (parts[row, layer, 0] + parts[row, layer, 1] * word)
        logs[row] = np.log(total)
    return logs
