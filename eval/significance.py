"""Two-sided paired tests over topics, and Holm's correction for making several of them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

RESAMPLES = 100_000
# Scores that differ by less are equal but for rounding, which must not count as a win or break a tie in rank.
_DECIMALS = 12
_SIGNS_AT_ONCE = 1 << 20

Differences = NDArray[np.float64]


class Comparison(NamedTuple):
    """A system against a baseline: the mean difference, the topics that moved, and the p-value of each test."""

    difference: float
    won: int
    lost: int
    t: float
    wilcoxon: float
    randomisation: float


def compare(system: Mapping[str, float], baseline: Mapping[str, float], resamples: int = RESAMPLES) -> Comparison:
    """Compare scores by topic. Both must hold the same topics."""
    if system.keys() != baseline.keys():
        raise ValueError("a paired test needs the same topics on both sides")
    differences = np.round([system[topic] - baseline[topic] for topic in sorted(system)], _DECIMALS)
    return Comparison(
        float(differences.mean()),
        int((differences > 0).sum()),
        int((differences < 0).sum()),
        paired_t(differences),
        wilcoxon(differences),
        randomisation(differences, resamples),
    )


def paired_t(differences: Differences) -> float:
    from scipy.special import stdtr

    if len(differences) < 2 or not differences.any():
        return 1.0
    standard_error = differences.std(ddof=1) / np.sqrt(len(differences))
    if standard_error == 0:
        return 0.0
    return float(2 * stdtr(len(differences) - 1, -abs(differences.mean()) / standard_error))


def wilcoxon(differences: Differences) -> float:
    """The signed-rank test. Topics with no difference are left out, as Wilcoxon did."""
    from scipy import stats

    return float(stats.wilcoxon(differences).pvalue) if differences.any() else 1.0


def randomisation(differences: Differences, resamples: int = RESAMPLES, seed: int = 0) -> float:
    """Fisher's test of the mean difference (Smucker, Allan and Carterette 2007).

    It is exact where `resamples` covers every assignment of signs, and otherwise a seeded estimate.
    """
    moved = differences[differences != 0]
    total = moved.sum()
    threshold = abs(total) - 10.0**-_DECIMALS * len(moved)

    def count_as_extreme(flipped: NDArray[np.integer]) -> int:
        return int((np.abs(total - 2 * (flipped @ moved)) >= threshold).sum())

    if 2 ** len(moved) <= resamples:
        every_assignment = (np.arange(2 ** len(moved))[:, None] >> np.arange(len(moved))) & 1
        return count_as_extreme(every_assignment) / len(every_assignment)
    generator, batch, extreme = np.random.default_rng(seed), max(1, _SIGNS_AT_ONCE // len(moved)), 0
    for done in range(0, resamples, batch):
        random_bytes = generator.integers(256, size=(min(batch, resamples - done), len(moved) // 8 + 1), dtype=np.uint8)
        extreme += count_as_extreme(np.unpackbits(random_bytes, axis=1, count=len(moved)))
    # The observed assignment is one of the sample, so the estimate is never zero.
    return (extreme + 1) / (resamples + 1)


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjusted p-values (Holm 1979), in the order given."""
    adjusted, highest = [0.0] * len(p_values), 0.0
    for rank, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        adjusted[index] = highest = max(highest, min(1.0, (len(p_values) - rank) * p_values[index]))
    return adjusted


def holm_corrected(family: Sequence[Comparison]) -> list[Comparison]:
    """The comparisons with each test's p-values adjusted over the whole family."""
    columns = [holm([getattr(member, test) for member in family]) for test in ("t", "wilcoxon", "randomisation")]
    return [
        member._replace(t=t, wilcoxon=signed_rank, randomisation=randomised)
        for member, t, signed_rank, randomised in zip(family, *columns, strict=True)
    ]
