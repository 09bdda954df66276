import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

from ssr.bayes import Posterior, independent_posterior


def scales(low, high):
    return st.floats(low, high).map(lambda power: 10.0**power)


def share(strength, stress):
    return strength / (strength + stress)


points = st.lists(st.tuples(st.floats(0, 1), scales(-200, 0)), min_size=1, max_size=6)


@given(points, scales(-30, 8), st.sampled_from([-1, 1]))
def test_estimates_against_mpmath(points, size, sign):
    posterior, a = Posterior(*zip(*points, strict=True)), sign * size
    with mp.workdps(80):

        def expect(f):
            return mp.fsum(w * f(mp.mpf(x)) for x, w in points) / mp.fsum(w for _, w in points)

        mean = expect(lambda x: x)
        variance = expect(lambda x: (x - mean) ** 2)
        linex = -mp.log(expect(lambda x: mp.exp(-a * x))) / a
    found = [posterior.mean, posterior.variance, posterior.linex(a)]
    assert found == pytest.approx([float(mean), float(variance), float(linex)], abs=1e-14)
    assert sign * (posterior.mean - posterior.linex(a)) >= 0


def test_linex_at_its_limits_ignores_values_of_no_weight():
    posterior = Posterior([-1e300, 2, 4, 1e300], [0, 1, 1, 0])
    assert posterior.linex([-1e308, -5e-324, 0, 5e-324, 1e308]) == pytest.approx([4, 3, 3, 3, 2])
    assert posterior.variance == 1
    assert posterior.credible_interval(1 - 1e-9) == (2, 4)


def test_a_batch_equals_its_members():
    rng = np.random.default_rng(1)
    values, weights = rng.random((2, 3, 50)), rng.random((3, 50))

    def results(p):
        return np.array([p.mean, p.variance, p.linex(3000), *p.credible_interval(0.8)])

    batch = results(Posterior(values, weights))
    for i, j in np.ndindex(2, 3):
        assert batch[:, i, j] == pytest.approx(results(Posterior(values[i, j], weights[j])))


def test_limits_from_draws():
    draws = np.random.default_rng(1).beta(8, 2, 200_000)
    posterior, exact = Posterior(draws, bounds=(0, 1)), stats.beta(8, 2).ppf
    assert posterior.credible_interval(0.9) == pytest.approx(exact([0.05, 0.95]), abs=0.003)
    for alternative, shares in [("greater", [0.1, 1]), ("less", [0, 0.9])]:
        limits = posterior.credible_interval(0.9, alternative=alternative)
        assert limits == pytest.approx(exact(shares), abs=0.003)


@settings(max_examples=8)
@given(scales(-0.3, 5), scales(-0.3, 5), scales(-3, 3), st.sampled_from([0.5, 0.95, 0.999999]))
def test_quadrature_against_the_beta_distribution(first, second, odds, level):
    # With inverse-gamma means, R is a monotone function of one beta variable.
    scale = odds * first / second
    marginals = stats.invgamma(first, scale=scale), stats.invgamma(second)
    posterior = independent_posterior(share, *marginals)
    tails = np.array([1 - level, 1 + level]) / 2
    beta, rest = stats.beta.ppf(tails, second, first), stats.beta.isf(tails, first, second)
    assert posterior.credible_interval(level) == pytest.approx(share(scale * beta, rest), abs=1e-8)
    z, step = np.linspace(-8, 8, 801, retstep=True)
    beta = stats.beta.ppf(special.ndtr(z), second, first)
    mean = share(scale * beta, 1 - beta) @ stats.norm.pdf(z) * step
    assert posterior.mean == pytest.approx(mean, abs=1e-9)


