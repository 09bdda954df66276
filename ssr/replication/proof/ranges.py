"""Carry a condition out of the sums, integrals, derivatives and cases that enclose its result."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from ssr.replication.failure import CheckFailed
from ssr.replication.proof.conditions import Conditions, is_bounded, merged
from ssr.replication.proof.numeric.essential import outcomes
from ssr.replication.proof.numeric.structure import OPERATORS, unknowns
from ssr.replication.typesetting.markdown import tex
from ssr.replication.typesetting.notation import Condition, Named, unfold


class Enclosure(NamedTuple):
    """A `kind` of sympy expression, the `variable` that it binds, and the `facts` inside it."""

    kind: Any
    variable: Any = None
    ends: tuple[Any, ...] = ()
    facts: Conditions = ()


Nest = tuple[Enclosure, ...]  # the innermost first


def places(line: Any, wanted: Callable[[Any], bool], nest: Nest = ()) -> Iterator[tuple[Any, Nest]]:
    """Each `wanted` part of `line`, with what encloses it."""
    if wanted(line):
        yield line, nest
    else:
        for part, around in _parts(line, nest):
            yield from places(part, wanted, around)


def _parts(line: Any, nest: Nest) -> Iterator[tuple[Any, Nest]]:
    if isinstance(line, OPERATORS):
        for variable, *ends in reversed(line.limits):
            yield sp.Tuple(*ends), nest
            nest = (_range(line.func, variable, tuple(map(unfold, ends))), *nest)
        yield line.function, nest
    elif isinstance(line, sp.Derivative):
        yield line.expr, (*(Enclosure(sp.Derivative, v) for v, _ in line.variable_count), *nest)
    elif isinstance(line, sp.Subs):
        pairs = zip(line.variables, line.point, strict=True)
        yield line.expr, (*(Enclosure(sp.Subs, v, (unfold(at),)) for v, at in pairs), *nest)
    elif isinstance(line, sp.Piecewise):
        earlier: list[Any] = []
        for piece, case in line.args:
            known = [each for each in (*earlier, *sp.And.make_args(case)) if each.is_Relational]
            facts = tuple(Condition.of(each.lhs, each.rel_op, each.rhs) for each in known)
            yield piece, (Enclosure(sp.Piecewise, facts=facts), *nest)
            earlier.append(~case)
    else:
        yield from (
            (part, nest) for part in ([line.value] if isinstance(line, Named) else line.args)
        )


def _range(kind: Any, variable: Any, ends: tuple[Any, ...]) -> Enclosure:
    closed = "=" * (kind is not sp.Integral)
    bounds = [(side, end) for side, end in zip("><", ends, strict=False) if not end.is_infinite]
    facts = tuple(Condition.of(variable, side + closed, end) for side, end in bounds)
    return Enclosure(kind, variable, ends, facts)


def wherever_used(conditions: Conditions, lines: Sequence[Any], known: Conditions) -> Conditions:
    """As :func:`outside`, for a result that went into `lines` we know not where."""
    whole = sp.Tuple(*lines)
    found: list[Condition] = []
    nests = dict.fromkeys(nest for _, nest in places(whole, lambda part: not part.has(*OPERATORS)))
    for condition in conditions:
        running = _symbols(condition) - unknowns(whole)
        fitting = [nest for nest in nests if running <= {each.variable for each in nest}]
        for nest in fitting or [()]:
            ranges = tuple(each for each in nest if each.kind in OPERATORS)
            found += outside((condition,), ranges, (*known, *conditions))
    return merged(found)


def outside(conditions: Conditions, nest: Nest, known: Conditions) -> Conditions:
    """What it takes for `conditions` to hold everywhere inside `nest`, given what is `known`."""
    for depth, enclosure in enumerate(nest):
        hidden = {each.variable for each in nest[depth:] if each.ends}
        facts = [each for each in (*known, *conditions) if not _symbols(each) & hidden]
        facts += [fact for each in nest[depth:] for fact in each.facts]
        passed = (_out_of(enclosure, each, tuple(facts)) for each in merged(conditions))
        conditions = merged(*passed)
    return conditions


def _out_of(enclosure: Enclosure, condition: Condition, facts: Conditions) -> Conditions:
    kind, variable, ends, _ = enclosure
    relation = condition.sides[1]
    if kind is sp.Piecewise:
        others = tuple(each for each in facts if each != condition or each in enclosure.facts)
        return () if outcomes(condition, others) == {True} else (condition,)
    if not _bears_on(condition, variable) or not (ends or relation == "=="):
        return (condition,)
    if kind is sp.Subs:
        return (condition.with_values({variable: ends[0]}),)
    if kind is sp.Integral and relation == "!=":
        return ()  # one point does not change an integral, and the witness finds a pole

    needed, settled = _at_ends(condition, enclosure)
    if not settled and ends and outcomes(condition, facts) == {True}:
        return ()
    if not ends or (not settled and False in outcomes(condition, merged(needed, facts))):
        span = f"runs over {ends}" if ends else "moves"
        raise CheckFailed(
            f"a result needs {tex(condition)}, which fails as {variable} {span}. "
            "Narrow the range, or state in `given` what makes it hold"
        )
    return needed


def _at_ends(condition: Condition, enclosure: Enclosure) -> tuple[Conditions, bool]:
    """The condition at each finite end, and whether that settles it, as it does for x > b."""
    kind, variable, ends, _ = enclosure
    left, relation, right = condition.plain
    closed = f"{relation[0]}=" if kind is sp.Integral else relation
    settled = variable in (left, right) and variable not in unknowns(left) & unknowns(right)
    found = []
    for end in ends:
        sides = [side.subs(variable, end) for side in condition.sides[::2]]
        if end.is_infinite:  # a bound holds there if that is on its open side
            settled &= (relation[0] == ">") == ((variable == left) == (end is sp.oo))
        elif not any(side.is_infinite or side.has(sp.nan, sp.zoo) for side in map(unfold, sides)):
            found.append(Condition.of(sides[0], closed, sides[1], implied=True))
    return tuple(found), settled and relation[0] in "<>"


def _symbols(condition: Condition) -> frozenset[Any]:
    left, _, right = condition.plain
    return unknowns(left) | unknowns(right)


def _bears_on(condition: Condition, variable: Any) -> bool:
    """A condition on a sample or on a function holds for every index or argument."""
    sides = sp.Tuple(*condition.plain[::2])
    elements = dict.fromkeys(sides.atoms(sp.Indexed, AppliedUndef), sp.Dummy())
    return variable in _symbols(condition) and any(
        variable in unknowns(side.xreplace(elements)) for side in sides
    )


@lru_cache(maxsize=1024)
def of_ranges(line: Any, nest: Nest = ()) -> Conditions:
    """What keeps each variable of a sum or an integral within its symbol's assumptions.

    sympy has already used those assumptions: for a positive x, it has written |x| as x.
    """
    found: list[Condition] = []
    for part, around in _parts(line, nest) if line.has(*OPERATORS) else ():
        found += of_ranges(part, around)
        if isinstance(line, OPERATORS) and len(around) > len(nest):
            found += _within_assumptions(around[0], around[1:])
    return merged(found)


def _within_assumptions(enclosure: Enclosure, nest: Nest) -> Conditions:
    kind, variable, ends, _ = enclosure
    is_integral = kind is sp.Integral
    side = ">" if variable.is_nonnegative else "<"
    relation = side if variable.is_nonzero and not is_integral else f"{side}="
    watched = ends if is_integral else [ends[side == "<"]]
    needed = [Condition.of(end, relation, 0, implied=True) for end in watched]
    try:
        if is_integral and variable.is_integer:
            raise CheckFailed
        return outside(merged(needed), nest, ()) if is_bounded(variable) else ()
    except CheckFailed:
        raise CheckFailed(
            f"{variable} runs over {ends}, outside its assumptions: declare it with "
            "real=True, or for an index with integer=True"
        ) from None
