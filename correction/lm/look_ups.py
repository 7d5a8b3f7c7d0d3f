"""What the mixture reads from its tables, for many words or n-grams at once."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ocrdex.correction.base.arrays import Floats32, Ints, Table
from ocrdex.correction.base.hashing import AHEAD, NO_WORD, START, expect, extend, find
from ocrdex.correction.base.kernels import lean, lean_inline
from ocrdex.correction.lm import leave_one_out
from ocrdex.correction.lm.leave_one_out import CONTEXT, DISCOUNT, context_keys, leave_one_out_count, opens_run

# The sources of P(word): wordfreq, the clean text's frequencies and its Kneser-Ney continuation probabilities, the
# OOV model, the model's own domain, the collection in hand, and the rest of the page.
GENERAL, TEXT, CONTINUATION, OOV, DOMAIN, COLLECTION, PAGE_CACHE = range(7)
SOURCES = 7
_DOMAIN_DISCOUNT = 0.5  # less than the collection's, since the domain's words were checked or corrected

Layers = tuple[Table, Table, Table]  # the n-grams of the clean text, of the domain and of the collection


class Contexts(NamedTuple):
    """For each query: `parts[:, layer]` is (own, backoff), and `situations` picks the layers' weights."""

    parts: Floats32
    situations: NDArray[np.int8]


@lean
def fill_sources(sources: Floats32, words: Table, layers: Layers, hashes: Ints, costs: Floats32, slots: Ints) -> None:
    """`costs` are those under the OOV model."""
    text, domain, collection = layers
    domain_scale = leave_one_out.context_weights(domain, 0, 0)[0]
    collection_scale = leave_one_out.context_weights(collection, 0, 0)[0]
    for row in range(len(hashes)):
        key, coming = extend(0, hashes[row]), extend(0, hashes[min(row + AHEAD, len(hashes) - 1)])
        expect(words, coming)
        expect(text, coming)
        expect(domain, coming)
        expect(collection, coming)
        word = words[find(words, key)]
        sources[row, GENERAL], sources[row, TEXT] = word["general"], word["text"]
        sources[row, CONTINUATION] = text[find(text, key)]["probability"]
        sources[row, OOV] = np.exp(-min(costs[row], 80.0))
        sources[row, DOMAIN] = max(0.0, leave_one_out_count(domain, key, slots[row]) - _DOMAIN_DISCOUNT) * domain_scale
        elsewhere = leave_one_out_count(collection, key, slots[row])
        sources[row, COLLECTION] = max(0.0, elsewhere - DISCOUNT) * collection_scale


@lean
def fill_contexts(
    contexts: Contexts, seen: Table, layers: Layers, ngrams: Ints, slots: Ints, sources: Floats32, rows: Ints
) -> None:
    """Queries come in runs with one context, which `seen[layer]` describes."""
    (parts, situations), (text, domain, collection) = contexts, layers
    for row in range(len(ngrams)):
        _expect_query(layers, ngrams, sources, rows, min(row + AHEAD, len(ngrams) - 1))
        word, own, slot, keys = ngrams[row, -1], sources[rows[row]], slots[row], context_keys(ngrams, row)
        if opens_run(ngrams, row) or slot != slots[row - 1]:
            levels = 1 if ngrams[row, -3] == NO_WORD else 2
            _read_backoffs(seen[0], text, keys, levels)
            leave_one_out.read_context(seen[1], domain, keys, levels, slot)
            leave_one_out.read_context(seen[2], collection, keys, levels, slot)
        situations[row] = seen[0]["depth"] * 9 + seen[1]["depth"] * 3 + seen[2]["depth"]
        parts[row, 0, 0], parts[row, 0, 1] = _backed_off(seen[0], text, keys, word, own[CONTINUATION])
        parts[row, 1, 0], parts[row, 1, 1] = _discounted(seen[1], domain, keys, word, own[DOMAIN] > 0, slot)
        parts[row, 2, 0], parts[row, 2, 1] = _discounted(seen[2], collection, keys, word, own[COLLECTION] > 0, slot)
        for layer in range(3 if word == START else 0):
            parts[row, layer, 0], parts[row, layer, 1] = 1.0, 0.0


@lean_inline
def _expect_query(layers: Layers, ngrams: Ints, sources: Floats32, rows: Ints, row: int) -> None:
    text, domain, collection = layers
    keys, own, is_new = context_keys(ngrams, row), sources[rows[row]], opens_run(ngrams, row)
    for level in range(1 if ngrams[row, -3] == NO_WORD else 2):
        if is_new:
            expect(text, keys[level])
            expect(domain, extend(keys[level], CONTEXT))
            expect(collection, extend(keys[level], CONTEXT))
        # Asking for a table's first row in place of a needless one costs less than a branch.
        key = extend(keys[level], ngrams[row, -1])
        expect(text, key * (own[CONTINUATION] > 0))
        expect(domain, key * (own[DOMAIN] > 0))
        expect(collection, key * (own[COLLECTION] > 0))


@lean_inline
def _read_backoffs(seen: np.void, text: Table, keys: tuple[int, int], levels: int) -> None:
    seen["depth"] = 0
    for level in range(levels):
        context = text[find(text, keys[level])]
        if context["key"] == 0:
            break
        seen["depth"], seen["backoffs"][level] = level + 1, context["backoff"]


@lean_inline
def _backed_off(seen: np.void, text: Table, keys: tuple[int, int], word: int, unigram: float) -> tuple[float, float]:
    """(own, backoff) in a back-off model. One that lacks an n-gram lacks every longer one that ends with it."""
    own, lower, is_present = 0.0, 1.0, unigram > 0
    for level in range(seen["depth"]):
        own, lower = own * seen["backoffs"][level], lower * seen["backoffs"][level]
        if is_present:
            probability = text[find(text, extend(keys[level], word))]["probability"]
            own, is_present = max(own, probability - lower * unigram), bool(probability > 0)
    return own, lower


@lean_inline
def _discounted(
    seen: np.void, counts: Table, keys: tuple[int, int], word: int, is_present: bool, slots: int
) -> tuple[float, float]:
    """The same under leave-one-out counts with absolute discounting."""
    own, lower = 0.0, 1.0
    for level in range(seen["depth"]):
        own, lower = own * seen["backoffs"][level], lower * seen["backoffs"][level]
        if is_present:
            count = leave_one_out_count(counts, extend(keys[level], word), slots)
            own, is_present = own + max(0.0, count - DISCOUNT) * seen["scales"][level], count > 0
    return own, lower
