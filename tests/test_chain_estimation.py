import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from ssr.models import chain

SAMPLES = [[61, 142, 88, 35, 120], [97, 54, 110, 71]]


def scales(low, high):
    return st.floats(low, high).map(lambda power: 10.0**power)


def from_means(means, sizes, stress=1.0, **options):
    return chain.estimate_from_stats(means, sizes, stress, model="exponential", **options)


def conditional_cdf(rate_sum, totals, sizes):
    """P(the least total is below the one observed), as a finite mixture of gamma laws."""
    least, weights = mp.mpf(min(totals)), np.array([mp.mpf(1)])
    for total, n in zip(totals, sizes, strict=True):
        for _ in range(n - 1):
            weights = np.convolve(weights, [total - least, 1])
    terms = [(c / mp.mpf(rate_sum) ** k, k + 1) for k, c in enumerate(weights)]
    below = sum(c * mp.gammainc(k, 0, rate_sum * least) for c, k in terms)
    return float(below / sum(c * mp.gamma(k) for c, k in terms))


@pytest.mark.parametrize(
    ("model", "family"), [("rayleigh", stats.rayleigh), ("exponential", stats.expon)]
)
def test_estimate_is_the_reliability_at_scipys_fit(model, family):
    fitted = [family(*family.fit(sample, floc=0)) for sample in SAMPLES]
    for data, known, options in [
        (SAMPLES, fitted, {"links": 3}),
        (SAMPLES[0], fitted[0], {"links": 3, "cycles": [1, 7]}),
        (SAMPLES[0], fitted[0], {"strength_type": "fixed", "strength_loss": 4}),
    ]:
        fit = chain.estimate(data, 10, model=model, **options)
        assert fit.reliability == pytest.approx(chain.reliability(known, 10, **options))
        assert fit.failure_probability == pytest.approx(1 - fit.reliability)


def test_variance_is_that_of_many_large_samples():
    means, sizes = np.array([3.0, 10]), np.array([4000, 500])
    drawn = np.random.default_rng(1).gamma(sizes, means / sizes, (200_000, 2))
    spread = from_means(drawn, sizes, links=2).reliability.var()
    assert from_means(means, sizes, links=2).variance == pytest.approx(spread, rel=0.02)


def test_one_sample_gives_the_chi_square_interval():
    hazard = 6 * 10**2 / np.mean(np.square(SAMPLES[0]))
    fit = chain.estimate(SAMPLES[0], 10, model="rayleigh", links=2, cycles=3)
    expected = np.exp(-hazard * stats.chi2.ppf([0.975, 0.025], 10) / 10)
    assert fit.confidence_interval() == pytest.approx(expected, rel=1e-12)


@given(
    st.lists(st.tuples(scales(-4, 4), st.integers(1, 12)), min_size=2, max_size=5),
    st.sampled_from([0.1, 0.9, 0.99, 1 - 1e-9]),
)
def test_limits_cut_the_stated_tails_of_the_exact_law(samples, level):
    means, sizes = zip(*samples, strict=True)
    limits = from_means(means, sizes, 1e-30).failure_interval(level)
    with mp.workdps(40):
        totals = [mp.mpf(mean) * n for mean, n in samples]
        low, high = (conditional_cdf(limit * 1e30, totals, sizes) for limit in limits)
    assert [low, 1 - high] == pytest.approx([(1 - level) / 2] * 2, rel=1e-8, abs=1e-15)


@pytest.mark.parametrize("n", [1, 40, 10**4, 10**8])
def test_equal_totals_pool_into_one_gamma_law(n):
    limits = from_means([1, 1, 1], n, 1e-30).failure_interval(0.99)
    expected = stats.gamma.ppf([0.005, 0.995], 3 * n - 2) / n
    assert np.multiply(limits, 1e30) == pytest.approx(expected, rel=1e-10)


def test_a_far_limit_from_one_huge_sample():
    n, z = 10**9, stats.norm.ppf([5e-8, 1 - 5e-8])
    wilson_hilferty = (1 - 1 / (9 * n) + z / np.sqrt(9 * n)) ** 3
    limits = from_means(1, n, 1e-30).failure_interval(1 - 1e-7)
    assert np.multiply(limits, 1e30) == pytest.approx(wilson_hilferty, rel=1e-11)


@pytest.mark.parametrize(
    ("means", "sizes"),
    [
        ([1, 0.8], [5, 5]),
        ([1, 1], [1, 1]),
        ([1, 1e-3], [2, 200]),
        ([1e-3, 1], [2, 200]),
        ([1, 100, 0.1], [1, 3, 100]),
        ([1] * 20, [5] * 20),
        (np.geomspace(1, 100, 50), [2, 3] * 25),
    ],
)
def test_each_tail_has_its_level(means, sizes):
    means, sizes, trials = np.array(means), np.array(sizes), 10_000
    drawn = np.random.default_rng(2).gamma(sizes, means / sizes, (trials, len(sizes)))
    low, high = from_means(drawn, sizes, 1e-4).confidence_interval(0.9)
    truth = np.exp(-1e-4 * np.sum(1 / means))
    allowed = 4 * np.sqrt(0.05 * 0.95 / trials)
    assert [np.mean(low > truth), np.mean(high < truth)] == pytest.approx([0.05] * 2, abs=allowed)


