"""The probability of an out-of-vocabulary (OOV) word: as letters, or as a known word with an affix, or as a compound.

How productive each affix and compounding are is counted on the lexicon's own rare words, so Arabic clitics, Croatian
endings and German compounds need no rules.
"""

from collections import Counter
from collections.abc import Sequence, Set
from typing import NamedTuple

import numpy as np

from ocrdex.correction.base.arrays import Floats, Ints
from ocrdex.correction.base.kernels import kernel, lean, lean_inline
from ocrdex.correction.lexicon.automata import IMPOSSIBLE, Alphabet, Automaton, Symbols, Trie, character_model, step

_LONGEST_AFFIX = 4
_SHORTEST_BASE = 4
_COUNTED_WORDS = 20_000
_FEWEST_OF_AN_AFFIX = 8  # a rarer one is mostly a chance cut of some word
_COMPOUND_FACTOR = 2  # new words are compounds more often than listed ones are
_LINKED_SHARE = 0.1  # of compounds whose first part is only the beginning of a word
_LETTERS_SHARE = 0.4  # of the words that are built on nothing
_STEM_SHARE = 0.05  # for each length of ending


class OovModel(NamedTuple):
    letters: Automaton
    bases: Automaton
    prefixes: Automaton
    suffixes: Automaton
    compound_share: float


def learn_oov_model(ranked: Sequence[str], known: Set[str], bases: Automaton, alphabet: Alphabet) -> OovModel:
    """`ranked` runs from frequent words to rare ones."""
    rare = ranked[-_COUNTED_WORDS:]
    prefixes: Counter[str] = Counter()
    suffixes: Counter[str] = Counter()
    compounds = 0
    for word in rare:
        for size in range(1, min(_LONGEST_AFFIX, len(word) - _SHORTEST_BASE - 1) + 1):
            prefixes[word[:size]] += word[size:] in known
            suffixes[word[-size:]] += word[:-size] in known
        cuts = range(_SHORTEST_BASE, len(word) - _SHORTEST_BASE + 1)
        compounds += any(word[:cut] in known and word[cut:] in known for cut in cuts)

    def automaton(counts: Counter[str]) -> Automaton:
        affixes = sorted(affix for affix, count in counts.items() if count >= _FEWEST_OF_AN_AFFIX)
        return Trie(affixes, alphabet).weighted(np.array([counts[affix] / len(rare) for affix in affixes], float))

    letters = character_model(ranked, alphabet)
    return OovModel(letters, bases, automaton(prefixes), automaton(suffixes), _COMPOUND_FACTOR * compounds / len(rare))


@lean_inline
def _probability(automaton: Automaton, symbols: Symbols, start: int, end: int) -> float:
    state, total = automaton.root, 0.0
    for at in range(start, end):
        state, cost = step(automaton, state, np.int64(symbols[at]))
        total += cost
        if cost >= IMPOSSIBLE:
            return 0.0
    return float(np.exp(-total - automaton.states[state]["final"]))


@lean
def oov_cost(oov: OovModel, symbols: Symbols) -> float:
    size, letters, bases = len(symbols), oov.letters, oov.bases
    letter_state, base_state = letters.root, bases.root
    letter_cost = base_cost = 0.0
    built = 0.0
    by_letters = _LETTERS_SHARE  # times the probability of the letters, which is known only at the end
    for cut in range(1, size + 1):
        letter_state, cost = step(letters, letter_state, np.int64(symbols[cut - 1]))
        letter_cost += cost
        if cut <= _LONGEST_AFFIX and size - cut >= _SHORTEST_BASE - 1:
            built += _probability(oov.prefixes, symbols, 0, cut) * _probability(bases, symbols, cut, size)
        if base_cost < IMPOSSIBLE:
            base_state, cost = step(bases, base_state, np.int64(symbols[cut - 1]))
            base_cost += cost
        if base_cost < IMPOSSIBLE and cut >= _SHORTEST_BASE - 1:
            whole = np.exp(-base_cost - bases.states[base_state]["final"])
            if size - cut <= _LONGEST_AFFIX:
                by_letters += _STEM_SHARE * np.exp(min(letter_cost - base_cost, 200.0))
                built += whole * _probability(oov.suffixes, symbols, cut, size)
            if size - cut >= _SHORTEST_BASE:
                linked = whole + _LINKED_SHARE * np.exp(-base_cost)
                built += oov.compound_share * linked * _probability(bases, symbols, cut, size)
    return float(-np.log(built + by_letters * np.exp(-letter_cost - letters.states[letter_state]["final"]) + 1e-40))


@kernel
def oov_costs(oov: OovModel, symbols: Symbols, offsets: Ints) -> Floats:
    costs = np.empty(len(offsets) - 1)
    for word in range(len(costs)):
        costs[word] = oov_cost(oov, symbols[offsets[word] : offsets[word + 1]])
    return costs


@kernel
def prefix_shares(oov: OovModel, symbols: Symbols, offsets: Ints) -> Floats:
    shares = np.empty(len(offsets) - 1)
    for prefix in range(len(shares)):
        shares[prefix] = _probability(oov.prefixes, symbols, offsets[prefix], offsets[prefix + 1])
    return shares
