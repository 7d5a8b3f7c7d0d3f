"""The parts that need no model, against brute force and worked examples."""

import random
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest

from ocrdex.correction.lattice.arcs import ARC, KEEP, KNOWN
from ocrdex.correction.neural.draft import plain
from ocrdex.correction.neural.sites import sites_of
from ocrdex.correction.neural.trust import mixture_weight, trust_in


def paths_from(spans, node, end):
    if node == end:
        return [()]
    return [(at, *rest) for at, (a, b) in enumerate(spans) if a == node for rest in paths_from(spans, b, end)]


@pytest.mark.parametrize("seed", range(30))
def test_a_sites_readings_have_the_probabilities_of_all_paths_through_them(seed):
    draw = random.Random(seed)
    changes = [(first, min(first + draw.randint(1, 2), 5)) for first in draw.choices(range(5), k=3)]
    rows = sorted([*((at, at + 1, KEEP) for at in range(5)), *((*span, KNOWN) for span in changes)])
    arcs, scores = np.zeros(len(rows), ARC), np.array([draw.uniform(0.3, 1) for _ in rows])
    arcs["first"], arcs["last"], arcs["kind"] = zip(*rows, strict=True)
    paths = paths_from([row[:2] for row in rows], 0, 5)
    weights = np.array([scores[list(path)].prod() for path in paths])

    def probability(*wanted):
        return weights[[set(wanted) <= set(path) for path in paths]].sum() / weights.sum()

    draft = draw.choice(paths)
    sites = sites_of(arcs, np.array([probability(arc) for arc in range(len(arcs))]), np.array(draft))
    assert all(one.last == other.first for one, other in pairwise(sites))
    assert tuple(arc for site in sites for arc in site.readings[0].arcs) == draft
    for site in sites:
        assert [np.exp(one.base) for one in site.readings] == pytest.approx(
            [probability(*one.arcs) for one in site.readings]
        )
        assert sum(np.exp(one.base) for one in site.readings) == pytest.approx(1)


def test_the_mixture_weight_is_the_likeliest():
    gains, weights = np.random.default_rng(0).normal(-0.5, 3, 2000), np.linspace(0.01, 0.99, 99)
    likelihoods = np.log(np.outer(weights, np.exp(gains) - 1) + 1).sum(axis=1)
    assert mixture_weight(gains, 0.5) == pytest.approx(weights[likelihoods.argmax()], abs=0.01)


@pytest.mark.parametrize(
    ("fertility", "old", "trust"), [(1.1, 0.0, 1), (2.5, 0.0, 0), (1.1, 0.015, 0.5), (1.1, 0.1, 0)]
)
def test_with_no_text_the_tokenizer_and_the_spelling_decide(fertility, old, trust):
    reader = SimpleNamespace(vocabulary=SimpleNamespace(fertility=fertility))
    assert trust_in(reader, [], None, old) == pytest.approx(trust)


def test_a_model_sees_plain_text():
    assert plain("the ﬁrſt pri-\nsoner,\n  said") == "the first prisoner, said"
