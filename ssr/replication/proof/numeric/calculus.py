"""Integrals, series and derivatives of a function on arrays, each with a bound on its error.

Each rule hands its function an array with one new axis in front, and sums over that axis.
"""

from collections.abc import Callable
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import mpmath
import numpy as np
import sympy as sp

from ssr.replication.proof.numeric.arithmetic import UNKNOWN, ZERO, Arithmetic, Ball

_TAIL = 2.0  # beyond this t (within 1e-5 of an end, or past 300) an integrand may overflow
_FIRST_TERMS = 30  # and so may a series after this many terms
_SETTLED = 0.01  # a rule that changes by more than this share, on halving its step, is no guide
_TERMS_PER_MESH = 4
_SCOUTS, _FARTHEST_TERM = 200, 1_000_000  # so each is about 5% further on than the one before
_STENCIL = 5  # points on each side, for a derivative

Function = Callable[[Ball], Ball]


class Precision(NamedTuple):
    """The kind of number, the nodes in a unit of t, and the greatest t, in :func:`integral`."""

    numbers: Arithmetic
    mesh: int
    reach: int


class Total(NamedTuple):
    """A sum or an integral. Where it is not `settled`, its error is only a guess."""

    ball: Ball
    settled: Any
    diverges: Any


def column(values: Any, axes: int) -> Any:
    """`values` along a new axis, in front of `axes` others."""
    return np.reshape(values, (-1,) + (1,) * axes)


def integral(
    f: Function, low: Ball | None, high: Ball | None, axes: int, precision: Precision
) -> Total:
    """By the double-exponential rule of Takahasi and Mori. One limit may be None, for infinity.

    It is the trapezoidal rule in t, after a change of variable that crowds the nodes at both ends,
    where an integrand may therefore peak or be singular. The same sum over every second and every
    fourth node shows how fast it is settling.
    """
    numbers = precision.numbers
    t, growth, share, speed = (column(each, axes) for each in _nodes(precision))
    if low is not None and high is not None:
        width = high.value - low.value
        end = low.where(t < 0, high)
        x = end.value + np.where(t < 0, share, -share) * width
        weight = 2 * speed * share * (1 - share) * width
    else:
        end, sign = (low, 1) if low is not None else (high or ZERO, -1)
        x, weight = end.value + sign * growth, speed * growth
    height = f(Ball(x, end.error + numbers.rounding * abs(x)))
    terms = Ball(height.value * weight, height.error * weight)
    terms = ZERO.where(weight == 0, terms)
    diverges = _grows_towards_an_end(terms, speed, precision)
    terms, lost = _trimmed(terms, abs(t) >= _TAIL)
    lost = lost + abs(terms.value[0]) + abs(terms.value[-1])

    fine, medium, coarse = (terms.value[::k].sum(axis=0) * k / precision.mesh for k in (1, 2, 4))
    mass = abs(terms.value).sum(axis=0) / precision.mesh
    change, earlier = abs(fine - medium), abs(medium - coarse)
    shrinking = np.where(10 * change < earlier, numbers.divide(10 * change, earlier), 1.0)
    settled = change + lost <= _SETTLED * mass
    error = np.where(settled, change * shrinking + lost, 10 * (mass + lost))
    error = error + terms.error.sum(axis=0) / precision.mesh + 10 * numbers.rounding * mass
    # Growth too slight to unsettle the sum may be a faint pole, or the foot of a distant peak.
    error = np.where(diverges & settled, np.inf, error)
    return Total(Ball(fine, error), settled, diverges & ~settled)


@cache
def _nodes(precision: Precision) -> tuple[Any, Any, Any, Any]:
    """t; the distance from the end of a half-line; the share of an interval; their common rate."""
    numbers, mesh, reach = precision
    t = np.arange(-reach * mesh, reach * mesh + 1) / mesh
    exp = numbers.function(sp.exp)
    rising, falling = exp(numbers.array(t)), exp(numbers.array(-t))
    bend = 0.75 * (rising - falling)  # 1.5 sinh t
    return t, exp(bend), 1 / (1 + exp(2 * abs(bend))), 0.75 * (rising + falling)


def _trimmed(terms: Ball, in_tail: Any) -> tuple[Ball, Any]:
    """The terms, with 0 for those in a tail that overflowed, and the size of their neighbours."""
    dropped = ~terms.known & in_tail
    if not dropped.any():
        return terms, 0.0
    terms = ZERO.where(dropped, terms)
    size = abs(terms.value)
    beside = np.where(dropped[1:], size[:-1], 0.0) + np.where(dropped[:-1], size[1:], 0.0)
    return terms, beside.sum(axis=0)


