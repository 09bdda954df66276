"""A change of variable in an integral."""

from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp

from ssr.replication.failure import CheckFailed
from ssr.replication.proof.algebra import is_zero
from ssr.replication.typesetting.notation import unfold

_CONTINUOUS = (sp.exp, sp.sin, sp.cos, sp.atan, sp.sinh, sp.cosh, sp.tanh, sp.erf, sp.erfc)


def changed(before: Any, after: Any, change: Mapping[Any, Any]) -> tuple[Any, Any] | None:
    """The two lines over one variable; None if the substitution may not be continuous.

    `change` gives the variable of either line in terms of the other's.
    """
    if len(change) != 1:
        raise ValueError(f"change must give one variable in terms of another, got {dict(change)}")
    ((variable, substitute),) = change.items()
    substitute = unfold(substitute)
    for source, target in [(before, after), (after, before)]:
        integrals = [i for i in source.atoms(sp.Integral) if variable in i.variables]
        taken = set().union(*(i.variables for i in integrals))
        ranges = {limit for i in target.atoms(sp.Integral) for limit in i.limits if limit[1:]}
        ranges = {r for r in ranges if substitute.has(r[0]) and r[0] not in taken}
        if len(integrals) == len(ranges) == 1:
            (integral,), (limit,) = integrals, ranges
            if not _is_continuous(substitute, *limit):
                return None
            moved = _moved(integral, variable, substitute, limit)
            return source.xreplace({integral: moved}), target
    raise ValueError(
        f"change needs one integral over {variable} in one of the two lines, and one over the "
        f"variable of {substitute} in the other. Write out the new integral as a step of its own"
    )


def _moved(integral: Any, old: Any, substitute: Any, limit: Any) -> Any:
    new, low, high = limit
    place = integral.variables.index(old)
    ends = [_end(substitute, new, low, "+"), _end(substitute, new, high, "-")]
    old_ends = integral.limits[place][1:]
    if _same_ends(ends, old_ends):
        sign = 1
    elif _same_ends(ends[::-1], old_ends):
        sign = -1
    else:
        raise CheckFailed(f"the new limits put {old} at {ends}, and not at {list(old_ends)}")
    inner, outer = integral.limits[:place], integral.limits[place + 1 :]
    body = sp.Integral(integral.function, *inner) if inner else integral.function
    body = sp.powdenest(body.subs(old, substitute) * sign * substitute.diff(new))
    return sp.Integral(body, limit, *outer)


def _is_continuous(substitute: Any, variable: Any, low: Any, high: Any) -> bool:
    """Whether it can be shown to have no pole and no jump between the two ends."""
    d = sp.Dummy(positive=True)
    if low.is_infinite and high.is_infinite:
        between = sp.Dummy(real=True)
    elif low.is_infinite or high.is_infinite:
        end, infinity = (high, low) if low.is_infinite else (low, high)
        between = end + sp.sign(infinity) * d
    else:
        between = (low + high * d) / (1 + d)

    def keeps_off_zero(part: Any) -> bool:
        forms = (part, sp.factor(part.subs(variable, between)))
        return any(form.is_zero is False for form in forms)

    for part in sp.preorder_traversal(substitute):
        if not part.has(variable) or part.is_Add or part.is_Mul or part == variable:
            continue
        if part.is_Pow:
            fine = part.exp.is_positive or keeps_off_zero(part.base)
        elif isinstance(part, sp.tan) and part.args[0] == variable:
            fine = all((sp.pi / 2 - abs(end)).is_nonnegative for end in (low, high))
        else:
            fine = keeps_off_zero(part.args[0]) if part.func is sp.log else part.func in _CONTINUOUS
        if not fine:
            return False
    return True


def _same_ends(first: Sequence[Any], second: Sequence[Any]) -> bool:
    return all(a == b or is_zero(a - b) for a, b in zip(first, second, strict=True))


def _end(expression: Any, variable: Any, end: Any, side: str) -> Any:
    value = expression.subs(variable, end)
    if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
        return sp.limit(expression, variable, end, side)
    return value
