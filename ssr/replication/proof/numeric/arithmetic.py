"""Arrays of numbers that carry a bound on their error, in doubles or in mpmath's long numbers.

A value that is not known is NaN, or has an error that is not finite.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, reduce
from typing import Any, NamedTuple

import mpmath
import numpy as np
import sympy as sp
from scipy import special

LONG_DIGITS = 60
_LIBRARY_ROUNDINGS = 200  # that one call of a special function may cost
_LARGEST_ARGUMENT = 1e9  # of a function in long numbers, which would otherwise take for ever
_LARGEST_EXPONENT = 1e100
_IN_DOUBLES: dict[Any, Callable[..., Any]] = {
    sp.exp: np.exp,
    sp.log: np.log,
    sp.Pow: np.power,
    sp.sin: np.sin,
    sp.cos: np.cos,
    sp.tan: np.tan,
    sp.asin: np.arcsin,
    sp.acos: np.arccos,
    sp.atan: np.arctan,
    sp.sinh: np.sinh,
    sp.cosh: np.cosh,
    sp.tanh: np.tanh,
    sp.sign: np.sign,
    sp.floor: np.floor,
    sp.ceiling: np.ceil,
    sp.erf: special.erf,
    sp.erfc: special.erfc,
    sp.gamma: special.gamma,
    sp.beta: special.beta,
    sp.binomial: special.binom,
    sp.besselk: special.kv,
    sp.besseli: special.iv,
    sp.factorial: lambda n: special.gamma(n + 1),
    sp.lowergamma: lambda a, x: special.gamma(a) * special.gammainc(a, x),
    sp.uppergamma: lambda a, x: special.gamma(a) * special.gammaincc(a, x),
}
_IN_BOTH: dict[Any, Callable[..., Any]] = {
    sp.Abs: abs,
    sp.Max: lambda *values: reduce(np.maximum, values),
    sp.Min: lambda *values: reduce(np.minimum, values),
    sp.Heaviside: lambda x, at_zero: 0 * x + (x > 0) + (x == 0) * at_zero,
    sp.KroneckerDelta: lambda i, j: 0 * i + (i == j),
}


class Ball(NamedTuple):
    """The truth lies within `error` of `value`."""

    value: Any
    error: Any

    @property
    def known(self) -> Any:
        return (abs(self.value) < np.inf) & (self.error < np.inf)

    def where(self, mask: Any, other: "Ball") -> "Ball":
        return Ball(*(np.where(mask, *pair) for pair in zip(self, other, strict=True)))


UNKNOWN = Ball(np.nan, np.inf)
ZERO = Ball(0.0, 0.0)


@dataclass(frozen=True)
class Arithmetic:
    """Doubles, or `long` numbers. Those may be `complex`; otherwise a complex result is unknown."""

    long: bool = False
    complex: bool = False

    @property
    def rounding(self) -> float:
        return 10.0 ** (1 - LONG_DIGITS) if self.long else float(np.finfo(float).eps)

    def array(self, values: Any) -> Any:
        """A double is read as the decimal that it prints as."""
        if self.long:
            return np.frompyfunc(lambda v: mpmath.mpf(str(v)), 1, 1)(np.atleast_1d(values))
        return np.atleast_1d(np.asarray(values, float))

    def rounded(self, values: Any) -> Ball:
        return Ball(values, self.rounding * abs(values))

    def number(self, constant: Any) -> Ball:
        if constant is sp.I:
            return Ball(np.array([mpmath.j]), self.array(0)) if self.complex else self.unknown()
        if not constant.is_finite:
            return self.unknown()
        if constant.is_Float:  # it is read as the decimal written, and is no better than its digits
            value = self.array(str(constant) if self.long else constant)
            return Ball(value, (self.rounding + 10 ** (1 - 0.3 * constant._prec)) * abs(value))
        return self.rounded(self.array(constant.evalf(LONG_DIGITS) if self.long else constant))

    def unknown(self) -> Ball:
        return Ball(self.array(np.nan), self.array(np.inf))

    def add(self, first: Ball, second: Ball) -> Ball:
        value = first.value + second.value
        return Ball(value, first.error + second.error + self.rounding * abs(value))

    def subtract(self, first: Ball, second: Ball) -> Ball:
        return self.add(first, Ball(-second.value, second.error))

    def multiply(self, first: Ball, second: Ball) -> Ball:
        size = abs(second.value)
        error = abs(first.value) * (second.error + self.rounding * size)
        return Ball(first.value * second.value, error + first.error * (size + second.error))

    def divide(self, first: Any, second: Any) -> Any:
        return first * self.function(sp.Pow)(second, -1.0) if self.long else first / second

    def exp(self, exponent: Ball) -> Ball:
        exp = self.function(sp.exp)
        value = exp(exponent.value)
        moved = abs(exp(exponent.value + exponent.error) - value)
        return Ball(value, moved + 2 * self.rounding * abs(value))

    def power(self, base: Ball, exponent: Ball) -> Ball:
        power, size = self.function(sp.Pow), abs(base.value)
        value = power(base.value, exponent.value)
        magnitude = abs(value)
        moved = abs(power(size + base.error, exponent.value) - magnitude)
        error = 2 * moved + self.rounding * magnitude
        if np.any(exponent.error != 0):
            logarithm = self.function(sp.log)(np.where(size == 0, 1.0, size))
            error = error + magnitude * abs(logarithm) * exponent.error
        near_a_pole = (exponent.value < 0) & (2 * base.error >= size)
        return Ball(value, np.where(near_a_pole, np.inf, error))

    def call(self, function: Callable[..., Any], arguments: Sequence[Ball]) -> Ball:
        """The error is how far the value moves as each argument moves by its own."""
        values = [argument.value for argument in arguments]
        value = function(*values)
        error = _LIBRARY_ROUNDINGS * self.rounding * abs(value)
        for place, (centre, radius) in enumerate(arguments):
            for moved in (centre + radius, centre - radius) if np.any(radius != 0) else ():
                error = error + abs(function(*values[:place], moved, *values[place + 1 :]) - value)
        return Ball(value, error)

    def is_quick(self, head: Any) -> bool:
        return not self.long and (head in _IN_DOUBLES or head in _IN_BOTH)

    def function(self, head: Any, layout: tuple[int | None, ...] = ()) -> Callable[..., Any]:
        """One of sympy's functions, for arrays.

        `layout` has None for each argument, or the length of one that is a list, as in ``hyper``.
        """
        if head in _IN_BOTH:
            return _IN_BOTH[head]
        if self.is_quick(head):
            return _IN_DOUBLES[head]
        each = _from_mpmath(head, layout or (None,) * (1 + (head is sp.Pow)), self.complex)
        return each if self.long else lambda *arguments: each(*arguments).astype(float)


@cache
def _from_mpmath(head: Any, layout: tuple[int | None, ...], complex: bool) -> Any:
    slots = [sp.Dummy() if n is None else [sp.Dummy() for _ in range(n)] for n in layout]
    function = sp.lambdify(sp.flatten(slots), head(*slots), "mpmath")

    def value_or_nan(*arguments: Any) -> Any:
        numbers = [mpmath.mpmathify(argument) for argument in arguments]
        guarded = numbers[1:] if head is sp.Pow else [] if head is sp.log else numbers
        if not all(map(mpmath.isfinite, numbers)):
            return mpmath.nan
        largest = _LARGEST_EXPONENT if head is sp.exp else _LARGEST_ARGUMENT
        if any(abs(number) > largest for number in guarded):
            if head not in (sp.exp, sp.erf, sp.erfc, sp.tanh):
                return mpmath.nan
            return mpmath.mpf(float(_IN_DOUBLES[head](float(mpmath.re(numbers[0])))))  # its limit
        try:
            value = mpmath.mpmathify(function(*numbers))
        except (ArithmeticError, NameError, TypeError, ValueError, mpmath.libmp.NoConvergence):
            return mpmath.nan
        return value if complex else mpmath.nan if mpmath.im(value) else mpmath.re(value)

    return np.frompyfunc(value_or_nan, len(sp.flatten(slots)), 1)
