"""An unknown word is likelier if its page has the same stem with another ending: Brexit, Brexitu, Brexitom."""

import numpy as np

from ocrdex.correction.base.hashing import Floats, Ints
from ocrdex.correction.base.kernels import kernel
from ocrdex.correction.candidates.batch import Batch
from ocrdex.correction.lexicon.automata import Automaton, Symbols, step
from ocrdex.correction.lexicon.lexicon import Lexicon

_SHORTEST_STEM = 4
_LONGEST_ENDING = 3
_SHARE = 0.25  # of unknown words that have such kin


def oov_costs_on_page(batch: Batch, lexicon: Lexicon) -> Floats:
    """Each token's cost as an unknown word."""
    order = np.array(sorted(range(len(batch.type_words)), key=batch.type_words.__getitem__))
    ranks = np.argsort(order)
    keys, inverse = np.unique(batch.page_of * len(order) + ranks[batch.types], return_inverse=True)
    pages, types = keys // len(order), order[keys % len(order)]
    endings = _ending_probabilities(lexicon.oov.letters, *lexicon.alphabet.encode(batch.type_words), pages, types)
    share = _SHARE * endings[inverse] / (np.bincount(batch.page_of)[batch.page_of] + 50)
    return np.asarray(-np.log(np.exp(-batch.type_oov_costs[batch.types]) + share))


@kernel
def _ending_probabilities(letters: Automaton, symbols: Symbols, offsets: Ints, pages: Ints, types: Ints) -> Floats:
    """Rows are in alphabetical order within a page, so a word's nearest kin stand beside it."""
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
            probabilities[row] = np.exp(-total - letters.final_costs[state])
    return probabilities
