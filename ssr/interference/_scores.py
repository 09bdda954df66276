"""A short cut for the usual engineering families, as quick in a far tail as in the middle.

One side is written as a function of a standard normal score u. The smaller probability is then
the average over u of a tail of the other side. That tail only ever rises with u, so a coarse scan
bounds what lies outside a window, and inside it the trapezoid rule converges very fast.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import special, stats

from ssr._checks import Array
from ssr.interference._laws import EXACT, Law
from ssr.interference._mesh import Index, Mask

# The value of Z that has a given score.
_VALUE: dict[str, Callable[..., Array]] = {
    "norm": lambda u: u,
    "lognorm": lambda u, s: np.exp(s * u),
    "expon": lambda u: -special.log_ndtr(-u),
    "weibull_min": lambda u, c: (-special.log_ndtr(-u)) ** (1 / c),
    "rayleigh": lambda u: np.sqrt(-2 * special.log_ndtr(-u)),
    "gumbel_r": lambda u: -np.log(-special.log_ndtr(u)),
    "gumbel_l": lambda u: np.log(-special.log_ndtr(-u)),
    "logistic": lambda u: special.log_ndtr(u) - special.log_ndtr(-u),
    "fisk": lambda u, c: (special.ndtr(u) / special.ndtr(-u)) ** (1 / c),
    "invweibull": lambda u, c: (-special.log_ndtr(u)) ** (-1 / c),
    "uniform": special.ndtr,
}
_TAILS = (*EXACT, "gamma", "invgauss")  # the last two keep their digits for moderate shapes
_SCAN = np.r_[-7.5, 0:38:2.5]
_BEYOND = special.ndtr(-_SCAN)
_BLOCK = 256


def interfere(strength: Law, stress: Law) -> Array:
    """Failure probability and reliability by row, or NaN where the short cut does not serve."""
    found = np.full((2, len(strength.loc)), np.nan)
    for one, other in ((stress, strength), (strength, stress)):
        if one.family not in _VALUE or other.family not in _TAILS:
            continue
        shift, ratio = (one.loc - other.loc) / other.scale, one.scale / other.scale
        pair = one, other, shift[:, None], ratio[:, None]
        left = np.isnan(found[0]) & _steady(one) & _steady(other)
        left &= np.isfinite(shift) & (np.abs(np.log10(ratio)) < 100)
        if one.family == "uniform":  # its upper end must not be lost to cancellation
            left &= np.abs(shift + ratio) > ratio / 20
        lower = _tail(*pair, slice(None), np.zeros(1), upper=False)[:, 0] < 0.5
        for upper in (False, True):
            chosen, smaller = np.flatnonzero(left & (lower != upper)), int(upper == (one is stress))
            for start in range(0, len(chosen), _BLOCK):
                rows = chosen[start : start + _BLOCK]
                p = _average(partial(_tail, *pair, upper=upper), rows)
                found[smaller, rows], found[1 - smaller, rows] = p, 1 - p
    return found


def _steady(law: Law) -> Mask:
    """Rows whose shape is so moderate that rounding a value hardly moves its probability."""
    power = 1 if law.family in ("lognorm", "invgauss") else -1
    width = law.shapes[0] ** power if law.shapes else 1
    return (law.scale > 0) & (width >= 0.002) & (width <= 10)


def _tail(
    one: Law, other: Law, shift: Array, ratio: Array, rows: Any, u: Array, *, upper: bool
) -> Array:
    """The chance that `other` is below `one` at score u or, if `upper`, above it at score -u."""
    value = _VALUE[one.family](-u if upper else u, *(s[rows, None] for s in one.shapes))
    z, family = shift[rows] + ratio[rows] * value, getattr(stats, other.family)
    tail = (family._sf if upper else family._cdf)(z, *(s[rows, None] for s in other.shapes))
    return np.where(np.isinf(z), np.nan, np.where(z > family.a, tail, float(upper)))


def _average(rising: Callable[[Index, Array], Array], rows: Index) -> Array:
    """The mean of each row of a rising function of a normal score, or NaN if it is in doubt."""
    scan = rising(rows, _SCAN)
    unknown = np.isnan(scan)  # where something overflowed, assume the worst
    # A lower bound on the mean, against an upper bound on what each step of the scan adds to it.
    least = np.where(unknown, 0, scan * _BEYOND).max(axis=1, keepdims=True)
    matters = np.where(unknown, 1, scan)[:, 1:] * _BEYOND[:-1] > 1e-12 * least
    start, stop = _SCAN[matters.argmax(axis=1)], _SCAN[-1 - matters[:, ::-1].argmax(axis=1)]
    mean, going = np.full(len(rows), np.nan), np.flatnonzero(least > 1e-280)
    for steps in (96, 256):
        # The window's ends must be nodes, or a steep rise beside one would go unseen.
        step, nodes = (stop - start)[going] / steps, np.arange(steps + 1)
        u = start[going, None] + step[:, None] * nodes
        # The sum, then the highest frequencies that the nodes can show, which bound its error.
        waves = np.cos(np.outer(nodes, np.pi / steps * np.r_[0, nodes[-3:]]))
        sums = np.abs((rising(rows[going], u) * np.exp(-u * u / 2)) @ waves)
        error = sums[:, 1:].sum(axis=1) / sums[:, 0]
        mean[going] = np.where(error < 1e-10, sums[:, 0] * step / np.sqrt(2 * np.pi), np.nan)
        if not (going := going[(error >= 1e-10) & (error < 1e-4)]).size:
            break
    return mean
