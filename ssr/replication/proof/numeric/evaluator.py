"""The value of an expression at several points at once, with a bound on its error."""

import operator
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial, reduce
from itertools import pairwise
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from ssr.replication.proof.numeric import calculus
from ssr.replication.proof.numeric.arithmetic import LONG_DIGITS, UNKNOWN, ZERO, Ball
from ssr.replication.proof.numeric.calculus import Precision, Total
from ssr.replication.proof.numeric.points import NoValue, Points
from ssr.replication.proof.numeric.structure import is_whole, landmarks, peeled, unknowns
from ssr.replication.typesetting.notation import Chance

_LARGEST_ARRAY = 3_000_000
_MOST_WORK = 60_000_000  # operations on doubles, in one evaluation
_COST_OF_MPMATH = 600  # in the same unit
_UNDERFLOW = 1e-280
_RELATIONS = {"==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le}
_RELATIONS |= {">": operator.gt, ">=": operator.ge}
_Test = Callable[[Any], Any]
_NOT_REAL: dict[Any, _Test] = {
    sp.log: lambda x: x < 0,
    sp.asin: lambda x: abs(x) > 1,
    sp.acos: lambda x: abs(x) > 1,
}
_POLES: dict[Any, _Test] = {
    sp.log: lambda n: n == 0,
    sp.gamma: lambda n: n <= 0,
    sp.factorial: lambda n: n < 0,
}


class OutOfReach(Exception):
    """The expression is too costly, or of a kind that has no number."""


@dataclass
class Evaluation:
    """One expression's `ball`, with an entry for each point, and where it is seen to have none."""

    points: Points
    precision: Precision
    ball: Ball = UNKNOWN
    pole: Any = np.False_  # a whole number makes it divide by zero
    not_real: Any = np.False_
    diverges: Any = np.False_
    cut_short: Any = np.False_  # a series has large terms beyond those that can be added
    work: int = 0


def evaluate(expression: Any, points: Points, precision: Precision) -> Evaluation:
    run = Evaluation(points, precision)
    with np.errstate(all="ignore"), mpmath.workdps(LONG_DIGITS):
        ball = _Scope(run).value(expression)
    run.ball = Ball(*(np.broadcast_to(part, points.count) for part in ball))
    return run


@dataclass
class _Scope:
    """The inside of a sum, an integral or a derivative, where `variable` runs along a new axis."""

    run: Evaluation
    outer: "_Scope | None" = None
    variable: Any = None
    axes: int = 1
    shape: tuple[int, ...] = ()  # of the values that `variable` takes
    in_tails: bool = False  # it is inside an integral or a series, which may ignore a bad value
    nudge: tuple[list[Ball], Ball] | None = None  # where `variable` is a sample: the moved element
    known: dict[Any, Ball] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.numbers = self.run.precision.numbers

    def value(self, expression: Any) -> Ball:
        if expression in self.known:
            return self.known[expression]
        if self.outer and self.variable not in unknowns(expression):
            return self.outer.value(expression)
        ball = self._worked_out(expression)
        if is_whole(expression):
            ball = Ball(ball.value, np.where(ball.error < 0.1, 0.0, ball.error))
        elif not self.in_tails and not self.numbers.long:
            ball = Ball(ball.value, ball.error + _UNDERFLOW)
        self._charge(np.size(ball.value), slow=self.numbers.long)
        self.known[expression] = ball
        return ball

    def _charge(self, size: int, *, slow: bool) -> None:
        self.run.work += size * (_COST_OF_MPMATH if slow else 1)
        if self.run.work > _MOST_WORK:
            raise OutOfReach

    def _enclosing(self) -> list["_Scope"]:
        return [self, *self.outer._enclosing()] if self.outer else []

    def _inside(self, body: Any, variable: Any, in_tails: bool, values: Ball, new: int = 1) -> Ball:
        """The value of `body` as `variable` takes `values`, which have so many `new` axes."""
        outside = unknowns(body) - {variable}
        shapes = [np.shape(values.value)]
        shapes += [scope.shape for scope in self._enclosing() if scope.variable in outside]
        size = int(np.prod(np.broadcast_shapes(*shapes, (self.run.points.count,))))
        if size * (_COST_OF_MPMATH if self.numbers.long else 1) > _LARGEST_ARRAY:
            raise OutOfReach
        inner = _Scope(
            self.run, self, variable, self.axes + new, shapes[0], self.in_tails or in_tails
        )
        if isinstance(variable, sp.Indexed):
            inner.variable = variable.base
            inner.nudge = [self.value(index) for index in variable.indices], values
        else:
            inner.known[variable] = values
        return inner.value(body)

    def _worked_out(self, expression: Any) -> Ball:
        numbers = self.numbers
        match expression:
            case sp.Indexed():
                return self._element(expression)
            case sp.Symbol():
                return self._symbol(expression)
            case sp.Add():
                return reduce(numbers.add, map(self.value, expression.args))
            case sp.Mul():
                factors = sorted(map(self.value, expression.args), key=lambda f: np.size(f.value))
                return reduce(numbers.multiply, factors)
            case sp.exp():
                return numbers.exp(self.value(expression.args[0]))
            case sp.Pow():
                return self._power(*map(self.value, expression.args))
            case sp.Integral():
                return self._integral(expression)
            case sp.Sum() | sp.Product():
                return self._sum(expression)
            case sp.Derivative():
                return self._derivative(expression)
            case sp.Subs() if len(expression.variables) == 1:
                at = self.value(expression.point[0])
                return self._inside(expression.expr, expression.variables[0], False, at, new=0)
            case sp.Piecewise():
                return reduce(self._piece, reversed(expression.args), numbers.unknown())
            case Relational():
                return self._truth(expression.rel_op, *expression.args)
            case Chance():  # equal events have equal chances, so one outcome stands for the law
                truths = (self._truth("<", *pair) for pair in pairwise(expression.args))
                return reduce(numbers.multiply, truths)
            case sp.And() | sp.Or():
                join = numbers.function(sp.Min if isinstance(expression, sp.And) else sp.Max)
                return numbers.call(join, [self.value(part) for part in expression.args])
            case sp.Function() | sp.Max() | sp.Min():
                return self._call(expression)
            case sp.AtomicExpr() if expression.is_number:
                return numbers.number(expression)
            case _ if expression in (sp.true, sp.false):
                return numbers.number(sp.Integer(bool(expression)))
        raise OutOfReach

    def _symbol(self, symbol: Any) -> Ball:
        points = self.run.points
        if symbol in points.stated:
            return self.value(points.stated[symbol])
        if symbol not in points.drawn:
            raise NoValue(f"no value is given for {symbol}")
        values = points.drawn[symbol]
        return self.numbers.rounded(self.numbers.array(values[:1] if symbol.is_integer else values))

    def _element(self, element: Any) -> Ball:
        indices = [np.asarray(self.value(index).value, float) for index in element.indices]

        def is_at(place: list[Ball]) -> Any:
            same = (i == np.asarray(j.value, float) for i, j in zip(indices, place, strict=False))
            return reduce(np.logical_and, same, len(place) == len(indices))

        points = self.run.points
        ball = self.numbers.rounded(self.numbers.array(points.elements(element.base, indices)))
        for key, value in points.stated.items():
            if key.is_Indexed and key.base == element.base:
                ball = self.value(value).where(is_at(list(map(self.value, key.indices))), ball)
        for scope in reversed(self._enclosing()):
            if scope.nudge and scope.variable == element.base:
                place, values = scope.nudge
                ball = values.where(is_at(place), ball)
        return ball

    def _power(self, base: Ball, exponent: Ball) -> Ball:
        if not self.in_tails and not self.numbers.complex:
            by_zero = (base.value == 0) & (base.error <= _UNDERFLOW) & (exponent.value < 0)
            nearest = np.round(np.asarray(exponent.value, float), 9)
            fractional = nearest % 1 > 0
            self._note("pole", by_zero)
            self._note("not_real", (base.value < -base.error) & fractional)
        return self.numbers.power(base, exponent)

    def _call(self, call: Any) -> Ball:
        arguments = [self.value(part) for part in sp.flatten(call.args, cls=sp.Tuple)]
        if isinstance(call, AppliedUndef):
            return self.numbers.call(self.run.points.stand_in(call, self.numbers), arguments)
        if not self.numbers.is_quick(call.func):
            self._charge(3 * max(np.size(each.value) for each in arguments), slow=True)
        layout = tuple(len(part) if isinstance(part, sp.Tuple) else None for part in call.args)
        ball = self.numbers.call(self.numbers.function(call.func, layout), arguments)
        if not self.in_tails and not self.numbers.complex:
            x = arguments[0]
            if call.func in _NOT_REAL:
                outside = _NOT_REAL[call.func]
                self._note("not_real", outside(x.value - x.error) & outside(x.value + x.error))
            if call.func in _POLES and is_whole(call.args[0]):
                self._note("pole", _POLES[call.func](x.value))
        return ball

    def _note(self, flag: str, where: Any) -> None:
        at_points = np.reshape(where, (-1, np.shape(where)[-1])).any(axis=0)
        setattr(self.run, flag, getattr(self.run, flag) | at_points)

    def _truth(self, relation: str, left: Any, right: Any) -> Ball:
        """1 or 0, with an error of 1 where the two sides are too close to tell."""
        if sp.oo in (abs(side) for side in (left, right) if side.is_Atom):
            signs = (float(side) if side.is_infinite else 0.0 for side in (left, right))
            return self.numbers.number(sp.Integer(_RELATIONS[relation](*signs)))
        gap = self.numbers.subtract(self.value(left), self.value(right))
        clear = (abs(gap.value) > gap.error) | (gap.error == 0)
        truth = self.numbers.array(_RELATIONS[relation](gap.value, 0) * 1.0)
        return Ball(truth, np.where(clear, 0.0, 1.0))

    def _piece(self, otherwise: Ball, piece: Any) -> Ball:
        truth = self.value(piece.cond)
        chosen = self.value(piece.expr).where(truth.value == 1, otherwise)
        return chosen.where(truth.error < 0.5, UNKNOWN)

    def _derivative(self, derivative: Any) -> Ball:
        *inner, (variable, order) = derivative.variable_count
        if not (variable.is_Symbol or variable.is_Indexed) or not order.is_Integer:
            raise OutOfReach
        body = sp.Derivative(derivative.expr, *inner) if inner else derivative.expr
        f = partial(self._inside, body, variable, False)
        return calculus.derivative(f, self.value(variable), int(order), self.axes, self.numbers)

    def _sum(self, total: Any) -> Ball:
        body, (index, low, high) = peeled(total)
        product, endless = isinstance(total, sp.Product), high is sp.oo
        if low is -sp.oo or (product and endless):
            raise OutOfReach
        f = partial(self._inside, body, index, endless)
        if endless:
            return self._series(f, self.value(low))
        ends = self.value(low), self.value(high)
        return calculus.finite(f, *ends, self.axes, self.numbers, product=product)

    def _series(self, f: calculus.Function, low: Ball) -> Ball:
        total = calculus.series(f, low, self.axes, self.run.precision)
        if self.numbers.long:  # in doubles, the parts of a distant term overflow
            with suppress(OutOfReach):
                returns = calculus.returns_later(f, low, self.axes, self.run.precision)
                self._note("cut_short", returns & ~total.diverges)
        return self._trusted(total)

    def _integral(self, integral: Any) -> Ball:
        """The range is cut at each landmark, where the rule's nodes then crowd."""
        body, (variable, *ends) = peeled(integral)
        if len(ends) != 2:
            raise OutOfReach
        backwards = ends[0] is sp.oo or ends[1] is -sp.oo
        low, high = (
            None if abs(end) is sp.oo else self.value(end) for end in ends[:: 1 - 2 * backwards]
        )
        if low and high:
            backwards = low.value > high.value
            low, high = high.where(backwards, low), low.where(backwards, high)
        f = partial(self._inside, body, variable, True)
        cuts = [low, *self._cuts(body, variable, low, high), high]
        pieces = [
            calculus.integral(f, *ends, self.axes, self.run.precision) for ends in pairwise(cuts)
        ]
        total = reduce(self.numbers.add, (piece.ball for piece in pieces))
        # A piece that has not settled may hide a peak, unless it only holds the flank of another's.
        seen = sum(abs(piece.ball.value) for piece in pieces)
        settled = [p.settled | (p.ball.error < 1e-3 * seen) for p in pieces]
        vanishes = (seen < _UNDERFLOW) & (body != 0)
        diverges = reduce(np.logical_or, (piece.diverges for piece in pieces))
        total = Ball(np.where(backwards, -total.value, total.value), total.error)
        total = self._trusted(Total(total, reduce(np.logical_and, settled) & ~vanishes, diverges))
        return ZERO.where(low.value == high.value, total) if low and high else total

    def _cuts(self, body: Any, variable: Any, low: Ball | None, high: Ball | None) -> list[Ball]:
        least, most = (low.value if low else -np.inf), (high.value if high else np.inf)
        roots: list[Any] = []
        for root in self._roots(body, variable):
            margin = 1e-9 * abs(root)
            inside = (least < root - margin) & (root + margin < most)
            if inside.any() and not any(np.all(abs(root - r) <= margin) for r in roots):
                roots.append(root)
        if not roots:
            return []
        spare = (low or high or ZERO).value
        placed = [np.where((least < root) & (root < most), root, spare) for root in roots]
        return [self.numbers.rounded(cut) for cut in np.sort(np.broadcast_arrays(*placed), axis=0)]

    def _roots(self, body: Any, variable: Any) -> Iterator[Any]:
        """Each landmark's root, from its values where `variable`, or its log, is 0 and 1."""
        ends = calculus.column(self.numbers.array([0, 1]), self.axes)
        scales = {variable: np.asarray}
        if body.has(sp.log(variable)):
            scales[sp.log(variable)] = self.numbers.function(sp.exp)
        for scale, undone in scales.items():
            for part in landmarks(body, scale):
                at_0, at_1 = self._inside(part, variable, True, Ball(undone(ends), 0 * ends)).value
                yield undone(self.numbers.divide(at_0, at_0 - at_1))

    def _trusted(self, total: Total) -> Ball:
        if self.in_tails:
            return total.ball
        self._note("diverges", total.diverges & ~total.settled)
        return total.ball.where(total.settled, UNKNOWN)
