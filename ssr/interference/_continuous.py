"""Integrals of densities, by the Clenshaw-Curtis rule on each panel.

Distribution functions are built up from the density, from both ends, as sums of positive terms.
So they are accurate in both tails even where scipy's own are one minus something.
"""

from dataclasses import replace

import numpy as np
from numpy.polynomial import chebyshev

from ssr._checks import Array
from ssr.interference._laws import Law, Side
from ssr.interference._mesh import Index, Panels, Places, gap, mesh, refine
from ssr.interference._system import System

TINY = 1e-290  # smaller probabilities are wanted only to an absolute accuracy

_NODES = 29
_X = chebyshev.chebpts2(_NODES)
_SERIES = np.linalg.inv(chebyshev.chebvander(_X, _NODES - 1))
# Times the values at the nodes, these give the integral up to each node, and the derivative.
_RUNNING = chebyshev.chebval(_X, chebyshev.chebint(_SERIES, lbnd=-1)) / 2
_DERIVATIVE = chebyshev.chebval(_X, chebyshev.chebder(_SERIES)) * 2
# The whole integral, then the last terms of the Chebyshev series, whose size bounds its error.
_RULE = np.column_stack([_RUNNING[:, -1], _SERIES[-4:].T / 2])

_FRACTION = (_X + 1) / 2
_LOG = np.log(np.maximum(_FRACTION, 1e-14))  # stops just short of an anchor, or of infinity
_EXPONENTS = np.array([_FRACTION, _LOG, _LOG[::-1]])  # for a panel closed, open left, open right
_STRETCH = np.array([0 * _LOG, -_LOG, -_LOG[::-1]])


def interfere(strength: Side, stress: Side, system: System) -> Array:
    """Failure probability, reliability, the smaller one's error and each side's mass, by row."""
    rows, single = len(system.fatal), system.single.all()
    unit = _unit(strength[0], stress[0])
    strength, stress = _rescale(strength, unit), _rescale(stress, unit)

    def measure(panels: Panels) -> tuple[Array, ...]:
        # Throughout, f is the density of strength and g that of stress.
        (f, f_error, f_lump), (g, g_error, g_lump) = _densities(panels, strength, stress)
        running = f @ _RUNNING
        mass = running[:, -1].copy()
        np.minimum(np.abs(running, out=running), mass[:, None], out=running)
        sums = g @ _RULE
        if single:  # the result is linear in the strength's CDF, so the nodes need not be kept
            running, g = running[:, [0, -1]], np.stack([sums, (running * g) @ _RULE], axis=1)
        return running, mass, f_error, g, sums[:, 0], g_error, f_lump + g_lump

    def judge(panels: Panels, *data: Array) -> tuple[Array, Array]:
        running, f_mass, f_error, g, g_mass, g_error, lumps = data
        row = panels.row
        f_total, g_total = (panels.total(mass, rows) + TINY for mass in (f_mass, g_mass))
        before, after = panels.around(f_mass)
        below = (before[:, None] + running) / f_total[row, None]
        above = (after[:, None] + (f_mass[:, None] - running)) / f_total[row, None]
        fails, holds, slope = system.take((row, None)).chances(below, above)
        if single:
            within = g[:, 1] / f_total[row, None]
            failing, holding = below[:, :1] * g[:, 0] + within, above[:, :1] * g[:, 0] - within
        else:
            failing, holding = (fails * g) @ _RULE, (holds * g) @ _RULE
        failure, reliability = (panels.total(p[:, 0], rows) for p in (failing, holding))

        # What each panel's errors do to the smaller of the two: that of the product, that of g,
        # the doubt over where in a lump its mass lies, and that of f through the CDF elsewhere.
        sound, small = (failure < reliability)[row], np.minimum(failure, reliability)
        most = np.where(sound, fails[:, -1], holds[:, 0])
        least = np.where(sound, fails[:, 0], holds[:, -1])
        error = np.abs(np.where(sound[:, None], failing, holding)[:, 1:]) @ np.ones(4)
        error += g_error * (most + (small / g_total)[row]) + lumps * g_mass * np.abs(most - least)
        pull = slope.max(axis=1) * g_mass
        earlier, later = panels.around(pull * below[:, -1])[0], panels.around(pull * above[:, 0])[1]
        error += f_error / f_total[row] * (earlier + pull + later)

        blame = error / np.maximum(small, TINY)[row]
        blame += missing(panels, f_total, f_error) + missing(panels, g_total, g_error)
        bound = panels.total(blame, rows) * np.maximum(small, TINY)
        found = np.array([failure, reliability, bound]) / g_total
        return np.column_stack([*found, f_total, g_total]), blame

    found = refine(mesh(*places(strength + stress)), measure, judge)
    found[:, 2] += floor(strength + stress)
    return found


