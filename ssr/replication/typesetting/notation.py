"""Expressions that keep the form in which a person wrote them.

sympy sorts and multiplies out as it goes. These hold their shape on the page, and
:func:`unfold` gives the ordinary expression that each stands for, which is what gets checked.
"""

from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.core.symbol import Str
from sympy.printing.precedence import PRECEDENCE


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


class Result(Named):
    """A derivation's result under its name. It carries what that rests on into any later line."""

    @property
    def conditions(self) -> tuple["Condition", ...]:
        return tuple(self.args[2])

    @property
    def doubts(self) -> frozenset[str]:
        return frozenset(doubt.name for doubt in self.args[3])

    @property
    def roles(self) -> Any:
        """For each symbol: a twin that keeps its assumptions, and whatever now stands for it."""
        return self.args[4]


class Times(Held):
    precedence = PRECEDENCE["Mul"]

    @property
    def value(self) -> Any:
        return sp.Mul(*self.args)


class Plus(Held):
    precedence = PRECEDENCE["Add"]

    @property
    def value(self) -> Any:
        return sp.Add(*self.args)


class Over(Held):
    precedence = PRECEDENCE["Mul"]

    @property
    def value(self) -> Any:
        return self.args[0] / self.args[1]


class Chance(sp.Function):  # type: ignore[misc]
    """The probability that its arguments are in rising order."""

    is_real = True


class Condition(sp.Basic):  # type: ignore[misc]
    """A relation that stays as it was written, even where sympy could decide it.

    It is `implied` if nobody stated it: it follows from a symbol's assumptions, say.
    """

    @classmethod
    def of(cls, left: Any, relation: str, right: Any, *, implied: bool = False) -> "Condition":
        return cls(sp.sympify(left), Str(relation), sp.sympify(right), Str("implied" * implied))

    @property
    def sides(self) -> tuple[Any, str, Any]:
        return self.args[0], self.args[1].name, self.args[2]

    @property
    def plain(self) -> tuple[Any, str, Any]:
        return unfold(self.args[0]), self.args[1].name, unfold(self.args[2])

    @property
    def implied(self) -> bool:
        return bool(self.args[3].name)

    def as_stated(self) -> "Condition":
        return self.of(*self.sides)

    def with_values(self, values: Any) -> "Condition":
        left, relation, right = self.sides
        left, right = (side.subs(values, simultaneous=True) for side in (left, right))
        return self.of(left, relation, right, implied=True)


def named(label: Any, value: Any, *, explain: bool = True) -> Any:
    """`value` under a short `label`: TeX, or a sympy expression such as ``F(y)``.

    A card spells out "label = value" before its first use, unless `explain` is false.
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


def chance(*sides: Any) -> Any:
    """The probability of an event: ``chance(low, x, high)`` is P{low < x < high}.

    One such line may follow another if both describe the same event, as when a pivot is inverted.
    """
    if len(sides) < 2:
        raise ValueError(f"chance needs two sides or more, got {len(sides)}")
    return Chance(*map(sp.sympify, sides))


def unfold(expression: Any) -> Any:
    """The ordinary sympy expression, with each name replaced by what it stands for."""
    expression = sp.sympify(expression)
    return _unfolded(expression) if isinstance(expression, sp.Basic) else expression


@lru_cache(maxsize=10_000, typed=True)
def _unfolded(expression: Any) -> Any:
    if isinstance(expression, Named):
        return unfold(expression.value)
    if not expression.has(Held):
        return expression
    rebuilt = expression.func(*map(unfold, expression.args))
    return rebuilt.value if isinstance(rebuilt, Held) else rebuilt
