"""Which interval a model gets, the one that needs no model, and how often they miss."""

from functools import partial
from typing import Any

import numpy as np
from scipy import special

from ssr import _checks, _interval, _units
from ssr._checks import Array, Mask, Rows
from ssr.estimation._arguments import Given, Observations, read
from ssr.estimation._exact import ChiSquare, Pivot, RatioOfMeans, beta_odds
from ssr.estimation._families import Weibull
from ssr.estimation._interval_method import Method
from ssr.estimation._known import Known
from ssr.estimation._likelihood import Likelihood, Sample
from ssr.estimation._numerics import below
from ssr.estimation._odds import log_odds
from ssr.estimation._signed_root import SignedRoot


class Ranks(Method):
    """The share of pairs that survive, as a binomial proportion from an effective number of trials.

    That number gives the binomial the variance that the ranks show. It is at least the smaller
    sample's size, which is all that complete separation is worth: with a stress that hardly varies,
    the strengths are just so many pass-or-fail trials. Against a number they are exactly that.
    """

    name = "Clopper-Pearson on the effective sample size"

    def __init__(self, strength: Given, stress: Given) -> None:
        if isinstance(strength, Observations) and isinstance(stress, Observations):
            x, y = np.sort(strength.values), np.sort(stress.values)
            n, m = x.shape[1], y.shape[1]
            beaten, beating = np.array(list(map(below, x, y))), np.array(list(map(below, y, x)))
            self.holds, self.fails = beaten.sum(axis=1) / (n * m), beating.sum(axis=1) / (n * m)
            scores = [beaten / m, beating / n]
        for known, sample in ((strength, stress), (stress, strength)):
            if isinstance(known, Known):
                holds, fails = known.outcomes(sample.values)
                self.holds, self.fails, scores = holds.mean(axis=1), fails.mean(axis=1), [holds]
                if known.fixed and (holds != fails).all():
                    self.name = "exact Clopper-Pearson"
        self.odds = np.log(self.holds) - np.log(self.fails)
        variance = sum(score.var(axis=1) / score.shape[1] for score in scores)
        self.fewest = min(score.shape[1] for score in scores)
        trials = np.where(variance > 1e-20, self.holds * self.fails / variance, 0)
        self.trials = np.maximum(trials, self.fewest)

    def estimate(self) -> tuple[Array, Array]:
        return self.holds, self.fails

    def _limit(self, tail: Array, side: Array, rows: Rows) -> Array:
        shares = self.holds[rows], self.fails[rows]
        share, rest = np.where(side < 0, shares, shares[::-1])
        lowest = beta_odds(share * self.trials[rows], rest * self.trials[rows] + 1, tail)
        # So few observations may all have missed a fraction 1 - tail**(1 / fewest) of bad cases.
        seen = np.log(share) + np.log(tail) / self.fewest
        return np.asarray(-side * np.fmin(lowest, seen - np.log(-np.expm1(seen))))


def infer(
    sides: list[Given], common_shape: bool, *, for_limits: bool
) -> tuple[Method, Likelihood | None]:
    """Fit data sets (rows, n), by the best method that there is for the model.

    The parametric intervals suit a test that ends at a failure. One that ends between two
    failures lies between two such tests, so `for_limits` counts half a failure at its end.
    """
    observed = [side for side in sides if isinstance(side, Observations)]
    samples = [
        Sample(data.family, data.values, data.censored, data.ends_censored() * for_limits / 2)
        for data in observed
        if data.family
    ]
    if not samples:
        return Ranks(*sides), None
    likelihood = Likelihood(samples, common_shape)
    known = next((side for side in sides if isinstance(side, Known)), None)
    if known is None:
        if likelihood.size == 2:
            return RatioOfMeans(likelihood), likelihood
        return SignedRoot(likelihood, partial(log_odds, samples)), likelihood
    if likelihood.size == 1:
        return ChiSquare(likelihood, known), likelihood
    (data,), (sample,) = observed, samples
    stopped_at_a_failure = (data.values == data.last_failure())[data.censored].all()
    exact = stopped_at_a_failure if isinstance(sample.family, Weibull) else not data.censored.any()
    if known.fixed and sample.family.location_scale and exact:
        return Pivot(likelihood, known), likelihood
    if not known.fixed and (sample.unit < 1e-7 * np.abs(sample.origin)).any():
        raise ValueError(
            f"{data.name} varies only after its seventh digit, too little to be set against a "
            "distribution: subtract a common offset from both sides"
        )
    return SignedRoot(likelihood, partial(known.log_odds, sample)), likelihood


def misses(
    strength: Any,
    stress: Any,
    reliability: float,
    *,
    model: str | tuple[str, str],
    common_shape: bool = False,
    censored: tuple[Any, Any] = (False, False),
    confidence_level: float = 0.95,
) -> Mask:
    """Which of many simulated data sets get an interval that misses the true `reliability`.

    It decides as :meth:`ssr.Fit.confidence_interval` would, in a small fraction of the time, and
    so measures the coverage for a design of your own.

    Parameters
    ----------
    strength, stress, model, common_shape
        As for :func:`ssr.estimate`, but a sampled side has one data set to a row.
    reliability : float
        The true R, strictly between 0 and 1.
    censored : (array_like, array_like)
        Which of the strengths, and which of the stresses, are right-censored.
    confidence_level : float
        Of the two-sided interval.

    Returns
    -------
    ndarray of bool, of shape (rows, 2)
        Whether the interval lies wholly above the truth, and whether wholly below it.

    Examples
    --------
    >>> strengths = np.random.default_rng(1).normal(size=(4000, 5))
    >>> misses(strengths, 0, 0.5, model="normal", confidence_level=0.8).mean(axis=0).round(1)
    array([0.1, 0.1])
    """
    tail, _ = _interval.tails(confidence_level, "two-sided")
    reliability = _checks.single("reliability", _checks.probability("reliability", reliability))
    truth = special.logit(reliability)
    if not isinstance(censored, tuple | list | np.ndarray) or len(censored) != 2:
        raise ValueError("censored must be a pair of masks: the strength's, then the stress's")
    _units.shared(strength=strength, stress=stress)
    sides = read(strength, stress, model, common_shape, tuple(censored))
    shapes = {side.values.shape[:-1] for side in sides if isinstance(side, Observations)}
    if len(shapes) > 1 or len(min(shapes)) > 1:
        raise ValueError("strength and stress must be tables with equally many rows")
    with np.errstate(all="ignore"):
        method, _ = infer(sides, common_shape, for_limits=True)
        side = np.where(truth < method.odds, -1.0, 1.0)  # the interval holds the estimate
        missed, rows = np.zeros(len(side), dtype=bool), np.arange(len(side))
        if isinstance(method, SignedRoot):
            rows = method.doubtful(truth, tail, side)
        if rows.size:
            limit = method.limit(np.full(len(rows), tail), side[rows], rows)
            missed[rows] = side[rows] * (truth - limit) > 0
    return np.stack([missed & (side < 0), missed & (side > 0)], axis=1)
