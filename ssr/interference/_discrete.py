"""Pairs with a discrete side or a fixed number: a sum over its values of the other side's tails.

A *lattice* of whole numbers may be too wide to sum term by term. It is cut into panels and refined
as an integral is, with Romberg's extrapolation from evenly spaced terms in place of a quadrature.
"""

from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from ssr._checks import Array, Mask, Rows
from ssr.interference import _continuous
from ssr.interference._continuous import TINY
from ssr.interference._laws import EXACT, Law
from ssr.interference._mesh import FARTHEST, Panels, blame_for_total, mesh, refine
from ssr.interference._rule import RULE, densities
from ssr.interference._system import System


def _romberg(steps: list[int]) -> Array:
    """Weights of 33 evenly spaced terms, as polynomials in one over the square of their spacing.

    The trapezoid sum of every h-th term of a smooth series is nearly a polynomial in h squared
    (Euler and Maclaurin). So a few such sums extrapolate to h = 1, as Romberg's do to h = 0.
    """
    weights = np.zeros((6, 33))
    for step in steps:
        trapezoid = step * (np.arange(33) % step == 0) * np.r_[0.5, np.ones(31), 0.5]
        lagrange = Polynomial.fromroots([other**2 for other in steps if other != step])
        lagrange /= lagrange(step**2)
        weights[: len(steps)] += np.outer(lagrange.coef.astype(float), trapezoid)
    return weights


_FINE, _COARSE = _romberg([1, 2, 4, 8, 16, 32]), _romberg([2, 4, 8, 16, 32])


def interfere(strength: list[Law], stress: list[Law], system: System) -> Array:
    """Failure probability, reliability, the smaller one's error and each side's mass, by row."""
    rows, over_stress = len(system.fatal), stress[0].discrete
    law, other = (stress[0], strength) if over_stress else (strength[0], stress)
    other_total = np.ones(rows)

    def terms(row: Rows, z: Array, mass: Array) -> Array:
        """Given each value: the chances of failing and of holding, and their error. Its mass."""
        x = law.loc[row] + law.scale[row] * z
        fails, holds, error, total = _tails(other, row, x, just_below=not over_stress)
        other_total[row], parts = total, system.take(row)
        if over_stress:
            fails, holds, slope = parts.chances(fails, holds)
            error = error * slope
        else:
            fails, holds = holds, fails
            if not system.single.all():  # the mass of the system's own strength at each value
                tails = _tails([law], np.tile(row, 2), np.append(np.nextafter(x, -np.inf), x))
                below, above, _ = parts.chances(*tails[:2].reshape(2, 2, -1))
                mass = np.where(below[0] < 0.5, below[1] - below[0], above[0] - above[1]).clip(0)
        return np.array([fails, holds, error, mass])

    if law.kind == "atoms":
        row = np.repeat(np.arange(rows), len(law.breaks))
        *chances, mass = terms(row, np.tile(law.breaks, rows), np.tile(law.weight, rows))
        found = np.array([np.bincount(row, p * mass) for p in (*chances, 1)])
    else:

        def measure(panels: Panels) -> tuple[Array, ...]:
            k, used, weights = _lattice_rule(panels, law)
            values, row = np.zeros((4, *k.shape)), panels.row[used.nonzero()[0]]
            if row.size:
                values[:, used] = terms(row, k[used], _mass(law, k[used], row))
            most = np.where(np.isinf(panels.stop - panels.start), 1, values[:2].max(axis=2))
            values[:3] *= values[3]
            sums, errors = np.einsum("vpn,wpn->wpv", values, weights)
            return sums, np.abs(errors), most.T

        def judge(panels: Panels, sums: Array, errors: Array, most: Array) -> tuple[Array, Array]:
            row, found = panels.row, np.array([panels.total(s, rows) for s in sums.T])
            small = np.maximum(found[:2].min(axis=0), TINY)
            smaller = np.arange(len(row)), found[:2].argmin(axis=0)[row]
            blame = (errors[smaller] + errors[:, 3] * (most[smaller] + small[row])) / small[row]
            blame += blame_for_total(panels, found[3], errors[:, 3])
            found[2] += small * panels.total(blame, rows)
            return found.T, blame

        near = np.hstack(_continuous.places(other)).real - law.loc[:, None]
        found = refine(_lattice_mesh(law, near / law.scale[:, None]), measure, judge, whole=True).T
    totals = [other_total, found[3]] if over_stress else [found[3], other_total]
    return np.column_stack([*(found[:3] / found[3]), *totals])


