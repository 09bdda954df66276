"""Fit.factor_needed, against tolerance limits from other routes, and against its own definition."""

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import ssr

X = np.array([512.0, 478, 530, 495, 551, 467, 508, 523])
Y = np.array([402.0, 371, 445, 389, 418, 356, 431])


def allowable(sample, model, target, *level):
    return 450 / ssr.estimate(sample, 450, model=model).factor_needed(target, *level)


def test_basis_values():
    assert allowable(X, "normal", [0.9, 0.99]) == pytest.approx([436.79493, 387.92736], abs=5e-6)
    assert allowable(X, "lognormal", 0.9) == pytest.approx(440.80532, abs=5e-6)
    assert allowable([40, 50, 60], "exponential", 0.9) == pytest.approx(2.5102598, abs=5e-8)
    assert isinstance(allowable(X, "normal", 0.9), float)


def test_the_nist_handbooks_tolerance_factor():
    """Section 7.2.6.3: 43 observations, 90% of the population, 99% confidence."""
    sample = 100 + stats.zscore(np.arange(43), ddof=1)
    assert 100 - allowable(sample, "normal", 0.9, 0.99) == pytest.approx(1.8740, abs=5e-5)


@pytest.mark.parametrize("unit", [1e-240, 1, 1e240])
@pytest.mark.parametrize(("target", "level"), [(0.2, 0.3), (0.999, 0.9), (1 - 1e-12, 0.99)])
def test_lognormal_limits_by_the_noncentral_t(target, level, unit):
    logs, root = np.log(X), len(X) ** 0.5
    k = stats.nct.ppf(level, len(X) - 1, special.ndtri(target) * root) / root
    low, high = np.exp(logs.mean() + np.array([-k, k]) * logs.std(ddof=1))
    parts = ssr.estimate(X * unit, 450 * unit, model="lognormal")
    loads = ssr.estimate(450 * unit, X * unit, model="lognormal")
    assert parts.factor_needed(target, level) == pytest.approx(450 / low, rel=1e-8)
    assert loads.factor_needed(target, level) == pytest.approx(high / 450, rel=1e-8)


def conditional_limit(values, failed, share):
    """Lawless's 95% lower limit for a quantile of the smallest-value distribution, by quad."""
    a, r = (values - values.mean()) / values.std(), failed.sum()
    w = np.log(-np.log(share))

    def mass(k):
        def integrand(s):
            total = np.exp(s * a).sum()
            weight = s ** (r - 2) * np.exp(s * a[failed].sum()) / total**r
            return weight * (1 if k is None else special.gammainc(r, np.exp(w - k * s) * total))

        return integrate.quad(integrand, 0, 15, epsabs=0)[0]

    k = optimize.brentq(lambda k: mass(k) / mass(None) - 0.95, -20, 0)
    return values.mean() + k * values.std()


@pytest.mark.parametrize("stop", [551, 512])
def test_weibull_limits_by_the_conditional_integral(stop):
    values, cut = np.minimum(X, stop), stop < X
    found = allowable(stats.CensoredData.right_censored(values, cut), "weibull", 0.9)
    assert found == pytest.approx(np.exp(conditional_limit(np.log(values), ~cut, 0.9)), rel=1e-7)


def test_gumbel_loads_by_the_same_integral_mirrored():
    heaviest = -conditional_limit(-Y, Y > 0, 0.99)
    found = ssr.estimate(500, Y, model="gumbel").factor_needed(0.99)
    assert found == pytest.approx(heaviest / 500, rel=1e-7)


def test_exponentials_by_f_and_by_chi_square():
    odds = X.mean() / Y.mean() * stats.f.ppf(0.05, 2 * len(Y), 2 * len(X))
    assert ssr.estimate(X, Y, model="exponential").factor_needed(0.9) == pytest.approx(9 / odds)
    least_mean = 2 * X.sum() / stats.chi2.ppf(0.95, 2 * len(X))
    fit = ssr.estimate(X, stats.gamma(3, scale=100), model="exponential")
    assert fit.factor_needed(0.9) == pytest.approx(100 / (0.9 ** (-1 / 3) - 1) / least_mean)


