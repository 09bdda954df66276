"""The Clenshaw-Curtis rule on a panel, and a density at its nodes.

The rule integrates the polynomial through the values at Chebyshev points. That polynomial also
gives the integral up to each node, and its last Chebyshev coefficients estimate the error. It
is seldom worse than Gauss's (Trefethen, "Is Gauss quadrature better than Clenshaw-Curtis?").

A panel is the image of 0 < t < 1. The distance from its anchor is

- ``start * (stop / start)**t`` on a *closed* panel, so that a power of the distance is smooth;
- in proportion to t on one that is *open* at its anchor, and to 1 / t on one open at infinity.

Here t runs from the open end, but the nodes are always listed from left to right.

A worked case: near 0, a gamma density of shape 1/2 is about ``x**-0.5 / √π``.

1. On the closed panel from 0.01 to 1, x is ``0.01 * 100**t``. `densities` multiplies by dx/dt and
   gets a multiple of ``10**t``, which is so smooth that `RULE` integrates it to rounding error.
2. On the open panel from 0 to 0.01, x is ``0.01 * t``, and the integrand is still infinite at
   t = 0. `_lump` measures its power of t from three nodes, and integrates that power exactly.
3. Shift the density to start at 1, and no float is nearer its end than 2e-16, though 2e-8 of the
   mass is. `_near_end` asks a little farther in, and corrects by the power of the depth.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ssr._checks import Array, Rows
from ssr.interference._laws import Law
from ssr.interference._mesh import FARTHEST, Panels, gap

_NODES = 29
_ERROR_TERMS = 4  # the last coefficients: two of each parity, in case one vanishes by chance
_X = chebyshev.chebpts2(_NODES)

# The values at the nodes, times each of these matrices, give:
_SERIES = np.linalg.inv(chebyshev.chebvander(_X, _NODES - 1))  # (transposed) the coefficients,
RUNNING = chebyshev.chebval(_X, chebyshev.chebint(_SERIES, lbnd=-1)) / 2  # integrals to each node,
_DERIVATIVE = chebyshev.chebval(_X, chebyshev.chebder(_SERIES)) * 2  # derivatives there,
RULE = np.column_stack([RUNNING[:, -1], _SERIES[-_ERROR_TERMS:].T / 2])  # the integral and errors.

_CLOSED, _OPEN_LEFT, _OPEN_RIGHT = range(3)
_T = (_X + 1) / 2
_LEAST_T = 1e-14  # the end node stops just short of an open end
_LOG_T = np.log(np.maximum(_T, _LEAST_T))
# For each form of panel, the s in ``distance = base * exp(rate * s)``, and log |ds/dt|.
_S = np.array([_T, _LOG_T, _LOG_T[::-1]])
_LOG_S_SLOPE = np.array([0 * _T, -_LOG_T, -_LOG_T[::-1]])

_STEP = 4  # floats: a point this far inside an end or an edge cannot round back across it
_PROBES = np.array([1, 64, 9.25, 1.75, 4.25])  # depths inside an end, in such steps
_NEAR_END = 1e11  # steps; deeper than this, rounding a node moves a power of the depth very little
_MISFIT_MARGIN = 20  # the doubt in a corrected density, over the misfit that the probes show
_DRIFT_MARGIN, _DEEP_DRIFT = (
    10,
    0.2,
)  # the doubt in a lump, over the drift in its power: see `_lump`
_MOST_DRIFT = 0.1  # of the power: with more, the integrand is no power of t


class Density(NamedTuple):
    """A side's density as an integrand over t, with a line for each panel."""

    values: Array
    error: Array  # of their integral
    lumped: Array  # 1 where the integral is known, but not how it is spread over the panel


def error_of(sums: Array) -> Array:
    """The error of an integral, from the values times `RULE`."""
    return np.asarray(np.abs(sums[:, 1:]) @ np.ones(_ERROR_TERMS))


def densities(panels: Panels, *sides: list[Law]) -> list[Density]:
    """Each side's density at the nodes of the panels."""
    near, far = panels.reach()
    rightward, closed = panels.stop > 0, (near > 0) & (far < np.inf)
    form = np.where(closed, _CLOSED, np.where(rightward == (near == 0), _OPEN_LEFT, _OPEN_RIGHT))
    base = np.where(form == _OPEN_LEFT, panels.stop, panels.start)
    length = np.where(closed, np.log1p((far - near) / near), 1)
    rate = length * np.where(np.where(closed, rightward, near == 0), 1, -1)
    exponent = rate[:, None] * _S.take(form, axis=0)
    distance = base[:, None] * np.exp(exponent)
    log_jacobian = exponent + _LOG_S_SLOPE.take(form, axis=0)
    log_jacobian += np.log(np.abs(base) * length)[:, None]

    results = []
    for side in sides:
        values, doubt = np.zeros(distance.shape), np.zeros(len(distance))
        for law in side:
            inside = panels.within(*np.sort(law.ends, axis=0))
            if inside.any():
                some = slice(None) if inside.all() else np.flatnonzero(inside)
                covered = panels.take(some)
                part, misfit = _integrand(law, covered, distance[some], log_jacobian[some])
                values[some] += part
                doubt[some] += misfit
        sums = values @ RULE
        error = error_of(sums)
        if (broken := ~np.isfinite(sums[:, 0])).any():  # the formula overflowed at some nodes
            values[broken] = np.nan_to_num(values[broken], posinf=0)
            error[broken] = values[broken].max(axis=1) * (1 + 1 / length[broken])
        lumped = _lump(values, error, form)
        doubtful = np.flatnonzero(doubt)
        error[doubtful] += doubt[doubtful] * (values[doubtful] @ RULE[:, 0])
        results.append(Density(values, error, lumped))
    return results