def _tails(side: list[Law], row: Rows, x: Array, just_below: bool = False) -> Array:
    """P(side <= x), P(side > x), the smaller one's error and the total, for each `x` of a `row`.

    Where a CDF might jump at `x`, it is read `just_below` if the jump is to count as above.
    """
    if side[0].kind == "atoms":
        weight, count = side[0].weight, _count(side[0], row, x)
        below, above = np.append(0, weight).cumsum(), np.append(weight, 0)[::-1].cumsum()[::-1]
        return np.array([below[count], above[count], np.zeros(len(x)), np.ones(len(x))])
    if not all(law.trusted for law in side):
        return _accumulated_tails(side, row, x)
    tails, error = own_tails(side, row, x, just_below), np.zeros(len(x))
    for law in side:
        error += law.weight * law.floor
        if law.family in EXACT:  # what rounding z does to the tails
            z = (x - law.loc[row]) / law.scale[row]
            moment = np.nan_to_num(np.abs(z) * np.exp(law.at(z[:, None], row)[:, 0]))
            error += law.weight * 1e-16 * moment * (z > law.low[row])
    return np.array([*tails, error, np.abs(tails).sum(axis=0)])


def own_tails(side: list[Law], row: Any, x: Array, just_below: bool = False) -> Array:
    """The first two of those, from each law's own `tails`."""
    found = np.zeros((2, len(x)))
    for law in side:
        z = _count(law, row, x) - 1 if law.discrete else (x - law.loc[row]) / law.scale[row]
        if law.kind == "cdf" and just_below:
            z = np.nextafter(z, -np.inf * law.scale[row])
        tails = np.array([law.tail(z[:, None], row, upper)[:, 0] for upper in (False, True)])
        found += law.weight * np.where(law.scale[row] > 0, tails, tails[::-1])
    return found


def _accumulated_tails(side: list[Law], row: Rows, x: Array) -> Array:
    """Lay out each row's points in order, find the mass in each slot between them, and add up."""
    present, row = np.unique(row, return_inverse=True)
    side, order = [law.take(present) for law in side], np.lexsort((x, row))
    law, column = side[0], np.empty_like(row)
    column[order] = np.arange(len(x)) - np.searchsorted(row[order], row[order])
    points = np.full((len(present), column.max() + 1), -np.inf)
    points[row, column] = x
    points = np.maximum.accumulate(points, axis=1)
    rows, slots = len(points), points.shape[1] + 1

    def measure_lattice(panels: Panels) -> tuple[Array, Array]:
        k, used, weights = _lattice_rule(panels, law)
        values = np.zeros_like(k)
        values[used] = _mass(law, k[used], panels.row[used.nonzero()[0]])
        mass, error = (values * weights).sum(axis=2)
        return mass.clip(0), np.abs(error)

    def measure_density(panels: Panels) -> tuple[Array, Array]:
        (density,) = densities(panels, side)
        return density.values @ RULE[:, 0], density.error

    def judge(panels: Panels, mass: Array, error: Array) -> tuple[Array, Array]:
        cell = panels.row * slots + panels.slot
        table = np.array([np.bincount(cell, v, rows * slots) for v in (mass, error)], float)
        table = table.reshape(2, rows, slots)
        total = table[0].sum(axis=1) + TINY
        table /= total[:, None]
        below, below_error = table.cumsum(axis=2)[..., :-1]
        above, above_error = table[..., ::-1].cumsum(axis=2)[..., -2::-1]
        weight = np.zeros((rows, slots))
        weight[:, :-1] += 1 / np.maximum(below, TINY)
        weight[:, 1:] += 1 / np.maximum(above, TINY)
        lost = blame_for_total(panels, total, error)
        bound = below_error * above + above_error * below
        bound += panels.total(lost, rows)[:, None] * np.minimum(below, above)
        bound += max(law.floor for law in side)
        found = np.broadcast_arrays(below, above, bound, total[:, None])
        return np.stack(found, axis=2), error / total[panels.row] * weight.ravel()[cell] + lost

    if law.kind == "lattice":
        counts = _count(law, (slice(None), None), points)
        panels = _lattice_mesh(law, counts[:, :0], counts)
        found = refine(panels, measure_lattice, judge, whole=True)
    else:
        panels, side = _continuous.mesh_through(side, points)
        found = refine(panels, measure_density, judge)
    return found[row, column].T


