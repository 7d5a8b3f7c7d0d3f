"""The decoder's language model: a mixture of clean text, the model's own domain and the collection in hand.

Each of those three gives P(word | two words) = own + backoff * P(word). All back off to the same P(word), itself a
mixture that ends in a character model, so no word is impossible. Both sets of weights are fitted by EM on the input.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ocrdex.correction.base.arrays import Floats, Floats32, Ints, Table
from ocrdex.correction.base.hashing import AHEAD, NO_WORD, START, empty_table, expect, extend, find
from ocrdex.correction.base.kernels import kernel, lean, lean_inline
from ocrdex.correction.lm.kenlm_model import KenLmModel
from ocrdex.correction.lm.leave_one_out import (
    CONTEXT,
    COUNT,
    DISCOUNT,
    context_weights,
    expect_ngrams,
    leave_one_out_count,
)

# The sources of P(word).
GENERAL, TEXT, CONTINUATION, OOV, DOMAIN, COLLECTION, PAGE_CACHE = range(7)
SOURCES = 7
# Layer weights depend on how much of the context each of the three layers has seen: none, one word or two.
_SITUATIONS = 27
_LAYERS = 4  # the last is P(word) alone
_EM_STEPS = 8
_LEAST_OOV = 0.005  # the share of OOV words, however clean the text
_OOV_BELOW_NGRAMS = 2.5  # their share may be so many times larger among the words that no n-gram explains
_DOMAIN_DISCOUNT = 0.5  # less than the collection's, since the domain's words were checked or corrected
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
    external: KenLmModel | None = None  # a user's own model, in place of `text`
    text_classes: Table = field(default_factory=lambda: empty_table(COUNT, 0))
    collection_classes: Table = field(default_factory=lambda: empty_table(COUNT, 0))

    @property
    def order(self) -> int:
        return max(3, self.external.order if self.external else 0)

    def sources(self, hashes: Ints, oov_costs: Floats32, slots: Ints) -> Floats32:
        """P(word) by each source but PAGE_CACHE, leaving out what was counted at `slots`."""
        sources = np.zeros((len(hashes), SOURCES), np.float32)
        _fill_sources(sources, self.words, self.text, self.domain, self.collection, hashes, oov_costs, slots)
        return sources

    def contexts(self, ngrams: Ints, slots: Ints, sources: Floats32, rows: Ints) -> Contexts:
        """`ngrams` are rows of `order` hashes, NO_WORD where context is lacking. `sources[rows]` are their words'."""
        contexts = Contexts(np.empty((len(ngrams), 3, 2), np.float32), np.empty(len(ngrams), np.int8))
        _fill_contexts(*contexts, self.text, self.domain, self.collection, ngrams, slots, sources, rows)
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


@lean
def _fill_sources(
    sources: Floats32,
    words: Table,
    text: Table,
    domain: Table,
    collection: Table,
    hashes: Ints,
    oov_costs: Floats32,
    slots: Ints,
) -> None:
    domain_scale, collection_scale = context_weights(domain, 0, 0)[0], context_weights(collection, 0, 0)[0]
    for row in range(len(hashes)):
        key, coming = extend(0, hashes[row]), extend(0, hashes[min(row + AHEAD, len(hashes) - 1)])
        expect(words, coming)
        expect(text, coming)
        expect(domain, coming)
        expect(collection, coming)
        word = words[find(words, key)]
        sources[row, GENERAL], sources[row, TEXT] = word["general"], word["text"]
        sources[row, CONTINUATION] = text[find(text, key)]["probability"]
        sources[row, OOV] = np.exp(-min(oov_costs[row], 80.0))
        sources[row, DOMAIN] = max(0.0, leave_one_out_count(domain, key, slots[row]) - _DOMAIN_DISCOUNT) * domain_scale
        sources[row, COLLECTION] = (
            max(0.0, leave_one_out_count(collection, key, slots[row]) - DISCOUNT) * collection_scale
        )


@lean
def _fill_contexts(
    parts: Floats32,
    situations: NDArray[np.int8],
    text: Table,
    domain: Table,
    collection: Table,
    ngrams: Ints,
    slots: Ints,
    sources: Floats32,
    rows: Ints,
) -> None:
    for row in range(len(ngrams)):
        soon = min(row + AHEAD // 2, len(ngrams) - 1)
        older, newer, word = ngrams[soon, -3], ngrams[soon, -2], ngrams[soon, -1]
        expect_ngrams(text, older, newer, word, 0)
        expect_ngrams(domain, older, newer, word, CONTEXT)
        expect_ngrams(collection, older, newer, word, CONTEXT)

        older, newer, word, own = ngrams[row, -3], ngrams[row, -2], ngrams[row, -1], sources[rows[row]]
        keys, levels = (extend(0, newer), extend(extend(0, older), newer)), 1 if older == NO_WORD else 2
        layers = (
            _backed_off(text, keys, levels, word, own[CONTINUATION]),
            _discounted(domain, keys, levels, word, own[DOMAIN] > 0, slots[row]),
            _discounted(collection, keys, levels, word, own[COLLECTION] > 0, slots[row]),
        )
        situations[row] = layers[0][2] * 9 + layers[1][2] * 3 + layers[2][2]
        for layer in range(3):
            parts[row, layer, 0], parts[row, layer, 1] = (1.0, 0.0) if word == START else layers[layer][:2]


@lean_inline
def _backed_off(text: Table, keys: tuple[int, int], levels: int, word: int, unigram: float) -> tuple[float, float, int]:
    """(own, backoff) under a back-off model, and how many words of the context it has seen.

    A model that lacks an n-gram lacks every longer one that ends with it, which saves most look-ups.
    """
    own, lower, is_present = 0.0, 1.0, unigram > 0
    for level in range(levels):
        context = text[find(text, keys[level])]
        if context["key"] == 0:
            return own, lower, level
        own, lower = own * context["backoff"], lower * context["backoff"]
        if is_present:
            probability = text[find(text, extend(keys[level], word))]["probability"]
            own, is_present = max(own, probability - lower * unigram), bool(probability > 0)
    return own, lower, levels


@lean_inline
def _discounted(
    counts: Table, keys: tuple[int, int], levels: int, word: int, is_present: bool, slots: int
) -> tuple[float, float, int]:
    """The same under leave-one-out counts with absolute discounting."""
    own, lower = 0.0, 1.0
    for level in range(levels):
        scale, backoff = context_weights(counts, keys[level], slots)
        if scale <= 0:
            return own, lower, level
        own, lower = own * backoff, lower * backoff
        if is_present:
            count = leave_one_out_count(counts, extend(keys[level], word), slots)
            own, is_present = own + max(0.0, count - DISCOUNT) * scale, count > 0
    return own, lower, levels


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