@pytest.mark.parametrize(("size", "rank"), [(29, 1), (45, 1), (46, 2), (100, 5)])
def test_with_no_model_the_b_basis_is_an_order_statistic(size, rank):
    assert stats.binom.sf(rank - 1, size, 0.1) >= 0.95 > stats.binom.sf(rank, size, 0.1)
    sample = 400 + np.arange(size) ** 1.1
    found = allowable(sample, "nonparametric", 0.9)
    assert found == pytest.approx(sample[rank - 1], rel=2e-9) and found <= sample[rank - 1]


def stopped(sample):
    return lambda factor: stats.CensoredData.right_censored(
        factor * np.minimum(sample, 520), sample > 520
    )


def measured(factor):
    return factor * X


KINDS = {  # the strength as its factor varies, the stress, and the model
    "normal": (measured, Y, {"model": "normal"}),
    "one shape": (measured, Y, {"model": "weibull", "common_shape": True}),
    "two families, censored": (stopped(X), Y, {"model": ("lognormal", "gumbel")}),
    "censored": (stopped(X), 450, {"model": "weibull"}),
    "gamma": (measured, 450, {"model": "gamma"}),
    "inverse Gaussian": (measured, 450, {"model": "inverse_gaussian"}),
    "known load": (measured, stats.gumbel_r(380, 20), {"model": "weibull"}),
    "known strength": (lambda f: stats.lognorm(0.05, scale=500 * f), Y, {"model": "gumbel"}),
    "no model": (measured, Y + 80, {"model": "nonparametric"}),
    "no model, known load": (measured, stats.norm(400, 30), {"model": "nonparametric"}),
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_new_fit_reaches_the_target_at_that_factor_and_not_before(kind):
    strength, stress, options = KINDS[kind]
    target = 0.6 if "no model" in kind else 0.999
    factor = ssr.estimate(strength(1), stress, **options).factor_needed(target, 0.9)
    before, after = (
        ssr.estimate(strength(factor * change), stress, **options)
        .confidence_interval(0.9, alternative="greater")
        .low
        for change in (1 - 1e-6, 1 + 1e-6)
    )
    assert before < target < after


def test_a_bound_that_peaks_and_falls_again():
    """Loads that are mostly negative favour a weak part, and a strength near 0 a strong one."""
    strength, stress = 1 + stats.zscore(np.arange(400)), -10 + 10 * stats.zscore(np.arange(400))
    factor = ssr.estimate(strength, stress, model="normal").factor_needed(0.9)
    bound = ssr.estimate(factor * strength, stress, model="normal").confidence_interval(0.9).low
    assert 1 < factor < 10 and bound == pytest.approx(0.9)


def test_a_load_that_is_negative_needs_no_strength():
    assert ssr.estimate(X, -1, model="normal").factor_needed(0.99) == 0


@pytest.mark.parametrize("unit", [1, 1e247])
def test_a_normal_strength_that_may_be_negative_has_a_ceiling(unit):
    ceiling = ssr.estimate(X - 460, 0, model="normal").confidence_interval(0.9).low
    with pytest.raises(ValueError, match=f"target 0.99 is out of reach.* {str(ceiling)[:8]}"):
        ssr.estimate((X - 460) * unit, 10 * unit, model="normal").factor_needed(0.99)


@pytest.mark.parametrize(
    ("stress", "model", "arguments", "message"),
    [
        (0, "normal", [0.9], "stress is 0.*paired"),
        ([0, 0], "nonparametric", [0.5], "stress is 0"),
        (450, "nonparametric", [0.9], f"so few values give with no model is {0.05 ** (1 / 8):.6f}"),
        (450, "normal", [1], "target must be strictly between"),
        (450, "normal", [0.9, 95], "confidence_level must be strictly between"),
    ],
)
def test_errors(stress, model, arguments, message):
    with pytest.raises(ValueError, match=message):
        ssr.estimate(X, stress, model=model).factor_needed(*arguments)
