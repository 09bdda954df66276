import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize, special, stats

from ssr.bayes import Prior
from ssr.models import limiting

MINIMA, MAXIMA = [4, 31, 12, 58, 9], [2, 5, 2, 1]
PRIORS = {"strength_prior": Prior(shape=3, scale=48), "stress_prior": (3, 2)}


def scales(low, high):
    return st.floats(low, high).map(lambda power: 10.0**power)


def test_strength_posterior_is_prior_times_likelihood():
    theta = np.array([5, 24, 70, 300])
    joint = stats.invgamma.pdf(theta, 3, scale=48)
    joint *= stats.expon.pdf(np.c_[MINIMA], scale=theta / 3).prod(axis=0)
    ratio = (
        limiting.strength_posterior(
            MINIMA, strength_prior=Prior(shape=3, scale=48), strength_count=3
        ).pdf(theta)
        / joint
    )
    assert ratio == pytest.approx(ratio[0], rel=1e-12)


@settings(max_examples=25)
@given(st.lists(st.integers(0, 10**6), min_size=1, max_size=30), scales(-3, 6), scales(-0.5, 6))
def test_single_stresses_give_a_beta_posterior(stress, c, d):
    ours = limiting.stress_posterior(stress, stress_prior=(c, d))
    beta = stats.beta(c + len(stress), d + sum(stress))
    assert ours.stats() == pytest.approx(beta.stats(), rel=1e-8, abs=0)
    shares = np.array([1e-40, 1e-6, 0.025, 0.5])
    p = ours.ppf(shares)
    assert beta.cdf(p) == pytest.approx(shares, rel=1e-6, abs=0)
    assert ours.cdf(p) == pytest.approx(shares, rel=1e-6, abs=0)
    assert ours.pdf(p) == pytest.approx(beta.pdf(p), rel=1e-6, abs=0)
    assert ours.sf(p) == pytest.approx(1 - shares)
    assert ours.isf(0.975) == pytest.approx(p[2])


@pytest.mark.parametrize("stress", [MAXIMA, [10**6] * 9])
def test_expectations_find_a_narrow_posterior(stress):
    ours = limiting.stress_posterior(stress, stress_prior=(1, 1))
    mean_stress = (1 + sum(stress)) / len(stress)
    assert ours.expect(lambda p: (1 - p) / p) == pytest.approx(mean_stress, rel=1e-7)


def test_a_million_stresses():
    stress = np.random.default_rng(1).geometric(0.01, 10**6) - 1
    ours = limiting.stress_posterior(stress, stress_prior=(1, 1))
    beta = stats.beta(1e6 + 1, stress.sum() + 1.0)
    assert ours.stats() == pytest.approx(beta.stats(), rel=1e-8, abs=0)


@pytest.mark.parametrize(("stress", "n"), [(MAXIMA, 10), ([0, 0], 3), ([40, 44, 51], 10_000)])
def test_stress_posterior_against_mpmath(stress, n):
    def kernel(p):
        q = 1 - p
        return mp.fprod((1 - q ** (v + 1)) ** n - (1 - q**v) ** n for v in stress) * p**2 * q

    ours = limiting.stress_posterior(stress, stress_prior=(3, 2), stress_count=n)
    cuts = [0, *ours.ppf([1e-9, 0.025, 0.5]), ours.isf(1e-9), 1]
    with mp.workdps(30):
        pieces = [mp.quad(kernel, cuts[i : i + 2]) for i in range(5)]
        reached = [float(total / sum(pieces)) for total in np.cumsum(pieces)[:3]]
    assert reached == pytest.approx([1e-9, 0.025, 0.5], rel=1e-9, abs=0)


def test_mean_against_the_series_of_equation_5_4():
    r = np.arange(10**5)
    terms = special.betaln(4 + 3 + 1, 10 + 2 + r) - special.betaln(4 + 3, 10 + 2)
    series = np.exp(terms - (5 + 3) * np.log1p(r / (sum(MINIMA) + 48))).sum()
    assert limiting.posterior(MINIMA, MAXIMA, **PRIORS).mean == pytest.approx(series, rel=1e-11)


