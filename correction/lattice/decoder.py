"""Viterbi path and forward-backward posteriors under an n-gram model, compiled. Its twin is `reference_decoder.py`.

Expansion lists the n-grams that the lattice needs, so that any model can score them in bulk between the two steps.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ocrdex.correction.base.arrays import Bools, Floats, Ints, Table
from ocrdex.correction.base.hashing import NO_WORD, START, empty_table, extend, find
from ocrdex.correction.base.kernels import kernel, lean, lean_inline
from ocrdex.correction.lattice.arcs import Arcs, has_word, word_starts

_MOVE = np.dtype([("source", "i4"), ("target", "i4"), ("arc", "i4"), ("query", "i4")])
_LONGEST_HISTORY = 5  # KenLM's highest order is 6
_STATE = np.dtype([("key", "i8"), ("next", "i4"), ("history", "i4", _LONGEST_HISTORY)])
CONTEXT_KEY = np.dtype([("key", "i8")])
# In `Expansion.words`, these two follow the arcs' own.
SENTINELS, _NO_ROW, _START_ROW = (NO_WORD, START), -2, -1


class Expansion(NamedTuple):
    """States are a node with the words before it. Moves between them are in topological order."""

    moves: Table
    words: Ints  # the hashes of each arc's words in turn
    queries: NDArray[np.int32]  # each an n-gram of at least three places in `words`
    opens: Bools  # for each state, whether it is the start of a text


class Decoded(NamedTuple):
    posteriors: Floats
    path: Ints  # the moves of the best path


def expand(arcs: Arcs, order: int, contexts: Table | None = None) -> Expansion:
    """An arc whose word is START ends a text, and the last arc must be one.

    A state remembers more than two words only if `contexts` has their key, or the states would multiply without end.
    """
    words, room = np.append(arcs["hashes"][has_word(arcs)], SENTINELS), 8 * len(arcs) + 16
    contexts = empty_table(CONTEXT_KEY, 0) if contexts is None else contexts
    while True:
        moves, queries = np.empty(room, _MOVE), np.empty((room + room // 4, max(order, 3)), np.int32)
        states, heads = np.empty(room + 2, _STATE), np.full(arcs["last"].max() + 1, -1, np.int32)
        used, asked, size = _expand(arcs, word_starts(arcs), words, order, contexts, moves, queries, states, heads)
        if used >= 0:
            # Not every state that follows START opens a text: so does the one after a dropped first token.
            opens = np.arange(size) == 0
            opens[moves["target"][:used][(arcs["hashes"][:, 0] == START)[moves["arc"][:used]]]] = True
            return Expansion(moves[:used], words, queries[:asked], opens)
        room *= 3


@lean
def _expand(
    arcs: Arcs,
    starts: Ints,
    words: Ints,
    order: int,
    contexts: Table,
    moves: Table,
    queries: NDArray[np.int32],
    states: Table,
    heads: NDArray[np.int32],
) -> tuple[int, int, int]:
    """Each node's states form a linked list from its entry in `heads`."""
    last = queries.shape[1] - 1
    heads[0], states[0]["next"] = 0, -1
    for place in range(last):
        states[0]["history"][place] = _START_ROW if place + 1 == last else _NO_ROW
    used, asked, size, start = 0, 0, 1, 0
    while start < len(arcs):
        stop, source = start, heads[arcs[start]["first"]]
        while stop < len(arcs) and arcs[stop]["first"] == arcs[start]["first"]:
            stop += 1
        while source >= 0:
            for index in range(start, stop):
                arc = arcs[index]
                if used == len(moves) or asked + arc["size"] > len(queries):
                    return -1, 0, 0
                move, states[size] = moves[used], states[source]
                move["source"], move["arc"], move["query"] = source, index, asked
                history = states[size]["history"]
                for row in range(starts[index], starts[index] + arc["size"]):
                    for place in range(last):
                        queries[asked, place] = history[place]
                        is_kept = last - place < order and words[row] != START
                        history[place] = row if place + 1 == last else history[place + 1] if is_kept else _NO_ROW
                    queries[asked, last], asked = row, asked + 1
                key, target = _shortened(history[:last], words, contexts), heads[arc["last"]]
                while target >= 0 and states[target]["key"] != key:
                    target = states[target]["next"]
                if target < 0:
                    states[size]["key"], states[size]["next"] = key, heads[arc["last"]]
                    target, heads[arc["last"]], size = size, size, size + 1
                move["target"], used = target, used + 1
            source = states[source]["next"]
        start = stop
    return used, asked, size


@lean_inline
def _shortened(history: NDArray[np.int32], words: Ints, contexts: Table) -> int:
    """Forget the oldest words while there are more than two and `contexts` lacks them. Returns the key of the rest."""
    for oldest in range(len(history) - 1):
        key = 0
        for place in range(oldest, len(history)):
            key = extend(key, words[history[place]])
        if oldest + 2 == len(history) or contexts[find(contexts, key)]["key"]:
            break
        history[oldest] = _NO_ROW
    return key


def decode(expansion: Expansion, arc_scores: Floats, query_scores: Floats) -> Decoded:
    """Scores are natural logs."""
    return Decoded(*_decode(expansion.moves, expansion.opens, arc_scores, query_scores))


@kernel
def _log_add(a: float, b: float) -> float:
    gap = abs(a - b)
    return max(a, b) + (float(np.log1p(np.exp(-gap))) if gap < 25 else 0.0)


@kernel
def _decode(moves: Table, opens: Bools, arc_scores: Floats, query_scores: Floats) -> tuple[Floats, Ints]:
    """Sums restart with each text, so that not even rounding depends on which texts share a lattice."""
    states = len(opens)
    forward, backward, best = np.full(states, -1e300), np.full(states, -1e300), np.full(states, -1e300)
    came_by, scores = np.full(states, -1, np.int64), np.empty(len(moves))
    for index in range(len(moves)):
        source, target = moves[index]["source"], moves[index]["target"]
        score = arc_scores[moves[index]["arc"]]
        stop = moves[index + 1]["query"] if index + 1 < len(moves) else len(query_scores)
        for query in range(moves[index]["query"], stop):
            score += query_scores[query]
        scores[index] = score
        forward[target] = _log_add(forward[target], score + (0.0 if opens[source] else forward[source]))
        score += 0.0 if opens[source] else best[source]
        if score > best[target]:
            best[target], came_by[target] = score, index
    posteriors = np.zeros(len(arc_scores))
    for index in range(len(moves) - 1, -1, -1):
        source, target = moves[index]["source"], moves[index]["target"]
        rest = scores[index] + (-forward[target] if opens[target] else backward[target])
        backward[source] = _log_add(backward[source], rest)
        posteriors[moves[index]["arc"]] += np.exp(max(rest + (0.0 if opens[source] else forward[source]), -60.0))
    path, length, state = np.empty(states, np.int64), 0, moves[len(moves) - 1]["target"]
    while came_by[state] >= 0:
        path[length], state, length = came_by[state], moves[came_by[state]]["source"], length + 1
    return posteriors, path[:length][::-1].copy()
