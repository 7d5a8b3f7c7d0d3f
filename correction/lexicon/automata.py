"""The two sources of words that the span search walks: a trie of known words, and a character model for the rest."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ocrdex.correction.base.arrays import Floats, Floats32, Ints, Table
from ocrdex.correction.base.hashing import code_points
from ocrdex.correction.base.intrinsics import popcount
from ocrdex.correction.base.kernels import kernel, lean_inline
from ocrdex.correction.base.ngrams import count_levels, smooth_levels

Symbols = NDArray[np.uint8]

# Symbol 0 is any character outside the alphabet. The character model uses the next two for a word's ends.
OTHER, SPACE, WORD_START, FIRST_LETTER = range(4)
IMPOSSIBLE = 1e4
_CHARACTER_ORDER = 6
_FEWEST_FOR_CONTEXT = 4


class Alphabet:
    """At most 256 characters as small numbers."""

    def __init__(self, characters: Iterable[str]) -> None:
        ranked = dict.fromkeys(["\0", " ", "\2", *(c for c in characters if c <= "\ufffe")])
        self.characters = "".join(ranked)[:256]
        self.codes = np.array([ord(c) for c in self.characters], np.int64)
        self._symbols = np.zeros(0x10000, np.uint8)
        self._symbols[self.codes[FIRST_LETTER:]] = np.arange(FIRST_LETTER, len(self.codes))
        self._symbols[ord(" ")] = SPACE

    def for_input(self, letters: str, folds: Mapping[str, str]) -> "Alphabet":
        """With new `letters`, and with each character that it lacks read as its folded form, as ς is read as σ.

        Every symbol keeps its number. If there is no room, the last ones go: capitals of the rarest letters.
        """
        added = letters + "".join(c for c in letters.upper() if c not in self.characters)
        alphabet = Alphabet(self.characters[FIRST_LETTER : 256 - len(added)] + added)
        codes, folded = (np.array(list(map(ord, side)), np.int64) for side in (folds.keys(), folds.values()))
        own = alphabet._symbols[codes]
        alphabet._symbols[codes] = np.where(own == OTHER, alphabet._symbols[folded], own)
        return alphabet

    def encode(self, words: Sequence[str]) -> tuple[Symbols, Ints]:
        codes, offsets = code_points(words)
        return self._symbols[np.minimum(codes, 0xFFFF)], offsets

    def decode_all(self, rows: Symbols) -> list[str]:
        """Rows of symbols, padded with zeros, as strings."""
        codes = np.ascontiguousarray(self.codes.astype(np.uint32)[rows])
        return list(codes.view(f"U{rows.shape[1]}").ravel().tolist())


# A state's `symbols` have a bit for each of its edges, which start at `first` in the order of their symbols.
STATE = np.dtype([("symbols", "i8"), ("first", "u4"), ("final", "f4")])
# `least` is the lowest cost of this edge and the state's later ones.
EDGE = np.dtype([("target", "u4"), ("cost", "f4"), ("least", "f4"), ("symbol", "u1"), ("is_last", "?")], align=True)
_FALLBACK = np.dtype([("state", "i4"), ("cost", "f4")])
SHARED_BIT = 62  # of all rarer symbols; the alphabet has the commonest letters first


class Automaton(NamedTuple):
    """A weighted automaton whose costs are negative logs."""

    states: Table
    edges: Table
    fallbacks: Table  # for each state, the one to try if it has no edge for a symbol, or -1; a trie has none
    root: int


@lean_inline
def symbol_bit(symbol: int) -> int:
    return 1 << min(symbol, SHARED_BIT)


@lean_inline
def next_symbols(automaton: Automaton, state: int) -> int:
    """Has the bit of each symbol that can follow."""
    return -1 if len(automaton.fallbacks) else int(automaton.states[state]["symbols"])


@lean_inline
def step(automaton: Automaton, state: int, symbol: int) -> tuple[int, float]:
    cost, bit = 0.0, symbol_bit(symbol)
    while state >= 0:
        here = automaton.states[state]
        if here["symbols"] & bit:
            number = here["first"] + popcount(here["symbols"] & (bit - 1))
            while automaton.edges[number]["symbol"] != symbol and not automaton.edges[number]["is_last"]:
                number += 1
            if automaton.edges[number]["symbol"] == symbol:
                return automaton.edges[number]["target"], cost + automaton.edges[number]["cost"]
        if not len(automaton.fallbacks):
            break
        state, cost = automaton.fallbacks[state]["state"], cost + automaton.fallbacks[state]["cost"]
    return 0, IMPOSSIBLE


class Trie:
    """The shape of a trie over sorted, distinct words; `weighted` gives it probabilities."""

    def __init__(self, words: Sequence[str], alphabet: Alphabet) -> None:
        self.parents, self.symbols, self.word_nodes = _grow_trie(*alphabet.encode(words))
        # Siblings get neighbouring states, and so share lines of the processor's cache.
        self.by_parent = np.argsort(self.parents.astype(np.int64) << 8 | self.symbols, kind="stable")

    def weighted(self, probabilities: Floats) -> Automaton:
        """An edge costs the share of its state's probability below it, so a prefix costs what its words do."""
        own = np.bincount(self.word_nodes, probabilities, len(self.parents)).astype(float)
        own[0] = 0.0
        below = _sum_upwards(own, self.parents)
        below[0] = 1.0
        nodes, number = self.by_parent[below[self.by_parent] > 0], np.zeros(len(below), np.int64)
        number[nodes], parents, shares = np.arange(len(nodes)), self.parents[nodes[1:]], below[nodes]
        costs, finals = _costs(shares[1:] / below[parents]), _costs(own[nodes] / shares)
        linked = _link(number[parents], self.symbols[nodes[1:]], np.arange(1, len(nodes)), costs, finals)
        return Automaton(*linked, np.zeros(0, _FALLBACK), 0)


