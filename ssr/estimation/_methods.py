"""Which interval a model gets, and the two that need no search. All work in log odds."""

from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ssr import _interval
from ssr._checks import Array
from ssr.estimation._families import FAMILIES
from ssr.estimation._likelihood import Likelihood, Sample
from ssr.estimation._numerics import Mask, Rows
from ssr.estimation._samples import Data, Model, read_model
from ssr.estimation._signed_root import SignedRoot


class Method(Protocol):
    """An estimate and its confidence limits, for one data set to a row."""

    name: str
    odds: Array

    @property
    def likelihood(self) -> Likelihood | None: ...

    def estimate(self) -> tuple[Array, Array]:
        """The reliability and the failure probability, each to full precision."""

    def limit(self, tail: Array, side: Array, rows: Rows) -> Array:
        """The limit with probability `tail` beyond it, below (`side` -1) or above (+1)."""


class RatioOfMeans:
    """Two exponentials: the odds are the ratio of the means, whose estimate is F-distributed."""

    def __init__(self, likelihood: Likelihood) -> None:
        (strength, pair), (stress, other) = likelihood.fitted()
        self.odds = strength.carry(pair[:, :1], stress, likelihood.rows)[:, 0] - other[:, 0]
        self.likelihood = likelihood
        cut = any(sample.censored.any() for sample in likelihood.samples)
        self.name = "F, on the numbers of failures" if cut else "exact F"

    def estimate(self) -> tuple[Array, Array]:
        return special.expit(self.odds), special.expit(-self.odds)

    def limit(self, tail: Array, side: Array, rows: Rows) -> Array:
        n, m = (sample.failures[rows] for sample in self.likelihood.samples)
        n, m = np.where(side < 0, (m, n), (n, m))
        return np.asarray(self.odds[rows] - side * (_beta_odds(n, m, tail) - np.log(n / m)))


class Ranks:
    """The share of pairs that survive, as a binomial proportion from an effective number of trials.

    That number gives the binomial the variance that the ranks show. It is at least the smaller
    sample's size, which is all that complete separation is worth: with a stress that hardly varies,
    the strengths are just so many pass-or-fail trials.
    """

    name = "Clopper-Pearson on the effective sample size"
    likelihood = None

    def __init__(self, strength: Array, stress: Array) -> None:
        n, m = strength.shape[1], stress.shape[1]
        x, y = np.sort(strength), np.sort(stress)
        beaten, beating = np.array(list(map(below, x, y))), np.array(list(map(below, y, x)))
        self.holds, self.fails = beaten.sum(axis=1) / (n * m), beating.sum(axis=1) / (n * m)
        self.odds = np.log(self.holds) - np.log(self.fails)
        variance = (beaten / m).var(axis=1) / n + (beating / n).var(axis=1) / m
        self.fewest = min(n, m)
        self.trials = np.fmax(self.holds * self.fails / variance, self.fewest)

    def estimate(self) -> tuple[Array, Array]:
        return self.holds, self.fails

    def limit(self, tail: Array, side: Array, rows: Rows) -> Array:
        shares = self.holds[rows], self.fails[rows]
        share, rest = np.where(side < 0, shares, shares[::-1])
        lowest = _beta_odds(share * self.trials[rows], rest * self.trials[rows] + 1, tail)
        # So few observations may all have missed a fraction 1 - tail**(1 / fewest) of bad cases.
        seen = np.log(share) + np.log(tail) / self.fewest
        return np.asarray(-side * np.fmin(lowest, seen - np.log(-np.expm1(seen))))


def infer(strength: Data, stress: Data, model: Model, *, for_limits: bool) -> Method:
    """Fit data sets (rows, n), by the best method that there is for the model.

    Both parametric intervals suit a test that ends at a failure. One that ends between two
    failures lies between two such tests, so `for_limits` counts half a failure at its end.
    """
    if model.names is None:
        return Ranks(strength.values, stress.values)
    samples = []
    for name, data in zip(model.names, (strength, stress), strict=True):
        unfinished = data.ends_censored() & for_limits
        samples.append(Sample(FAMILIES[name], *data, unfinished / 2 if unfinished.any() else None))
    likelihood = Likelihood(samples[0], samples[1], model.common_shape)
    return (RatioOfMeans if likelihood.size == 2 else SignedRoot)(likelihood)


def misses(
    strength: ArrayLike,
    stress: ArrayLike,
    reliability: float,
    *,
    model: str | tuple[str, str],
    common_shape: bool = False,
    censored: tuple[ArrayLike, ArrayLike] = (False, False),
    confidence_level: float = 0.95,
) -> Mask:
    """Whether each row's interval lies wholly above the true `reliability`, and wholly below it.

    This is for coverage studies: it takes simulated data sets (rows, n) as they come, unchecked,
    and decides as ``Fit.confidence_interval`` would, in a small fraction of the time.
    """
    tail, _ = _interval.tails(confidence_level, "two-sided")
    truth = special.logit(reliability)
    first, second = (
        Data(np.asarray(values, dtype=float), np.broadcast_to(cut, np.shape(values)))
        for values, cut in zip((strength, stress), censored, strict=True)
    )
    with np.errstate(all="ignore"):
        method = infer(first, second, read_model(model, common_shape), for_limits=True)
        side = np.where(truth < method.odds, -1.0, 1.0)  # the interval holds the estimate
        missed, rows = np.zeros(len(side), dtype=bool), np.arange(len(side))
        if isinstance(method, SignedRoot):
            rows = method.doubtful(truth, tail, side)
        if rows.size:
            limit = method.limit(np.full(len(rows), tail), side[rows], rows)
            missed[rows] = side[rows] * (truth - limit) > 0
    return np.stack([missed & (side < 0), missed & (side > 0)], axis=1)


def below(points: Array, ordered: Array) -> Array:
    """How many of `ordered` lie below each point, a tie counting half."""
    return (np.searchsorted(ordered, points) + np.searchsorted(ordered, points, "right")) / 2


def _beta_odds(a: Array, b: Array, tail: Array) -> Array:
    """The log odds of a beta quantile, with its digits kept at both ends."""
    return np.asarray(np.log(special.betaincinv(a, b, tail) / special.betainccinv(b, a, tail)))