@pytest.mark.parametrize("slopes", [(3, 4), (-3, 4), (-5, 1e-9), (0, -5)])
def test_quadrature_of_a_normal_sum(slopes):
    normal = stats.norm()
    posterior = independent_posterior(lambda a, b: slopes[0] * a + slopes[1] * b, normal, normal)
    assert [posterior.mean, posterior.variance] == pytest.approx([0, 25], abs=1e-9)
    assert posterior.credible_interval(0.95).high == pytest.approx(5 * normal.ppf(0.975))
    assert posterior.credible_interval(1 - 1e-9) == pytest.approx(
        5 * np.array(normal.interval(1 - 1e-9))
    )
    # An asymmetry of 4 draws its answer from twenty standard deviations out.
    asymmetry = np.array([-4, 1e-3, 0.5, 4])
    assert posterior.linex(asymmetry) == pytest.approx(-12.5 * asymmetry)
    with pytest.raises(ValueError, match="asymmetry is too large"):
        posterior.linex(100)


def test_quadrature_of_a_batch_with_parameters_in_the_function():
    scale, shift = np.array([[10.0], [40.0]]), np.array([0, 0.5, 3])

    def results(scale, shift):
        marginals = stats.invgamma(6, scale=scale), stats.invgamma(9, scale=20)
        p = independent_posterior(lambda x, y: share(x, y) * np.exp(-shift / x), *marginals)
        return np.array([p.mean, p.variance, p.linex(-2), *p.credible_interval()])

    batch = results(scale, shift)
    assert batch.shape == (5, 2, 3)
    assert batch[:, 0, 2] == pytest.approx(results(10, 3), rel=1e-8)
    assert batch[:, 1, 1] == pytest.approx(results(40, 0.5), rel=1e-8)


def test_limits_of_a_curved_contour():
    gamma = stats.gamma(0.7), stats.gamma(2.3)
    limits = independent_posterior(np.add, *gamma).credible_interval(0.99)
    exact = stats.gamma(3).ppf([0.005, 0.995])
    assert limits == pytest.approx(exact, rel=1e-8)


def test_a_constant_function():
    posterior = independent_posterior(lambda a, b: 1.0, stats.norm(), stats.norm(), bounds=(0, 1))
    assert [posterior.mean, posterior.linex(5), *posterior.credible_interval()] == pytest.approx(
        [1, 1, 1, 1]
    )


def test_quadrature_refuses_what_it_cannot_do():
    normal = stats.norm()
    with pytest.raises(ValueError, match="must be monotone"):
        independent_posterior(lambda a, b: a * a + b, normal, normal).credible_interval()
    with pytest.raises(ValueError, match="did not converge"):
        independent_posterior(lambda a, b: 1.0 * (a > 0.3) + 0 * b, normal, normal)
    with pytest.raises(ValueError, match="too large a batch"):
        independent_posterior(np.add, stats.norm(np.zeros(200_000)), normal)
    with pytest.raises(ValueError, match="function's result has a missing value"):
        independent_posterior(share, stats.invgamma(-1), normal)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Posterior([]), "values must have a last axis"),
        (lambda: Posterior(0.5), "values must have a last axis"),
        (lambda: Posterior([0.5, np.nan]), "values has a missing value"),
        (lambda: Posterior([0.5, 2], bounds=(0, 1)), "values must be within the bounds"),
        (lambda: Posterior([0.5], bounds=1), "bounds must be a pair"),
        (lambda: Posterior([0.5], bounds=(0, None)), "bounds must be a pair of numbers"),
        (lambda: Posterior([-1e200, 1e200]), "values must be at most 1e150"),
        (lambda: independent_posterior(np.add, stats.cauchy(), stats.norm()), "at most 1e150"),
        (lambda: independent_posterior(np.add, stats.norm(), 3), "second must be a distribution"),
        (lambda: Posterior([1, 2]).credible_interval(1 - 1e-16), "level must be at least 1e-9"),
        (lambda: Posterior([1, 2], [1, -1]), "weights must be zero or positive"),
        (lambda: Posterior([1, 2], [0, 0]), "weights must be positive somewhere"),
        (lambda: Posterior([1, 2], [1, 1, 1]), "do not broadcast"),
        (lambda: Posterior([1, 2]).linex(np.inf), "asymmetry must be finite"),
        (lambda: Posterior([1, 2]).credible_interval(95), "level must be strictly between"),
        (lambda: Posterior([1, 2]).credible_interval(alternative="up"), "alternative must be"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
