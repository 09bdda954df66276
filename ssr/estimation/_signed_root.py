"""Confidence limits from the modified signed root of the likelihood ratio.

The signed root ``r`` is normal with an error of order ``1 / sqrt(n)``. Barndorff-Nielsen's
``r* = r + log(q / r) / r``, with the ``q`` of Fraser, Reid and Wu, brings that to ``1 / n**1.5``.
A censored observation moves with the parameters as a failure would, which is exact for a test
stopped at a set number of failures and an approximation for other censoring.

The greatest likelihood for a given R is also the most extreme R for a given likelihood. The second
form is used: ``r`` is always a small number, whereas the log odds may be 1 or 1e20.

A worked case: eight normal strengths (512, 478, 530, 495, 551, 467, 508, 523) against a load of 450
give R = 0.988. The 95% lower bound is where r* = -1.645.

1. At r = ±`_BRIDGE` the correction ``r* - r`` averages 0.343, so `_limit` first tries r = -1.988.
2. `_onto_contour` stretches a ray from the maximum until the log-likelihood has fallen by r² / 2.
3. `_extreme` takes `_newton` steps along that contour to its lowest odds, where the correction is
   0.352. Secants in r repeat steps 2 and 3, and end at r = -1.997.

There R = 0.840. This case also has an exact bound, 0.838, while r alone would claim 0.886.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from ssr._checks import Array, Mask, Rows
from ssr._search import secant_root
from ssr.estimation._interval_method import Method
from ssr.estimation._likelihood import Likelihood
from ssr.estimation._numerics import apply, eigen, length, outer
from ssr.estimation._odds import Odds

_BRIDGE = 0.05  # nearer to r = 0 than this, log(q / r) / r is mostly rounding error
_EXACT = 1e-7  # the last step of a walk along a contour, in standard errors
_ROUGH, _SCREEN = 0.02, 0.2  # the same, to choose among rival walks, and in `doubtful`
_ON_CONTOUR = 1e-9  # the relative error allowed in a point's signed root
_MOST_STEPS = 100  # of one walk
_LEAN = 1 / 4  # how much of the main heading goes into a ray that blames one spread
_TRUSTED = 1e-3  # a shorter step changes the odds by less than their own error
_NOISY = 1e-4  # below this length steps should shrink fast: one that does not is noise
_LEAST_BEND, _FLAT = 1e-7, 1e-4  # curvatures: the floor for a step, and for a correction
_SADDLE, _STEP_OFF = -1e-3, 0.2  # the curvature that marks a saddle, and the least step from it
_WORTHWHILE = 1e-8  # the gain in log-likelihood for which flat ground is walked
_FAR_OUT, _FAR_SLACK = 1000, 0.01  # log odds past underflow, and the tolerance that will do there
_FIRST_SHARE = 0.7  # of the limit's r*: where screening first looks
_AIM, _SAFE = 0.12, 0.05  # how far short of that r* it aims next, and must stay to be believed


class _Point(NamedTuple):
    """The constrained fit at one value of the signed root."""

    u: Array
    odds: Array
    correction: Array
    """``r* - r``, or NaN where the fit is too flat to have one."""


class SignedRoot(Method):
    """Higher-order likelihood inference on ``log_odds(parameters, rows[, tolerance])``."""

    name = "modified signed root r*"

    def __init__(self, likelihood: Likelihood, log_odds: Callable[..., Odds]) -> None:
        self.likelihood, self.log_odds = likelihood, log_odds
        self.odds, gradient, _ = self._odds(likelihood.zero, likelihood.rows)
        self.heading = gradient / length(gradient)[:, None]
        peak = likelihood.slopes(likelihood.zero, likelihood.rows)
        self.canonical = peak.canonical
        self.volume = np.sqrt(np.linalg.det(peak.information)) / np.linalg.det(peak.jacobian)

    def estimate(self) -> tuple[Array, Array]:
        odds = self.log_odds(self.likelihood.best, self.likelihood.rows, 1e-10).value
        return special.expit(odds), special.expit(-odds)

    def _limit(self, tail: Array, side: Array, rows: Rows) -> Array:
        z = -side * special.ndtri(tail)
        distinct, which = np.unique(rows, return_inverse=True)
        ends, twice = np.repeat([-_BRIDGE, _BRIDGE], len(distinct)), np.tile(distinct, 2)
        bridge = self._extreme(ends, ends[:, None] * self.heading[twice], twice)
        central = np.nan_to_num(bridge.correction.reshape(2, -1).mean(axis=0))[which]
        # Either sample's spread could take the blame, so each leads a search of its own as well.
        wider = np.moveaxis(self.likelihood.basis[rows][:, 1::2], 1, 0) * np.sign(z)[:, None]
        blamed = np.nan_to_num(wider / length(wider)[..., None]) + _LEAN * self.heading[rows]
        rays, odds = np.concatenate([self.heading[rows][None], blamed]), np.empty(len(rows))

        def excess(r: Array, at: Rows) -> Array:
            out = np.copysign(np.maximum(np.abs(r), _BRIDGE), r)
            point, ends = self._farthest(out, out[:, None] * rays[:, at], rows[at])
            rays[:, at] = ends / out[:, None]
            odds[at] = point.odds + (self.odds[rows[at]] - point.odds) * (1 - r / out)
            # Where the constrained fit forks in two, q is infinite and r* would claim too much.
            # So it may widen the interval that the central correction gives, but not narrow it.
            caution = np.fmax(np.sign(out) * (central[at] - point.correction), 0)
            miss = r + central[at] - np.where(r == out, np.sign(r) * caution, 0) - z[at]
            return np.where(np.abs(miss) < _slack(odds[at]), 0, miss)

        secant_root(excess, z - central, _EXACT, stride=1.0)
        return odds

    def doubtful(self, truth: float, tail: float, side: Array) -> Rows:
        """The rows where a rough constrained fit, short of the limit, does not reach `truth`."""
        z, rows = -special.ndtri(tail), self.likelihood.rows
        size, rays = np.full(len(rows), _FIRST_SHARE * z), self.heading
        for _ in range(2):
            r = side[rows] * np.fmax(size, _BRIDGE)
            point = self._extreme(r, r[:, None] * rays, rows, tolerance=_SCREEN)
            spare = z - side[rows] * (r + point.correction)
            still = ~((side[rows] * (point.odds - truth) > 0) & (spare > _SAFE))
            size = (np.abs(r) + np.clip(spare - _AIM, -1, 1))[still]
            rows, rays = rows[still], (point.u / r[:, None])[still]
            if not rows.size:
                break
        return rows

    def _odds(self, u: Array, rows: Rows) -> Odds:
        found = self.log_odds(self.likelihood.parameters(u, rows), rows)
        basis = self.likelihood.basis[rows]
        return Odds(found.value, apply(basis.mT, found.gradient), basis.mT @ found.hessian @ basis)

    def _onto_contour(self, u: Array, r: Array, rows: Rows) -> Array:
        """Stretch each `u` until its signed root is `r`."""

        def excess(log_stretch: Array, at: Rows) -> Array:
            reached = self.likelihood.value(u[at] * np.exp(log_stretch)[:, None], rows[at])
            deviance = 2 * np.maximum(self.likelihood.top[rows[at]] - reached, 0)
            return np.asarray(np.log(deviance / r[at] ** 2) / 2)

        stretch = secant_root(excess, np.zeros(len(r)), _ON_CONTOUR, stride=1.0)
        return np.asarray(u * np.exp(stretch)[:, None])

    def _farthest(self, r: Array, starts: Array, rows: Rows) -> tuple[_Point, Array]:
        """The best of several rough searches, made exact, and where each should start next time."""
        tries, each = len(starts), np.arange(len(r))
        rays = np.concatenate(starts)
        rough = self._extreme(np.tile(r, tries), rays, np.tile(rows, tries), _ROUGH)
        ends = rough.u.reshape(starts.shape)
        winner = np.fmax(np.sign(r) * rough.odds.reshape(tries, -1), -np.inf).argmax(axis=0)
        point = self._extreme(r, ends[winner, each], rows)
        ends[winner, each] = point.u
        stranded = np.isnan(rough.correction).reshape(tries, -1)  # flat ground is a poor start
        stranded[winner, each] = np.isnan(point.correction)
        return point, np.where(stranded[..., None], starts, ends)

    def _extreme(self, r: Array, start: Array, rows: Rows, tolerance: float = _EXACT) -> _Point:
        """Walk the likelihood's contour to its highest odds (r > 0) or its lowest (r < 0)."""
        best = _Point(start.copy(), np.full(len(r), np.nan), np.full(len(r), np.nan))
        move, reach, at = np.zeros_like(start), np.abs(r), np.arange(len(r))
        for _ in range(_MOST_STEPS):
            trial = self._onto_contour(best.u[at] + move[at], r[at], rows[at])
            odds, size = self._odds(trial, rows[at]), length(move[at])
            retreats = (np.sign(r[at]) * (odds.value - best.odds[at]) < 0) & (size > _TRUSTED)
            kept = np.isfinite(odds.value) & ~retreats
            new, going = at[kept], np.ones(len(at), dtype=bool)
            reach[at] = np.where(kept, np.maximum(reach[at], 2 * size), size / 4)
            best.u[new], best.odds[new] = trial[kept], odds.value[kept]
            move[new], best.correction[new], going[kept] = self._newton(
                trial[kept], r[new], odds.gradient[kept], odds.hessian[kept], rows[new]
            )
            move[at] *= np.minimum(1, reach[at] / length(move[at]))[:, None]
            going &= ~((size > 0) & (size < _NOISY) & kept & (length(move[at]) > size / 2))
            at = at[going & (length(move[at]) > np.maximum(tolerance, _slack(best.odds[at])))]
            if not at.size:
                break
        return best

    def _newton(
        self, u: Array, r: Array, gradient: Array, hessian: Array, rows: Rows
    ) -> tuple[Array, Array, Mask]:
        """The step along the contour, the correction to `r` here, and whether the step matters."""
        score, information, canonical, jacobian = self.likelihood.slopes(u, rows)
        normal = score / length(score)[:, None]
        along = np.eye(self.likelihood.size) - outer(normal, normal)
        multiplier = (np.sign(r) * length(score) / length(gradient))[:, None]
        nuisance = along @ (information - multiplier[:, None] * hessian) @ along
        values, vectors = eigen(nuisance + outer(normal, normal))
        pull = apply(vectors.mT, apply(along, multiplier * gradient))
        steps = pull / np.maximum(np.abs(values), _LEAST_BEND)
        # Symmetrical data start on a saddle, where nothing pulls: step off it.
        steps = np.copysign(np.maximum(np.abs(steps), _STEP_OFF * (values < _SADDLE)), steps)

        departure = jacobian @ along + outer(self.canonical[rows] - canonical, normal)
        q = np.abs(np.linalg.det(departure) * self.volume[rows]) / np.sqrt(values.prod(axis=1))
        correction = np.log(q / np.abs(r)) / r
        flat = np.abs(values).min(axis=1) < _FLAT  # as when an inverse Gaussian's mean runs away
        correction[flat | ~np.isfinite(correction)] = np.nan
        return apply(vectors, steps), correction, ~flat | ((pull * steps).sum(axis=1) > _WORTHWHILE)


def _slack(odds: Array) -> Array:
    """How roughly a search may end: far past underflow, its last digits change nothing."""
    return np.where(np.abs(odds) > _FAR_OUT, _FAR_SLACK, 0)
