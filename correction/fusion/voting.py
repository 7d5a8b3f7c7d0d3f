"""Character voting: words put together from the letters that the versions read, each letter from any one of them.

A plain majority needs three versions and ignores the language. Here the votes and a word automaton decide together, so
two versions that each spoil a different letter of a word still give it.
"""

import numpy as np

from ocrdex.correction.base.arrays import Floats, Ints, Table
from ocrdex.correction.base.hashing import BASE
from ocrdex.correction.base.kernels import kernel, lean
from ocrdex.correction.channel.tables import NOTHING
from ocrdex.correction.fusion.aligned_versions import AlignedVersions
from ocrdex.correction.lattice.arcs import ARC, KNOWN, LONGEST_TEXT, Arcs
from ocrdex.correction.lexicon.automata import IMPOSSIBLE, SPACE, Automaton, Symbols, step
from ocrdex.correction.lexicon.lexicon import Lexicon
from ocrdex.correction.lexicon.oov_model import oov_costs

_WIDTH = 12
_BEAM = 8.0
_MOST_STEPS = 3
_HYPOTHESIS = np.dtype(
    [("cost", "f8"), ("state", "i8"), ("hash", "i8"), ("length", "i8"), ("text", "u1", LONGEST_TEXT)]
)


def vote(aligned: AlignedVersions, words: Automaton, lexicon: Lexicon, weights: Floats, results: int) -> Arcs:
    """The best few words of `words` between each two near nodes. A version's vote counts `weights[version]` nats."""
    arcs = np.zeros(len(aligned) * _MOST_STEPS * results, ARC)
    voters = (aligned.silences == 0) * weights
    arcs = arcs[: _vote(aligned.columns, aligned.node_columns, voters, words, lexicon.alphabet.codes, results, arcs)]
    letters = arcs["text"][np.arange(LONGEST_TEXT) < arcs["length"][:, None]]
    offsets = np.append(0, np.cumsum(arcs["length"], dtype=np.int64))
    arcs["kind"], arcs["size"], arcs["oov_costs"][:, 0] = KNOWN, 1, oov_costs(lexicon.oov, letters, offsets)
    return arcs


@kernel
def _vote(
    columns: Symbols, node_columns: Ints, voters: Floats, words: Automaton, codes: Ints, results: int, arcs: Arcs
) -> int:
    beam, following, size = np.zeros(_WIDTH + 1, _HYPOTHESIS), np.zeros(_WIDTH + 1, _HYPOTHESIS), 0
    for first in range(len(voters)):
        beam[0]["cost"], beam[0]["state"], beam[0]["hash"], beam[0]["length"] = 0.0, words.root, 0, 0
        count, is_disputed = 1, False
        for last in range(first + 1, min(first + _MOST_STEPS, len(voters)) + 1):
            for column in range(node_columns[last - 1], node_columns[last]):
                is_disputed |= columns[column].min() != columns[column].max()
                if column + 1 == node_columns[last] and is_disputed:
                    finals = np.array([one["cost"] + words.states[one["state"]]["final"] for one in beam[:count]])
                    for rank in np.argsort(finals, kind="mergesort")[:results]:
                        if beam[rank]["length"] and finals[rank] < min(finals.min() + _BEAM, IMPOSSIBLE):
                            _write(arcs, size, beam, rank)
                            arcs[size]["first"], arcs[size]["last"] = first, last
                            size += 1
                count = _advance(beam, count, following, columns[column], voters[last - 1], words, codes)
                beam, following = following, beam
            if count == 0:
                break
    return size


@lean
def _advance(
    beam: Table, count: int, following: Table, column: Symbols, voters: Floats, words: Automaton, codes: Ints
) -> int:
    """Extend each spelling by each letter of a column, and keep the best in order of cost."""
    size = 0
    for version in range(len(column)):
        symbol, against, is_wanted = np.int64(column[version]), 0.0, column[version] != SPACE
        for other in range(len(column)):
            against += voters[other] * (column[other] != symbol)
            is_wanted &= other >= version or column[other] != symbol or voters[other] == 0
        for index in range(count if is_wanted and voters[version] else 0):
            old = beam[index]
            state, cost, text = old["state"], 0.0, old["hash"]
            if symbol != NOTHING:
                state, cost = step(words, state, symbol)
                text = text * BASE + codes[symbol]
            cost += old["cost"] + against
            if cost >= IMPOSSIBLE or old["length"] == LONGEST_TEXT:
                continue
            at = size
            for other in range(size):
                at = other if following[other]["hash"] == text else at
            if at < size and following[at]["cost"] <= cost:
                continue
            size = min(size + (at == size), _WIDTH)
            while at and following[at - 1]["cost"] > cost:
                following[at] = following[at - 1]
                at -= 1
            following[at] = beam[index]
            new = following[at]
            new["cost"], new["state"], new["hash"] = cost, state, text
            if symbol != NOTHING:
                new["text"][new["length"]] = symbol
                new["length"] += 1
    return size


@lean
def _write(arcs: Arcs, at: int, beam: Table, rank: int) -> None:
    arc, found = arcs[at], beam[rank]
    for place in range(found["length"]):
        arc["text"][place] = found["text"][place]
    arc["length"], arc["hashes"][0] = found["length"], found["hash"]
