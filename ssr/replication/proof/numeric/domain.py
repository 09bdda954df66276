"""Draw points at which a step's conditions hold."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from ssr.replication.proof.conditions import Conditions, assumptions_of, covering
from ssr.replication.proof.numeric.arithmetic import Arithmetic
from ssr.replication.proof.numeric.calculus import Precision
from ssr.replication.proof.numeric.evaluator import OutOfReach, evaluate
from ssr.replication.proof.numeric.points import Points, Scale, draw
from ssr.replication.proof.numeric.structure import OPERATORS, nesting, symbols_in, unknowns
from ssr.replication.typesetting.notation import Condition

_CANDIDATES, _ATTEMPTS = 48, 12
_ROUGH = Precision(Arithmetic(), 16, 4)


class Domain:
    """Where `conditions` hold, for the symbols of some `lines`.

    A condition on one unknown is met by construction, and any other inequality by discarding the
    points that break it. An equation is solved for a symbol, or met by scaling an unknown function.
    Those that are left over are `unsolved`.
    """

    def __init__(self, lines: Sequence[Any], conditions: Conditions) -> None:
        self.lines, self.unsolved = list(lines), []
        self.may_be_met = False  # until a point is drawn that no condition rules out
        self.scaled: list[tuple[Any, Any]] = []
        self.tests, solvable = [], []
        for condition in conditions:
            left, relation, right = condition.plain
            if relation != "==" or isinstance(left, sp.floor):
                self.tests.append(condition)
                solvable.append(condition)
            elif solved := _solved(left, right):
                solvable.append(solved)
            elif scaled := _scaled(left, right):
                self.scaled.append(scaled)
            else:
                self.unsolved.append(condition)
        values = covering(sorted(solvable, key=lambda each: each.plain[1] != "=="))
        for each in solvable:
            left, relation, right = each.plain
            if relation == "==" and each not in self.tests and not _is_met(left, right, values):
                self.tests.append(each)
        self.tests += [each for pair in values.items() for each in assumptions_of(*pair)]
        self.parts = {key: value for key, value in values.items() if not isinstance(key, sp.Symbol)}
        self.stated = {k: self._scale(v) for k, v in values.items() if isinstance(k, sp.Symbol)}
        self.lines = [self.concrete(line) for line in lines]

    def concrete(self, expression: Any) -> Any:
        """With stand-ins that meet the conditions on samples and unknown functions."""
        return self._scale(expression.xreplace(self.parts))

    def _scale(self, expression: Any) -> Any:
        for function, scaled in self.scaled:
            expression = expression.replace(function, scaled)
        return expression

    @cached_property
    def _everything(self) -> Any:
        sides = [self.concrete(side) for test in self.tests for side in test.plain[::2]]
        return sp.Tuple(*self.lines, *self.stated.values(), *sides)

    @cached_property
    def symbols(self) -> list[Any]:
        return [each for each in symbols_in(self._everything) if each not in self.stated]

    @cached_property
    def is_one_point(self) -> bool:
        return not unknowns(self._everything) and not self._everything.has(AppliedUndef)

    @cached_property
    def thresholds(self) -> tuple[float, ...]:
        """The formulas' numbers and their reciprocals, where a formula may change its ways."""
        parts = self._everything.atoms(sp.Rational, sp.Float, sp.exp, sp.Pow)
        sizes = {float(abs(part)) for part in parts if not part.has(sp.Symbol) and part.is_number}
        usable = {size for size in sizes if 1e-100 < size < 1e100}
        return tuple(sorted({1.0, *usable, *(1 / size for size in usable)}))

    @cached_property
    def _integrable(self) -> frozenset[Any]:
        """Not one whose slope is integrated: a distribution function does not die away."""
        found: set[Any] = set()
        for part in filter(nesting, self._everything.atoms(*OPERATORS)):
            found |= {call.func for call in part.atoms(AppliedUndef)}
        for part in self._everything.atoms(sp.Integral):
            slopes = [
                d for d in part.atoms(sp.Derivative) if set(d.variables) & set(part.variables)
            ]
            found -= {slope.expr.func for slope in slopes}
        return frozenset(found)

    def draw(self, seed: int, scale: Scale, count: int) -> Points | None:
        """Up to `count` points, or None if none was found."""
        for attempt in range(_ATTEMPTS if self.tests else 1):
            key, size = (seed, attempt), max(count, _CANDIDATES)
            drawn = {symbol: draw(symbol, key, scale, size) for symbol in self.symbols}
            drawn |= {s: np.full(size, values[0]) for s, values in drawn.items() if s.is_integer}
            points = Points(self.stated, drawn, np.arange(size), key, scale, self._integrable)
            inside = possible = np.ones(size, bool)
            for test in self.tests:
                found = self.truth(test, points)
                inside, possible = inside & (found == 1), possible & (found != 0)
            self.may_be_met = self.may_be_met or bool(possible.any())
            if inside.any():
                return points.take(np.flatnonzero(inside)[:count])
            scale = replace(scale, above=(scale.above[0], scale.above[1] + 1))
        return None

    def truth(self, condition: Condition, points: Points) -> Any:
        left, relation, right = condition.plain
        return truth(self.concrete(left), relation, self.concrete(right), points)


