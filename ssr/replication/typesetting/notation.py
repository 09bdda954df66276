"""Expressions that keep the form in which a person wrote them.

sympy sorts and multiplies out as it goes. These hold their shape on the page, and
:func:`unfold` gives the ordinary expression that each stands for, which is what gets checked.
"""

from typing import Any

import sympy as sp
from sympy.core.symbol import Str


class Held(sp.Expr):  # type: ignore[misc]
    """An expression that is shown in one way, and has the ordinary `value`."""

    is_commutative = True

    @property
    def value(self) -> Any:
        raise NotImplementedError

    @property
    def free_symbols(self) -> Any:
        return self.value.free_symbols

    def doit(self, **hints: Any) -> Any:
        return self.value.doit(**hints)

    def _eval_derivative(self, symbol: sp.Symbol) -> Any:
        return self.value.diff(symbol)

    def _eval_evalf(self, precision: int) -> Any:
        return unfold(self)._eval_evalf(precision)

    def _eval_is_extended_positive(self) -> Any:
        return self.value.is_extended_positive

    def _eval_is_real(self) -> Any:
        return self.value.is_real


class Named(Held):
    """Shown as its label. The page says elsewhere what that stands for."""

    @property
    def label(self) -> Any:
        return self.args[0]

    @property
    def value(self) -> Any:
        return self.args[1]


class Abbreviation(Named):
    """Shown as its label, which each card that uses it spells out."""


class Times(Held):
    @property
    def value(self) -> Any:
        return sp.Mul(*self.args)


class Plus(Held):
    @property
    def value(self) -> Any:
        return sp.Add(*self.args)


class Over(Held):
    @property
    def value(self) -> Any:
        return self.args[0] / self.args[1]


def named(label: Any, value: Any, *, explain: bool = True) -> Any:
    """`value` under a short `label`: TeX, or a sympy expression such as ``F(y)``.

    A card that shows the label ends with "where label = value", unless `explain` is false.
    """
    kind = Abbreviation if explain else Named
    return kind(Str(label) if isinstance(label, str) else label, sp.sympify(value))


def times(*factors: Any) -> Any:
    """A product that is shown in the order given, and is not multiplied out."""
    return Times(*map(sp.sympify, factors))


def plus(*terms: Any) -> Any:
    """A sum that is shown in the order given, and whose terms are not collected."""
    return Plus(*map(sp.sympify, terms))


def over(numerator: Any, denominator: Any) -> Any:
    """A fraction that is shown as given, with nothing cancelled."""
    return Over(sp.sympify(numerator), sp.sympify(denominator))


def unfold(expression: Any) -> Any:
    """The ordinary sympy expression, with each name replaced by what it stands for."""
    expression = sp.sympify(expression)
    if isinstance(expression, Named):
        return unfold(expression.value)
    if not expression.has(Held):
        return expression
    rebuilt = expression.func(*map(unfold, expression.args))
    return rebuilt.value if isinstance(rebuilt, Held) else rebuilt
