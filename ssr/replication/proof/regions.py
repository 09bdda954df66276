"""When two nests of sums and integrals run over the same region."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import sympy as sp

Range = tuple[Any, Any]  # Sum or Integral, and its limit. A nest lists them from the outside in.


def same_region(first: Sequence[Range], second: Sequence[Range]) -> bool:
    """Ranges may change places if each stays inside those that it depends on.

    Otherwise their limits must change, so as to bound the same region.
    """
    kinds = [{(kind, limit[0]) for kind, limit in nest} for nest in (first, second)]
    if kinds[0] != kinds[1] or not (_is_nested(first) and _is_nested(second)):
        return list(first) == list(second)
    if set(first) == set(second):
        return True
    ours, theirs = _bounds(first), _bounds(second)
    if ours is None or theirs is None:
        return False
    return all(_follows(b, theirs) for b in ours) and all(_follows(b, ours) for b in theirs)


def _is_nested(nest: Sequence[Range]) -> bool:
    """Whether no limit holds its own variable, or that of a range inside it."""
    variables = [limit[0] for _, limit in nest]
    return not any(
        end.has(*variables[place:]) for place, (_, limit) in enumerate(nest) for end in limit[1:]
    )


def _bounds(nest: Sequence[Range]) -> list[Any] | None:
    """What is at least 0 just in the region; None unless each range is sure to run forwards."""
    bounds: list[Any] = []
    for kind, (variable, *ends) in nest:
        if len(ends) != 2:
            return None
        low, high = ends
        if low.is_infinite or high.is_infinite:
            forwards = low is not sp.oo and high is not -sp.oo
        else:
            forwards = _follows(high - low + int(kind is sp.Sum), bounds)
        if not forwards:
            return None
        bounds += [gap for gap in (variable - low, high - variable) if gap is not sp.oo]
    return bounds


def _follows(gap: Any, bounds: Sequence[Any]) -> bool:
    """Whether `gap` is a sum of some `bounds` and something that is not negative."""
    choices = (some for size in range(4) for some in combinations(bounds, size))
    return any(sp.expand(gap - sum(some)).is_nonnegative for some in choices)


def from_zero(expression: Any) -> Any:
    """With the index of each sum and product shifted, so that it starts at 0."""

    def shifted(operator: Any) -> Any:
        body = operator.function
        for index, low, high in operator.limits:
            if low.is_finite and not sp.Tuple(low, high).has(index):
                count = sp.Symbol(f"{index.name}'", integer=True, nonnegative=True)
                body = operator.func(body.subs(index, count + low), (count, 0, high - low))
            else:
                body = operator.func(body, (index, low, high))
        return body

    return expression.replace(lambda part: isinstance(part, sp.Sum | sp.Product), shifted)
