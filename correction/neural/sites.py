"""Cuts a lattice into sites: short stretches whose readings exclude one another, and can be scored side by side."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ocrdex.correction.base.arrays import Floats, Ints
from ocrdex.correction.lattice.arcs import KEEP, Arcs

LEAST = 1e-5  # stands for a probability of 0
_LONGEST = 5  # steps; an arc that would make a longer site is left out, unless the draft takes it
_MOST_READINGS = 16


@dataclass(slots=True)
class Reading:
    """A path through a site."""

    arcs: tuple[int, ...]
    base: float  # its log probability in the lattice
    estimate: float = 0.0  # the same, by what the model expects at its start
    tokens: int = 0  # of the word that it is, or is part of
    own: float = math.nan  # the model's log probability of its text, if it was asked
    following: float = math.nan  # and of the tokens after it

    @property
    def is_scored(self) -> bool:
        return not math.isnan(self.own)


@dataclass(slots=True)
class Site:
    first: int
    last: int
    readings: list[Reading]  # the first is that of the draft, the text as it would be with no pretrained model
    doubt: float = 0.0  # that the draft is wrong here

    @property
    def is_scored(self) -> bool:
        return self.readings[0].is_scored


def sites_of(arcs: Arcs, posteriors: Floats, draft: Ints) -> list[Site]:
    """In order, over the whole lattice. `draft` is a path through it."""
    firsts, lasts, chances = arcs["first"].tolist(), arcs["last"].tolist(), np.maximum(posteriors, LEAST).tolist()
    is_drafted, is_keep = np.isin(np.arange(len(arcs)), draft), (arcs["kind"] == KEEP).tolist()
    crossed = np.zeros(lasts[-1] + 1)  # the probability of passing over each node
    long = np.flatnonzero(arcs["last"] - arcs["first"] > 1)
    for arc in long[np.lexsort((-posteriors[long], ~is_drafted[long]))].tolist():
        first, last = firsts[arc], lasts[arc]
        while crossed[first]:
            first -= 1
        while crossed[last]:
            last += 1
        if is_drafted[arc] or last - first <= max(_LONGEST, lasts[arc] - firsts[arc]):
            crossed[firsts[arc] + 1 : lasts[arc]] += chances[arc]
    nodes = np.flatnonzero(crossed == 0)
    passing = np.log(np.maximum(1 - crossed, LEAST)).tolist()
    costs = [min(math.log(chance) - passing[first], 0.0) for first, chance in zip(firsts, chances, strict=True)]
    starts, drafted = np.searchsorted(arcs["first"], nodes).tolist(), np.searchsorted(arcs["first"][draft], nodes)
    sites = []
    for at, (first, last) in enumerate(zip(nodes[:-1].tolist(), nodes[1:].tolist(), strict=True)):
        inside = [arc for arc in range(starts[at], starts[at + 1]) if lasts[arc] <= last]
        paths = [tuple(draft[drafted[at] : drafted[at + 1]].tolist())]
        if len(inside) > 1:
            paths += _likeliest([(arc, firsts[arc], lasts[arc], costs[arc]) for arc in inside], first, last)
            paths += _likeliest(
                [(arc, firsts[arc], lasts[arc], costs[arc]) for arc in inside if is_keep[arc]], first, last
            )
        sites.append(
            Site(first, last, [Reading(path, sum(costs[arc] for arc in path)) for path in dict.fromkeys(paths)])
        )
    return sites


def _likeliest(arcs: Sequence[tuple[int, int, int, float]], first: int, last: int) -> Iterator[tuple[int, ...]]:
    reaching: dict[int, list[tuple[float, tuple[int, ...]]]] = defaultdict(list, {first: [(0.0, ())]})
    for arc, start, end, score in arcs:
        paths = reaching[start] = sorted(reaching[start], reverse=True)[:_MOST_READINGS]
        reaching[end] += [(total + score, (*path, arc)) for total, path in paths]
    return (path for _, path in sorted(reaching[last], reverse=True)[:_MOST_READINGS])


def shares(scores: Floats) -> Floats:
    weights = np.exp(scores - scores.max())
    return np.asarray(weights / weights.sum())
