"""The parametric intervals that are exact."""

import numpy as np
from scipy import special

from ssr._checks import Array, Rows
from ssr._search import secant_root
from ssr.estimation._families import Gumbel, Normal
from ssr.estimation._interval_method import Method
from ssr.estimation._known import Known
from ssr.estimation._likelihood import Likelihood


class RatioOfMeans(Method):
    """Two exponentials: the odds are the ratio of the means, whose estimate is F-distributed."""

    def __init__(self, likelihood: Likelihood) -> None:
        (strength, pair), (stress, other) = likelihood.fitted()
        self.odds = strength.carry(pair[:, :1], stress, likelihood.rows)[:, 0] - other[:, 0]
        self.failures = strength.failures, stress.failures
        cut = strength.censored.any() or stress.censored.any()
        self.name = "F, on the numbers of failures" if cut else "exact F"

    def _limit(self, tail: Array, side: Array, rows: Rows) -> Array:
        n, m = (failures[rows] for failures in self.failures)
        n, m = np.where(side < 0, (m, n), (n, m))
        return np.asarray(self.odds[rows] - side * (beta_odds(n, m, tail) - np.log(n / m)))


class ChiSquare(Method):
    """One exponential: R moves one way with its mean, whose limits are those of a gamma total."""

    def __init__(self, likelihood: Likelihood, known: Known) -> None:
        ((self.sample, self.pair),), self.known = likelihood.fitted(), known
        self.odds = known.log_odds(self.sample, self.pair, likelihood.rows).value
        cut = self.sample.censored.any()
        self.name = "chi-square, on the number of failures" if cut else "exact chi-square"

    def _limit(self, tail: Array, side: Array, rows: Rows) -> Array:
        n, pair = self.sample.failures[rows], self.pair[rows]
        raises_mean = side == self.known.sign
        total = np.where(raises_mean, special.gammaincinv(n, tail), special.gammainccinv(n, tail))
        pair[:, 0] += np.log(n / total)
        return self.known.log_odds(self.sample, pair, rows).value


class Pivot(Method):
    """A location and a spread against a number, which lies k fitted spreads from the location.

    R depends only on w, the same distance in the true parameters. If s is the fitted spread over
    the true one, then ``w = centre(s) + noise``, and neither s nor the noise depends on anything
    unknown. So the limits of w are the quantiles of that sum, here a mixture over a grid of s:
    each node costs a pass over the sample, so one grid serves every step of every search.

    - Normal: n s² is chi-square, the centre is k s, and the noise is normal with variance 1 / n.
      This is the noncentral t interval.
    - Weibull, with r failures and standardised logarithms a: given these, s has the density
      ``s**(r - 2) exp(s Σ a) / T**r``, where the sum is over the failures and ``T = Σ exp(s a)``.
      The centre is ``k s - log T``, and the noise is the logarithm of a gamma variable of shape r
      (Lawless 1975, Technometrics 17, 255-261). The Gumbel is its mirror image.
    """

    def __init__(self, likelihood: Likelihood, known: Known) -> None:
        ((sample, pair),) = likelihood.fitted()
        self.odds = known.log_odds(sample, pair, likelihood.rows).value
        self.family, self.normal = sample.family, isinstance(sample.family, Normal)
        self.name = "exact noncentral t" if self.normal else "exact conditional (Lawless)"
        self.sign, self.mirror = known.sign, -1 if isinstance(self.family, Gumbel) else 1
        self.count = r = sample.failures[:, None]
        k = self.mirror * sample.depth(known.place(sample, likelihood.rows), pair)

        # The centres of neighbouring nodes must be closer than the noise is wide.
        u = np.linspace(-4, 2.3, 100 + int(25 * min(np.abs(k).max(), 200)))
        s = np.exp(2 * np.sinh(u) / np.sqrt(r))
        log_weight, self.centre = (r - 1) * np.log(s) + np.log(np.cosh(u)), k * s
        if self.normal:
            log_weight -= r * s**2 / 2
        else:
            a = self.mirror * sample.depth(sample.t, pair)
            top = a.max(axis=1, keepdims=True)
            totals = [np.exp(each[:, None] * (a - top)) @ sample.weight for each in s.T]
            log_total = np.log(totals).T + s * top
            log_weight += s * ((a * ~sample.censored) @ sample.weight)[:, None] - r * log_total
            self.centre -= log_total
        self.weight = special.softmax(log_weight, axis=1)

    def _limit(self, tail: Array, side: Array, rows: Rows) -> Array:
        upper = side * self.sign * self.mirror < 0  # which limit of w this is
        centre, weight, r = self.centre[rows], self.weight[rows], self.count[rows]
        mean = (weight * centre).sum(axis=1, keepdims=True)
        width = np.sqrt((weight * (centre - mean) ** 2).sum(axis=1, keepdims=True) + 1 / r)
        offset, z = mean + (0 if self.normal else np.log(r)), special.ndtri(tail)

        def excess(score: Array, at: Rows) -> Array:
            noise, up = offset[at] + width[at] * score[:, None] - centre[at], upper[at]
            if self.normal:
                beyond = special.ndtr(np.where(up[:, None], -noise, noise) * np.sqrt(r[at]))
            else:
                beyond = np.exp(noise)
                beyond[up] = special.gammaincc(r[at][up], beyond[up])
                beyond[~up] = special.gammainc(r[at][~up], beyond[~up])
            found = special.ndtri(np.minimum((weight[at] * beyond).sum(axis=1), 1))
            return np.asarray(np.where(up, -1, 1) * (found - z[at]))

        score = secant_root(excess, np.where(upper, -z, z), 1e-11, stride=3.0)
        w, b = self.mirror * (offset[:, 0] + width[:, 0] * score), np.zeros(len(rows))
        return self.sign * (self.family.log_tail(w, b, True) - self.family.log_tail(w, b, False))


def beta_odds(a: Array, b: Array, tail: Array) -> Array:
    """The log odds of a beta quantile, with its digits kept at both ends."""
    return np.asarray(np.log(special.betaincinv(a, b, tail) / special.betainccinv(b, a, tail)))
