"""Viterbi path and forward-backward posteriors under an n-gram model, compiled. Its twin is `reference_decoder.py`.

Expansion lists the n-grams that the lattice needs, so that any model can score them in bulk between the two steps.
"""

from typing import NamedTuple

import numpy as np

from ocrdex.correction.base.arrays import Bools, Floats, Ints, Table
from ocrdex.correction.base.hashing import NO_WORD, START
from ocrdex.correction.base.kernels import kernel
from ocrdex.correction.lattice.arcs import Arcs

# Word number `word` of `arc`, after the words `older` and `newer`.
QUERY = np.dtype([("older", "i8"), ("newer", "i8"), ("arc", "i4"), ("word", "i4")])
_MOVE = np.dtype([("source", "i4"), ("target", "i4"), ("arc", "i4"), ("query", "i4")])
_STATE = np.dtype([("older", "i8"), ("newer", "i8"), ("next", "i8")])


class Expansion(NamedTuple):
    """States are a node with the words before it. Moves between them are in topological order."""

    moves: Table
    queries: Table
    opens: Bools  # for each state, whether it is the start of a text


class Decoded(NamedTuple):
    posteriors: Floats
    path: Ints  # the moves of the best path


def expand(arcs: Arcs, order: int) -> Expansion:
    """`order` is 2 or 3. An arc whose word is START ends a text, and the last arc must be one."""
    room = 8 * len(arcs) + 16
    while True:
        moves, queries = np.empty(room, _MOVE), np.empty(room + room // 4, QUERY)
        states = np.empty(room + 1, _STATE)
        used, asked, size = _expand(arcs, order, moves, queries, states)
        if used >= 0:
            # Not every state that follows START opens a text: so does the one after a dropped first token.
            opens = np.arange(size) == 0
            opens[moves["target"][:used][(arcs["hashes"][:, 0] == START)[moves["arc"][:used]]]] = True
            return Expansion(moves[:used], queries[:asked], opens)
        room *= 3


@kernel
def _expand(arcs: Arcs, order: int, moves: Table, queries: Table, states: Table) -> tuple[int, int, int]:
    end = 0
    for arc in arcs:
        end = max(end, arc["last"])
    heads = np.full(end + 1, -1, np.int64)  # each node's states form a linked list
    heads[0], states[0]["older"], states[0]["newer"], states[0]["next"] = 0, NO_WORD, START, -1
    used, asked, size, start = 0, 0, 1, 0
    while start < len(arcs):
        stop = start
        while stop < len(arcs) and arcs[stop]["first"] == arcs[start]["first"]:
            stop += 1
        source = heads[arcs[start]["first"]]
        while source >= 0:
            for index in range(start, stop):
                arc = arcs[index]
                if used == len(moves) or asked + arc["size"] > len(queries):
                    return -1, 0, 0
                move = moves[used]
                move["source"], move["arc"], move["query"] = source, index, asked
                older, newer = states[source]["older"], states[source]["newer"]
                for word in range(arc["size"]):
                    query = queries[asked]
                    query["older"], query["newer"], query["arc"], query["word"] = older, newer, index, word
                    older, newer = newer if order > 2 and arc["hashes"][word] != START else NO_WORD, arc["hashes"][word]
                    asked += 1
                target = heads[arc["last"]]
                while target >= 0 and (states[target]["older"] != older or states[target]["newer"] != newer):
                    target = states[target]["next"]
                if target < 0:
                    target, size = size, size + 1
                    state = states[target]
                    state["older"], state["newer"], state["next"] = older, newer, heads[arc["last"]]
                    heads[arc["last"]] = target
                move["target"] = target
                used += 1
            source = states[source]["next"]
        start = stop
    return used, asked, size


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
