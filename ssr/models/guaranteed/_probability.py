"""The reliability when both distributions are known."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ssr import _checks, _units
from ssr._checks import Array
from ssr._quadrature import log_integral
from ssr._search import least_float
from ssr.models.guaranteed._weibull import TruncatedWeibull, WeibullLaw, log_excess


def reliability(strength: TruncatedWeibull, stress: TruncatedWeibull) -> Array:
    """Probability that the strength exceeds the stress [R, equations 3.1 and 4.7].

    The shapes may differ, and either minimum may be the greater. The paper's formulas cover only
    a guaranteed strength that is no less than the at-least stress.

    Examples
    --------
    >>> strength = TruncatedWeibull(shape=0.5, powered_scale=4.5, minimum=[0.5, 6.5, 12.5])
    >>> stress = TruncatedWeibull(shape=0.5, powered_scale=2, minimum=6.5)
    >>> reliability(strength, stress).round(6)
    array([0.459715, 0.692308, 0.812066])
    """
    return holds(*_laws(strength, stress))[()]


def failure_probability(strength: TruncatedWeibull, stress: TruncatedWeibull) -> Array:
    """One less the :func:`reliability`, with its digits kept however small it is.

    Examples
    --------
    >>> strength = TruncatedWeibull(shape=12, scale=500e6, minimum=420e6)
    >>> stress = TruncatedWeibull(shape=4, scale=150e6, minimum=80e6)
    >>> print(f"{failure_probability(strength, stress):.4e}")
    1.3557e-29
    """
    return holds(*_laws(strength, stress)[::-1])[()]


def guarantee_needed(
    target: ArrayLike, strength: TruncatedWeibull, stress: TruncatedWeibull
) -> Array:
    """The least guaranteed strength [μx] at which the reliability reaches `target`.

    The result takes the place of ``strength.minimum``, while the shape and scale stay as they
    are: it is the load for a proof test. It is 0 if no guarantee is needed.

    Examples
    --------
    >>> strength = TruncatedWeibull(shape=0.5, powered_scale=4.5, minimum=0)
    >>> stress = TruncatedWeibull(shape=0.5, powered_scale=2, minimum=6.5)
    >>> guarantee_needed([0.3, 0.9, 0.99], strength, stress).round(2)
    array([ 0.  , 23.01, 88.41])
    """
    x, y = _laws(strength, stress)
    goal = _checks.probability("target", target)
    goal, *_ = _checks.broadcast(target=goal, strength=x.shape, stress=y.shape)

    def reaches(minimum: Array) -> ArrayLike:
        return holds(x._replace(minimum=minimum), y) >= goal

    most = np.full(goal.shape, 1e308)
    _checks.require("target", goal, reaches(most), "within reach of a guarantee of 1e308")
    return least_float(reaches, 0.0, most)[()]


def holds(strength: WeibullLaw, stress: WeibullLaw) -> Array:
    """The reliability, from checked parameters."""
    return np.asarray(special.expit(log_odds(strength, stress)))


def log_odds(strength: WeibullLaw, stress: WeibullLaw) -> Array:
    """``log(R / (1 - R))``, which keeps the digits of both tails.

    Whichever has the lower minimum loses outright unless it passes the other's. If it does, the
    two go on as if both had been truncated there.
    """
    start = np.maximum(strength.minimum, stress.minimum)
    odds = _level_odds(strength, stress, start)
    # The cumulative hazards up to `start`; one of the two is zero.
    log_x, log_y = (log_excess(start, v.minimum, v.shape) - v.log_theta for v in (strength, stress))
    behind = np.where(strength.minimum < stress.minimum, -1, 1)
    log_hazard = np.minimum(np.maximum(log_x, log_y), 700)
    gain = np.exp(log_hazard) + _log_cdf(log_hazard)  # log(exp(hazard) - 1)
    return np.asarray(behind * np.logaddexp(behind * odds, gain + np.logaddexp(0, behind * odds)))


def _laws(strength: TruncatedWeibull, stress: TruncatedWeibull) -> tuple[WeibullLaw, WeibullLaw]:
    for name, given in (("strength", strength), ("stress", stress)):
        if not isinstance(given, TruncatedWeibull):
            raise ValueError(f"{name} must be a TruncatedWeibull, got {type(given).__name__}")
    _units.shared(strength=strength, stress=stress)
    _checks.broadcast(strength=strength._law.shape, stress=stress._law.shape)
    return strength._law, stress._law


def _level_odds(strength: WeibullLaw, stress: WeibullLaw, start: Array) -> Array:
    """The log odds when both are truncated at `start`."""
    odds = strength.log_theta - stress.log_theta
    if np.all(strength.shape == stress.shape):
        return odds
    odds, start, c, log_theta, a, log_lambda = np.broadcast_arrays(
        odds, start, strength.shape, strength.log_theta, stress.shape, stress.log_theta
    )
    odds = odds.copy()
    odds[c > a] = _steeper_odds(*(v[c > a] for v in (start, c, log_theta, a, log_lambda)))
    odds[c < a] = -_steeper_odds(*(v[c < a] for v in (start, a, log_lambda, c, log_theta)))
    return odds


def _steeper_odds(start: Array, c: Array, log_theta: Array, a: Array, log_lambda: Array) -> Array:
    """Log odds that the variable of the larger shape, `c`, is the greater.

    The integral runs over its cumulative hazard, exp(t). The other's hazard then grows more
    slowly than that, so the integrand has no sharp edge however much the shapes differ.
    """
    with np.errstate(divide="ignore"):
        log_start = c * np.log(start)
    ratio, unit = a / c, np.maximum(log_start, log_theta)
    step = np.maximum(log_theta - unit, -50)  # below this the other's hazard is linear in the step
    level = ratio * unit - log_lambda + (log_theta - unit - step)
    args = (ratio, log_start - unit, step, level)
    wins = log_integral(lambda t, *p: t - np.exp(t) + _log_cdf(_log_hazard(t, *p)), *args, reach=60)
    sure, loses = wins > -0.01, np.empty_like(wins)
    loses[~sure] = np.log(-np.expm1(wins[~sure]))
    loses[sure] = log_integral(
        lambda t, *p: t - np.exp(t) - np.exp(np.minimum(_log_hazard(t, *p), 700)),
        *(v[sure] for v in args),
        reach=2e5,
    )
    return wins - loses


def _log_hazard(t: Array, ratio: Array, start: Array, step: Array, level: Array) -> Array:
    """``level + log((exp(start) + exp(step + t))**ratio - exp(start)**ratio)``."""
    rise = t + step - start
    log_growth = np.where(rise < -40, rise, np.log(np.logaddexp(0, rise)))
    return level + ratio * np.logaddexp(start, step + t) + _log_cdf(np.log(ratio) + log_growth)


def _log_cdf(log_hazard: Array) -> Array:
    """``log(1 - exp(-hazard))``."""
    exact = np.log(-np.expm1(-np.exp(np.clip(log_hazard, -40, 40))))
    return np.where(log_hazard < -40, log_hazard, exact)