def mesh_through(side: Side, points: Array) -> tuple[Panels, Side]:
    """A mesh with an edge at each of `points`, and the side in that mesh's unit."""
    unit = _unit(side[0], side[0])
    side = _rescale(side, unit)
    return mesh(*places(side), np.clip(points / unit[:, None], -1e280, 1e280).astype(complex)), side


def measure_mass(panels: Panels, side: Side) -> tuple[Array, Array]:
    """The probability of each panel, and its error."""
    ((values, error, _),) = _densities(panels, side)
    return values @ _RULE[:, 0], error


def missing(panels: Panels, total: Array, error: Array) -> Array:
    """Blame for a total that is not yet known well, or is further from 1 than errors explain.

    Probability that is missing could be anywhere, so all panels share the blame for it.
    """
    unexplained = np.clip(np.abs(total - 1) - 10 * panels.total(error, len(total)), 0, 1)
    return error / 20 + unexplained[panels.row] / np.bincount(panels.row)[panels.row]


def places(side: Side) -> tuple[Places, Places]:
    """The corners and the landmarks of all the laws."""
    corners = [law.place(law.corners()) for law in side]
    landmarks = [law.place(law.landmarks()) for law in side]
    return np.concatenate(corners, axis=1), np.concatenate(landmarks, axis=1)


def floor(side: Side) -> float:
    """A law known only by its CDF cannot show a smaller probability than this."""
    return 2e-16 * any(law.kind == "cdf" for law in side)


