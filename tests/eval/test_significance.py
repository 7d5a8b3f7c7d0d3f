import numpy as np
import pytest
from scipy import stats

from ocrdex.eval.significance import compare, holm


def scores(count, seed, shift=0.05):
    generator = np.random.default_rng(seed)
    baseline = generator.random(count)
    return baseline + generator.normal(shift, 0.2, count) * (generator.random(count) < 0.8), baseline


def compared(system, baseline):
    return compare(dict(enumerate(system)), dict(enumerate(baseline)))


def scipy_randomisation(system, baseline, resamples):
    def mean_difference(first, second, axis):
        return np.mean(first - second, axis=axis)

    data = (system, baseline)
    return stats.permutation_test(
        data, mean_difference, permutation_type="samples", n_resamples=resamples, rng=1
    ).pvalue


@pytest.mark.parametrize("count", [5, 20, 225])
@pytest.mark.parametrize("seed", range(3))
def test_t_and_wilcoxon_equal_scipys(count, seed):
    system, baseline = scores(count, seed)
    result = compared(system, baseline)
    assert result.t == pytest.approx(stats.ttest_rel(system, baseline).pvalue)
    assert result.wilcoxon == pytest.approx(stats.wilcoxon(system, baseline).pvalue)
    assert (result.won, result.lost) == ((system > baseline).sum(), (system < baseline).sum())


@pytest.mark.parametrize("seed", range(4))
def test_exact_randomisation_equals_scipys(seed):
    system, baseline = scores(12, seed)
    assert compared(system, baseline).randomisation == pytest.approx(scipy_randomisation(system, baseline, np.inf))


def test_exact_randomisation_counts_sums_that_tie_but_for_rounding():
    system, baseline = np.array([1 / 3, 1 / 3, 1, 0.3, 1 / 7, 0.5]), np.array([0, 2 / 3, 1 / 3, 0.1, 0, 0.7])
    assert compared(system, baseline).randomisation == pytest.approx(scipy_randomisation(system, baseline, np.inf))


def test_sampled_randomisation_is_repeatable_and_within_sampling_error_of_scipys():
    system, baseline = scores(60, 0, shift=0.02)
    ours, theirs = compared(system, baseline).randomisation, scipy_randomisation(system, baseline, 20_000)
    assert 0.01 < theirs < 0.9
    assert ours == pytest.approx(theirs, abs=4 * np.sqrt(2 * theirs / 20_000))
    assert ours == compared(system, baseline).randomisation


def test_equal_systems_do_not_differ_even_by_rounding():
    assert compared([0.1 + 0.2, 0.5], [0.3, 0.5]) == (0, 0, 0, 1, 1, 1)


def test_one_topic_shows_nothing():
    assert compared([0.9], [0.1])[3:] == (1, 1, 1)


def test_holm_on_a_worked_example():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([3 * 0.01, 2 * 0.03, 2 * 0.03, 4 * 0.005])
    assert holm([0.6, 0.7]) == [1, 1]
