"""Decide that an expression is zero, where it may hold sums, products and integrals of any size.

sympy cannot evaluate a sum of n unknown terms. But such a sum is linear, and a product of positive
factors is the exponential of one. Split in that way, each piece can stand as a plain unknown, and
what is left is algebra. Exchanging the order of sums and integrals is taken to be allowed.
"""

from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from ssr.replication.proof.conditions import assumptions_of
from ssr.replication.proof.events import with_events_named
from ssr.replication.proof.numeric.essential import outcomes
from ssr.replication.proof.numeric.structure import OPERATORS
from ssr.replication.proof.numeric.witness import is_plainly_nonzero
from ssr.replication.proof.regions import Range, from_zero, same_region

_QUICK: tuple[Callable[[Any], Any], ...] = (
    lambda e: e,
    sp.expand,
    lambda e: sp.expand(sp.numer(sp.together(sp.expand(e)))),
)
_THOROUGH: tuple[Callable[[Any], Any], ...] = (
    sp.simplify,
    lambda e: sp.simplify(sp.expand_log(sp.powdenest(sp.expand_func(sp.expand(e.doit()))))),
    lambda e: sp.simplify(e.rewrite(sp.lowergamma)) if e.has(sp.uppergamma) else e,
)
# What sympy raises from deep inside, when it cannot go on.
_BREAKDOWNS = (
    ArithmeticError,
    AttributeError,
    RuntimeError,
    TypeError,
    ValueError,
    sp.BasePolynomialError,
)


def is_zero(expression: Any, known: Sequence[Any] = (), *, evaluate: bool = True) -> bool:
    """Whether `expression` can be shown to vanish, given that each of `known` does.

    If `evaluate` is false, sympy works out no sum or integral. It is never set to work on an
    integral of an unknown function, where it can take minutes to give up.
    """
    try:
        return _is_zero(expression, known, evaluate)
    except _BREAKDOWNS:  # that is no proof, and the values may still decide
        return False


def _is_zero(expression: Any, known: Sequence[Any], evaluate: bool) -> bool:
    expression = with_events_named(differentiated(expression))
    if expression == 0:
        return True
    if expression.has(*OPERATORS) or known:
        if _by_algebra(expression, known):
            return True
        starts = {
            limit[1] for each in expression.atoms(sp.Sum, sp.Product) for limit in each.limits
        }
        if len(starts) > 1 and _by_algebra(from_zero(expression), [*map(from_zero, known)]):
            return True
        if not evaluate:
            return False
        abstract = filter(_is_abstract, expression.atoms(sp.Integral))
        expression = expression.xreplace({part: _stand_in(part) for part in abstract}).doit()
    return _reduces(expression)


def _by_algebra(expression: Any, known: Sequence[Any]) -> bool:
    return _reduces(_as_algebra(expression, known)) or _is_zero_termwise(expression)


def _is_abstract(part: Any) -> bool:
    """An integral over the arguments of an unknown function, with no other integral inside it."""
    if not isinstance(part, sp.Integral) or part.function.has(sp.Integral):
        return False
    return any(all(map(call.has, part.variables)) for call in part.atoms(AppliedUndef))


def _stand_in(part: Any) -> Any:
    """An unknown function of all that `part` depends on."""
    return sp.Function(f"unknown{sp.Dummy().dummy_index}")(*sorted(part.free_symbols, key=str))


def has_one_root(expression: Any, variable: Any) -> bool:
    """Whether `expression` can be shown to vanish at no more than one value of `variable`."""
    pieces = split(differentiated(expression))
    if any(operator.has(variable) for operator in pieces.atoms(*OPERATORS)):
        return False
    numerator = sp.factor_terms(sp.numer(sp.together(_with_unknowns(pieces, {}))))
    factors = [factor for factor in sp.Mul.make_args(numerator) if factor.has(variable)]
    vanishing = sp.Mul(*(factor for factor in factors if factor.is_zero is not False))
    linear = vanishing.has(variable) and sp.expand(vanishing.diff(variable, 2)) == 0
    if linear or vanishing.has(TrigonometricFunction):
        return bool(linear)
    roots = [root for root in sp.solve(vanishing, variable) if _may_be(variable, root)]
    return len(roots) == 1 and not roots[0].has(sp.LambertW)  # sympy may give one of its branches


def _may_be(variable: Any, root: Any) -> bool:
    return all(outcomes(each, ()) != {False} for each in assumptions_of(variable, root))


def _reduces(expression: Any) -> bool:
    if any(reduce(expression) == 0 for reduce in _QUICK):
        return True
    return not is_plainly_nonzero(expression) and any(f(expression) == 0 for f in _THOROUGH)


def differentiated(expression: Any) -> Any:
    """`expression` with its derivatives carried out, and its integrals left standing."""

    def carried_out(derivative: Any) -> Any:
        body = derivative.expr
        if body.has(sp.Product):
            body = sp.expand_log(split(body))
        return body.diff(*derivative.variable_count)

    return expression.replace(lambda part: isinstance(part, sp.Derivative), carried_out)


