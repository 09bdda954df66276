"""Comparisons that stop the build: symbolic, to 25 digits, in floating point, and by simulation."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from ssr.replication.display import say

Point = Mapping[sp.Symbol, Any]
DIGITS = 25
# A chapter compares hundreds of simulated means. A right one strays this far once in 1.7 million.
STANDARD_ERRORS = 5.0

_REDUCTIONS: tuple[Callable[[Any], Any], ...] = (
    lambda e: e,
    sp.expand,
    sp.simplify,
    lambda e: sp.simplify(sp.expand_log(sp.powdenest(sp.expand_func(sp.expand(e.doit()))))),
)


class CheckFailed(AssertionError):
    """Something that a chapter states is not so."""


def equal(derived: Any, stated: Any) -> None:
    """Require that sympy reduces `derived` less `stated` to zero. Each may be a list."""
    for left, right in _pairs(derived, stated):
        difference = sp.sympify(left) - sp.sympify(right)
        if not any(reduce(difference) == 0 for reduce in _REDUCTIONS):
            raise CheckFailed(f"sympy cannot reduce to zero: ({left}) - ({right})")


def equal_at(derived: Any, stated: Any, points: Sequence[Point]) -> None:
    """Require agreement to 25 digits at each of three or more points."""
    if len({frozenset(point.items()) for point in points}) < 3:
        raise ValueError("points must hold at least 3 different points")
    for left, right in _pairs(derived, stated):
        for point in points:
            a, b = evaluate(left, point), evaluate(right, point)
            if not abs(a - b) <= max(abs(a), abs(b)) * mpmath.mpf(10) ** -DIGITS:
                raise CheckFailed(f"{a} differs from {b} at {dict(point)}")


def evaluate(expression: Any, point: Point) -> Any:
    """The value at `point` to 35 digits, with a float such as 0.3 read as the decimal written.

    `expression` is sympy's, or a function of the point's values, in order, as mpmath numbers.
    """
    exact = {symbol: sp.sympify(str(value), rational=True) for symbol, value in point.items()}
    with mpmath.workdps(DIGITS + 10):
        if callable(expression) and not isinstance(expression, sp.Basic):
            value = expression(*(int(v) if v.is_Integer else mpmath.mpf(v) for v in exact.values()))
            if isinstance(value, float):
                raise CheckFailed(f"{expression} returns a float, which has too few digits")
        else:
            value = sp.sympify(expression).subs(exact).evalf(DIGITS + 10)
            if not value.is_number:
                raise CheckFailed(f"no value is given for {value.free_symbols} in {expression}")
        number = mpmath.mpmathify(value)
    if not mpmath.isfinite(number):
        raise CheckFailed(f"{expression} is {number} at {dict(point)}")
    return number


def agree(what: str, computed: ArrayLike, reference: ArrayLike, rtol: float = 1e-10) -> None:
    """Require, and report, that two routes to `what` differ by at most `rtol` relative."""
    a, b = _comparable(what, computed, reference)
    worst = np.max(np.abs(a - b) / np.maximum(np.abs(b), np.finfo(float).tiny))
    if not worst <= rtol:
        raise CheckFailed(f"{what}: the relative difference is {worst:.1e}, above {rtol:.0e}")
    say(f"> ✓ {what}: {_values(a.size)}, {_gap(worst)}.")


def within_error(what: str, value: ArrayLike, mean: ArrayLike, error: ArrayLike) -> None:
    """Require, and report, that a simulated `mean` is within 5 standard errors of `value`."""
    a, b = _comparable(what, value, mean)
    if not np.all(np.isfinite(error) & (np.asarray(error) > 0)):
        raise CheckFailed(f"{what}: a standard error is not a positive number")
    worst = np.max(np.abs(a - b) / error)
    if not worst <= STANDARD_ERRORS:
        raise CheckFailed(f"{what}: the simulation is {worst:.1f} standard errors away")
    rounded = np.ceil(10 * worst) / 10
    say(f"> ✓ {what}: {_values(a.size)}, within {rounded:.1f} standard errors of the simulation.")


def _gap(relative: float) -> str:
    digits = int(-np.log10(max(relative, 1e-15)))
    return f"equal to {digits} digit{'s' * (digits != 1)}"


def _values(size: int) -> str:
    return "one value" if size == 1 else f"{size:,} values"


def _comparable(what: str, first: ArrayLike, second: ArrayLike) -> tuple[Any, ...]:
    a, b = np.asarray(first, dtype=float), np.asarray(second, dtype=float)
    if 0 in (a.size, b.size):
        raise CheckFailed(f"{what}: there is nothing to compare")
    if np.broadcast(a, b).size > max(a.size, b.size):
        raise CheckFailed(f"{what}: shapes {a.shape} and {b.shape} do not pair up")
    return tuple(np.broadcast_arrays(a, b))


def _pairs(derived: Any, stated: Any) -> Iterator[tuple[Any, Any]]:
    left, right = (
        list(side) if isinstance(side, list | tuple | sp.MatrixBase) else [side]
        for side in (derived, stated)
    )
    if not left or len(left) != len(right):
        raise CheckFailed(f"{len(left)} derived expressions against {len(right)} stated ones")
    return zip(left, right, strict=True)
