"""Exact confidence limits for a sum of exponential rates, from one sample for each rate.

Sample j has size n_j and total T_j. Given the differences between the totals, the law of the
least total depends on the sum of the rates alone. In the unit that makes that total 1, the sum is
θ and the density at 1 + v is proportional to

    exp(-θ v) Π (1 + w_j v)^(n_j - 1),  v > -1,  where w_j = 1 / T_j.

A limit is the θ that puts a given probability below v = 0. The density is log-concave and is a
polynomial times an exponential, so one Gauss rule on each side of 0 is enough.
"""

import numpy as np
from scipy import special

from ssr._checks import Array

_DROP = 36.0  # below exp(-36) of its value at 0, the density adds nothing to a double
_NODES, _WEIGHTS = special.roots_sh_legendre(40)
_BATCH = 2**12  # samples worked on together: bounds the memory


def rate_sum_limit(share: Array, size: Array, probability: float) -> Array:
    """The limit that θ stays below with the given `probability`, strictly between 0 and 1.

    `share` (w, whose greatest is 1) and `size` (n) have a row for each problem.
    """
    limits = np.empty(len(share))
    step = max(_BATCH // share.shape[1], 1)
    for start in range(0, len(share), step):
        rows = slice(start, start + step)
        limits[rows] = _solve(share[rows], size[rows] - 1, probability)
    return limits


def _solve(w: Array, power: Array, probability: float) -> Array:
    """Newton's method on the normal score of the probability below 0, against log θ."""
    # The start is a gamma quantile with about the right mean and variance: exact for one sample.
    mean, variance = 1 + (power * w).sum(axis=1), 1 + (power * w**2).sum(axis=1)
    theta = np.asarray(special.gammaincinv(mean**2 / variance, probability) * variance / mean)
    if w.shape[1] == 1 and power.max() < 1e5:  # beyond, scipy's lower quantiles lose digits
        return theta
    # The limit lies between those of one observation and of all the samples pooled.
    low, high = (special.gammaincinv(n, probability) for n in (1, 1 + power.sum(axis=1)))
    low, high, todo = np.full_like(high, low / 2), 2 * high, np.arange(len(w))
    for turn in range(200):
        old = theta[todo]
        score, slope = _score(old, w[todo], power[todo])
        miss = special.ndtri(probability) - score
        low[todo[miss > 0]], high[todo[miss < 0]] = old[miss > 0], old[miss < 0]
        new = old * np.exp(np.clip(miss / slope, -2, 2))
        close = np.abs(miss) < 1e-6  # convergence is quadratic: this step lands within 1e-12
        # Bisect when a step leaves the bracket, and on every other turn once Newton is slow.
        trusted = (low[todo] < new) & (new < high[todo]) & (turn < 10 or turn % 2 == 0)
        theta[todo] = np.where(close | trusted, new, np.sqrt(low[todo] * high[todo]))
        todo = todo[~close & (high[todo] - low[todo] > 1e-13 * old)]
        if not todo.size:
            return theta
    raise ArithmeticError("a confidence limit did not converge: the samples are too extreme")


def _score(theta: Array, w: Array, power: Array) -> tuple[Array, Array]:
    """The normal score of the probability below 0, and its derivative in log θ."""
    (below, mean_below), (above, mean_above) = (
        _side(end(theta, w, power), theta, w, power) for end in (_lower_end, _upper_end)
    )
    log_odds = below - above
    small, large = special.log_expit(-np.abs(log_odds)), special.log_expit(np.abs(log_odds))
    score = -np.sign(log_odds) * special.ndtri_exp(small)
    mills_ratio = np.sqrt(np.pi / 2) * special.erfcx(np.abs(score) / np.sqrt(2))
    return score, theta * (mean_above - mean_below) * np.exp(large) * mills_ratio


def _side(end: Array, theta: Array, w: Array, power: Array) -> tuple[Array, Array]:
    """Logarithm of the mass between 0 and `end`, and the mean of v there."""
    v = end[:, None] * _NODES
    log_density = _log_density(v, theta, w, power)
    peak = log_density.max(axis=1)
    density = np.exp(log_density - peak[:, None])
    mass = density @ _WEIGHTS
    return peak + np.log(mass * np.abs(end)), (density * v) @ _WEIGHTS / mass


def _log_density(v: Array, theta: Array, w: Array, power: Array) -> Array:
    logs = np.log1p(w[:, :, None] * v[:, None, :])
    return np.asarray((power[:, None, :] @ logs)[:, 0] - theta[:, None] * v)


def _lower_end(theta: Array, w: Array, power: Array) -> Array:
    """Below 0 the log-density lies under its Taylor parabola: find where that has dropped."""
    slope, curvature = (power * w).sum(axis=1) - theta, (power * w**2).sum(axis=1)
    inverse = (slope + np.sqrt(slope**2 + 2 * _DROP * curvature)) / (2 * _DROP)
    return np.asarray(-1 / np.maximum(inverse, 1))


def _upper_end(theta: Array, w: Array, power: Array) -> Array:
    """From beyond the mode, Newton's steps on a concave function close in from the outside."""
    v = (power.sum(axis=1) + _DROP) / theta
    for _ in range(100):
        slope = (power * w / (1 + w * v[:, None])).sum(axis=1) - theta
        step = (_log_density(v[:, None], theta, w, power)[:, 0] + _DROP) / slope
        v = v - step
        if (np.abs(step) < v / 10).all():
            break
    return np.asarray(v)