@pytest.mark.parametrize(("m", "n"), [(1, 1), (3, 10)])
def test_estimates_and_limits_against_plain_integrals(m, n):
    counts = {"strength_count": m, "stress_count": n}
    belief = limiting.posterior(MINIMA, MAXIMA, **PRIORS, **counts)
    theta = stats.invgamma(8, scale=48 + m * sum(MINIMA))
    p, weights = special.roots_sh_legendre(70)
    q, grid = 1 - p, np.geomspace(2, 1e5, 150)[:, None]
    weights *= np.prod([(1 - q ** (v + 1)) ** n - (1 - q**v) ** n for v in MAXIMA], 0) * p**2 * q
    weights /= weights.sum()

    def expect(f):
        inner = (
            f(limiting.reliability(grid, stress_mean=q / p, **counts))
            * theta.pdf(grid)
            * grid
            @ weights
        )
        return integrate.trapezoid(inner, np.log(grid[:, 0]))

    assert belief.mean == pytest.approx(expect(lambda r: r), rel=1e-10)
    assert belief.variance == pytest.approx(expect(lambda r: (r - belief.mean) ** 2), rel=1e-9)
    for a in (-20, 0.1, 20):
        expected = -np.log(expect(lambda r, a=a: np.exp(-a * r))) / a
        assert belief.linex(a) == pytest.approx(expected, rel=1e-8)

    def chance_below(limit):
        def needed(mean):
            def gap(t):
                return limiting.reliability(np.exp(t), stress_mean=mean, **counts) - limit

            return np.exp(optimize.brentq(gap, -9, 30)) if gap(-9) < 0 else 0

        return theta.cdf([needed(mean) for mean in q / p]) @ weights

    limits = belief.credible_interval(0.9)
    assert [chance_below(limit) for limit in limits] == pytest.approx([0.05, 0.95], abs=1e-7)


@settings(max_examples=6)
@given(scales(-3, 9), scales(-2, 6), st.integers(1, 10_000), st.integers(1, 10_000))
def test_much_data_leads_to_the_truth(stress_mean, margin, m, n):
    rng, theta = np.random.default_rng(1), m * margin * max(stress_mean, 1)
    minima = limiting.minimum_strength(theta, strength_count=m).rvs(500, random_state=rng)
    maxima = limiting.maximum_stress(stress_mean=stress_mean, stress_count=n).rvs(
        500, random_state=rng
    )
    counts = {"strength_count": m, "stress_count": n}
    vague = {"strength_prior": Prior(shape=0, scale=0), "stress_prior": (0.5, 0.5)}
    belief = limiting.posterior(minima, maxima, **vague, **counts)
    low, high = belief.credible_interval(0.9999)
    assert low <= limiting.reliability(theta, stress_mean=stress_mean, **counts) <= high
    assert low <= belief.linex(1) <= belief.mean


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"strength": []}, "strength is empty"),
        ({"strength": [1, -1]}, "strength must be zero or positive"),
        ({"strength": [1e308, 1e308]}, "total of strength"),
        ({"stress": [1, np.nan]}, "stress has a missing value"),
        ({"stress": [1.5]}, "stress must be a whole number"),
        ({"stress": [-1]}, "stress must be at least 0"),
        ({"stress": np.arange(100_001)}, "stress must hold at most 100,000 different"),
        ({"strength_prior": (48, 3)}, "strength_prior must be a Prior"),
        ({"strength_prior": Prior(shape=-1, scale=1)}, "shape must be zero or positive"),
        ({"strength_prior": Prior(shape=1e10, scale=1)}, "shape must be at most 1e9"),
        ({"strength_prior": Prior(shape=1, scale=[1, 2])}, "scale must be a single number"),
        ({"strength": [0], "strength_prior": Prior(shape=0, scale=0)}, "must be positive"),
        ({"stress_prior": Prior(shape=3, scale=2)}, "stress_prior must be the pair"),
        ({"stress_prior": (0, 1)}, "stress_prior must be from"),
        ({"stress_prior": (1, 1e10)}, "stress_prior must be from"),
        ({"stress_count": [1, 2]}, "stress_count must be a single number"),
        ({"strength_count": 0}, "strength_count must be at least 1"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(ValueError, match=message):
        limiting.posterior(**{"strength": MINIMA, "stress": MAXIMA} | PRIORS | change)
