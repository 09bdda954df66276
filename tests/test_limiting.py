import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ssr.models import limiting


def scales(low, high):
    return st.floats(low, high).map(lambda power: 10.0**power)


def alternating_sum(theta, mean, m, n):
    """R and 1 - R by the paper's (4.2), in enough digits to survive the cancellation."""
    with mp.workdps(n // 3 + 680):
        q, growth = mp.mpf(mean) / (1 + mp.mpf(mean)), mp.exp(m / mp.mpf(theta))
        total, binomial, power = 0, 1, mp.mpf(1)
        for k in range(n + 1):
            total += binomial * power / (growth - power)
            binomial, power = -binomial * (n - k) // (k + 1), power * q
        holds = (growth - 1) * total
        return float(holds), float(1 - holds)


def both(theta, mean, m, n):
    call = {"stress_mean": mean, "strength_count": m, "stress_count": n}
    return [f(theta, **call) for f in (limiting.reliability, limiting.failure_probability)]


def close(expected, rel=1e-11):
    return pytest.approx(expected, rel=rel, abs=1e-300)


counts = st.integers(1, 14) | st.integers(60, 70) | st.integers(1, 400)


@given(scales(-3, 8), scales(-4, 5), st.integers(1, 10_000), counts)
def test_against_mpmath(theta, mean, m, n):
    assert both(theta, mean, m, n) == close(alternating_sum(theta, mean, m, n))


@given(scales(-200, 250), scales(-250, 250), st.integers(1, 10_000), counts)
def test_against_mpmath_at_any_scale(theta, mean, m, n):
    assert both(theta, mean, m, n) == close(alternating_sum(theta, mean, m, n))


@pytest.mark.parametrize("n", [2, 3, 4, 12, 13, 64, 65, 66])
@pytest.mark.parametrize("theta", [19.99, 20.01, 1e9])
@pytest.mark.parametrize("mean", [19.49, 19.51, 1e4])
def test_either_side_of_each_change_of_method(theta, mean, n):
    assert both(theta, mean, 1, n) == close(alternating_sum(theta, mean, 1, n), rel=1e-12)


@pytest.mark.parametrize(
    ("theta", "mean", "m"), [(24, 4, 1), (2e3, 4, 10_000), (1e20, 30, 10_000), (19, 300, 1)]
)
def test_ten_thousand_stresses_against_the_mass_function(theta, mean, m):
    with mp.workdps(50):
        q, z = mp.mpf(mean) / (1 + mean), mp.exp(-m / mp.mpf(theta))
        cdf = [(1 - q**v) ** 10_000 for v in range(min(60 * (mean + 1), 4000))]
        holds = sum((cdf[v + 1] - cdf[v]) * z**v for v in range(len(cdf) - 1))
        holds += (1 - cdf[-1]) * z ** len(cdf)
        expected = [float(holds), float(1 - holds)]
    assert both(theta, mean, m, 10_000) == close(expected)


@pytest.mark.parametrize("theta", [1e18, 1e20, 1e40])
def test_ten_thousand_huge_stresses_against_the_continuous_limit(theta):
    with mp.workdps(60):
        ratio = 10_000 * mp.mpf(1e16) / theta
        holds = ratio * mp.beta(ratio, 10_001)
        expected = [float(holds), float(1 - holds)]
    assert both(theta, 1e16, 10_000, 10_000) == close(expected)


def test_a_large_stress_is_nearly_exponential():
    # Of n + 1 like exponentials, each is the greatest equally often.
    n = np.array([1, 2, 100, 10**6, 10**15])
    assert limiting.reliability(1e30, stress_mean=1e30, stress_count=n) == close(1 / (n + 1))


def test_extremes_broadcast_and_stay_in_order():
    sizes = np.array([5e-324, 1e-300, 1e-9, 1, 19, 21, 1e9, 1e300, 1.7e308])
    n = np.array([1, 2, 13, 10**4, 10**15])
    for m in (1, 10**15):
        holds, fails = both(sizes[:, None, None], sizes[:, None], m, n)
        assert holds.shape == (9, 9, 5)
        assert holds + fails == close(np.ones_like(holds))
        assert min(holds.min(), fails.min()) >= 0
        for axis, sign in enumerate([1, -1, -1]):
            assert (sign * np.diff(holds, axis=axis) >= -1e-15).all()


def test_a_long_array_equals_its_elements():
    theta = np.geomspace(1, 1e3, 5000)
    each = [limiting.reliability(t, stress_mean=30, stress_count=3) for t in theta[::499]]
    assert limiting.reliability(theta, stress_mean=30, stress_count=3)[::499] == close(each)
    assert limiting.reliability([], stress_mean=1).shape == (0,)


def test_distributions_against_simulation():
    rng = np.random.default_rng(1)
    least = rng.exponential(24, (100_000, 3)).min(axis=1)
    greatest = rng.geometric(0.2, (100_000, 10)).max(axis=1) - 1
    strength = limiting.minimum_strength(24, strength_count=3)
    stress = limiting.maximum_stress(stress_mean=4, stress_count=10)
    x = np.arange(-1, 40, 0.5)
    assert strength.cdf(x) == pytest.approx((least[:, None] <= x).mean(axis=0), abs=0.007)
    assert stress.cdf(x) == pytest.approx((greatest[:, None] <= x).mean(axis=0), abs=0.007)
    assert stress.rvs(100_000, random_state=rng).mean() == pytest.approx(greatest.mean(), abs=0.1)
    assert both(24, 4, 3, 10)[0] == pytest.approx((least > greatest).mean(), abs=0.007)


@given(scales(-12, 12), st.integers(1, 10_000), scales(-30, -0.01), st.booleans())
def test_greatest_stress_against_mpmath(mean, n, tail, upper):
    stress = limiting.maximum_stress(stress_mean=mean, stress_count=n)
    v = stress.isf(tail) if upper else stress.ppf(tail)
    with mp.workdps(120):
        q = mp.mpf(mean) / (1 + mp.mpf(mean))
        before, upto = ((1 - q ** int(k)) ** n for k in (v, v + 1))
        expected = [float(x) for x in (upto - before, upto, 1 - upto)]
    assert [stress.pmf(v), stress.cdf(v), stress.sf(v)] == close(expected, rel=1e-10)
    if upper:
        assert stress.sf(v) <= tail < stress.sf(v - 1)
    else:
        assert stress.cdf(v - 1) < tail <= stress.cdf(v)


@pytest.mark.parametrize("n", [1, 2, 30])
@pytest.mark.parametrize("mean", [1e-9, 4, 9000, 11_000, 1e12])
def test_moments_of_the_greatest_stress(mean, n):
    with mp.workdps(80):
        q = mp.mpf(mean) / (1 + mp.mpf(mean))
        terms = [(-((-1) ** k) * mp.binomial(n, k), q**k) for k in range(1, n + 1)]
        first = sum(sign * r / (1 - r) for sign, r in terms)
        second = sum(sign * r * (1 + r) / (1 - r) ** 2 for sign, r in terms)
        third, fourth = (
            sum(
                sign * mp.diff(lambda t, r=r: (1 - r) / (1 - r * mp.exp(t)), 0, k)
                for sign, r in terms
            )
            for k in (3, 4)
        )
        variance = second - first**2
        skew = (third - 3 * first * variance - first**3) / variance**1.5
        peak = (fourth - 4 * first * third + 6 * first**2 * second - 3 * first**4) / variance**2
        expected = [float(x) for x in (first, variance, skew, peak - 3)]
    stress = limiting.maximum_stress(stress_mean=mean, stress_count=n)
    assert list(stress.stats("mvsk")) == close(expected)


def test_the_papers_q_cannot_pass_for_the_mean_stress():
    for function in (limiting.reliability, limiting.failure_probability):
        with pytest.raises(TypeError, match="positional"):
            function(24, 0.8)
    with pytest.raises(TypeError, match="positional"):
        limiting.maximum_stress(0.8)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"strength_mean": -1}, "strength_mean must be positive"),
        ({"strength_mean": np.inf}, "strength_mean must be finite"),
        ({"stress_mean": np.nan}, "stress_mean has a missing value"),
        ({"stress_mean": 0}, "stress_mean must be positive"),
        ({"strength_count": 1.5}, "strength_count must be a whole number"),
        ({"stress_count": 0}, "stress_count must be at least 1"),
        ({"stress_mean": [1, 2], "stress_count": [1, 2, 3]}, "do not broadcast"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(ValueError, match=message):
        limiting.reliability(**{"strength_mean": 24, "stress_mean": 4} | change)


def test_bad_input_to_the_distributions():
    with pytest.raises(ValueError, match="stress_mean must be from 1e-100 to 1e12"):
        limiting.maximum_stress(stress_mean=1e13)
    with pytest.raises(ValueError, match="strength_count must be a whole number"):
        limiting.minimum_strength(1, strength_count=2.5)
    with pytest.raises(ValueError, match="strength_mean must be at least"):
        limiting.minimum_strength(1e-320, strength_count=10**15)
