"""Posterior distributions, from samples of least strengths and of greatest stresses."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate, interpolate, optimize, special, stats

from ssr import _checks, _samples, _units
from ssr._checks import Array
from ssr.bayes import Posterior, Prior, independent_posterior
from ssr.bayes.prior import checked_prior
from ssr.models.limiting._extremes import MOST_STRESS, log_pmf
from ssr.models.limiting._known import outcomes

_MOST_DISTINCT = 100_000
_DROP = 600.0  # in the log density: beyond it lies a probability below 1e-250


def posterior(
    strength: ArrayLike,
    stress: ArrayLike,
    *,
    strength_prior: Prior,
    stress_prior: tuple[float, float],
    strength_count: int = 1,
    stress_count: int = 1,
) -> Posterior:
    """The posterior distribution of the reliability, by deterministic quadrature.

    Its ``mean`` is the SELF estimate [equations 5.3 and 5.4], and ``linex(q1)`` the LINEX estimate
    [6.1 and 6.2]. It also has a ``variance`` and a ``credible_interval``.

    Parameters
    ----------
    strength : array_like
        [u] A sample in which each value is the least of `strength_count` strengths.
    stress : array_like
        [v] A sample of whole numbers, each the greatest of `stress_count` stresses. It may hold up
        to 100,000 different values.
    strength_prior : Prior
        The inverse-gamma prior of the mean strength θ, ``Prior(shape=b, scale=a)``. Its mean is
        ``scale / (shape - 1)``. With both zero it is Jeffreys's prior 1/θ.
    stress_prior : (float, float)
        [c, d] The beta prior of p, whose mean is ``c / (c + d)``. Each is from 0.001 to 1e9.
    strength_count, stress_count : int
        [m, n] They apply both to the samples and to the reliability.

    Examples
    --------
    >>> priors = {"strength_prior": Prior(shape=3, scale=48), "stress_prior": (3, 2)}
    >>> belief = posterior([4, 31, 12, 58, 9], [0, 2, 2, 1], **priors, stress_count=2)
    >>> print(f"{belief.mean:.4f} {belief.linex(10):.4f}")
    0.9393 0.9320
    >>> print("{:.4f} to {:.4f}".format(*belief.credible_interval(0.95)))
    0.8524 to 0.9835
    """
    _units.shared(strength=strength, stress=stress)
    theta = strength_posterior(
        strength, strength_prior=strength_prior, strength_count=strength_count
    )
    log_odds = _LogOdds(stress, stress_prior, stress_count)

    def reliability(mean: Array, t: Array) -> Array:
        with np.errstate(over="ignore", divide="ignore"):
            rate = strength_count / mean
        return np.asarray(outcomes(rate, np.logaddexp(0, t), int(stress_count))[0])

    return independent_posterior(reliability, theta, log_odds, bounds=(0, 1))


def strength_posterior(
    strength: ArrayLike, *, strength_prior: Prior, strength_count: int = 1
) -> Any:
    """The posterior of the mean strength θ [equation 5.1], as a frozen ``scipy.stats.invgamma``.

    The arguments are those of :func:`posterior`.

    Examples
    --------
    >>> theta = strength_posterior([4, 31, 12, 58, 9], strength_prior=Prior(shape=3, scale=48))
    >>> print(f"{theta.mean():.4f}")
    23.1429
    """
    count = _checks.one_count("strength_count", strength_count)
    shape, scale = checked_prior("strength", strength_prior, strength)
    shape = _checks.single("strength_prior.shape", shape)
    scale = _checks.single("strength_prior.scale", scale)
    (strength,) = _units.strip(strength=strength)
    minima = _checks.nonnegative("strength", _samples.read("strength", strength))
    with np.errstate(over="ignore"):
        total = scale + count * minima.sum()
    name = "the total of strength and its prior's scale"
    _checks.require(name, total, 0 < total < 1e250, "positive and below 1e250")
    return stats.invgamma(shape + minima.size, scale=total)


def stress_posterior(
    stress: ArrayLike, *, stress_prior: tuple[float, float], stress_count: int = 1
) -> Any:
    """The posterior of p [equation 5.2], as a frozen ``scipy.stats`` distribution.

    The arguments are those of :func:`posterior`. The mean stress is (1 - p) / p.

    Examples
    --------
    With one stress to an observation it is a beta distribution, here with mean 7 / 14:

    >>> print(f"{stress_posterior([1, 1, 3, 0], stress_prior=(3, 2)).mean():.6f}")
    0.500000
    """
    log_odds = _LogOdds(stress, stress_prior, stress_count)

    class Chance(stats.rv_continuous):  # type: ignore[misc]
        def _pdf(self, p: Array) -> Array:
            p = np.clip(p, 1e-300, 1 - 2**-53)
            return np.exp(log_odds.logpdf(special.logit(p)) - np.log(p) - np.log1p(-p))

        def _cdf(self, p: Array) -> Any:
            return special.ndtr(log_odds.score(special.logit(p)))

        def _sf(self, p: Array) -> Any:
            return special.ndtr(-log_odds.score(special.logit(p)))

        def _ppf(self, q: Array) -> Any:
            return special.expit(log_odds.ppf(q))

        def _isf(self, q: Array) -> Any:
            return special.expit(log_odds.isf(q))

        def expect(self, *args: Any, **options: Any) -> Any:
            # Unless it is told where they are, scipy's quad steps over the tails of a narrow peak.
            points = self._ppf(special.ndtr(np.arange(-8, 9, 2)))
            return super().expect(*args, **{"points": points} | options)

        def _stats(self) -> tuple[Any, ...]:
            p = Posterior(special.expit(log_odds.nodes), log_odds.masses)
            return p.mean, p.variance, None, None

    return Chance(a=0, b=1, name="stress_posterior")()


class _LogOdds:
    """The posterior of t = log(p / q), tabulated against its normal score.

    The quadrature asks for thousands of quantiles, and each value of the likelihood may be a sum of
    100,000 terms. So the log density is splined, and integrated once, by scipy's Simpson rule.
    """

    def __init__(self, stress: ArrayLike, prior: tuple[float, float], count: int) -> None:
        (stress,) = _units.strip(stress=stress)
        maxima = _checks.count("stress", _samples.read("stress", stress), 0, MOST_STRESS)
        self._values, self._repeats = np.unique(maxima, return_counts=True)
        if self._values.size > _MOST_DISTINCT:
            raise ValueError(f"stress must hold at most {_MOST_DISTINCT:,} different values")
        self._count = _checks.one_count("stress_count", count)
        if np.asarray(prior, dtype=object).shape != (2,):
            raise ValueError(f"stress_prior must be the pair (c, d) of a beta prior, got {prior!r}")
        self._prior = _checks.real("stress_prior", prior)
        sensible = (self._prior >= 1e-3) & (self._prior <= 1e9)
        _checks.require("stress_prior", self._prior, sensible, "from 0.001 to 1e9")
        self._log_total = 0.0

        # Nodes crowd about the peak and thin out in the tails: t = mode + width * sinh(u).
        mode, width, ends = _extent(self.logpdf)
        first, last = np.arcsinh((ends - mode) / width)
        knots = np.linspace(first, last, 601)
        log_density = self.logpdf(mode + width * np.sinh(knots)) + np.log(width * np.cosh(knots))
        smooth = interpolate.make_interp_spline(knots, log_density - log_density.max(), k=7)
        u, step = np.linspace(first, last, 32_001, retstep=True)
        self.nodes, self.masses = mode + width * np.sinh(u), np.exp(smooth(u))
        # Each tail is summed from its own end, so that it keeps its digits.
        below = integrate.cumulative_simpson(self.masses, dx=step, initial=0)
        above = integrate.cumulative_simpson(self.masses[::-1], dx=step, initial=0)[::-1]
        total, kept = below[-1], slice(8, -8, 8)
        self._log_total = log_density.max() + np.log(total)

        z = (np.sign(above - below) * special.ndtri(np.minimum(below, above) / total))[kept]
        t, u = self.nodes[kept], u[kept]
        slope = np.exp(smooth(u) - stats.norm.logpdf(z)) / (total * width * np.cosh(u))
        self._to_score = interpolate.CubicHermiteSpline(t, z, slope)
        self._from_score = interpolate.CubicHermiteSpline(z, t, 1 / slope)

    def logpdf(self, t: Array) -> Array:
        flat = np.ravel(t)
        blocks = np.array_split(flat, 1 + flat.size * self._values.size // 10**6)
        fits = (log_pmf(self._values, np.logaddexp(0, b)[:, None], self._count) for b in blocks)
        likelihood = np.concatenate([fit @ self._repeats for fit in fits]).reshape(np.shape(t))
        prior = self._prior[0] * special.log_expit(t) + self._prior[1] * special.log_expit(-t)
        return np.asarray(likelihood + prior - self._log_total)

    def score(self, t: Array) -> Array:
        return _held(self._to_score, t)

    def ppf(self, q: Array) -> Array:
        return _held(self._from_score, special.ndtri(q))

    def isf(self, q: Array) -> Array:
        return _held(self._from_score, -special.ndtri(q))


def _held(spline: Any, x: Array) -> Array:
    """A spline that keeps its end values beyond its ends."""
    return np.asarray(spline(np.clip(x, spline.x[0], spline.x[-1])))


def _extent(log_density: Callable[[Any], Any]) -> tuple[float, float, Array]:
    """The mode of a density of the log odds, the width of its peak, and where it ends."""
    peak = optimize.minimize_scalar(
        lambda t: -log_density(t), bounds=(-80, 80), options={"xatol": 1e-9}
    )

    def fallen(drop: float, limit: float) -> float:
        return float(optimize.brentq(lambda t: log_density(t) + peak.fun + drop, peak.x, limit))

    near, ends = (np.array([fallen(drop, -700), fallen(drop, 1e7)]) for drop in (0.5, _DROP))
    return peak.x, min(*np.abs(near - peak.x), 1), ends
