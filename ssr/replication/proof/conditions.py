"""What a step takes for granted: how it is stated, passed on, and met."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from ssr.replication.failure import CheckFailed
from ssr.replication.proof.numeric.structure import OPERATORS, unknowns
from ssr.replication.typesetting.markdown import tex
from ssr.replication.typesetting.notation import Condition, unfold

Given = Mapping[Any, Any] | Sequence[Any]
Conditions = tuple[Condition, ...]
_REVERSED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
_SIGNS = {"positive": ">", "negative": "<", "nonnegative": ">=", "nonpositive": "<="}
_SIGNS |= {"nonzero": "!="}


def stated(given: Given | None, lines: Sequence[Any]) -> Conditions:
    """The conditions in `given`: a list of relations, or a substitution that covers a domain."""
    if isinstance(given, Mapping):
        return merged(_of_substitution(given, sp.Tuple(*lines)))
    relations = [given] if isinstance(given, sp.Basic) else given or []
    found = []
    for relation in (part for each in relations for part in sp.And.make_args(each)):
        if relation is sp.false:
            raise CheckFailed("given holds a condition that its symbols' assumptions rule out")
        if relation is not sp.true and not isinstance(relation, Relational):
            raise ValueError(f"given must hold relations such as q < 1, got {relation!r}")
        if relation is not sp.true:
            found.append(Condition.of(relation.lhs, relation.rel_op, relation.rhs))
    return merged(found)


def _of_substitution(given: Mapping[Any, Any], lines: Any) -> Iterator[Condition]:
    """``{q: 1 / (1 + t)}`` says that q < 1, where the positive t occurs nowhere else."""
    taken = unknowns(sp.Tuple(lines, *map(unfold, given)))
    solved: dict[Any, Any] = {}
    for key, value in given.items():
        if not lines.has(key):
            continue
        value = sp.sympify(value)
        if value.has(*solved):
            value = sp.simplify(value.xreplace(solved))
        spare = unknowns(unfold(value)) - taken
        atoms = [part for part in value.atoms(sp.Indexed) if part.base in spare]
        atoms += [part for part in spare if isinstance(part, sp.Symbol)]
        roots = _roots(unfold(key - value), atoms[0]) if len(atoms) == 1 else []
        if len(roots) == 1 and is_bounded(atoms[0]):
            solved[atoms[0]] = roots[0]
            yield from (each.as_stated() for each in assumptions_of(atoms[0], roots[0], key))
        else:
            yield Condition.of(key, "==", value)


def is_bounded(symbol: Any) -> bool:
    return bool(symbol.is_nonnegative or symbol.is_nonpositive)


@lru_cache(maxsize=256)
def _roots(expression: Any, unknown: Any) -> list[Any]:
    try:
        return list(sp.solve(expression, unknown, simplify=False))
    except NotImplementedError:
        return []


def assumptions_of(symbol: Any, value: Any, subject: Any = None) -> Iterator[Condition]:
    """What `value` must meet to stand for `symbol`."""
    plain = unfold(value)
    sign = next((name for name in _SIGNS if getattr(symbol, f"is_{name}")), None)
    if sign and not getattr(plain, f"is_{sign}"):
        yield _tidied(value, _SIGNS[sign], subject)
    for kind, whole in [("integer", value), ("even", value / 2), ("odd", (value + 1) / 2)]:
        if getattr(symbol, f"is_{kind}") and not getattr(plain, f"is_{kind}"):
            yield Condition.of(sp.floor(whole), "==", whole, implied=True)


def _tidied(expression: Any, relation: str, subject: Any) -> Condition:
    """That `expression` stands in `relation` to zero, as a person would say it."""
    if not expression.has(*OPERATORS):
        factors = sp.Mul.make_args(sp.factor_terms(sp.together(expression)))
        expression = sp.Mul(*(factor for factor in factors if not factor.is_positive))
    if expression.could_extract_minus_sign() and not expression.is_Add:
        expression, relation = -expression, _REVERSED[relation]
    terms = sp.Add.make_args(sp.expand_mul(expression) if expression.is_Mul else expression)
    if len(terms) == 1 or (expression.is_Mul and len(terms) > 3):
        return Condition.of(expression, relation, 0, implied=True)
    if subject is not None and -subject in terms:
        return _tidied(-expression, _REVERSED[relation], subject)
    if subject in terms:
        left = subject
    else:
        left = sp.Add(*(term for term in terms if not term.could_extract_minus_sign()))
    right = left - sp.Add(*terms)
    if left.is_number:
        left, relation, right = right, _REVERSED[relation], left
    return Condition.of(left, relation, right, implied=True)


def merged(*groups: Iterable[Condition]) -> Conditions:
    """Each condition once, less those that are plainly true. One that is plainly false fails."""
    kept: dict[Any, Condition] = {}
    for condition in (each for group in groups for each in group):
        truth = _plain_truth(condition)
        if truth is sp.false:
            raise CheckFailed(f"this is outside the result's domain: it needs {tex(condition)}")
        if truth is not sp.true and (condition.sides not in kept or not condition.implied):
            kept[condition.sides] = condition
    return tuple(kept.values())


@lru_cache(maxsize=1024)
def _plain_truth(condition: Condition) -> Any:
    left, relation, right = condition.plain
    if left.has(*OPERATORS) or right.has(*OPERATORS):
        return sp.true if left == right and relation == "==" else None
    try:
        return sp.Rel(left, right, relation)
    except TypeError:  # it compares something that is not real
        return sp.false


def with_free_ranges(lines: Any) -> Any:
    """With a real variable for each that is only integrated over, and only as f's argument in f(x).

    sympy cannot have used its assumptions, so it may run where it likes.
    """
    running = {variable for is_integral, variable, *_ in ranges_in(lines) if is_integral}
    for part in sp.preorder_traversal(lines):
        if not isinstance(part, AppliedUndef | sp.Tuple):
            running -= set(part.args)
    return lines.xreplace({v: sp.Symbol(v.name, real=True) for v in running - unknowns(lines)})


def ranges_in(expression: Any) -> list[tuple[Any, ...]]:
    """For each range in it: whether it is an integral's, its variable, and its ends."""
    operators = expression.atoms(*OPERATORS)
    found = {(isinstance(op, sp.Integral), *limit) for op in operators for limit in op.limits}
    return sorted(found, key=str)


