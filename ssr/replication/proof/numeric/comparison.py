"""Compare two lines at given points, at whatever precision that takes."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal

import mpmath
import numpy as np
import sympy as sp

from ssr.replication.proof.numeric.arithmetic import LONG_DIGITS, Arithmetic
from ssr.replication.proof.numeric.calculus import Precision
from ssr.replication.proof.numeric.evaluator import Evaluation, OutOfReach, evaluate
from ssr.replication.proof.numeric.points import Point, Points
from ssr.replication.proof.numeric.structure import has_series, nesting, unknowns

FEWEST_DIGITS, MOST_DIGITS = 6, 25
APART = 100  # two values differ if they are this many times their error apart
_VAST = 1e20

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


class Comparison:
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
        self.valued = 0  # the points at which one side or both are known well
        self.values: tuple[Any, ...] = ()  # at the first point
        self.errors: tuple[Any, ...] = ()
        self.difference: Verdict | None = None
        self.gap: Verdict | None = None
        depth, is_complex = max(map(nesting, lines)), sp.Tuple(*lines).has(sp.I)
        in_doubles, in_long = _precisions(depth, is_complex)
        with np.errstate(all="ignore"), mpmath.workdps(LONG_DIGITS):
            suspect, left = self._climb(points, [] if is_complex else in_doubles)
            if self.difference and insist:  # for a counterexample, ask long numbers as well
                self._settle(points, in_long[:1], FEWEST_DIGITS)
                self.difference = None if self.digits else self.difference
            elif self.difference:
                if suspect and any(map(has_series, lines)):  # it may only have been cut short
                    self._settle(suspect, in_long[:1], FEWEST_DIGITS)
            elif suspect is not None:
                self.unsure = self.unsure or not in_long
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
            sharp = [run.ball.error < 10.0**-FEWEST_DIGITS * abs(run.ball.value) for run in runs]
            self.valued = self.valued or int(np.sum(sharp[0] | sharp[1]))
            if apart.any():
                place = int(apart.argmax())
                if self.unsure:
                    self.difference = _report("differs", self.lines, runs, place)
                    break
                suspect = points = points.take([place])
                self.unsure = True
                continue
            if self.unsure and digits[0] >= FEWEST_DIGITS:
                self.unsure, total = False, 1
            self._keep(digits, runs)
            if self.unsure:
                continue
            suspect = points.take([int(gaps.argmax())]) if gaps.any() else None
            undecided = np.flatnonzero(digits < FEWEST_DIGITS)
            if 3 * len(undecided) <= total:
                break
            points = points.take(undecided)
        return suspect, points

    def _settle(self, point: Points, precisions: list[Precision], wanted: int) -> None:
        for precision in precisions:
            try:
                runs = self._evaluate(point, precision)
            except OutOfReach:
                return
            if any(np.any(run.cut_short) for run in runs):  # so the doubles were misled as well
                self.digits, self.difference, self.unsure = [], None, True
                return
            digits, apart, gaps = _classified(self.lines, runs)
            if apart[0]:
                self.difference = _report("differs", self.lines, runs, 0)
            elif gaps[0] and not self._agree_as_complex(runs):
                at_a_pole = any(np.any(run.pole) for run in runs)
                found = _report("undecided" if at_a_pole else "differs", self.lines, runs, 0)
                found = replace(found, gap=True)
                self.difference, self.gap = (None, found) if at_a_pole else (found, None)
            elif digits[0] >= FEWEST_DIGITS:
                self.digits, self.unsure = self.digits[1:], False
                self._keep(digits, runs)
            if apart[0] or gaps[0] or digits[0] >= wanted:
                return

    def _agree_as_complex(self, runs: list[Evaluation]) -> bool:
        """A line may pass through complex numbers on its way to the right value."""
        if not any(np.any(run.not_real) for run in runs):
            return False
        precision = runs[0].precision._replace(numbers=Arithmetic(True, complex=True))
        try:
            runs = self._evaluate(runs[0].points, precision)
        except OutOfReach:
            return False
        return bool(_classified(self.lines, runs)[0][0] >= FEWEST_DIGITS)

    def _keep(self, digits: Any, runs: list[Evaluation]) -> None:
        self.digits += [int(each) for each in digits if each >= FEWEST_DIGITS]
        self.values = tuple(run.ball.value[0] for run in runs)
        self.errors = tuple(run.ball.error[0] for run in runs)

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
        in_doubles = [Precision(doubles, mesh, 6) for mesh in (32, 96, 320, 1024)]
        return in_doubles, [Precision(long, mesh, 7) for mesh in (32, 64, 128)]
    return [Precision(doubles, mesh, 4) for mesh in (12, 20, 36, 64, 112)], []


def _classified(lines: Sequence[Any], runs: list[Evaluation]) -> tuple[Any, Any, Any]:
    """At each point: the digits to which the values agree, whether they differ, and any gap."""
    first, second = (run.ball for run in runs)
    known = first.known & second.known
    distance, error = abs(first.value - second.value), first.error + second.error
    apart = known & (distance > APART * error)
    size = np.maximum(abs(first.value), abs(second.value))
    if 0 in lines or (runs[0].precision.numbers.long and not np.any(size)):
        # Zero has no digits of its own. An error near the least double means only an underflow.
        size = np.where((error > 1e-200) | runs[0].precision.numbers.long, 1.0, 0.0)
    close = known & (distance <= 10 * error) & (size > 0)
    digits = np.zeros(len(known), int)
    for place in np.flatnonzero(close):
        doubt = float(max(distance[place], error[place]) / size[place])
        digits[place] = min(-math.log10(min(max(doubt, 1e-99), 1)), MOST_DIGITS)
    return digits, apart, _lacks_a_value(*runs) | _lacks_a_value(*runs[::-1])


def _lacks_a_value(run: Evaluation, other: Evaluation) -> Any:
    """Where the `other` side has one. If that is vast, the integrand may peak beyond our reach."""
    moderate = other.ball.known & (abs(other.ball.value) < _VAST)
    diverges = run.diverges & (moderate | (other.not_real & ~(other.diverges | run.not_real)))
    return ~run.ball.known & (diverges | (other.ball.known & (run.pole | run.not_real)))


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
