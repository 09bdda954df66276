"""Four estimates of the reliability from a sample of strengths and a sample of stresses."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from ssr import _checks, _units
from ssr._checks import Array
from ssr.bayes import Posterior, Prior, independent_posterior
from ssr.bayes.lindley import lindley_mean
from ssr.bayes.prior import checked_prior
from ssr.models.guaranteed._probability import holds, log_odds
from ssr.models.guaranteed._weibull import WeibullLaw, checked_shape, fitted, log_excess

_JEFFREYS = Prior(shape=0, scale=0)


def mle(
    strength: ArrayLike,
    stress: ArrayLike,
    *,
    strength_minimum: ArrayLike,
    stress_minimum: ArrayLike,
    strength_shape: ArrayLike | None = None,
    stress_shape: ArrayLike | None = None,
) -> Array:
    """The maximum-likelihood estimate of the reliability [equations 4.5 and 4.6].

    Parameters
    ----------
    strength, stress : array_like
        [x, y] Independent samples, which may differ in size.
    strength_minimum, stress_minimum : array_like
        [μx, μy] The guaranteed strength and the at-least stress.
    strength_shape, stress_shape : array_like, optional
        [c, a] A shape that is left out is estimated, or refused as by :func:`fit`.

    Examples
    --------
    >>> samples = [310, 345, 372, 398, 431], [215, 240, 262, 330]
    >>> minima = {"strength_minimum": 300, "stress_minimum": 200}
    >>> print(f"{mle(*samples, **minima):.4f}")
    0.9654
    >>> print(f"{mle(*samples, **minima, strength_shape=5, stress_shape=5):.4f}")
    0.9637
    """
    _one_unit(strength, stress, strength_minimum, stress_minimum)
    x, _ = fitted("strength", strength, strength_minimum, strength_shape)
    y, _ = fitted("stress", stress, stress_minimum, stress_shape)
    _checks.broadcast(strength=x.shape, stress=y.shape)
    return holds(x, y)[()]


def umvue(
    strength: ArrayLike,
    stress: ArrayLike,
    *,
    strength_minimum: ArrayLike,
    stress_minimum: ArrayLike,
    shape: ArrayLike,
) -> Array:
    """The unbiased estimate of least variance, for one known `shape` [equation 4.11, corrected].

    The other arguments are those of :func:`mle`. Each sample needs two observations or more; the
    work grows in proportion to their number. The estimate is exactly 1 (or 0) when the minima are
    so far apart that no sample with the same total could cross the gap.

    Examples
    --------
    >>> samples = [310, 345, 372, 398, 431], [215, 240, 262, 330]
    >>> print(f"{umvue(*samples, strength_minimum=300, stress_minimum=200, shape=5):.4f}")
    0.9792
    """
    _one_unit(strength, stress, strength_minimum, stress_minimum)
    power = checked_shape("shape", shape)
    x, n = fitted("strength", strength, strength_minimum, power, least=2)
    y, m = fitted("stress", stress, stress_minimum, power, least=2)
    _checks.broadcast(strength=x.shape, stress=y.shape)
    start = np.maximum(x.minimum, y.minimum)
    (x_passes, s), (y_passes, t) = _passes(x, n, start), _passes(y, m, start)
    # Given its total, one observation is a Beta(1, size - 1) share of it. Condition on the side
    # with less left, and the chance that it wins is a sum of positive terms.
    gap = np.asarray(s - t)
    level = np.empty(gap.shape)
    level[gap <= 0] = _underdog_wins(gap[gap <= 0], n, m)
    level[gap > 0] = 1 - _underdog_wins(-gap[gap > 0], m, n)
    return np.asarray(-np.expm1(y_passes) + np.exp(x_passes + y_passes) * level).clip(0, 1)[()]


def posterior(
    strength: ArrayLike,
    stress: ArrayLike,
    *,
    strength_minimum: ArrayLike,
    stress_minimum: ArrayLike,
    strength_shape: ArrayLike,
    stress_shape: ArrayLike,
    strength_prior: Prior | None = None,
    stress_prior: Prior | None = None,
) -> Posterior:
    """The posterior of the reliability, by quadrature [equations 4.12 to 4.16].

    Its `mean` is the paper's Bayes estimate; it also has a `variance` and a `credible_interval`.
    Unequal shapes put an integral at every node: allow up to a second, and a few for an interval.

    Parameters
    ----------
    strength, stress, strength_minimum, stress_minimum, strength_shape, stress_shape : array_like
        As for :func:`mle`, but the shapes must be known.
    strength_prior, stress_prior : Prior, optional
        By default Jeffreys's prior 1/θ, which suits any unit. The posterior is always proper.

    Examples
    --------
    >>> samples = [310, 345, 372, 398, 431], [215, 240, 262, 330]
    >>> minima = {"strength_minimum": 300, "stress_minimum": 200}
    >>> belief = posterior(*samples, **minima, strength_shape=5, stress_shape=5)
    >>> print(f"{belief.mean:.4f} {belief.credible_interval(0.95, alternative='greater').low:.4f}")
    0.9315 0.7692
    """
    _one_unit(strength, stress, strength_minimum, stress_minimum)
    (x, n, beta, log_alpha), (y, m, tau, log_xi) = (
        _evidence("strength", strength, strength_minimum, strength_shape, strength_prior),
        _evidence("stress", stress, stress_minimum, stress_shape, stress_prior),
    )
    x_total = np.logaddexp(x.log_theta + np.log(n), log_alpha)
    y_total = np.logaddexp(y.log_theta + np.log(m), log_xi)
    _checks.broadcast(strength=x_total, stress=y_total)

    # After the data, θ is the total over a gamma variable, whose logarithm is `g`.
    def reliability(g: Array, h: Array) -> Array:
        return holds(x._replace(log_theta=x_total - g), y._replace(log_theta=y_total - h))

    gammas = stats.loggamma(n + beta), stats.loggamma(m + tau)
    return independent_posterior(reliability, *gammas, bounds=(0, 1))


def lindley(
    strength: ArrayLike,
    stress: ArrayLike,
    *,
    strength_minimum: ArrayLike,
    stress_minimum: ArrayLike,
    strength_shape: ArrayLike,
    stress_shape: ArrayLike,
    strength_prior: Prior | None = None,
    stress_prior: Prior | None = None,
) -> Array:
    """Lindley's approximation to the mean of the :func:`posterior` [equation 4.17].

    The arguments are the same. The error falls as the square of the sample size, but it can be
    large when the samples are small or a prior outweighs them. Prefer the posterior.

    Raises
    ------
    ValueError
        If the approximation is so poor that it leaves [0, 1].

    Examples
    --------
    >>> samples = [310, 345, 372, 398, 431], [215, 240, 262, 330]
    >>> minima = {"strength_minimum": 300, "stress_minimum": 200}
    >>> print(f"{lindley(*samples, **minima, strength_shape=5, stress_shape=5):.4f}")
    0.9344
    """
    _one_unit(strength, stress, strength_minimum, stress_minimum)
    (x, n, beta, log_alpha), (y, m, tau, log_xi) = (
        _evidence("strength", strength, strength_minimum, strength_shape, strength_prior),
        _evidence("stress", stress, stress_minimum, stress_shape, stress_prior),
    )
    # Measure each parameter in units of its own MLE, so that every term is of ordinary size.
    pulls = {"strength_prior": log_alpha - x.log_theta, "stress_prior": log_xi - y.log_theta}
    for name, pull in pulls.items():
        _checks.require(f"log({name}.scale / MLE)", pull, pull < 100, "below 100")
    x_pull, y_pull = map(np.exp, _checks.broadcast(**pulls))
    (x_slope, x_bend), (y_slope, y_bend) = _derivatives(x, y), _derivatives(y, x)
    sizes = np.diag([n, m])
    mean = lindley_mean(
        holds(x, y),
        np.stack([x_slope, -y_slope], axis=-1),
        # The information is diagonal, so the mixed derivative would be multiplied by zero.
        np.stack([x_bend, -y_bend], axis=-1)[..., None] * np.eye(2),
        information=sizes,
        third_derivatives=4 * sizes[..., None] * np.eye(2),
        prior_gradient=np.stack([x_pull - beta - 1, y_pull - tau - 1], axis=-1),
    )
    wanted = "from 0 to 1 (the samples are too small for it, or for these priors: use posterior)"
    _checks.require("Lindley's approximation", mean, np.abs(mean - 0.5) < 0.5 + 1e-12, wanted)
    return mean.clip(0, 1)


def _one_unit(x: ArrayLike, y: ArrayLike, x_minimum: ArrayLike, y_minimum: ArrayLike) -> None:
    _units.shared(strength=x, stress=y, strength_minimum=x_minimum, stress_minimum=y_minimum)


def _evidence(
    name: str, sample: ArrayLike, minimum: ArrayLike, shape: ArrayLike, prior: Prior | None
) -> tuple[WeibullLaw, int, Array, Array]:
    """One side's MLE and sample size, then its prior's shape and the logarithm of its scale."""
    law, size = fitted(name, sample, minimum, checked_shape(f"{name}_shape", shape))
    weight, scale = checked_prior(name, _JEFFREYS if prior is None else prior, sample, law.shape)
    named = {name: law.shape, f"{name}_prior.shape": weight, f"{name}_prior.scale": scale}
    with np.errstate(divide="ignore"):
        return law, size, weight, np.log(_checks.broadcast(**named)[2])


def _derivatives(first: WeibullLaw, second: WeibullLaw) -> tuple[Array, Array]:
    """θ R' and θ² R'' for R = P(first > second) and the first's θ, to about nine digits.

    The log odds are a gentle function of log θ even far in a tail, so differences serve.
    """
    step = 2.0**-7
    nearby = [first._replace(log_theta=first.log_theta + k * step) for k in range(-2, 3)]
    odds = np.clip([log_odds(law, second) for law in nearby], -1e4, 1e4)
    slope = np.tensordot([1, -8, 0, 8, -1], odds, 1) / (12 * step)
    bend = np.tensordot([-1, 16, -30, 16, -1], odds, 1) / (12 * step**2)
    r, f = special.expit(odds[2]), special.expit(-odds[2])
    return r * f * slope, r * f * (bend - slope + (f - r) * slope**2)


def _passes(law: WeibullLaw, size: int, start: Array) -> tuple[Array, Array]:
    """Given the total: log chance that one observation passes `start`, and log of what is left."""
    total = law.log_theta + np.log(size)
    spent = np.minimum(log_excess(start, law.minimum, law.shape) - total, 0)
    with np.errstate(divide="ignore"):
        left = np.log1p(-np.exp(spent))
    return (size - 1) * left, total + left


def _underdog_wins(log_ratio: Array, own: int, other: int) -> Array:
    """P(ratio Beta(1, own - 1) > Beta(1, other - 1)), for a ratio up to 1.

    It is the mean of K / (K + own - 1), where K is binomial with `other` - 1 trials.
    """
    k, ratio = np.arange(1, other), np.exp(log_ratio)[:, None]
    ways = np.cumsum(np.log((other - k) / k))
    log_weights = ways + k * log_ratio[:, None] + special.xlog1py(other - 1 - k, -ratio)
    weights, none = np.exp(log_weights), np.exp(special.xlog1py(other - 1, -ratio[:, 0]))
    return np.asarray(weights @ (k / (k + own - 1)) / (none + weights.sum(axis=1)))
