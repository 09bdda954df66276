"""Put particular values into a general result, and find what they must meet."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import sympy as sp
from sympy.core.function import UndefinedFunction

from ssr.replication.failure import CheckFailed
from ssr.replication.proof.conditions import Conditions, assumptions_of, is_unknown_value, merged
from ssr.replication.proof.equality import Support, refuse_different
from ssr.replication.proof.numeric.structure import OPERATORS, unknowns
from ssr.replication.proof.steps import Step
from ssr.replication.typesetting.notation import Condition, unfold


def substituted(expression: Any, values: Mapping[Any, Any]) -> Any:
    """`expression` with `values` for its symbols and functions. TeX stays as it is."""
    if not isinstance(expression, sp.Basic):
        return expression
    functions = {key: f for key, f in values.items() if isinstance(key, UndefinedFunction)}
    others = {key: value for key, value in values.items() if key not in functions}
    for operator in expression.atoms(sp.Derivative, *OPERATORS):
        for key, value in values.items():
            caught = _brought_in(key, value) & (set(operator.variables) - set(others))
            if caught and operator.args[0].has(key):
                raise ValueError(
                    f"values puts {value} where {min(caught, key=str)} is a running variable"
                )
    samples = {key: value for key, value in others.items() if isinstance(value, sp.IndexedBase)}
    others = {key: value for key, value in others.items() if key not in samples}
    expression = expression.subs(others, simultaneous=True) if others else expression
    expression = expression.xreplace(samples)
    for function, value in functions.items():
        expression = expression.replace(function, value)
    return expression


def _brought_in(key: Any, value: Any) -> frozenset[Any]:
    if isinstance(value, sp.Lambda):
        return unknowns(unfold(value.expr)) - set(value.variables)
    return unknowns(unfold(value)) - (unknowns(unfold(key)) if isinstance(key, sp.Basic) else set())


def still_proportional_in(variables: tuple[Any, ...], values: Mapping[Any, Any]) -> tuple[Any, ...]:
    """A proportion's `variables` at these `values`, which must not make its constant vary."""
    renamed = tuple(substituted(each, values) for each in variables)
    for key, value in values.items():
        if key not in variables and _brought_in(key, value) & unknowns(sp.Tuple(*renamed)):
            raise ValueError(f"values puts {value} for {key}, which a proportion took as constant")
    return renamed


def conditions_for(values: Mapping[Any, Any], conditions: Conditions) -> Iterator[Condition]:
    """The `conditions` as they bear on `values`, and what the values must meet besides."""
    for condition in conditions:
        left, relation, right = condition.sides
        sides = [substituted(side, values) for side in (left, right)]
        unchanged = sides == [left, right]
        yield condition if unchanged else Condition.of(sides[0], relation, sides[1], implied=True)
    for key, value in values.items():
        if isinstance(key, UndefinedFunction) and isinstance(value, sp.Lambda):
            key, value = key(*value.variables), value.expr
        if isinstance(key, UndefinedFunction | sp.IndexedBase):
            continue
        if isinstance(key, sp.Symbol) and key.is_real and unfold(value).has(sp.I):
            raise CheckFailed(f"{key} is real, and cannot be {value}")
        if not is_unknown_value(key):  # to replace a formula is to assume that the two are equal
            yield Condition.of(key, "==", value)
        else:
            yield from within_assumptions(key, sp.sympify(value))


def within_assumptions(symbol: Any, value: Any) -> Conditions:
    try:
        return merged(assumptions_of(symbol, value))
    except CheckFailed:
        raise CheckFailed(f"{symbol} = {value} is outside that symbol's assumptions") from None


def particular_steps(
    steps: Sequence[Step], values: Mapping[Any, Any], conditions: Conditions
) -> tuple[Step, ...]:
    """The `steps` with `values` put in, and their lines evaluated afresh."""
    special = [
        step._replace(
            expression=substituted(step.expression, values),
            name=substituted(step.name, values),
            proportional_in=still_proportional_in(step.proportional_in, values),
        )
        for step in steps
    ]
    return special[0], *(_witnessed(*pair, conditions, values) for pair in pairwise(special))


def _witnessed(before: Step, step: Step, conditions: Conditions, values: Mapping[Any, Any]) -> Step:
    """A function may be wilder than the stand-ins, so the values for it replace theirs."""
    if step.name is not None or step.proportional_in or not step.support:
        return step
    sides = unfold(before.expression), unfold(step.expression)
    verdict = refuse_different(sides, conditions, values)
    if step.support.proved and any(isinstance(value, sp.Lambda) for value in values.values()):
        return step._replace(support=Support(True, verdict))
    return step