@kernel
def _link(sources: Ints, symbols: Symbols, targets: Ints, costs: Floats32, finals: Floats32) -> tuple[Table, Table]:
    """States and edges, from edges that are grouped by their source and ordered by symbol."""
    states, edges = np.empty(len(finals), STATE), np.empty(len(sources), EDGE)
    for state in range(len(finals)):
        states[state]["symbols"], states[state]["first"], states[state]["final"] = 0, 0, finals[state]
    for number in range(len(sources) - 1, -1, -1):
        edge, source = edges[number], states[sources[number]]
        edge["symbol"], edge["target"], edge["cost"] = symbols[number], targets[number], costs[number]
        edge["is_last"] = source["symbols"] == 0
        edge["least"] = costs[number] if edge["is_last"] else min(costs[number], edges[number + 1]["least"])
        source["symbols"], source["first"] = source["symbols"] | symbol_bit(np.int64(symbols[number])), number
    return states, edges


def _costs(probabilities: Floats) -> Floats32:
    with np.errstate(divide="ignore"):
        return np.minimum(-np.log(probabilities), IMPOSSIBLE).astype(np.float32)


@kernel
def _grow_trie(symbols: Symbols, offsets: Ints) -> tuple[NDArray[np.int32], Symbols, Ints]:
    parents, labels = np.zeros(len(symbols) + 1, np.int32), np.zeros(len(symbols) + 1, np.uint8)
    word_nodes, path = np.zeros(len(offsets) - 1, np.int64), np.zeros(65, np.int32)
    size, depth = 1, 0
    for word in range(len(word_nodes)):
        letters = symbols[offsets[word] : offsets[word + 1]]
        if len(letters) == 0 or len(letters) > 64 or letters.min() == OTHER:
            continue
        shared = 0
        while shared < min(depth, len(letters)) and labels[path[shared + 1]] == letters[shared]:
            shared += 1
        for at in range(shared, len(letters)):
            parents[size], labels[size], path[at + 1] = path[at], letters[at], size
            size += 1
        depth = len(letters)
        word_nodes[word] = path[depth]
    return parents[:size].copy(), labels[:size].copy(), word_nodes


@kernel
def _sum_upwards(own: Floats, parents: NDArray[np.int32]) -> Floats:
    below = own.copy()
    for node in range(len(parents) - 1, 0, -1):
        below[parents[node]] += below[node]
    return below


def character_model(words: Sequence[str], alphabet: Alphabet) -> Automaton:
    """A Kneser-Ney model of the characters of distinct words: the probability of a word that no list holds."""
    letters, offsets = alphabet.encode(words)
    stream = np.insert(letters, np.repeat(offsets, 2)[1:-1], np.tile([WORD_START, SPACE], len(words)))
    levels = count_levels(stream.astype(np.int32), len(alphabet.characters), _CHARACTER_ORDER, WORD_START)
    probabilities, backoffs = smooth_levels(levels, WORD_START)

    # State 0 is the empty context. A rare n-gram is no state: it leads to the state of its longest frequent suffix.
    states, is_state, size = np.zeros(1, np.int64), np.ones(1, bool), 1
    edges, fallbacks, fallback_costs = [], [np.array([-1])], [np.ones(1)]
    for depth, level in enumerate(levels):
        frequent = (level.counts >= _FEWEST_FOR_CONTEXT) | (depth == 0)
        frequent &= (level.word != SPACE) & (depth + 1 < len(levels))
        targets = np.where(frequent, size + np.cumsum(frequent) - 1, states[level.suffix])
        kept = is_state[level.context]
        edges.append((states[level.context][kept], level.word[kept], targets[kept], probabilities[depth][kept]))
        fallbacks.append(states[level.suffix][frequent])
        fallback_costs.append(backoffs[depth][frequent])
        states, is_state, size = targets, frequent, size + int(frequent.sum())
    sources, symbols, targets, edge_probabilities = (np.concatenate(column) for column in zip(*edges, strict=True))
    costs = _costs(edge_probabilities)
    linked = _link(sources, symbols.astype(np.uint8), targets, costs, np.zeros(size, np.float32))
    backoff = np.rec.fromarrays([np.concatenate(fallbacks), _costs(np.concatenate(fallback_costs))], _FALLBACK)
    automaton = Automaton(*linked, np.array(backoff, _FALLBACK), int(targets[WORD_START]))
    _end_at_spaces(automaton)
    return automaton


@kernel
def _end_at_spaces(automaton: Automaton) -> None:
    """The edge for a word's end becomes the final cost."""
    for state in range(len(automaton.states)):
        automaton.states[state]["final"] = step(automaton, state, np.int64(SPACE))[1]
    for edge in automaton.edges:
        edge["cost"] = IMPOSSIBLE if edge["symbol"] == SPACE else edge["cost"]
