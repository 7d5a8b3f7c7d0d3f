"""Confidence intervals of means over topics, where topics from one source may rise and fall together.

The queries drawn from one page share its print and its scan. Treating them as independent would make twenty pages pass
for a thousand, so the jackknife leaves out one source at a time. With one topic a source, this is Student's interval.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

CONFIDENCE = 0.95


class Interval(NamedTuple):
    """`low` and `high` are None where the sources are too few to tell."""

    value: float
    low: float | None = None
    high: float | None = None

    def within(self, least: float, most: float) -> "Interval":
        if self.low is None or self.high is None:
            return self
        return Interval(self.value, max(self.low, least), min(self.high, most))


def totals_by_source(values: Mapping[str, float], sources: Mapping[str, str]) -> dict[str, float]:
    """The sum of the values of each source's topics. Only the topics in `sources` count."""
    totals = dict.fromkeys(sorted(set(sources.values())), 0.0)
    for topic, source in sources.items():
        totals[source] += values[topic]
    return totals


def mean_interval(values: Mapping[str, float], sources: Mapping[str, str]) -> Interval:
    mean, deviations = _jackknife(values, sources)
    if deviations is None:
        return Interval(mean)
    margin = float(np.linalg.norm(deviations))
    return Interval(mean, mean - margin, mean + margin)


def ratio_interval(
    above: Mapping[str, float], below: Mapping[str, float], sources: Mapping[str, str]
) -> Interval | None:
    """Fieller's interval of a ratio of means: each r for which the interval of `above` - r * `below` holds zero.

    None unless the interval of `below` lies above zero, since the ratio then has no bounds.
    """
    (top, tops), (bottom, bottoms) = _jackknife(above, sources), _jackknife(below, sources)
    if tops is None or bottoms is None or bottom <= np.linalg.norm(bottoms) + 1e-12:
        return None
    # The ends solve (top - r bottom)² = |tops - r bottoms|², which is a r² - 2 b r + c = 0.
    a, b, c = bottom**2 - bottoms @ bottoms, top * bottom - tops @ bottoms, top**2 - tops @ tops
    root = np.sqrt(max(float(b * b - a * c), 0.0))
    return Interval(top / bottom, float((b - root) / a), float((b + root) / a))


def _jackknife(values: Mapping[str, float], sources: Mapping[str, str]) -> tuple[float, NDArray[np.float64] | None]:
    """The mean, and how it moves without each source, scaled so that the vector's length is the margin of error."""
    from scipy.special import stdtrit

    totals, sizes = (
        np.array(list(totals_by_source(column, sources).values())) for column in (values, dict.fromkeys(sources, 1.0))
    )
    mean, count = float(totals.sum() / sizes.sum()), len(totals)
    if count < 2:
        return mean, None
    without_each = (totals.sum() - totals) / (sizes.sum() - sizes)
    scale = stdtrit(count - 1, (1 + CONFIDENCE) / 2) * np.sqrt((count - 1) / count)
    return mean, scale * (without_each - without_each.mean())