def _count(law: Law, row: Any, x: Array) -> Any:
    """The index of the first value above `x`, where a tie is one between rounded numbers."""
    loc, scale = law.loc[row], law.scale[row]
    if law.kind == "atoms":
        guess = np.searchsorted(law.breaks, (x - loc) / scale, "right")
        last, next_ = np.append(-np.inf, law.breaks)[guess], np.append(law.breaks, np.inf)[guess]
    else:
        last = np.floor((x - loc) / scale)
        guess = next_ = last + 1
    return guess + (loc + scale * next_ <= x) - (loc + scale * last > x)


def _mass(law: Law, k: Array, row: Rows) -> Array:
    return np.nan_to_num(law.at(k[:, None], row)[:, 0], posinf=0)


def _lattice_mesh(law: Law, hints: Array, points: Array | None = None) -> Panels:
    """Panels of the whole numbers from each `start` up to, but without, its `stop`."""

    def whole(k: Array) -> Any:
        return np.clip(np.ceil(k), -FARTHEST, FARTHEST).astype(complex)

    hints = np.concatenate([law.landmarks(), hints], axis=1)
    hints = np.clip(hints, law.low[:, None], law.high[:, None] + 1)
    anchors = whole(law.corners()[:, :1])
    top = np.where(np.isfinite(law.high), law.high + 1, anchors[:, 0].real + 1)[:, None]
    hints = whole(np.concatenate([hints, law.corners(), top], axis=1))
    return mesh(anchors, hints, None if points is None else whole(points), whole=True)


def _lattice_rule(panels: Panels, law: Law) -> tuple[Array, Mask, Array]:
    """Up to 64 values of each panel, which of them are used, and weights for its sum and error.

    The first 33 are evenly spaced, and the rest are what they leave over at the end. So a panel
    of up to 64 values is summed exactly.
    """
    endless = np.isinf(panels.stop - panels.start)
    start = np.where(panels.start > -np.inf, panels.start, 33 * panels.stop - 1)
    stop = np.where(panels.stop < np.inf, panels.stop, 33 * panels.start + 1)
    step, rest = np.divmod((stop - start - 1)[:, None], 32)
    offsets = np.hstack([step * np.arange(33), 32 * step + np.arange(1, 32)])
    k = (panels.anchor.real + start)[:, None] + offsets

    weights = np.zeros((2, *k.shape))
    powers = step * np.maximum(step, 1) ** (-2.0 * np.arange(6))
    weights[..., :33] = powers @ _FINE, (step > 1) * powers @ (_FINE - _COARSE)
    weights[0, :, 0] += np.where(step[:, 0] > 0, 0.5, 1)
    weights[0, :, 32] += np.where(step[:, 0] > 0, 0.5, 0)
    weights[0, :, 33:] = np.arange(31) < rest
    weights[1, endless] = 100 * weights[0, endless]  # what lies beyond is in doubt
    used = (weights[0] != 0) & (k >= law.low[panels.row, None]) & (k <= law.high[panels.row, None])
    return k, used, weights
