"""A cache language model: a word is likelier if its page has it elsewhere, or another form of it."""

import numpy as np

from ocrdex.correction.base.arrays import UNITS, Floats, Ints, in_units
from ocrdex.correction.base.hashing import extend_all
from ocrdex.correction.base.kernels import kernel
from ocrdex.correction.candidates.batch import Batch
from ocrdex.correction.lattice.arcs import Arcs, has_word
from ocrdex.correction.lattice.token_row import TokenRow
from ocrdex.correction.lexicon.automata import Automaton, Symbols, step
from ocrdex.correction.lexicon.lexicon import Lexicon

_SHORTEST_STEM = 4
_LONGEST_ENDING = 3
_SHARE = 0.25  # of the out-of-vocabulary words that are another form of one on their page
_PRIOR_TOKENS = 50  # added to a page's length, or the few words of a short page would seem very frequent
_SAME_PLACE = 2  # tokens on either side whose arcs may be other readings of the same word
_HALF_TRUSTED = 0.5  # the expected count that is halved: doubtful readings of one misreading must not add up


def page_cache_probabilities(row: TokenRow, arcs: Arcs, posteriors: Floats) -> Floats:
    """For each word of each arc, the share of the rest of its page that reads the same."""
    witnesses = posteriors * ~row.in_address[arcs["first"]]  # an address stands whether it is right or not
    firsts, weights = (np.repeat(values, arcs["size"]) for values in (arcs["first"], witnesses))
    pages = row.page_of[firsts]
    groups = np.unique(extend_all(pages, arcs["hashes"][has_word(arcs)]), return_inverse=True)[1]
    places = groups * (len(row) + 2 * _SAME_PLACE) + firsts
    order = np.argsort(places, kind="stable")
    places, units = places[order], in_units(weights)
    sums = np.concatenate([[0], np.cumsum(units[order])])
    low, high = np.searchsorted(places, places - _SAME_PLACE), np.searchsorted(places, places + _SAME_PLACE, "right")
    here = np.empty(len(order))
    here[order] = sums[high] - sums[low]
    counts = (np.bincount(groups, units)[groups] - here) / UNITS
    return np.asarray(counts * counts / (counts + _HALF_TRUSTED) / (np.bincount(row.page_of)[pages] + _PRIOR_TOKENS))


def oov_costs_on_page(batch: Batch, lexicon: Lexicon) -> Floats:
    """Each token's cost out of vocabulary: less if its page has the stem with another ending, as Brexit, Brexitu."""
    order = np.array(sorted(range(len(batch.type_words)), key=batch.type_words.__getitem__))
    ranks = np.argsort(order)
    keys, inverse = np.unique(batch.page_of * len(order) + ranks[batch.types], return_inverse=True)
    pages, types = keys // len(order), order[keys % len(order)]
    endings = _ending_probabilities(lexicon.oov.letters, *lexicon.alphabet.encode(batch.type_words), pages, types)
    share = _SHARE * endings[inverse] / (np.bincount(batch.page_of)[batch.page_of] + _PRIOR_TOKENS)
    return np.asarray(-np.log(np.exp(-batch.type_oov_costs[batch.types]) + share))


@kernel
def _ending_probabilities(letters: Automaton, symbols: Symbols, offsets: Ints, pages: Ints, types: Ints) -> Floats:
    """Rows are in alphabetical order within a page, so the other forms of a word stand beside it."""
    probabilities = np.zeros(len(types))
    for row in range(len(types)):
        word, stem = symbols[offsets[types[row]] : offsets[types[row] + 1]], 0
        for near in range(max(row - 2, 0), min(row + 3, len(types))):
            other, shared = symbols[offsets[types[near]] : offsets[types[near] + 1]], 0
            while shared < min(len(word), len(other)) and word[shared] == other[shared]:
                shared += 1
            is_another = shared < max(len(word), len(other)) <= shared + _LONGEST_ENDING
            if pages[near] == pages[row] and is_another:
                stem = max(stem, shared)
        if stem >= _SHORTEST_STEM:
            state, total = letters.root, 0.0
            for at in range(len(word)):
                state, cost = step(letters, state, np.int64(word[at]))
                total += cost * (at >= stem)
            probabilities[row] = np.exp(-total - letters.states[state]["final"])
    return probabilities