def _unit(one: Law, other: Law) -> Array:
    """A power of two between the two scales: dividing by it rounds nothing."""
    return np.asarray(np.ldexp(0.5, (np.frexp(one.scale)[1] + np.frexp(other.scale)[1]) // 2))


def _rescale(side: Side, unit: Array) -> Side:
    if any((np.abs(law.loc / unit) > 1e300).any() for law in side):
        raise ValueError("strength and stress must have locations within 1e300 times their scales")
    return [replace(law, loc=law.loc / unit, scale=law.scale / unit) for law in side]


def _densities(panels: Panels, *sides: Side) -> list[tuple[Array, Array, Array]]:
    """For each side, its density at the nodes, its error, and which panels were lumped.

    Nodes are spread over the logarithm of the distance from the anchor; over the distance itself
    in a panel that touches the anchor; and over its reciprocal in one that runs to infinity.
    """
    near, far = panels.reach()
    ahead, closed = panels.stop > 0, (near > 0) & (far < np.inf)
    form = np.where(closed, 0, np.where(ahead == (near == 0), 1, 2))
    base = np.where(form == 1, panels.stop, panels.start)
    length = np.where(closed, np.log1p((far - near) / near), 1)
    power = np.where(closed, np.where(ahead, length, -length), np.where(near == 0, 1, -1))
    exponent = power[:, None] * _EXPONENTS.take(form, axis=0)
    distance = base[:, None] * np.exp(exponent)
    log_stretch = exponent + _STRETCH.take(form, axis=0) + np.log(np.abs(base) * length)[:, None]

    results = []
    for side in sides:
        values = np.zeros(distance.shape)
        for law in side:
            inside = panels.within(*np.sort(law.ends, axis=0))
            if inside.any():
                some = slice(None) if inside.all() else np.flatnonzero(inside)
                values[some] += _density(law, panels.take(some), distance[some], log_stretch[some])
        sums = np.abs(values @ _RULE)
        error = sums[:, 1:] @ np.ones(4)
        if (broken := ~np.isfinite(sums[:, 0])).any():  # scipy's formula overflowed, say
            values[broken] = np.nan_to_num(values[broken], posinf=0)
            error[broken] = values[broken].max(axis=1) * (1 + 1 / length[broken])
        results.append(_lump(values, error, form))
    return results


def _density(law: Law, panels: Panels, distance: Array, log_stretch: Array) -> Array:
    """One law's share of the integrand, on panels inside its support."""
    row, scale = panels.row, law.scale[panels.row, None]
    z = distance + gap(panels.anchor, law.loc[row])[:, None]
    z /= scale
    if law.kind == "cdf":
        cdf = law.at(np.clip(z, law.low[row, None], law.high[row, None]), row)
        return np.asarray(law.weight * np.abs((cdf - cdf[:, :1]) @ _DERIVATIVE))
    logs = log_stretch + (np.log(law.weight) - np.log(np.abs(scale)))
    if law.kind == "steps":
        middle = z[:, [_NODES // 2]]  # it must not round back across the anchor, into another step
        middle += 4 * np.spacing(np.abs(middle)) * np.sign(distance[:, :1] / scale)
        return np.asarray(np.exp(logs + law.at(middle, row)))

    # Find the panels that come within about 1e-4 of an end, unless that end is at zero.
    inner, outer = np.minimum(z[:, 0], z[:, -1]), np.maximum(z[:, 0], z[:, -1])
    above_low, below_high = inner - law.low[row], law.high[row] - outer
    upper = (below_high < above_low).astype(np.intp)
    end = np.where(upper, law.high[row], law.low[row])
    least = np.maximum(4 * np.spacing(np.abs(end)), 1e-280)
    if (close := np.flatnonzero(np.minimum(above_low, below_high) < 1e11 * least)).size:
        offset = gap(panels.anchor[close], law.ends[upper[close], row[close]])[:, None]
        depth = np.abs(offset + distance[close])
        step = (least * (1 - 2 * upper))[close, None]
        z[close], change = _near_end(law, row[close], end[close, None], step, depth)
        logs[close] += change
    logs += law.at(z, row)
    return np.asarray(np.exp(logs, out=logs))


def _near_end(law: Law, row: Index, end: Array, step: Array, depth: Array) -> tuple[Array, Array]:
    """Where to ask for the log density at `depth` inside an `end`, and what to add to the answer.

    The place is rounded, and is kept at least one `step` inside, while the density may be changing
    without limit. But it follows a power of the depth, which two probes measure. Any misfit of
    three more is added, magnified, as a ripple over the nodes, for the estimate of error to find.
    """
    scale = np.abs(law.scale[row, None])
    inside = np.copysign(np.maximum(depth / scale, np.abs(step)), step)
    probes, z = end + step * [1, 64, 9.25, 1.75, 4.25], end + inside
    rise = np.diff(law.at(probes, row))
    run = np.diff(np.log(np.abs(probes - end)))
    power = rise[:, :1] / run[:, :1]
    misfit = np.minimum(20 * np.abs(rise - power * run).max(axis=1, keepdims=True), 1)
    change = power * (np.log(depth) - np.log(scale) - np.log(np.abs(z - end)))
    change += misfit * step / inside * (-1) ** np.arange(_NODES)
    return z, np.nan_to_num(change, posinf=0, neginf=0)


def _lump(values: Array, error: Array, form: Array) -> tuple[Array, Array, Array]:
    """Where an open panel's integrand rises without limit as a power, integrate that power."""
    lumped = np.zeros(len(values))
    rises = np.where(form == 1, values[:, 0] > values[:, 1], values[:, -1] > values[:, -2])
    if (rising := np.flatnonzero(rises & (form > 0))).size:
        nodes = np.where(form[rising, None] == 1, [0, 1, -1], [-1, -2, 0])
        three = values[rising[:, None], nodes]
        inner, outer = 1 + np.diff(np.log(three)).T / np.diff(_LOG[[0, 1, -1]])[:, None]
        mass, bend = three[:, 2] / outer, np.abs(inner - outer)
        doubt = mass * bend * (10 + 0.2 / outer**2)
        better = (bend < outer / 10) & (doubt < error[rising])
        chosen = rising[better]
        values[chosen], error[chosen], lumped[chosen] = mass[better, None], doubt[better], 1
    return values, error, lumped
