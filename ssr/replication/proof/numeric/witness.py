"""Say whether two expressions agree or differ, or leave it undecided."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Literal

import mpmath
import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef, UndefinedFunction

from ssr.replication.proof.conditions import Conditions
from ssr.replication.proof.numeric.arithmetic import LONG_DIGITS, Arithmetic
from ssr.replication.proof.numeric.calculus import Precision
from ssr.replication.proof.numeric.domain import Domain
from ssr.replication.proof.numeric.evaluator import Evaluation, OutOfReach, evaluate
from ssr.replication.proof.numeric.points import Point, Points, Scale, exact
from ssr.replication.proof.numeric.structure import nesting, unknowns
from ssr.replication.typesetting.notation import Condition, unfold

FEWEST_POINTS = 3
FEWEST_DIGITS, MOST_DIGITS = 6, 25
_APART = 100  # two values differ if they are this many times their error apart
_ENOUGH_WORK, _MOST_WORK = 3_000_000, 150_000_000  # in the evaluator's unit, so on any machine
_POINTS_AT_ONCE = (32, 6, 1)  # with no integral or series, with one, and with one inside another
_SCALES = (
    Scale((1, 3), 0.3, (1.4,)),
    Scale((0, 0), 0.4, (0.8,)),
    Scale((1, 4), 0.4, (3.0,), signed_functions=True),
    Scale((0, 2), 0.4, (0.5,)),
    Scale((2, 6), 0.7),
    Scale((0, 9), 1.3, signed_functions=True),
)

_KINKED = (sp.Abs, sp.Max, sp.Min, sp.Heaviside, sp.Piecewise, sp.sign, sp.floor, sp.ceiling)

Outcome = Literal["agrees", "differs", "undecided"]


@dataclass(frozen=True)
class Verdict:
    """What the witness found. A difference, or a `gap`, comes with its point and both values.

    A gap is a point at which just one side has a value. If the other diverges, or is some other
    complex number, the two differ. If it only has a pole at some whole number, they are undecided.
    """

    outcome: Outcome
    points: int = 0
    digits: int = 0
    gap: bool = False
    where: Point | None = None
    values: tuple[Any, ...] = ()  # None stands for one that there is not
    errors: tuple[Any, ...] = ()
    drawn: bool = True  # whether any point may have met the conditions


@lru_cache(maxsize=4096)
def witness(first: Any, second: Any, conditions: Conditions, thorough: bool = False) -> Verdict:
    """Compare two expressions at seeded points of several scales, where `conditions` hold.

    To be `thorough` is to try four times as many, and some of them to 25 digits.
    """
    domain = Domain([first, second], conditions)
    solved = tuple(each for each in conditions if each not in domain.unsolved)
    if not all(_follows(each, solved) for each in domain.unsolved):
        return Verdict("undecided")  # no point can be drawn at which it is known to hold
    depth = max(map(nesting, domain.lines))
    count = 1 if domain.is_one_point else _POINTS_AT_ONCE[min(depth, 2)]
    digits: list[int] = []
    gap, work, rounds, unsure = None, 0, 0, False
    for seed, scale in enumerate(_scales(domain, depth, thorough)):
        points = domain.draw(seed, scale, count)
        if points is None:
            continue
        closely = (seed == 0 and (thorough or depth == 0)) or (thorough and not digits)
        found = _Comparison(domain.lines, points, closely=closely)
        if found.difference:
            return found.difference
        gap, work, digits = gap or found.gap, work + found.work, digits + found.digits
        rounds, unsure = rounds + bool(found.digits), unsure or found.unsure
        enough = len(digits) >= FEWEST_POINTS and rounds >= FEWEST_POINTS
        if work > (_ENOUGH_WORK * (1 + 9 * thorough) if enough else _MOST_WORK):
            break
    if gap:
        return replace(gap, points=0 if unsure else len(digits))
    if not unsure and len(digits) >= (1 if domain.is_one_point else FEWEST_POINTS):
        return Verdict("agrees", len(digits), min(digits))
    return Verdict("undecided", drawn=domain.may_be_met)


def _scales(domain: Domain, depth: int, thorough: bool) -> Iterator[Scale]:
    if domain.is_one_point:
        yield _SCALES[0]
        return
    largest = int(min(2 * max(domain.thresholds), 300))
    for _ in range(4 if thorough else 1):
        if sp.Tuple(*domain.lines).has(*_KINKED):
            yield Scale((0, 5), 0.5, domain.thresholds)
        yield from _SCALES
        if thorough or depth == 0:
            yield Scale((0, 5), 0.5, domain.thresholds)
            yield Scale((0, 5), 2.0 if depth else 6.0)
            yield Scale((largest // 2, largest + 12), 0.5)


def is_plainly_nonzero(expression: Any) -> bool:
    """Whether plain algebra is seen not to vanish, so that sympy need not try to simplify it."""
    if nesting(expression) or expression.has(sp.Sum, sp.Product, AppliedUndef):
        return False
    points = Domain([expression], ()).draw(0, _SCALES[0], 1)
    assert points  # as there is no condition to rule one out
    with suppress(OutOfReach, TypeError):
        value, error = evaluate(expression, points, Precision(Arithmetic(), 0, 0)).ball
        return bool(abs(value[0]) > _APART * error[0])
    return False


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
    for seed, scale in enumerate(_scales(domain, 0, thorough=False)):
        if points := domain.draw(seed, scale, 1 if nesting(left - right) else 200):
            found = domain.truth(condition, points)
            if np.any(found == 0):
                return False
            seen = seen or bool(np.any(found == 1))
    return seen


def at_point(first: Any, second: Any, point: Point, *, closely: bool = False) -> Verdict:
    """Compare two expressions at a stated point: if `closely`, to as many as 25 digits."""
    lines, points = stated_point([first, second], point)
    found = _Comparison(lines, points, closely=closely, insist=True)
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


class _Comparison:
    """Two lines at some points, at rising precision until most of the points are decided.

    A difference or a gap counts only once a second precision has found it too. If that can
    neither find it nor rule it out, the comparison is `unsure`.
    """

    def __init__(
        self, lines: Sequence[Any], points: Points, *, closely: bool, insist: bool = False
    ) -> None:
        self.lines, self.work = lines, 0
        self.digits: list[int] = []
        self.unsure = False
        self.values = self.errors = ()
        self.difference: Verdict | None = None
        self.gap: Verdict | None = None
        depth, is_complex = max(map(nesting, lines)), sp.Tuple(*lines).has(sp.I)
        in_doubles, in_long = _precisions(depth, is_complex)
        with np.errstate(all="ignore"), mpmath.workdps(LONG_DIGITS):
            suspect, left = self._climb(points, [] if is_complex else in_doubles)
            if self.difference:
                return
            if suspect is not None:
                self._settle(suspect, in_long[:1], FEWEST_DIGITS)
            elif closely or (not self.digits and (insist or depth == 0 or is_complex)):
                chosen = points if self.digits else left
                wanted = MOST_DIGITS if closely else FEWEST_DIGITS
                self._settle(chosen.take([0]), in_long if insist else in_long[:1], wanted)

    def _climb(self, points: Points, precisions: list[Precision]) -> tuple[Points | None, Points]:
        """Work in doubles. Return a point for long numbers to settle, and those left undecided."""
        suspect, total = None, points.count
        for precision in precisions:
            try:
                runs = self._evaluate(points, precision)
            except OutOfReach:
                break
            digits, apart, gaps = _classified(self.lines, runs)
            if apart.any():
                place = int(apart.argmax())
                if self.unsure:
                    self.difference = _report("differs", self.lines, runs, place)
                    break
                suspect = points = points.take([place])
                self.unsure = True
                continue
            if self.unsure and digits[0] >= FEWEST_DIGITS:
                suspect, self.unsure, total = None, False, 1
            self._keep(digits, runs)
            if gaps.any():
                suspect = points.take([int(gaps.argmax())])
            if self.unsure:
                continue
            undecided = np.flatnonzero(digits < FEWEST_DIGITS)
            if 2 * len(undecided) <= total - (total > 1):
                break
            points = points.take(undecided)
        return suspect, points

    def _settle(self, point: Points, precisions: list[Precision], wanted: int) -> None:
        for precision in precisions:
            try:
                runs = self._evaluate(point, precision)
            except OutOfReach:
                return
            digits, apart, gaps = _classified(self.lines, runs)
            if apart[0]:
                self.difference = _report("differs", self.lines, runs, 0)
            elif gaps[0] and not self._agree_as_complex(point, precision):
                at_a_pole = any(np.any(run.pole) for run in runs)
                found = _report("undecided" if at_a_pole else "differs", self.lines, runs, 0)
                found = replace(found, gap=True)
                self.difference, self.gap = (None, found) if at_a_pole else (found, None)
            elif digits[0] >= FEWEST_DIGITS:
                self.digits, self.unsure = self.digits[1:], False
                self._keep(digits, runs)
            if apart[0] or gaps[0] or digits[0] >= wanted:
                return

    def _agree_as_complex(self, point: Points, precision: Precision) -> bool:
        """A line may pass through complex numbers on its way to the right value."""
        try:
            runs = self._evaluate(point, precision._replace(numbers=Arithmetic(True, complex=True)))
        except OutOfReach:
            return False
        return bool(_classified(self.lines, runs)[0][0] >= FEWEST_DIGITS)

    def _keep(self, digits: Any, runs: list[Evaluation]) -> None:
        self.digits += [int(each) for each in digits if each >= FEWEST_DIGITS]
        self.values, self.errors = zip(
            *((v[0], e[0]) for v, e in (r.ball for r in runs)), strict=True
        )

    def _evaluate(self, points: Points, precision: Precision) -> list[Evaluation]:
        try:
            runs = [evaluate(line, points, precision) for line in self.lines]
        except (TypeError, OverflowError) as error:  # complex numbers have no order, for one
            raise OutOfReach from error
        self.work += sum(run.work for run in runs) // (20 if precision.numbers.long else 1)
        return runs


def _precisions(depth: int, is_complex: bool) -> tuple[list[Precision], list[Precision]]:
    """Those in doubles, and those in long numbers, which are too slow for a multiple integral."""
    doubles, long = Arithmetic(), Arithmetic(long=True, complex=is_complex)
    if depth == 0:
        return [Precision(doubles, 0, 0)], [Precision(long, 0, 0)]
    if depth == 1:
        meshes = (32, 96, 320, 1024)
        return [Precision(doubles, m, 6) for m in meshes], [
            Precision(long, m, 7) for m in (32, 64, 128)
        ]
    return [Precision(doubles, mesh, 4) for mesh in (12, 20, 36, 64, 112)], []


def _classified(lines: Sequence[Any], runs: list[Evaluation]) -> tuple[Any, Any, Any]:
    """At each point: the digits to which the values agree, whether they differ, and any gap."""
    first, second = (run.ball for run in runs)
    known = first.known & second.known
    distance, error = abs(first.value - second.value), first.error + second.error
    apart = known & (distance > _APART * error)
    size = np.maximum(abs(first.value), abs(second.value))
    if 0 in lines or (runs[0].precision.numbers.long and not np.any(size)):
        # Zero has no digits of its own. An error near the least double means only an underflow.
        size = np.where((error > 1e-200) | runs[0].precision.numbers.long, 1.0, 0.0)
    close = known & (distance <= 10 * error) & (size > 0)
    digits = np.zeros(len(known), int)
    for place in np.flatnonzero(close):
        doubt = float(max(distance[place], error[place]) / size[place])
        digits[place] = min(-math.log10(min(max(doubt, 1e-99), 1)), MOST_DIGITS)
    lacking = [~run.ball.known & (run.pole | run.no_value) for run in runs]
    return digits, apart, (lacking[0] & second.known) | (lacking[1] & first.known)


def _report(outcome: Outcome, lines: Sequence[Any], runs: list[Evaluation], place: int) -> Verdict:
    point, precision = runs[0].points.take([place]), runs[0].precision
    whole = sp.Tuple(*lines)
    where: dict[Any, Any] = {}
    for unknown in sorted(unknowns(whole), key=str):
        with suppress(ValueError, OutOfReach):
            if unknown.name.startswith("spare"):
                continue
            if isinstance(unknown, sp.Symbol):
                where[unknown] = f"{float(evaluate(unknown, point, precision).ball.value[0]):.6g}"
            elif all(len(e.indices) == 1 for e in whole.atoms(sp.Indexed) if e.base == unknown):
                first = point.elements(unknown, [np.arange(1, 5)])
                where[unknown] = [*(f"{each:g}" for each in np.atleast_1d(first)), r"\ldots"]
    balls = [run.ball for run in runs]
    values = tuple(ball.value[place] if ball.known[place] else None for ball in balls)
    return Verdict(outcome, where=where, values=values, errors=tuple(b.error[place] for b in balls))
