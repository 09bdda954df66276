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
    domain, seen = Domain([left, right], others), False
    for seed, scale in enumerate(scales(domain, 0, thorough=False)):
        if points := domain.draw(seed, scale, 1 if nesting(left - right) else 200):
            found = domain.truth(condition, points)
            if np.any(found == 0):
                return False
            seen = seen or bool(np.any(found == 1))
    return seen
