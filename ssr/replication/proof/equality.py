"""Comparisons that stop the build: symbolic, to 25 digits, in floating point, and by simulation."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import mpmath
import sympy as sp

from ssr.replication.failure import CheckFailed
from ssr.replication.proof.algebra import is_zero
from ssr.replication.proof.values import Point, differing_point, exact, value_at
from ssr.replication.typesetting.markdown import located, maths
from ssr.replication.typesetting.notation import unfold

DIGITS = 25


class NotEqual(CheckFailed):
    """Two expressions, their difference and, if we can find one, a point where they differ."""

    def __init__(self, derived: Any, stated: Any) -> None:
        super().__init__(derived, stated)
        self.sides = {"derived": derived, "stated": stated, "difference": derived - stated}

    def __str__(self) -> str:
        rows = [f"  {name:<12}{side}" for name, side in self.sides.items()]
        ending = self._witness().replace("$", "")
        return "\n".join(["sympy cannot reduce to zero the difference of two sides", *rows, ending])

    def _repr_markdown_(self) -> str:
        rows = [f"{name.capitalize()}: {maths(side)}" for name, side in self.sides.items()]
        blocks = ["**✗ The two sides are not shown to be equal.**", *rows, self._witness()]
        return "> " + "\n>\n> ".join(blocks)

    def _witness(self) -> str:
        found = differing_point(self.sides["derived"], self.sides["stated"])
        if found is None:
            return "No point was found at which they differ: they may be equal, but need a hint."
        point, derived, stated = found
        values = f"{mpmath.nstr(derived, 7)}, and the stated one {mpmath.nstr(stated, 7)}"
        return f"{f'At {located(point)} the' if point else 'The'} derived side is {values}."


def equal(derived: Any, stated: Any, *, known: Sequence[Any] = (), evaluate: bool = True) -> None:
    """Require that sympy reduces `derived` less `stated` to zero. Each may be a list.

    It may take each expression in `known` to be zero, and if `evaluate` is true it may work out
    sums and integrals. A failure shows both sides, their difference, and a point where they differ.
    """
    for pair in _pairs(derived, stated):
        left, right = map(unfold, pair)
        refuted = partial(_plainly_differ, left, right) if evaluate else None
        if not is_zero(left - right, known, refuted):
            raise NotEqual(left, right)


def _plainly_differ(left: Any, right: Any) -> bool:
    """Whether a quick evaluation tells them apart. That of a double integral is not quick."""
    operators = (left - right).atoms(sp.Integral, sp.Sum)
    if any(len(part.limits) > 1 or part.function.has(sp.Integral) for part in operators):
        return False
    return differing_point(left, right, tries=1) is not None


def equal_at(derived: Any, stated: Any, points: Sequence[Point]) -> None:
    """Require agreement to 25 digits at each of three or more points."""
    if len({frozenset(map(str, point.items())) for point in points}) < 3:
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
    if callable(expression) and not isinstance(expression, sp.Basic):
        with mpmath.workdps(DIGITS + 10):
            values = map(exact, point.values())
            value = expression(*(int(v) if v.is_Integer else mpmath.mpf(v) for v in values))
            if isinstance(value, float):
                raise CheckFailed(f"{expression} returns a float, which has too few digits")
            number = mpmath.mpmathify(value)
    else:
        try:
            number = value_at(expression, point, DIGITS + 10)
        except ValueError as error:
            raise CheckFailed(str(error)) from None
    if not mpmath.isfinite(number):
        raise CheckFailed(f"{expression} is {number} at {dict(point)}")
    return number


def differ(a: Any, b: Any) -> bool:
    """By more than the noise of evaluation, which is relative except against an exact zero."""
    return bool(abs(a - b) > (1e-7 * max(abs(a), abs(b)) if a and b else 10.0**-DIGITS))


def _pairs(derived: Any, stated: Any) -> Iterator[tuple[Any, Any]]:
    left, right = (
        list(side) if isinstance(side, list | tuple | sp.MatrixBase) else [side]
        for side in (derived, stated)
    )
    if not left or len(left) != len(right):
        raise CheckFailed(f"{len(left)} derived expressions against {len(right)} stated ones")
    return zip(left, right, strict=True)
