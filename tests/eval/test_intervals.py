import numpy as np
import pytest
from scipy import stats

from ocrdex.eval.experiment.estimates import estimates_of
from ocrdex.eval.experiment.plan import System
from ocrdex.eval.intervals import Interval, mean_interval, ratio_interval


def test_with_one_topic_a_source_it_is_students_interval():
    values = dict(zip("abcde", [0.1, 0.9, 0.4, 0.4, 1.0], strict=True))
    expected = stats.ttest_1samp(list(values.values()), 0).confidence_interval()
    assert mean_interval(values, {topic: topic for topic in values}) == pytest.approx((0.56, *expected))


def test_a_ratios_ends_are_where_a_t_test_just_rejects_it():
    gains, losses = np.array([0, 1, 0.5, 0, 1, -0.5, 1]), np.array([1, 1, 1, 0.5, 1, 0, 1])
    value, *ends = ratio_interval(dict(enumerate(gains)), dict(enumerate(losses)), {n: n for n in range(7)})
    assert ends[0] < value == pytest.approx(3 / 5.5) and value < ends[1]
    assert [stats.ttest_1samp(gains - end * losses, 0).pvalue for end in ends] == pytest.approx([0.05, 0.05])


def test_one_source_gives_no_interval():
    assert mean_interval({"a": 1, "b": 0}, {"a": "page", "b": "page"}) == Interval(0.5, None, None)


def test_intervals_hold_the_true_value_where_pages_differ_and_those_over_topics_do_not():
    """Pages lose from 0 to 60% of their topics, so 70% are found; repair wins back half of those lost."""
    chance, held = np.random.default_rng(0), np.zeros(3)
    for _ in range(300):
        pages = np.repeat(np.arange(20), chance.integers(10, 50, 20))
        lost = chance.random(len(pages)) < chance.uniform(0, 0.6, 20)[pages]
        won = lost & (chance.random(len(pages)) < chance.random(20)[pages])
        found, lost, won, sources = (dict(enumerate(values.tolist())) for values in (~lost, lost, won, pages))
        intervals = (
            mean_interval(found, sources),
            ratio_interval(won, lost, sources),
            mean_interval(found, {t: t for t in found}),
        )
        held += [low <= truth <= high for truth, (_, low, high) in zip((0.7, 0.5, 0.7), intervals, strict=True)]
    assert 0.91 < held[0] / 300 < 0.99 and 0.91 < held[1] / 300 < 0.99 and held[2] / 300 < 0.8


def test_won_back_is_given_only_where_something_was_surely_lost():
    topics = [str(number) for number in range(8)]

    def won_back(*figures):
        by_topic = (dict(zip(topics, map(int, marks), strict=True)) for marks in figures)
        [estimate] = estimates_of(System("ocr"), "map", {"all": {topic: topic for topic in topics}}, *by_topic)
        return estimate.won_back

    assert won_back("11111000", "11000000", "11111111").value == 3 / 6
    assert won_back("11111111", "11111110", "11111111") is None
