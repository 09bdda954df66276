"""Put particular values into a general result, and find what they must meet."""

from collections.abc import Iterator, Mapping
from typing import Any

import sympy as sp
from sympy.core.function import UndefinedFunction

from ssr.replication.proof.conditions import Conditions, assumptions_of, is_unknown_value
from ssr.replication.proof.numeric.structure import OPERATORS, unknowns
from ssr.replication.typesetting.notation import Condition, unfold


def substituted(expression: Any, values: Mapping[Any, Any]) -> Any:
    """`expression` with `values` for its symbols and functions. TeX stays as it is."""
    if not isinstance(expression, sp.Basic):
        return expression
    functions = {key: f for key, f in values.items() if isinstance(key, UndefinedFunction)}
    others = {key: value for key, value in values.items() if key not in functions}
    for operator in expression.atoms(*OPERATORS):
        for key, value in others.items():
            new = unknowns(unfold(value)) - unknowns(unfold(key))
            if operator.function.has(key) and (caught := new & set(operator.variables)):
                raise ValueError(
                    f"values puts {value} where {min(caught, key=str)} is a running variable"
                )
    expression = expression.subs(others, simultaneous=True) if others else expression
    for function, value in functions.items():
        expression = expression.replace(function, value)
    return expression


def conditions_for(values: Mapping[Any, Any], conditions: Conditions) -> Iterator[Condition]:
    """The `conditions` as they bear on `values`, and what the values must meet besides."""
    for condition in conditions:
        left, relation, right = condition.sides
        sides = [substituted(side, values) for side in (left, right)]
        unchanged = sides == [left, right]
        yield condition if unchanged else Condition.of(sides[0], relation, sides[1], implied=True)
    for key, value in values.items():
        if isinstance(key, UndefinedFunction | sp.IndexedBase):
            continue
        if not is_unknown_value(key):  # to replace a formula is to assume that the two are equal
            yield Condition.of(key, "==", value)
        else:
            yield from assumptions_of(key, sp.sympify(value))
