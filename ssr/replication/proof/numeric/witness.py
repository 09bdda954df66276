"""Say whether two expressions agree or differ, or leave it undecided."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef, UndefinedFunction

from ssr.replication.proof.conditions import Conditions
from ssr.replication.proof.numeric.arithmetic import Arithmetic
from ssr.replication.proof.numeric.calculus import Precision
from ssr.replication.proof.numeric.comparison import APART, Comparison, Verdict
from ssr.replication.proof.numeric.domain import Domain
from ssr.replication.proof.numeric.evaluator import OutOfReach, evaluate
from ssr.replication.proof.numeric.points import Point, Points, Scale, exact
from ssr.replication.proof.numeric.structure import JUMPS, nesting, unknowns
from ssr.replication.typesetting.notation import Chance, unfold

FEWEST_POINTS = 3
_ENOUGH_WORK, _MOST_WORK = 3_000_000, 150_000_000  # in the evaluator's unit, so on any machine
_DECIDED_SHARE = 0.7
_MORE_FOR_EVENTS = 8
# Past the usual sizes, a number in a formula gets points of its own: at it, and on each side.
_USUAL, _LONGEST_SUM, _LARGEST_SIZE = 6, 2000, 10**9
_POINTS_AT_ONCE = (32, 6, 1)  # with no integral or series, with one, and with one inside another
_SCALES = (
    Scale((1, 3), 0.3, (1.4,)),
    Scale((0, 0), 0.4, (0.8,)),
    Scale((1, 4), 0.4, (3.0,), signed_functions=True),
    Scale((0, 2), 0.4, (0.5,)),
    Scale((2, 6), 0.7),
    Scale((0, 9), 1.3, signed_functions=True),
)

_KINKED = (sp.Abs, sp.Max, sp.Min, *JUMPS)


@lru_cache(maxsize=4096)
def witness(first: Any, second: Any, conditions: Conditions, thorough: bool = False) -> Verdict:
    """Compare two expressions at seeded points of several scales, where `conditions` hold.

    To be `thorough` is to try four times as many, and some of them to 25 digits.
    """
    domain = Domain([first, second], conditions)
    solved = tuple(each for each in conditions if each not in domain.unsolved)
    for left, _, right in (each.plain for each in domain.unsolved):
        if witness(left, right, solved).outcome != "agrees":
            return Verdict("undecided")  # no point can be drawn at which it is known to hold
    depth = max(map(nesting, domain.lines))
    count = 1 if domain.is_one_point else _POINTS_AT_ONCE[min(depth, 2)]
    if depth == 0 and sp.Tuple(first, second).has(Chance):  # at a point, an event is only 0 or 1
        count *= _MORE_FOR_EVENTS
    digits: list[int] = []
    gap, unsure = None, False
    work = rounds = tried = 0
    for seed, scale in enumerate(scales(domain, depth, thorough)):
        points = domain.draw(seed, scale, count)
        if points is None:
            continue
        closely = (seed == 0 and (thorough or depth == 0)) or (thorough and not digits)
        found = Comparison(domain.lines, points, closely=closely)
        if found.difference:
            return found.difference
        gap = gap or found.gap
        unsure = unsure or found.unsure
        digits += found.digits
        work += found.work
        rounds += bool(found.digits)
        tried += found.valued
        enough = len(digits) >= FEWEST_POINTS and rounds >= FEWEST_POINTS
        if work > (_ENOUGH_WORK * (1 + 9 * thorough) if enough else _MOST_WORK):
            break
    if gap:
        return replace(gap, points=0 if unsure else len(digits))
    # With no proof beside it, the witness may not pass over many points where one side is unknown.
    unsure = unsure or (thorough and len(digits) < _DECIDED_SHARE * tried)
    if not unsure and len(digits) >= (1 if domain.is_one_point else FEWEST_POINTS):
        return Verdict("agrees", len(digits), min(digits))
    return Verdict("undecided", drawn=domain.may_be_met)


def scales(domain: Domain, depth: int, thorough: bool) -> Iterator[Scale]:
    """Those to try, the most telling first. The last three are for formulas that are cheap."""
    if domain.is_one_point:
        yield _SCALES[0]
        return
    most = _LONGEST_SUM if sp.Tuple(*domain.lines).has(sp.Sum, sp.Product) else _LARGEST_SIZE
    for size in [round(each) for each in domain.thresholds if _USUAL < each <= most][-2:]:
        for above in [(size - 1, size - 1), (size, size), (size + 1, 2 * size)]:
            yield Scale(above, 0.3, (size,))
    for _ in range(4 if thorough else 1):
        if sp.Tuple(*domain.lines).has(*_KINKED):
            yield Scale((0, 5), 0.5, domain.thresholds)
        yield from _SCALES
        if thorough or depth == 0:
            yield Scale((0, 5), 0.5, domain.thresholds)
            yield Scale((0, 5), 2.0 if depth else 6.0)
            yield Scale((_USUAL, 3 * _USUAL), 0.5)


def is_plainly_nonzero(expression: Any) -> bool:
    """Whether plain algebra is seen not to vanish, so that sympy need not try to simplify it."""
    if nesting(expression) or expression.has(sp.Sum, sp.Product, AppliedUndef):
        return False
    points = Domain([expression], ()).draw(0, _SCALES[0], 1)
    assert points  # as there is no condition to rule one out
    with suppress(OutOfReach, TypeError):
        value, error = evaluate(expression, points, Precision(Arithmetic(), 0, 0)).ball
        return bool(abs(value[0]) > APART * error[0])
    return False


def at_point(first: Any, second: Any, point: Point, *, closely: bool = False) -> Verdict:
    """Compare two expressions at a stated point: if `closely`, to as many as 25 digits."""
    lines, points = stated_point([first, second], point)
    found = Comparison(lines, points, closely=closely, insist=True)
    if found.digits and not found.difference:
        return Verdict("agrees", 1, found.digits[0], values=found.values, errors=found.errors)
    return found.difference or found.gap or Verdict("undecided")


def stated_point(lines: Sequence[Any], point: Point) -> tuple[list[Any], Points]:
    """The lines and the point, for the evaluator.

    A sample's key is its ``IndexedBase``, and its value a list, counted from 1. An unknown
    function's value is a ``Lambda``. Any other key is a symbol or a part of a line.
    """
    lines = [unfold(line) for line in lines]
    stated: dict[Any, Any] = {}
    for key, value in point.items():
        if isinstance(key, UndefinedFunction):
            lines = [line.replace(key, lambda *args, f=value: unfold(f(*args))) for line in lines]
        elif isinstance(key, sp.IndexedBase):
            places = np.ndenumerate(np.array(value, object))
            stated |= {key[tuple(i + 1 for i in place)]: exact(each) for place, each in places}
        else:
            stated[unfold(key)] = exact(value)
    parts = {key: value for key, value in stated.items() if not _is_looked_up(key)}
    numbers = {key: value for key, value in stated.items() if isinstance(key, sp.Symbol)}
    if any(isinstance(key, AppliedUndef) and not unknowns(key) for key in parts):
        lines = [line.xreplace(parts).subs(numbers) for line in lines]  # to meet a key like f(3)
    looked_up = {key: value for key, value in stated.items() if key not in parts}
    return [line.xreplace(parts) for line in lines], Points(looked_up)


def _is_looked_up(key: Any) -> bool:
    return isinstance(key, sp.Symbol) or (key.is_Indexed and all(i.is_Integer for i in key.indices))