def test_one_sided_bounds_and_the_failure_interval():
    fit = chain.estimate(SAMPLES, 10, model="rayleigh")
    low, high = fit.confidence_interval(0.9)
    assert fit.confidence_interval(alternative="greater") == pytest.approx((low, 1))
    assert fit.confidence_interval(alternative="less") == pytest.approx((0, high))
    assert fit.failure_interval(0.9) == pytest.approx((1 - high, 1 - low))
    assert fit.failure_interval(alternative="less") == pytest.approx((0, 1 - low))


@given(scales(-95, 95))
def test_the_unit_does_not_matter(unit):
    plain = chain.estimate(SAMPLES, 10, model="rayleigh")
    fit = chain.estimate([unit * np.array(s) for s in SAMPLES], 10 * unit, model="rayleigh")
    assert fit.variance == pytest.approx(plain.variance, rel=1e-11)
    assert fit.failure_interval() == pytest.approx(plain.failure_interval(), rel=1e-11)


@given(
    st.lists(
        st.tuples(scales(-199, 199) | scales(-9, 9), scales(0, 9).map(int)), min_size=1, max_size=6
    ),
    st.just(0.0) | scales(-300, 300),
    st.sampled_from([1e-9, 0.95, 1 - 1e-15]),
)
def test_extremes_stay_in_order(samples, stress, level):
    fit = chain.estimate_from_stats(
        *zip(*samples, strict=True), stress, model="rayleigh", links=1e15
    )
    low, high = fit.confidence_interval(level)
    assert 0 <= low <= high <= 1
    assert 0 <= fit.variance < 1


def test_a_limit_is_found_where_newtons_steps_alone_go_back_and_forth():
    sizes = np.array([1, 2_613_333, 430, 197_812, 533_483_735])
    means = np.array([1, 1e10, 5e12, 8e16, 2e19]) / sizes
    low = from_means(means, sizes, 1e-30).failure_interval(1 - 1e-15).low
    assert low * 1e30 == pytest.approx(1 / means[1], rel=0.01)


def test_many_data_sets_at_once_equal_each_alone():
    means, stress = np.random.default_rng(3).gamma(3, size=(2500, 2)), np.array([[0.1], [0.2]])
    together = np.array(from_means(means, [3, 8], stress).confidence_interval())
    assert together.shape == (2, 2, 2500)
    for row in (0, 2499):
        alone = from_means(means[row], [3, 8], 0.2).confidence_interval()
        assert together[:, 1, row] == pytest.approx(alone, rel=1e-10)


def test_samples_may_be_arrays_or_series():
    fit = chain.estimate((pd.Series(SAMPLES[0]), np.array(SAMPLES[1])), 10, model="exponential")
    assert fit.strength_moment == pytest.approx([89.2, 83])
    assert fit.sample_size.tolist() == [5, 4]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"strength": []}, "strength is empty"),
        ({"strength": [[1, 2], []]}, r"strength\[1\] is empty"),
        ({"strength": [[1, [2]], [3]]}, r"strength\[0\] must be numbers"),
        ({"strength": [1, np.nan]}, "strength has a missing value"),
        ({"strength": [1, -2]}, "strength must be positive"),
        ({"strength": ["1", "2"]}, "strength.* must be numbers, not text"),
        ({"strength": [1e200]}, "strength must be between"),
        ({"strength": 5}, "strength must be a one-dimensional sample"),
        ({"strength": pd.DataFrame({"a": [1, 2], "b": [3, 4]})}, "strength .* not a table"),
        ({"strength": stats.CensoredData([1, 2], right=[3])}, "strength"),
        ({"stress": -1}, "stress must be zero or positive"),
        ({"model": "weibull"}, "model must be one of 'rayleigh', 'exponential'"),
        ({"links": 1.5}, "links must be a whole number"),
        ({"cycles": 3}, "cycles must be 2"),
        ({"strength_type": "fixed"}, "initial strength alone"),
        ({"strength_type": "deterministic"}, "strength_type must be one of"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        chain.estimate(**{"strength": SAMPLES, "stress": 10, "model": "rayleigh"} | change)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: from_means(-1, 5), "strength_moment must be positive"),
        (lambda: from_means([], 5), "strength_moment and sample_size must not be empty"),
        (lambda: from_means(1, 2.5), "sample_size must be a whole number"),
        (lambda: from_means([1, 2], [3, 4, 5]), r"strength_moment \(2,\), sample_size"),
        (lambda: from_means([[1], [2]], 5, [1, 2, 3]), "strength_moment.*stress"),
        (lambda: from_means(1, 5).confidence_interval(95), "confidence_level must be"),
        (lambda: from_means(1, 5).failure_interval(alternative="up"), "alternative must be"),
    ],
)
def test_bad_summaries_and_levels_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
