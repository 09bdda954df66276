"""The least factor on the strength, against closed forms and against the reliability itself."""

import numpy as np
import pytest
from scipy import special, stats

import ssr
from ssr.models import augmented

TARGETS = np.array([1e-9, 0.3, 0.9, 1 - 1e-6, 1 - 1e-14])


@pytest.mark.parametrize("unit", [1, 1e-200, 1e200])
def test_weibulls_of_one_shape(unit):
    scale = np.array([[1e-30], [2], [1e30]])
    strength, stress = stats.weibull_min(3, scale=scale * unit), stats.weibull_min(3, scale=unit)
    expected = np.cbrt(TARGETS / (1 - TARGETS)) / scale
    assert ssr.factor_needed(TARGETS, strength, stress) == pytest.approx(expected, rel=1e-12)


def test_gammas_by_the_general_method():
    share = special.betaincinv(4, 2.5, 1 - TARGETS[1:])
    found = ssr.factor_needed(TARGETS[1:], stats.gamma(4), stats.gamma(2.5))
    assert found == pytest.approx((1 - share) / share, rel=1e-9)


def test_a_weibull_strength_under_a_normal_load():
    factor = ssr.factor_needed(1 - 1e-6, stats.weibull_min(12, scale=900), stats.norm(400, 50))
    assert isinstance(factor, float)
    fails = stats.norm(400, 50).expect(
        stats.weibull_min(12, scale=900 * factor).cdf, epsabs=0, lb=0, ub=900
    )
    assert fails == pytest.approx(1e-6, rel=1e-8)
    assert f"{factor:.7f}" == "1.5144165"


def test_it_agrees_with_the_augmented_model():
    found = ssr.factor_needed(0.99, stats.gamma([1, 2, 3], scale=2.5), stats.invgauss(1, scale=2.5))
    expected = augmented.factor_needed(0.99, 2.5, 2.5, 2.5, components=[1, 2, 3])
    assert found == pytest.approx(expected, rel=1e-9)


def test_units_must_agree():
    units = pytest.importorskip("pint").get_application_registry()
    assert ssr.factor_needed(0.9, 2 * units.MPa, 3 * units.MPa) == pytest.approx(1.5, rel=1e-12)
    with pytest.raises(ValueError, match="convert them to one unit"):
        ssr.factor_needed(0.9, 2 * units.GPa, 3 * units.MPa)


def test_a_system_and_a_mixture():
    found = ssr.factor_needed(0.9, stats.expon(), stats.expon(), components=[1, 5], required=[1, 5])
    assert found == pytest.approx([9, 45], rel=1e-9)
    mixture = stats.Mixture([stats.Uniform(a=1, b=2), stats.Uniform(a=5, b=6)])
    assert ssr.factor_needed([0.75, 0.25], mixture, 3) == pytest.approx([2, 3 / 5.5], rel=1e-9)


DIE = stats.rv_discrete(values=([1, 2, 4], [0.1, 0.2, 0.7]))


@pytest.mark.parametrize(
    ("target", "strength", "stress", "jump"),
    [
        (0.99, 2, 3, 1.5),
        ([0.7, 0.9, 0.91], DIE, 4, [1, 2, 4]),
        ([0.1, 0.3, 0.31], 1, DIE, [1, 2, 4]),
        (0.999, stats.randint(2, 5), stats.randint(0, 8), 3.5),
        (0.999, DIE(loc=1), stats.binom(5, 0.5), 2.5),
    ],
)
def test_it_lands_just_beyond_a_jump(target, strength, stress, jump):
    found = ssr.factor_needed(target, strength, stress)
    assert np.all(found > jump)
    assert found == pytest.approx(jump, rel=1e-12)


def test_a_discrete_strength_under_a_continuous_stress():
    factor = ssr.factor_needed(0.9, stats.poisson(5), stats.expon())
    assert np.exp(5 * np.expm1(-factor)) == pytest.approx(0.1, rel=1e-9)


def test_no_strength_is_needed_if_the_stress_is_negative_often_enough():
    assert ssr.factor_needed([0.4, 0.6], stats.expon(), stats.norm()).tolist()[0] == 0
    assert ssr.factor_needed(np.ones((0, 2)) / 2, stats.expon(), 1).shape == (0, 2)


def test_a_reliability_that_peaks_and_falls_again():
    """The index is (f + 10) / hypot(f, 10), which is √2 at f = 10, and 1 at either extreme."""
    factor = ssr.factor_needed(special.ndtr(1.41), stats.norm(1, 1), stats.norm(-10, 10))
    roots = np.roots([1 - 1.41**2, 20, 100 * (1 - 1.41**2)])
    assert factor == pytest.approx(roots.min(), rel=1e-9)


@pytest.mark.parametrize(
    ("target", "strength", "message"),
    [
        (0.999, stats.norm(20, 10), r"target 0.999 is out of reach.* 0.9772"),
        (0.9, stats.poisson(1), r"out of reach.* 0.6321"),
        (0.5, -1, "out of reach"),
        (1, stats.expon(), "target must be strictly between 0 and 1"),
        ([0.5] * 3, stats.expon([1, 2]), r"target \(3,\), strength \(2,\)"),
    ],
)
def test_errors(target, strength, message):
    with pytest.raises(ValueError, match=message):
        ssr.factor_needed(target, strength, stats.gamma(2))


@pytest.mark.parametrize("stress", [0, [1, 0], stats.rv_discrete(values=([0], [1]))])
def test_no_factor_matters_against_a_load_of_zero(stress):
    with pytest.raises(ValueError, match="stress is 0, and against 0 every factor"):
        ssr.factor_needed(0.99, stats.norm(10, 3), stress)


def test_a_nonparametric_fit_has_no_distribution_to_scale():
    fit = ssr.estimate([5, 6, 7], 4, model="nonparametric")
    with pytest.raises(ValueError, match=r"strength is None.*nonparametric.*needs a model"):
        ssr.factor_needed(0.9, fit.strength, fit.stress)
