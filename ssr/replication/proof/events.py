"""Recognise one event under different inequalities."""

from itertools import pairwise
from typing import Any

import sympy as sp

from ssr.replication.proof.numeric.structure import OPERATORS
from ssr.replication.typesetting.notation import Chance


def with_events_named(expression: Any) -> Any:
    """With one symbol for the chances of all those events that are shown to be the same."""
    if any(part.has(Chance) for part in expression.atoms(sp.Derivative, *OPERATORS)):
        return expression  # there a chance varies, as a plain symbol would not
    events = sorted(expression.atoms(Chance), key=str)
    seen: list[tuple[list[list[Any]], Any]] = []
    names = {}
    for event in events:
        margins = [_margins(low, high) for low, high in pairwise(event.args)]
        same = (name for other, name in seen if _covers(margins, other) and _covers(other, margins))
        names[event] = next(same, sp.Dummy(real=True))
        seen.append((margins, names[event]))
    return expression.xreplace(names)


def _margins(low: Any, high: Any) -> list[Any]:
    """Expressions that are positive just when `low` is less than `high`."""
    if low.is_positive and high.is_positive:
        return [high - low, sp.expand_log(sp.log(high) - sp.log(low))]
    return [high - low]


def _covers(first: list[list[Any]], second: list[list[Any]]) -> bool:
    """Whether each inequality of `first` is one of `second`, but for a positive factor."""
    others = [margin for forms in second for margin in forms]
    return all(any(sp.factor(a / b).is_positive for a in forms for b in others) for forms in first)
