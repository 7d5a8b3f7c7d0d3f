"""The two sources of words that the span search walks: a trie of known words, and a character model for the rest."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ocrdex.correction.base.arrays import Floats, Floats32, Ints
from ocrdex.correction.base.hashing import code_points
from ocrdex.correction.base.kernels import kernel, lean_inline
from ocrdex.correction.base.ngrams import count_levels, smooth_levels

Symbols = NDArray[np.uint8]

# Symbol 0 is any character outside the alphabet. The character model uses the next two for a word's ends.
OTHER, SPACE, WORD_START = 0, 1, 2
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
        self._symbols[self.codes[3:]] = np.arange(3, len(self.codes))
        self._symbols[ord(" ")] = SPACE

    def encode(self, words: Sequence[str]) -> tuple[Symbols, Ints]:
        codes, offsets = code_points(words)
        return self._symbols[np.minimum(codes, 0xFFFF)], offsets

    def decode_all(self, rows: Symbols) -> list[str]:
        """Rows of symbols, padded with zeros, as strings."""
        codes = np.ascontiguousarray(self.codes.astype(np.uint32)[rows])
        return list(codes.view(f"U{rows.shape[1]}").ravel().tolist())


class Automaton(NamedTuple):
    """State s has the edges `starts[s]` to `starts[s + 1]`, cheapest first. Costs are negative logs."""

    starts: NDArray[np.int32]
    symbols: Symbols
    targets: NDArray[np.int32]
    costs: Floats32
    final_costs: Floats32
    fallbacks: NDArray[np.int32]  # the state to try when a symbol has no edge, or -1
    fallback_costs: Floats32
    root: int


@lean_inline
def step(automaton: Automaton, state: int, symbol: int) -> tuple[int, float]:
    cost = 0.0
    while state >= 0:
        for edge in range(automaton.starts[state], automaton.starts[state + 1]):
            if automaton.symbols[edge] == symbol:
                return automaton.targets[edge], cost + automaton.costs[edge]
        cost += automaton.fallback_costs[state]
        state = automaton.fallbacks[state]
    return 0, IMPOSSIBLE


class Trie:
    """The shape of a trie over sorted, distinct words; `weighted` gives it probabilities."""

    def __init__(self, words: Sequence[str], alphabet: Alphabet) -> None:
        self.parents, self.symbols, self.word_nodes = _grow_trie(*alphabet.encode(words))
        self.edges = np.argsort(self.parents[1:], kind="stable").astype(np.int32) + 1

    def weighted(self, probabilities: Floats) -> Automaton:
        """An edge costs the share of its state's probability below it, so a prefix costs what its words do."""
        own = np.bincount(self.word_nodes, probabilities, len(self.parents)).astype(float)
        own[0] = 0.0
        below = _sum_upwards(own, self.parents)
        below[0] = 1.0
        # Renumbering puts siblings side by side, which the search's memory access needs.
        kept = self.edges[below[self.edges] > 0]
        nodes = np.concatenate([[0], kept])
        number = np.zeros(len(below), np.int32)
        number[nodes] = np.arange(len(nodes))
        kept = kept[np.argsort(number[self.parents[kept]], kind="stable")]
        starts = np.searchsorted(number[self.parents[kept]], np.arange(len(nodes) + 1)).astype(np.int32)
        costs, finals = _costs(below[kept] / below[self.parents[kept]]), _costs(own[nodes] / below[nodes])
        none = np.full(len(nodes), -1, np.int32)
        automaton = Automaton(starts, self.symbols[kept], number[kept], costs, finals, none, np.zeros_like(finals), 0)
        _sort_edges(automaton)
        return automaton


@kernel
def _sort_edges(automaton: Automaton) -> None:
    costs, symbols, targets = automaton.costs, automaton.symbols, automaton.targets
    for state in range(len(automaton.starts) - 1):
        for edge in range(automaton.starts[state] + 1, automaton.starts[state + 1]):
            cost, symbol, target, at = costs[edge], symbols[edge], targets[edge], edge
            while at > automaton.starts[state] and costs[at - 1] > cost:
                costs[at], symbols[at], targets[at] = costs[at - 1], symbols[at - 1], targets[at - 1]
                at -= 1
            costs[at], symbols[at], targets[at] = cost, symbol, target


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
    automaton = Automaton(
        np.searchsorted(sources, np.arange(size + 1)).astype(np.int32),
        symbols.astype(np.uint8),
        targets.astype(np.int32),
        _costs(edge_probabilities),
        np.zeros(size, np.float32),
        np.concatenate(fallbacks).astype(np.int32),
        _costs(np.concatenate(fallback_costs)),
        int(targets[WORD_START]),
    )
    _fill_final_costs(automaton)
    automaton.costs[automaton.symbols == SPACE] = IMPOSSIBLE
    _sort_edges(automaton)
    return automaton


@kernel
def _fill_final_costs(automaton: Automaton) -> None:
    for state in range(len(automaton.final_costs)):
        automaton.final_costs[state] = step(automaton, state, np.int64(SPACE))[1]