def is_unknown_value(expression: Any) -> bool:
    return isinstance(expression, sp.Symbol | sp.Indexed | AppliedUndef)


def covering(conditions: Iterable[Condition]) -> dict[Any, Any]:
    """A substitution under which each condition that bounds or fixes one unknown is always met."""
    found: dict[Any, Any] = {}
    spares = set()
    for place, condition in enumerate(conditions):
        left, relation, right = condition.plain
        left, right = _put(found, left), _put(found, right)
        if not is_unknown_value(left) or left in spares:
            left, relation, right = right, _REVERSED[relation], left
        if not is_unknown_value(left) or left in spares or right.has(left) or relation == "!=":
            continue
        spare = _spare(left, f"spare{place}", relation)
        if relation == "==":
            value = right
        elif left.is_integer and (not right.is_integer or relation[0] == "<"):
            continue
        elif relation[0] == ">":
            if left.is_nonnegative and not right.is_nonnegative:
                continue
            value = right + spare
        else:
            value = right / (1 + spare) if left.is_nonnegative else right - spare
        spares.add(spare)
        found = {key: _put({left: value}, old) for key, old in found.items()} | {left: value}
    return found


def _put(values: dict[Any, Any], expression: Any) -> Any:
    """With `values`, but not for a symbol where it is the variable of a sum or an integral."""
    running = {each[1] for each in ranges_in(expression)}
    plain = {key: value for key, value in values.items() if key not in running}
    return expression.xreplace(plain).subs({key: values[key] for key in running & set(values)})


def _spare(unknown: Any, name: str, relation: str) -> Any:
    """The room between `unknown` and its bound, which has the same indices or arguments."""
    kind = {"nonnegative" if "=" in relation else "positive": True}
    kind |= {"integer": True} if unknown.is_integer else {}
    if isinstance(unknown, sp.Indexed):
        return sp.IndexedBase(name, **kind)[unknown.indices]
    return (
        sp.Symbol(name, **kind) if unknown.is_Symbol else sp.Function(name, **kind)(*unknown.args)
    )
