"""Which of a derivation's conditions are worth a place on its card."""

from functools import lru_cache

import numpy as np
import sympy as sp

from ssr.replication.proof.conditions import Conditions
from ssr.replication.proof.numeric.domain import Domain
from ssr.replication.proof.numeric.structure import nesting
from ssr.replication.proof.numeric.witness import scales, witness
from ssr.replication.typesetting.notation import Condition


@lru_cache(maxsize=1024)
def essential(conditions: Conditions) -> Conditions:
    """The conditions to show: all that were stated, and those others that some point breaks."""
    kept = list(
        {each.sides: each for each in sorted(conditions, key=lambda c: -c.implied)}.values()
    )
    kept.sort(key=conditions.index)
    for condition in sorted(kept, key=_plainness):
        others = tuple(each for each in kept if each != condition)
        if condition.implied and _follows(condition, others):
            kept.remove(condition)
    return tuple(kept)


def _plainness(condition: Condition) -> tuple[int, bool]:
    """Of two conditions that say the same, the shorter stays, and then the strict one."""
    left, relation, right = condition.sides
    return -sp.count_ops(sp.Tuple(left, right)), "=" not in relation


def _follows(condition: Condition, others: Conditions) -> bool:
    left, relation, right = condition.plain
    if relation == "==" and not isinstance(left, sp.floor):
        return witness(left, right, others).outcome == "agrees"
    return outcomes(condition, others) == {True}


@lru_cache(maxsize=1024)
def outcomes(condition: Condition, others: Conditions) -> frozenset[bool]:
    """Whether `condition` is seen to hold, and whether to fail, where `others` hold."""
    left, relation, right = condition.plain
    if relation == "!=":  # no point is likely to hit an equality, but a change of sign shows one
        sides = [outcomes(Condition.of(left, sign, right), others) for sign in "<>"]
        return frozenset({frozenset({True}) in sides}) if any(sides) else frozenset()
    domain, seen = Domain([left, right], others), frozenset[bool]()
    for seed, scale in enumerate(scales(domain, 0, thorough=False)):
        if points := domain.draw(seed, scale, 1 if nesting(left - right) else 200):
            found = domain.truth(condition, points)
            seen |= {truth for truth in (True, False) if np.any(found == truth)}
            if False in seen:
                break
    return seen
