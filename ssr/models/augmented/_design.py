"""R from known parameters, and the least augmentation that reaches a target."""

import numpy as np
from numpy.typing import ArrayLike

from ssr import _checks, _units
from ssr._checks import Array, Counts, Mask
from ssr._search import least_count, least_float
from ssr.models.augmented._series import holds, rare_failure

MOST_COMPONENTS = 10_000
_WIDEST = 1e100  # of the ratios that R depends on


def reliability(
    strength_mean: ArrayLike,
    stress_mean: ArrayLike,
    stress_shape: ArrayLike,
    *,
    factor: ArrayLike = 1.0,
    components: ArrayLike = 1,
) -> Array:
    """Probability that the augmented strength exceeds the stress [R_k, equation 4].

    All arguments broadcast. The relative error is below 1e-11 with up to 1,000 components.

    Parameters
    ----------
    strength_mean : array_like
        [θ] The mean strength of one part before augmentation: a scale, as in (1) and the tables.
    stress_mean, stress_shape : array_like
        [μ, λ] Both in the unit of stress, whose variance is μ³/λ. Neither μ/(mθ) nor λ/μ may
        be beyond 1e-100 or 1e100.
    factor : array_like
        [m] What each part's strength is multiplied by.
    components : array_like of int
        [n] The number of parts whose strengths add, the first included: at most 10,000.

    Examples
    --------
    >>> print(f"{reliability(1.5, 1.5, 2.5, factor=2, components=2):.7f}")
    0.8972507
    >>> reliability(2.5, 2.5, 2.5, components=[1, 2, 3]).round(4)
    array([0.4809, 0.7586, 0.885 ])
    """
    return _reliability(*_ratios(strength_mean, stress_mean, stress_shape, factor, components))[()]


def failure_probability(
    strength_mean: ArrayLike,
    stress_mean: ArrayLike,
    stress_shape: ArrayLike,
    *,
    factor: ArrayLike = 1.0,
    components: ArrayLike = 1,
) -> Array:
    """Probability that the stress wins, to 1e-9 relative however small it is, down to 1e-290.

    The arguments are those of :func:`reliability`.

    Examples
    --------
    >>> print(f"{failure_probability(2.5, 2.5, 2.5, factor=2, components=100):.3e}")
    1.684e-33
    """
    rate, shape, parts = _ratios(strength_mean, stress_mean, stress_shape, factor, components)
    result = np.array(1 - holds(rate, 1.0, shape, parts), dtype=float)
    rare = result < 0.01
    result[rare] = rare_failure(rate[rare], shape[rare], parts[rare])
    return result[()]


def factor_needed(
    target: ArrayLike,
    strength_mean: ArrayLike,
    stress_mean: ArrayLike,
    stress_shape: ArrayLike,
    *,
    components: ArrayLike = 1,
) -> Array:
    """The least `factor` [m] that reaches a `target` reliability, which may be below 1.

    The other arguments are those of :func:`reliability`.

    Examples
    --------
    >>> factor_needed(0.99, 2.5, 2.5, 2.5, components=[1, 2, 3]).round(2)
    array([99.  ,  8.86,  3.63])
    """
    goal = _checks.probability("target", target)
    rate, shape, n = _ratios(strength_mean, stress_mean, stress_shape, 1, components, target=goal)

    def reaches(factor: Array) -> Mask:
        return np.asarray(_reliability(rate / factor, shape, n) >= goal)

    too_low, enough = rate / _WIDEST, rate * _WIDEST
    _checks.require("target", goal, ~reaches(too_low), "above R at a mean strength 1e-100 of μ")
    return least_float(reaches, too_low, enough)[()]


def components_needed(
    target: ArrayLike,
    strength_mean: ArrayLike,
    stress_mean: ArrayLike,
    stress_shape: ArrayLike,
    *,
    factor: ArrayLike = 1.0,
) -> Counts:
    """The fewest `components` [n], the first included, that reach a `target` reliability.

    The other arguments are those of :func:`reliability`. A target that needs more than 10,000
    components is an error.

    Examples
    --------
    >>> components_needed([0.9, 0.99, 0.999], 2.5, 2.5, 2.5, factor=2)
    array([3, 5, 7])
    """
    goal = _checks.probability("target", target)
    rate, shape, _ = _ratios(strength_mean, stress_mean, stress_shape, factor, 1, target=goal)
    least = least_count(lambda n: _reliability(rate, shape, n) >= goal, rate.shape, MOST_COMPONENTS)
    _checks.require("target", goal, least > 0, "within reach of 10,000 components")
    return least[()]


def _ratios(
    theta: ArrayLike, mu: ArrayLike, lam: ArrayLike, m: ArrayLike, n: ArrayLike, **others: Array
) -> tuple[Array, Array, Counts]:
    """The strength's rate and the stress's shape, with the mean stress as the unit, and `n`."""
    theta, mu, lam = _units.strip(strength_mean=theta, stress_mean=mu, stress_shape=lam)
    *_, theta, mu, lam, m, n = _checks.broadcast(
        **others,
        strength_mean=_checks.positive("strength_mean", theta),
        stress_mean=_checks.positive("stress_mean", mu),
        stress_shape=_checks.positive("stress_shape", lam),
        factor=_checks.positive("factor", m),
        components=_checks.count("components", n, most=MOST_COMPONENTS),
    )
    with np.errstate(over="ignore"):
        rate, shape = mu / theta / m, lam / mu
    rate = _checks.within("stress_mean / (factor * strength_mean)", rate, 1 / _WIDEST, _WIDEST)
    shape = _checks.within("stress_shape / stress_mean", shape, 1 / _WIDEST, _WIDEST)
    return rate, shape, n


def _reliability(rate: Array, shape: Array, parts: Counts) -> Array:
    result = np.array(holds(rate, 1.0, shape, parts), dtype=float)
    # So close to 1, the sum's rounding would be felt in the risk, and R might not rise with n.
    sure = result > 1 - 1e-6
    if sure.any():
        result[sure] = 1 - rare_failure(np.asarray(rate)[sure], shape[sure], parts[sure])
    return result
