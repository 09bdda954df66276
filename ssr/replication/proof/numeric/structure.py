"""What can be read off an expression's tree, without working anything out."""

from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.core.relational import Relational

OPERATORS = (sp.Integral, sp.Sum, sp.Product)
JUMPS = (sp.Heaviside, sp.Piecewise, sp.sign, sp.floor, sp.ceiling, sp.KroneckerDelta)
_remembered = lru_cache(maxsize=20_000)


@_remembered
def unknowns(expression: Any) -> frozenset[Any]:
    """The symbols and samples (each an ``IndexedBase``) that the value depends on."""
    if isinstance(expression, sp.Indexed):
        return frozenset({expression.base}).union(*map(unknowns, expression.indices))
    if expression.is_Symbol:
        return frozenset({expression})
    if isinstance(expression, OPERATORS):
        found = unknowns(expression.function)
        for variable, *ends in expression.limits:
            found = (found - {variable} if ends else found | {variable}).union(*map(unknowns, ends))
        return found
    if isinstance(expression, sp.Subs):
        return (unknowns(expression.expr) - set(expression.variables)) | unknowns(expression.point)
    return frozenset().union(*map(unknowns, expression.args))


def symbols_in(expression: Any) -> list[Any]:
    """The unknowns that are not samples, in the order of their names."""
    return sorted((each for each in unknowns(expression) if isinstance(each, sp.Symbol)), key=str)


@_remembered
def is_whole(expression: Any) -> bool:
    """Whether it is made of whole numbers by adding and multiplying, and so has no rounding."""
    if expression.is_Add or expression.is_Mul:
        return all(map(is_whole, expression.args))
    return bool((expression.is_Atom or expression.is_Indexed) and expression.is_integer)


@_remembered
def nesting(expression: Any) -> int:
    """How many integrals and infinite series stand inside one another."""
    inner = max(map(nesting, expression.args), default=0)
    if isinstance(expression, OPERATORS):
        is_integral = isinstance(expression, sp.Integral)
        return inner + sum(is_integral or limit[-1] is sp.oo for limit in expression.limits)
    return inner


def has_series(expression: Any) -> bool:
    return any(limit[-1] is sp.oo for total in expression.atoms(sp.Sum) for limit in total.limits)


def has_jump(expression: Any) -> bool:
    """Whether it can change its value at a single point. An integral smooths that over."""
    if isinstance(expression, sp.Integral):
        return False
    return isinstance(expression, JUMPS) or any(map(has_jump, expression.args))


@_remembered
def peeled(operator: Any) -> tuple[Any, Any]:
    """What stands inside the outermost range of a sum, product or integral, and that range."""
    *inner, outer = operator.limits
    if not inner:
        return operator.function, outer
    body = sp.Expr.__new__(operator.func, operator.function, *inner)  # with no rearranging
    body.is_commutative = True
    return body, outer


@_remembered
def landmarks(integrand: Any, variable: Any) -> tuple[Any, ...]:
    """The parts that are linear in `variable`. Peaks, kinks and poles lie where these vanish.

    It may be the logarithm of a symbol, for a peak such as a lognormal density's.
    """
    linear = {part for part in _differences(integrand) if _degree(part, variable) == 1}
    return (variable, *sorted(linear - {variable}, key=str))


@_remembered
def _differences(expression: Any) -> frozenset[Any]:
    if isinstance(expression, OPERATORS):
        body, (variable, *ends) = peeled(expression)
        inside = _differences(body)
        moving = {part for part in inside if variable in unknowns(part)}
        finite = [end for end in ends if end not in (sp.oo, -sp.oo)]
        # Where an inner landmark crosses an inner limit, the outer integrand has a kink.
        crossings = {part.xreplace({variable: end}) for part in moving for end in finite}
        return (inside - moving).union(crossings, *map(_differences, ends))
    found = frozenset().union(*map(_differences, expression.args))
    if isinstance(expression, sp.Max | sp.Min | Relational):
        return found | {a - b for a, b in sp.subsets(expression.args, 2)}
    return found | {expression} if expression.is_Add else found


def _degree(expression: Any, variable: Any) -> float:
    if not unknowns(variable) & unknowns(expression):
        return 0
    if expression.is_Add or expression.is_Mul:
        degrees = [_degree(part, variable) for part in expression.args]
        return max(degrees) if expression.is_Add else sum(degrees)
    return 1 if expression == variable else float("inf")
