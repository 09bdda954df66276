"""Carry a result's conditions out of the sums and integrals in which it is used."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import sympy as sp

from ssr.replication.failure import CheckFailed
from ssr.replication.proof.conditions import Conditions, at_ends, merged, ranges_for, ranges_in
from ssr.replication.proof.numeric.essential import outcomes
from ssr.replication.proof.numeric.structure import unknowns
from ssr.replication.typesetting.markdown import tex
from ssr.replication.typesetting.notation import Condition


def seen_from_outside(
    conditions: Conditions, lines: Sequence[Any], others: Conditions
) -> Conditions:
    """What it takes for `conditions` to hold over the ranges in `lines`, where `others` hold.

    For a plain bound such as x > b, that is the bound at both ends. Any other condition is tried
    at points inside the range, and fails if it is broken there although it holds at the ends.
    """
    found: list[Condition] = []
    for condition in conditions:
        ranges = ranges_for(condition, lines)
        if not ranges or _is_plain_bound(condition, ranges):
            found += at_ends([condition], lines)
            continue
        variables = {variable for _, variable, *_ in ranges}
        known = [each for each in (*others, *conditions) if not _symbols(each) & variables]
        if variables & unknowns(sp.Tuple(*lines)):
            found.append(condition)  # the variable stands outside its range as well
        for each in ranges:
            found += _throughout(condition, each, lines, known)
    return merged(found)


def _symbols(condition: Condition) -> frozenset[Any]:
    left, _, right = condition.plain
    return unknowns(left) | unknowns(right)


def _is_plain_bound(condition: Condition, ranges: Sequence[tuple[Any, ...]]) -> bool:
    left, relation, right = condition.plain
    sides = [(left, right), (right, left)]
    bounded = [one == v and not other.has(v) for one, other in sides for _, v, *_ in ranges]
    return relation[0] in "<>" and any(bounded)


def _throughout(
    condition: Condition, its_range: tuple[Any, ...], lines: Sequence[Any], known: list[Condition]
) -> Conditions:
    is_integral, variable, *ends = its_range
    if is_integral and condition.sides[1] == "!=":
        return ()  # one point does not change an integral, and the witness finds a pole
    mentioned = (_symbols(condition) | unknowns(sp.Tuple(*ends))) - {variable}
    rest = {each[1]: each for each in ranges_in(sp.Tuple(*lines)) if each[1] in mentioned}
    inside = merged(known, _inside([its_range, *rest.values()]))
    if False not in outcomes(condition, inside):
        return ()
    needed = merged(at_ends([condition], lines))
    if False in outcomes(condition, merged(needed, inside)):
        raise CheckFailed(
            f"a result needs {tex(condition)}, which fails as {variable} runs over {tuple(ends)}. "
            "Narrow the range, or state in `given` what makes it hold"
        )
    return needed


def _inside(ranges: Iterable[tuple[Any, ...]]) -> Iterator[Condition]:
    for is_integral, variable, *ends in ranges:
        for end, side in zip(ends, "><", strict=False):
            if not end.is_infinite:
                yield Condition.of(variable, side if is_integral else f"{side}=", end)