def _as_algebra(expression: Any, known: Sequence[Any]) -> Any:
    """`expression` with an unknown for each sum, product and integral, less those `known` fixes."""
    unknowns: dict[Any, Any] = {}
    pieces = _level_limits(sp.Tuple(*map(split, [expression, *known])))
    expression, *relations = (_with_unknowns(piece, unknowns) for piece in pieces)
    while relations:
        relation = relations.pop()
        for unknown in reversed(unknowns.values()):
            slope = relation.diff(unknown)
            if slope.is_zero is False and not slope.has(unknown):
                solved = {unknown: -relation.subs(unknown, 0) / slope}
                expression, *relations = (e.subs(solved) for e in [expression, *relations])
                break
    return expression


def split(expression: Any) -> Any:
    """Take apart each sum, product and integral, and bring out whatever is constant."""
    if not expression.has(*OPERATORS):
        return expression
    if not isinstance(expression, OPERATORS):
        return expression.func(*map(split, expression.args))
    body = split(expression.function)
    for limit in expression.limits:
        if isinstance(expression, sp.Product):
            body = _split_product(body, limit)
        else:
            body = _split_linear(expression.func, body, limit)
    return body


def _split_linear(operator: Any, body: Any, limit: Any) -> Any:
    total = sp.S.Zero
    for term in sp.Add.make_args(sp.expand(body)):
        constant, varying = term.as_independent(limit[0], as_Add=False)
        piece = operator(varying, limit)
        total += constant * (piece.doit() if varying == 1 else piece)
    return total


def _split_product(body: Any, limit: Any) -> Any:
    index, low, high = limit
    total = sp.S.One
    for factor in sp.Mul.make_args(sp.expand_power_base(body)):
        base, exponent = factor.as_base_exp()
        if not factor.has(index):
            total *= factor ** (high - low + 1)
        elif base.is_positive:
            total *= sp.exp(_split_linear(sp.Sum, exponent * sp.log(base), limit))
        elif exponent.is_integer and not exponent.has(index):
            total *= sp.Product(base, limit) ** exponent
        else:
            total *= sp.Product(factor, limit)
    return total


def _level_limits(expression: Any) -> Any:
    """Where sums or products end at both n and n + 1, take the extra term out of the longer."""

    def last(operator: Any) -> Any:
        return operator.limits[-1][2]

    def overshoots(operator: Any) -> bool:
        if not isinstance(operator, sp.Sum | sp.Product) or last(operator).is_number:
            return False
        excesses = (last(operator) - end for end in ends)
        return any(excess.is_Integer and excess > 0 for excess in excesses)

    def shortened(operator: Any) -> Any:
        *inner, (index, low, high) = operator.limits
        term = operator.func(operator.function, *inner) if inner else operator.function
        join = sp.Add if isinstance(operator, sp.Sum) else sp.Mul
        return join(operator.func(term, (index, low, high - 1)), term.subs(index, high))

    ends = {last(operator) for operator in expression.atoms(sp.Sum, sp.Product)}
    while expression.find(overshoots):
        expression = expression.replace(overshoots, shortened)
    return expression


def _with_unknowns(expression: Any, unknowns: dict[Any, Any]) -> Any:
    if not expression.has(*OPERATORS):
        return expression
    if not isinstance(expression, OPERATORS):
        return expression.func(*(_with_unknowns(part, unknowns) for part in expression.args))
    for seen, unknown in unknowns.items():
        if _same(expression, seen):
            return unknown
    real = {"real": True} if expression.function.is_real else {}
    positive = expression.function.is_positive and expression.is_positive
    unknowns[expression] = sp.Dummy(positive=True) if positive else sp.Dummy(**real)
    return unknowns[expression]


def _same(first: Any, second: Any) -> bool:
    """Whether two sums, products or integrals differ only in their indices' names and in form."""
    if first.func != second.func or len(first.limits) != len(second.limits):
        return False
    if first.free_symbols & set(second.variables):
        return bool(first.dummy_eq(second))
    renamed = first.xreplace(dict(zip(first.variables, second.variables, strict=True)))
    if renamed.limits != second.limits:
        return False
    difference = _as_algebra(renamed.function - second.function, [])
    return bool(sp.expand(sp.numer(sp.together(sp.powsimp(difference)))) == 0)


def _is_zero_termwise(expression: Any) -> bool:
    """Gather the terms that run over the same region, in any order, and compare their insides."""
    insides: dict[tuple[Range, ...], Any] = {}
    for term in sp.Add.make_args(expression):
        nest, inside = _opened(term)
        nest = next((seen for seen in insides if same_region(seen, nest)), nest)
        insides[nest] = insides.get(nest, 0) + inside
    if set(insides) == {()}:
        return False
    return all(_reduces(_as_algebra(inside, [])) for inside in insides.values())


def _opened(term: Any) -> tuple[tuple[Range, ...], Any]:
    """The ranges that a term is summed or integrated over, and what stands inside them all."""
    nest: list[Range] = []
    while True:
        factors = list(sp.Mul.make_args(term))
        outer = next((f for f in factors if isinstance(f, sp.Sum | sp.Integral)), None)
        if outer is None:
            return tuple(nest), term
        factors.remove(outer)
        taken = sp.Mul(*factors).free_symbols | {limit[0] for _, limit in nest}
        if taken & set(outer.variables):
            return tuple(nest), term
        nest += [(outer.func, limit) for limit in reversed(outer.limits)]
        term = sp.Mul(*factors, outer.function)