def truth(left: Any, relation: str, right: Any, points: Points) -> Any:
    """At each point 1 if the relation holds, 0 if it does not, and NaN if that is not known."""
    try:
        first, second = (evaluate(side, points, _ROUGH).ball for side in (left, right))
    except OutOfReach:
        return np.full(points.count, np.nan)
    with np.errstate(all="ignore"):
        gap = first.value - second.value
        tie = abs(gap) <= 4 * (first.error + second.error)
    holds = {"<": gap < 0, ">": gap > 0, "=": False, "!": True}[relation[0]]
    if relation in ("<=", ">=", "=="):
        verdict = tie | holds
    else:  # a tie within rounding may fall on either side
        verdict = np.where(tie, np.where(first.error + second.error == 0, 0, np.nan), holds)
    return np.where(first.known & second.known, verdict, np.nan)


def _is_met(left: Any, right: Any, values: dict[Any, Any]) -> bool:
    return bool(left.xreplace(values) == right.xreplace(values))


def _solved(left: Any, right: Any) -> Condition | None:
    """The equation, solved for an unknown that it holds linearly and outside any sum."""
    difference = left - right
    operators = sp.Tuple(*difference.atoms(*OPERATORS))
    plain = [s for s in unknowns(difference) - unknowns(operators) if isinstance(s, sp.Symbol)]
    for side, other in [(left, right), (right, left)]:
        if isinstance(side, sp.Symbol | sp.Indexed | AppliedUndef) and not other.has(side):
            return Condition.of(side, "==", other)
    for symbol in sorted(plain, key=lambda each: (bool(each.is_integer), str(each))):
        slope = difference.diff(symbol)
        if slope != 0 and not slope.has(symbol):
            return Condition.of(symbol, "==", -difference.subs(symbol, 0) / slope)
    return None


def _scaled(left: Any, right: Any) -> tuple[Any, Any] | None:
    """For a total such as ∫f = 1: the function, and its multiple that has that total."""
    if left.is_Add and right == 0:
        right, left = left.as_independent(AppliedUndef, as_Add=True)
        right = -right
    if not isinstance(left, sp.Integral | sp.Sum) or right == 0 or right.has(AppliedUndef):
        return None
    calls = [f for f in sp.Mul.make_args(left.function) if isinstance(f, AppliedUndef)]
    for call in reversed(calls):
        alone = sum(other.func == call.func for other in left.atoms(AppliedUndef)) == 1
        if alone and len({a for a in call.args if a.is_Symbol}) == len(call.args):
            inner = left.xreplace({v: sp.Symbol(f"{v}'", **v.assumptions0) for v in left.variables})
            return call.func, sp.Lambda(call.args, call * right / inner)
    return None
