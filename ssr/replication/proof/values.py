"""The value of an expression at a point, and a point at which two expressions differ."""

from collections.abc import Mapping
from functools import lru_cache
from itertools import cycle
from typing import Any

import mpmath
import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.pycode import MpmathPrinter

from ssr.replication.proof.algebra import differentiated
from ssr.replication.typesetting.notation import unfold

Point = Mapping[Any, Any]
_TRIAL_VALUES = ["0.7", "0.3", "0.6", "0.2", "0.9", "0.4", "0.8", "1.5", "2.5"]
_TRIAL_COUNTS = ["3", "2", "4"]
_TRIAL_DIGITS = 15
_UNSORTED = {"order": "none", "fully_qualified_modules": False, "allow_unknown_functions": True}
# What evaluation raises outside an expression's domain, or at a function that mpmath lacks.
_BEYOND_MPMATH = (ArithmeticError, NameError, NotImplementedError, TypeError, ValueError)


def value_at(expression: Any, point: Point, digits: int) -> Any:
    """The value as an mpmath number.

    A float such as 0.3 is read as the decimal written. A sample's key is its ``IndexedBase``,
    and its value a list, counted from 1.
    """
    expression = _substituted(expression, point)
    if missing := expression.free_symbols | expression.atoms(AppliedUndef):
        raise ValueError(f"no value is given for {missing} in {expression}")
    if expression.has(sp.zoo, sp.nan):
        return mpmath.nan
    with mpmath.workdps(digits):
        if expression.has(sp.Integral):
            # To sort the terms of a sum, sympy would first evaluate each integral, and slowly.
            printer = MpmathPrinter(_UNSORTED)
            function = sp.lambdify([], expression, "mpmath", printer=printer, docstring_limit=0)
            return mpmath.mpmathify(function())
        return mpmath.mpmathify(expression.evalf(digits))


def _substituted(expression: Any, point: Point) -> Any:
    numbers: dict[Any, Any] = {}
    elements: dict[Any, Any] = {}
    for key, value in point.items():
        if isinstance(key, sp.IndexedBase):
            elements |= {key[place]: exact(each) for place, each in enumerate(value, start=1)}
        else:
            numbers[key] = exact(value)
    elements |= {key: value for key, value in numbers.items() if _is_numbered(key)}
    expression = differentiated(unfold(expression)).subs(numbers)
    for _ in range(3):  # an element may be the length of a sum, or a function's argument
        expression = _written_out(expression).xreplace(elements)
    return expression


def exact(value: Any) -> Any:
    return _parsed(str(value))


@lru_cache(maxsize=1024)
def _parsed(text: str) -> Any:
    return sp.sympify(text, rational=True)


def _written_out(expression: Any) -> Any:
    """With each finite sum and product given term by term."""
    if not expression.has(sp.Sum, sp.Product):
        return expression
    if isinstance(expression, sp.Sum | sp.Product):
        *inner, (index, low, high) = expression.limits
        if low.is_Integer and high.is_Integer:
            body = expression.func(expression.function, *inner) if inner else expression.function
            terms = (_written_out(body.subs(index, i)) for i in range(low, high + 1))
            return sp.Add(*terms) if isinstance(expression, sp.Sum) else sp.Mul(*terms)
    return expression.func(*map(_written_out, expression.args))


def differing_point(first: Any, second: Any, tries: int = 3) -> tuple[Point, Any, Any] | None:
    """A point, of a few that we try, at which two expressions differ, and their values there."""
    both = sp.Tuple(unfold(first), unfold(second))
    samples = sorted(both.atoms(sp.IndexedBase), key=str)
    symbols = {s for s in both.free_symbols if s.is_Symbol and not s.is_Indexed}
    symbols -= {sample.label for sample in samples}
    abstract = both.has(sp.Indexed, AppliedUndef)
    for shift in range(tries):
        values = cycle(_TRIAL_VALUES[3 * shift :] + _TRIAL_VALUES[: 3 * shift])
        counts = cycle(_TRIAL_COUNTS[shift:] + _TRIAL_COUNTS[:shift])
        point: dict[Any, Any] = {
            symbol: "-" * bool(symbol.is_nonpositive)
            + next(counts if symbol.is_integer else values)
            for symbol in sorted(symbols, key=str)
        }
        for sample in samples:
            point[sample] = [next(counts if sample.is_integer else values) for _ in range(5)]
        try:
            while abstract and (others := _unlisted(both, point)):
                point |= {other: next(counts if other.is_integer else values) for other in others}
            if found := _clear_difference(both, point):
                return point, *found
        except _BEYOND_MPMATH:
            continue
    return None


def _unlisted(sides: Any, point: Point) -> list[Any]:
    """What no list in `point` gives a value, such as x[0], x[1, 2] or f(3)."""
    left = sp.Tuple(*(_substituted(side, point) for side in sides)).atoms(sp.Indexed, AppliedUndef)
    return sorted(set(filter(_is_numbered, left)) - set(point), key=str)


def _is_numbered(part: Any) -> bool:
    """Whether `part` is a sample's element, or an unknown function's value, at a definite place."""
    if isinstance(part, sp.Indexed):
        return all(index.is_Integer for index in part.indices)
    return isinstance(part, AppliedUndef) and all(argument.is_number for argument in part.args)


def _clear_difference(sides: Any, point: Point) -> tuple[Any, Any] | None:
    """The two values, if they are real and differ by far more than the error of evaluation."""
    rough = [value_at(side, point, _TRIAL_DIGITS) for side in sides]
    if mpmath.almosteq(*rough, rel_eps=1e-8, abs_eps=1e-14):
        return None
    a, b = (value_at(side, point, _TRIAL_DIGITS + 5) for side in sides)
    error = abs(a - rough[0]) + abs(b - rough[1])
    real = mpmath.im(a) == 0 == mpmath.im(b)
    return (a, b) if real and abs(a - b) > 1000 * error else None