def _integrand(
    law: Law, panels: Panels, distance: Array, log_jacobian: Array
) -> tuple[Array, Array]:
    """One law's share of the integrand on panels inside its support, and its relative doubt."""
    row, scale, doubt = panels.row, law.scale[panels.row, None], np.zeros(len(distance))
    z = distance + gap(panels.anchor, law.loc[row])[:, None]
    z /= scale
    if law.kind == "cdf":
        cdf = law.at(np.clip(z, law.low[row, None], law.high[row, None]), row)
        return law.weight * np.abs((cdf - cdf[:, :1]) @ _DERIVATIVE), doubt
    logs = log_jacobian + (np.log(law.weight) - np.log(np.abs(scale)))
    if law.kind == "steps":
        middle = z[:, [_NODES // 2]]  # it must not round back across the anchor, into another step
        middle += _STEP * np.spacing(np.abs(middle)) * np.sign(distance[:, :1] / scale)
        return np.exp(logs + law.at(middle, row)), doubt

    above_low = np.minimum(z[:, 0], z[:, -1]) - law.low[row]
    below_high = law.high[row] - np.maximum(z[:, 0], z[:, -1])
    upper = (below_high < above_low).astype(np.intp)
    end = np.where(upper, law.high[row], law.low[row])
    step = np.maximum(_STEP * np.spacing(np.abs(end)), 1 / FARTHEST)
    close = np.flatnonzero(np.minimum(above_low, below_high) < _NEAR_END * step)
    if not close.size:
        logs += law.at(z, row)
        return np.exp(logs, out=logs), doubt

    offset = gap(panels.anchor[close], law.ends[upper[close], row[close]])[:, None]
    inward = np.where(upper, -step, step)[close, None]
    depth = np.abs(offset + distance[close])
    z[close], correction, misfit = _near_end(law, row[close], end[close, None], inward, depth)
    logs[close] += correction
    values = np.exp(logs + law.at(z, row))
    weighted = values[close] * RULE[:, 0]
    doubt[close] = np.nan_to_num((weighted * misfit).sum(axis=1) / weighted.sum(axis=1))
    return values, doubt


def _near_end(law: Law, row: Rows, end: Array, step: Array, depth: Array) -> tuple[Array, ...]:
    """Where to ask for the log density at `depth` inside an `end`, what to add, and its doubt.

    The true place is not a float, and the density may be changing without limit. So we ask at the
    nearest float that is a `step` or more inside, and correct by a power of the depth. Two probes
    measure the power, and three more test it. Their misfit fades with the distance from the end.
    """
    scale = np.abs(law.scale[row, None])
    inside = np.copysign(np.maximum(depth / scale, np.abs(step)), step)
    z, probes = end + inside, end + step * _PROBES
    rise, run = np.diff(law.at(probes, row)), np.diff(np.log(np.abs(probes - end)))
    power = rise[:, :1] / run[:, :1]
    correction = power * (np.log(depth) - np.log(scale) - np.log(np.abs(z - end)))
    misfit = np.abs(rise - power * run).max(axis=1, keepdims=True)
    doubt = np.minimum(_MISFIT_MARGIN * misfit, 1) * step / inside  # at most the whole value
    return z, np.nan_to_num(correction, posinf=0, neginf=0), np.nan_to_num(doubt)


def _lump(values: Array, error: Array, form: Rows) -> Array:
    """Where an open panel's integrand rises without limit, integrate it as ``t**(power - 1)``.

    So mass is found that lies nearer the anchor, or farther out, than any float. The `values` and
    `error` are replaced where that is the better estimate, and those panels are marked.
    """
    lumped = np.zeros(len(values))
    rises = np.where(form == _OPEN_LEFT, values[:, 0] > values[:, 1], values[:, -1] > values[:, -2])
    if (rising := np.flatnonzero(rises & (form != _CLOSED))).size:
        # Two measures of the power, from the two nodes at the open end and the one at t = 1.
        nodes = np.where(form[rising, None] == _OPEN_LEFT, [0, 1, -1], [-1, -2, 0])
        three = values[rising[:, None], nodes]
        inner_power, power = 1 + np.diff(np.log(three)).T / np.diff(_LOG_T[[0, 1, -1]])[:, None]
        mass, drift = three[:, 2] / power, np.abs(inner_power - power)
        # The mass lies about 1 / power deep in log t, over which a drift acts quadratically.
        doubt = mass * drift * (_DRIFT_MARGIN + _DEEP_DRIFT / power**2)
        better = (drift < _MOST_DRIFT * power) & (doubt < error[rising])
        chosen = rising[better]
        values[chosen], error[chosen], lumped[chosen] = mass[better, None], doubt[better], 1
    return lumped