def _grows_towards_an_end(terms: Ball, speed: Any, precision: Precision) -> Any:
    """Whether the height, times the distance that is left, is no smaller at the last good node."""
    size = abs(terms.value) / speed
    good = terms.known & (terms.error <= 0.1 * abs(terms.value))
    grows, mesh = False, precision.mesh
    for direction in (1, -1):
        last = good[::direction].argmax(axis=0)[None]
        places = (last, np.minimum(last + mesh // 2, len(size) - 1))
        end, before = (np.take_along_axis(size[::direction], at, axis=0)[0] for at in places)
        in_tail = last[0] <= (precision.reach - _TAIL) * mesh
        grows = grows | (in_tail & (end > 0.99 * before) & (before > 0))
    return grows


def series(f: Function, low: Ball, axes: int, precision: Precision) -> Total:
    """The partial sums at lengths that double, extrapolated by Aitken's rule where that helps."""
    numbers, length = precision.numbers, _TERMS_PER_MESH * precision.mesh
    count = column(np.arange(length), axes)
    index = low.value + count
    terms = f(Ball(index, numbers.array(0)))
    terms, lost = _trimmed(Ball(*np.broadcast_arrays(*terms, index)[:2]), count >= _FIRST_TERMS)
    size = abs(terms.value)
    sums = [terms.value[: length >> k].sum(axis=0) for k in range(4, -1, -1)]
    steps = [abs(later - earlier) for earlier, later in pairwise(sums)]
    late, early = size[length // 2 :], size[length // 4 : length // 2]
    shrinks = (late.max(axis=0) <= 0.9 * early.max(axis=0)) & (steps[-1] <= 0.95 * steps[-2])

    best = Ball(sums[-1], 20 * late.sum(axis=0))
    once = [_aitken(sums[k : k + 3], numbers) for k in range(3)]
    twice = _aitken(once, numbers)
    for value, rougher in [(once[2], once[1]), (twice, once[2])]:
        better = Ball(value, 3 * abs(value - rougher))
        best = better.where(shrinks & (better.error < best.error), best)
    mass = size.sum(axis=0)
    error = best.error + 100 * lost + terms.error.sum(axis=0) + 10 * numbers.rounding * mass
    settled = best.error + 100 * lost <= _SETTLED * mass
    diverges = (lost > _SETTLED * mass) | _keeps_growing(steps, size, numbers)
    return Total(Ball(best.value, error), settled, diverges & ~settled)


def returns_later(f: Function, low: Ball, axes: int, precision: Precision) -> Any:
    """Whether a term beyond those that :func:`series` adds is larger than the last few of them."""
    length = _TERMS_PER_MESH * precision.mesh
    last = np.arange(length // 2, length)
    beyond = np.geomspace(length, _FARTHEST_TERM, _SCOUTS).astype(int)
    index = low.value + column(np.concatenate([last, beyond]), axes)
    terms = f(Ball(index, precision.numbers.array(0)))
    size = np.broadcast_arrays(np.where(terms.known, abs(terms.value), 0), index)[0]
    return size[len(last) :].max(axis=0) > 2 * size[: len(last)].max(axis=0)


def _aitken(sums: list[Any], numbers: Arithmetic) -> Any:
    first, second, third = sums
    return third - numbers.divide((third - second) ** 2, third - 2 * second + first)


def _keeps_growing(steps: list[Any], size: Any, numbers: Arithmetic) -> Any:
    """Whether doubling the length adds ever more, with no sign that the terms will turn."""
    earlier, later = (numbers.divide(b, a) for a, b in pairwise(steps[-3:]))
    half = len(size) // 2
    ratios = [numbers.divide(size[k - 1], size[k - 2]) for k in (half, 2 * half)]
    return (later >= 0.99) & (later >= 0.99 * earlier) & (ratios[1] >= 0.9 * ratios[0])


def finite(
    f: Function, low: Ball, high: Ball, axes: int, numbers: Arithmetic, *, product: bool
) -> Ball:
    """A sum or a product. One that ends before it starts is empty, as a reader would take it."""
    lengths = np.asarray(high.value - low.value + 1, float)
    whole = lengths == np.round(lengths)
    longest = int(np.clip(np.max(lengths, initial=1, where=whole), 1, 1e6))
    count = column(np.arange(longest), axes)
    inside = count < lengths
    terms = f(Ball(low.value + np.where(inside, count, 0), numbers.array(0)))
    terms = terms.where(inside, Ball(float(product), 0.0))
    if product:
        size = abs(terms.value)
        worst = (size * (1 + 2 * numbers.rounding) + terms.error).prod(axis=0)
        total = Ball(terms.value.prod(axis=0), worst - size.prod(axis=0))
    else:
        error = terms.error + 4 * numbers.rounding * abs(terms.value)
        total = Ball(terms.value.sum(axis=0), error.sum(axis=0))
    return total.where(whole & (lengths <= longest), UNKNOWN)


def derivative(f: Function, at: Ball, order: int, axes: int, numbers: Arithmetic) -> Ball:
    """By central differences, at whichever of two steps leaves the smaller error."""
    offsets = column(np.arange(-_STENCIL, _STENCIL + 1), axes)
    wide, narrow = (column(_weights(order, n, numbers), axes) for n in (_STENCIL, _STENCIL - 1))
    best = UNKNOWN
    for share in (1e-6,) if numbers.long else (0.02, 0.001):
        step = share * np.where(at.value == 0, 1.0, abs(at.value))
        x = at.value + step * offsets
        height = f(Ball(x, at.error + numbers.rounding * abs(x)))
        value, rough = ((weights * height.value).sum(axis=0) for weights in (wide, narrow))
        noise = (abs(wide) * (height.error + numbers.rounding * abs(height.value))).sum(axis=0)
        slope = Ball(value / step**order, (abs(value - rough) + noise) / step**order)
        best = slope.where(slope.error < best.error, best)
        if np.all(best.error < 1e-8 * abs(best.value)):
            break
    return best


@cache
def _weights(order: int, reach: int, numbers: Arithmetic) -> Any:
    if order >= 2 * reach:
        return numbers.array([np.nan] * (2 * _STENCIL + 1))
    weights = sp.finite_diff_weights(order, list(map(sp.S, range(-reach, reach + 1))), 0)[order][-1]
    padding = [sp.S.Zero] * (_STENCIL - reach)
    return numbers.array([w.evalf(mpmath.mp.dps + 5) for w in padding + weights + padding])
