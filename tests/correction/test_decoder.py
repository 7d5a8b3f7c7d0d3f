import math
import random
import zlib

import numpy as np
import pytest

from ocrdex.correction.base.hashing import NO_WORD, START
from ocrdex.correction.lattice import decoder, reference_decoder
from ocrdex.correction.lattice.arcs import ARC


def score(older, newer, word):
    return 0.0 if word == START else -(zlib.crc32(repr((older, newer, word)).encode()) % 4000) / 1000


class Trigrams:
    def __init__(self, order):
        self.order = order

    def start(self):
        return NO_WORD, START

    def advance(self, state, word):
        return score(*state, word), (state[1] if self.order > 2 and word != START else NO_WORD, word)


def random_lattice(rng):
    """One or two texts of a few tokens, with drops, splits and merges."""
    arcs, start = [], 0
    for _ in range(rng.randint(1, 2)):
        end = start + rng.randint(1, 4)
        for first in range(start, end):
            arcs.append(reference_decoder.Arc(first, first + 1, (rng.randint(10, 13),), -rng.random()))
            for _ in range(rng.randint(0, 2)):
                words = tuple(rng.randint(10, 13) for _ in range(rng.randint(0, 3)))
                arcs.append(reference_decoder.Arc(first, rng.randint(first + 1, end), words, -3 * rng.random()))
        arcs.append(reference_decoder.Arc(end, end + 1, (START,), 0.0))
        start = end + 1
    return arcs


def brute_force(arcs, model):
    def paths(node):
        if node == arcs[-1].last:
            yield []
        for index, arc in enumerate(arcs):
            if arc.first == node:
                yield from ([index, *rest] for rest in paths(arc.last))

    def probability(path):
        state, total = model.start(), sum(arcs[index].score for index in path)
        for word in (word for index in path for word in arcs[index].words):
            step, state = model.advance(state, word)
            total += step
        return math.exp(total)

    weighted = [(probability(path), path) for path in paths(0)]
    total = sum(weight for weight, _ in weighted)
    return max(weighted)[1], [sum(w for w, path in weighted if index in path) / total for index in range(len(arcs))]


@pytest.mark.parametrize("order", [2, 3])
@pytest.mark.parametrize("seed", range(25))
def test_both_decoders_agree_with_brute_force(seed, order):
    arcs, model = random_lattice(random.Random(seed)), Trigrams(order)
    best, posteriors = brute_force(arcs, model)

    plain = reference_decoder.decode(arcs, model)
    assert plain.path == [arcs[index] for index in best]
    assert plain.posteriors == pytest.approx(posteriors)

    records = np.zeros(len(arcs), ARC)
    for record, arc in zip(records, arcs, strict=True):
        record["first"], record["last"], record["size"] = arc.first, arc.last, len(arc.words)
        record["hashes"][: len(arc.words)] = arc.words
    expansion = decoder.expand(records, order)
    scores = [score(*ngram) for ngram in expansion.words[expansion.queries].tolist()]
    fast = decoder.decode(expansion, np.array([arc.score for arc in arcs]), np.array(scores))
    assert expansion.moves["arc"][fast.path].tolist() == best
    assert fast.posteriors == pytest.approx(posteriors)
