"""Each system's figures with confidence intervals, for all topics and for each kind of topic."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ocrdex.eval.experiment.plan import System
from ocrdex.eval.intervals import Interval, mean_interval, ratio_interval

Figures = Mapping[str, float]  # by topic


class Estimate(NamedTuple):
    """One measure of one system on one kind of topic, with 95% intervals.

    `change` is against the raw system, with the topics `won` and `lost`. `won_back` is None unless the raw system's
    loss against clean text is beyond doubt, since a share of a loss that may be zero has no bounds.
    """

    system: System
    kind: str
    measure: str
    topics: int
    sources: int
    mean: Interval
    change: Interval | None = None
    won: int | None = None
    lost: int | None = None
    won_back: Interval | None = None


def estimates_of(
    system: System,
    measure: str,
    kinds: Mapping[str, Mapping[str, str]],
    own: Figures,
    raw: Figures | None,
    clean: Figures | None,
) -> Iterator[Estimate]:
    is_share = not measure.startswith("utility") and all(0 <= value <= 1 for value in own.values())
    for kind, sources in kinds.items():
        mean = mean_interval(own, sources)
        size = len(sources), len(set(sources.values()))
        estimate = Estimate(system, kind, measure, *size, mean.within(0, 1) if is_share else mean)
        if raw is not None:
            gains = {topic: round(own[topic] - raw[topic], 12) for topic in sources}
            won, lost = sum(gain > 0 for gain in gains.values()), sum(gain < 0 for gain in gains.values())
            estimate = estimate._replace(change=mean_interval(gains, sources), won=won, lost=lost)
            if clean is not None:
                losses = {topic: clean[topic] - raw[topic] for topic in sources}
                estimate = estimate._replace(won_back=ratio_interval(gains, losses, sources))
        yield estimate
