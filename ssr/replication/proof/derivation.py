"""A chain of equal expressions, each checked against the one before."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import Any, Self

import sympy as sp
from sympy.core.symbol import Str

from ssr.replication.failure import CheckFailed
from ssr.replication.proof import stated_points
from ssr.replication.proof.algebra import has_one_root, is_zero
from ssr.replication.proof.conditions import (
    Conditions,
    Given,
    assumptions_of,
    covering,
    merged,
    stated,
)
from ssr.replication.proof.equality import (
    SECONDS,
    Support,
    as_ratio,
    judged,
    require_true,
)
from ssr.replication.proof.hints import Hints
from ssr.replication.proof.names import require_apt, require_case_of, require_readable
from ssr.replication.proof.numeric.points import Point
from ssr.replication.proof.numeric.structure import has_jump, symbols_in
from ssr.replication.proof.particular import (
    conditions_for,
    particular_steps,
    still_proportional_in,
    substituted,
)
from ssr.replication.proof.ranges import of_ranges, outside, places, wherever_used
from ssr.replication.proof.steps import Step, shown_alone
from ssr.replication.proof.time_limit import within
from ssr.replication.typesetting.notation import Abbreviation, Condition, Named, Result, unfold


class Derivation:
    """The quantity `name`, which is `start` for the reason `why`.

    Nothing has checked such an opening line, so it is marked as assumed. To stand on more, open
    with :meth:`definition` or an earlier derivation's :meth:`recall`, or go on with
    :meth:`simulated` or :meth:`enumerated`. As the last line of a cell, a derivation shows itself.

    Parameters
    ----------
    name
        Notation: TeX, or a sympy expression such as ``F(y)``. Where it is ``""``, `start` is the
        left side itself, and nothing is assumed.
    case
        Heads the derivation on a card that has several.
    given
        Conditions on the whole derivation, as in :meth:`then`.
    using
        Derivations whose ``result`` went into `start`. It takes on all that they rest on, as it
        does by itself from a :attr:`by_name`.

    Examples
    --------
    >>> x, a = sp.symbols("x a", positive=True)
    >>> mean = Derivation.definition("E(X)", sp.Integral(x * a * sp.exp(-a * x), (x, 0, sp.oo)))
    >>> mean.then(1 / a, "by parts").result
    1/a
    """

    def __init__(
        self,
        name: Any,
        start: Any,
        why: str = "",
        *,
        case: str = "",
        given: Given | None = None,
        using: Sequence["Derivation"] = (),
    ) -> None:
        start = _expression("start", start)
        labelled = isinstance(start, Named) and not isinstance(start, Result | Abbreviation)
        basis = "identity" if _is_blank(name) and not labelled else "assumed"
        self.name, self.case = name, case
        self.steps: tuple[Step, ...] = (Step(start, why, name, basis=basis),)
        self.conditions: Conditions = stated(given, [unfold(start)])
        self._throughout = self.conditions  # sympy is told of these at every step
        self._inherited: frozenset[str] = frozenset()
        for each in using:
            self._use(each, each.result, unfold(start))
            self._inherited |= each.doubts
        self._take_on(start)
        require_readable(start, self.conditions)
        require_apt(name, start, self.conditions)

    @classmethod
    def definition(cls, name: Any, start: Any, why: str = "", **options: Any) -> Self:
        """Open with what `name` means: a law of the model, a likelihood, a loss.

        The line is marked as a definition. A probability or a mean that is set up from the model
        is not one: that is for :meth:`simulated`. The `options` are the class's own.
        """
        return cls(name, start, why, **options)._resting_on("definition")

    def simulated(
        self,
        experiment: Callable[..., Any],
        *,
        at: Sequence[Point],
        density: tuple[Any, Any] | None = None,
        size: int = 100_000,
    ) -> Self:
        """Check the opening line against a simulation of what its left side says.

        Parameters
        ----------
        experiment
            Called as ``experiment(rng, size, *values)``, with a point's numbers and lists in their
            order. It returns draws whose mean is the left side: true or false, for a probability.
            For a conditional one, it returns only the draws that meet the condition.
        at
            Two points or more, in which each symbol and each ratio of two varies. An unknown
            function's value there is an ``sp.Lambda``.
        density
            ``(x, low)``, if the line is the density of the draws in `x`, which starts at `low`.
        """
        for point in self._opening_points(at):
            stated_points.require_simulated(self.shown, experiment, point, size, density)
        return self._resting_on("simulated")

    def enumerated(self, count: Callable[..., Any], *, at: Sequence[Point]) -> Self:
        """As :meth:`simulated`, but ``count(*values)`` finds the left side by listing the cases."""
        for point in self._opening_points(at):
            stated_points.require_enumerated(self.shown, count, point)
        return self._resting_on("enumerated")

    def recall(
        self,
        why: str = "",
        *,
        name: Any = None,
        values: Mapping[Any, Any] | None = None,
        **options: Any,
    ) -> Self:
        """Open a new derivation with this one's result, and with all that the result rests on.

        `values` makes it particular, as in :meth:`subs`. `name` is the left side in the notation
        of that case. The `options` are the class's own.
        """
        values = values or {}
        start = substituted(self.shown, values)
        new = type(self)("", start, why, **options)
        new.name = substituted(self._left, values) if name is None else name
        variables = still_proportional_in(self._proportional_in, values)
        new.steps = (Step(start, why, new.name, variables, basis="reference"),)
        inherited = tuple(conditions_for(values, self.conditions))
        new._require(wherever_used(inherited, [new.result], new.conditions))
        new._inherited |= self.doubts
        require_true(new.conditions)
        if any(isinstance(value, sp.Lambda | sp.IndexedBase) for value in values.values()):
            chain = particular_steps(self._last_chain(), values, merged(new.conditions, inherited))
            new._inherited = new._inherited.union(*(step.doubts for step in chain))
        if not variables:
            require_apt(new.name, start, new.conditions)
        return new

    @property
    def shown(self) -> Any:
        """The last expression, in the form in which it is shown."""
        return self.steps[-1].expression

    @property
    def result(self) -> Any:
        """The last expression, as ordinary sympy."""
        return unfold(self.shown)

    @property
    def by_name(self) -> Any:
        """The result under its name, for a later line, which takes on its conditions.

        To use a mere proportion in this way is to assume that its constant is 1.
        """
        label = Str(self.name) if isinstance(self.name, str) else self.name
        doubts = self.doubts | {"assumed"} if self._proportional_in else self.doubts
        shown = label, *(unfold(step.expression) for step in self._last_chain())
        symbols = symbols_in(sp.Tuple(*shown))
        roles = [(sp.Symbol(f"any {s.name}", **s.assumptions0), s) for s in symbols]
        carried = self.conditions, map(Str, sorted(doubts)), roles
        return Result(label, self.shown, *(sp.Tuple(*each) for each in carried))

    @property
    def doubts(self) -> frozenset[str]:
        """Which of ``assumed``, ``checked`` and ``undecided`` mark it or a result that it uses."""
        return self._inherited.union(*(step.doubts for step in self.steps))

    def then(
        self,
        expression: Any,
        why: str = "",
        *,
        given: Given | None = None,
        using: Sequence[Any] = (),
        move: Callable[[Any], Any] | None = None,
        change: Mapping[Any, Any] | None = None,
        induction: sp.Symbol | None = None,
        proportional_in: Sequence[Any] = (),
        at: Sequence[Point] | None = None,
        evaluate: bool = True,
    ) -> Self:
        """This derivation with one more step, which must equal the one before.

        The two lines are evaluated at seeded points, and the step is refused if they differ. It is
        *proved* if sympy also reduces their difference to zero within ten seconds, and otherwise
        only *checked*.

        Parameters
        ----------
        given
            Conditions, such as ``[q < 1, n >= 2]``. They are shown, and hold from here on. A
            substitution that covers the domain does the same: ``{q: 1 / (1 + t)}``.
        using
            Earlier derivations whose first line, a sum or an integral, is replaced by their last.
            Inside another sum or integral, that line must stand just as it does there. An
            assumption, such as a density's total of 1, is given as an ``sp.Eq``, and is shown.
        move
            A rewriting that keeps the value, such as ``sp.gammasimp`` or :func:`antiderivative`.
            Both lines go through it before sympy compares them. It is not trusted: a step with a
            move is refused unless its values agree.
        change
            A change of variable between the two lines' integrals, written either way round:
            ``{y: sp.sqrt(u)}`` or ``{u: y**2}``.
        induction
            The size on which to induct, where a sum or a product ends at that size.
        proportional_in
            The two lines need only have a ratio that is free of these variables.
        at
            Further points, at which to check up to 25 digits in place of a proof.
        evaluate
            If false, the step must be proved by algebra and from `using`, with no sum or integral
            worked out by sympy.
        """
        line = _expression("expression", expression)
        before, after = self.result, unfold(line)
        if not all(isinstance(fact, Derivation | sp.Eq) for fact in using):
            raise ValueError("using must hold derivations, or assumptions written with sp.Eq")
        lemmas = [fact for fact in using if isinstance(fact, Derivation)]
        own = stated(given, [before, after])
        assumed = stated([fact for fact in using if isinstance(fact, sp.Eq)], [])

        longer = copy(self)
        longer.conditions = merged(self.conditions, own, assumed)
        for lemma in lemmas:
            longer._use(lemma, lemma._ends()[0], before, after)
            longer._inherited |= lemma.doubts - {"assumed"}  # its left side's name is not used
        longer._take_on(line)
        require_readable(line, longer.conditions)
        if self._proportional_in and not set(proportional_in) <= set(self._proportional_in):
            raise ValueError(f"proportional_in must keep within {list(self._proportional_in)}")

        ends = dict(lemma._ends() for lemma in lemmas)
        facts = (fact._ends() if isinstance(fact, Derivation) else fact.args for fact in using)
        hints = Hints(
            values=[given, covering(self._throughout)]
            if isinstance(given, Mapping)
            else [covering([*self._throughout, *own])],
            lemmas=ends,
            known=[unfold(left - right) for left, right in facts],
            move=move,
            change=change,
            induction=induction,
            proportional_in=proportional_in,
            evaluate=evaluate,
        )
        support = _support(before, after, longer.conditions, hints, at)
        return longer._with(Step(line, why, None, tuple(proportional_in), support=support))

    def solved(self, variable: Any, name: Any, value: Any, why: str = "") -> Self:
        """Set the result to zero. `value`, called `name`, must be the only root in `variable`.

        The result must be linear in `variable` once it is put over a common denominator and
        cleared of factors that cannot vanish, or else something that ``sp.solve`` can solve.
        """
        value, result = _expression("value", value), self.result
        if unfold(value).has(variable):
            raise ValueError(f"value must be free of {variable}, got {value}")
        longer = copy(self)
        longer._take_on(value)
        at_root = (Condition.of(variable, "==", value), *longer.conditions)

        def proof() -> bool:
            return is_zero(result.subs(variable, unfold(value)).subs(covering(self._throughout)))

        support = judged((result, sp.S.Zero), at_root, proof, must_prove=True)
        if not within(SECONDS, lambda: has_one_root(result, variable)):
            raise CheckFailed(f"{result} is not shown to have just one root in {variable}")
        longer.name = name
        root_allowed = conditions_for({variable: value}, longer.conditions)
        longer.conditions = merged(longer.conditions, root_allowed)
        return longer._with(Step(value, why, name, support=support))

    @classmethod
    def by_induction(
        cls,
        name: Any,
        claim: Any,
        size: sp.Symbol,
        *,
        base: "Derivation",
        step: Callable[[Any], "Derivation"],
        first: int = 1,
        case: str = "",
    ) -> Self:
        """Prove that `name` is `claim` for every `size` from `first` on.

        `base` must end in the claim at `first`. `step` is handed the claim at `size`, and must
        derive from it the claim at ``size + 1``. Each opens as any derivation with a name does.
        """
        following, plain = step(claim), unfold(claim)
        if base._proportional_in or following._proportional_in:
            raise ValueError("base and step must be equalities, or the claim would lose a constant")
        from_first = [size >= first]
        ends = [
            base.then(plain.subs(size, first).doit()),
            following.then(plain.subs(size, size + 1), given=from_first),
        ]
        require_case_of(name, {size: first}, base._left)
        require_case_of(name, {size: size + 1}, following._left)
        every_size = sp.Sum(1, (size, first, sp.oo))  # the step is taken at each of these
        ends[1].conditions = wherever_used(ends[1].conditions, [every_size], ())
        ends[1]._require(of_ranges(every_size))
        why = f"by induction on ${sp.latex(size)}$"
        proof = cls(name, claim, why, case=case, given=from_first, using=ends)
        shown = (*base.steps, *following.steps)
        steps = [s._replace(basis="assumed") if s.basis == "identity" else s for s in shown]
        proof.steps = (*steps, proof.steps[0]._replace(basis=""))
        return proof

    def subs(self, values: Mapping[Any, Any]) -> Self:
        """The same derivation for particular `values` of symbols, or of unknown functions.

        A function's value is an ``sp.Lambda``. The derivation's conditions, and each replaced
        symbol's assumptions, become conditions on the values. Each step is evaluated afresh.
        """
        special = copy(self)
        special.name = substituted(self.name, values)
        special.conditions = merged(conditions_for(values, self.conditions))
        special._throughout = ()
        special._take_on(sp.Tuple(*(substituted(step.expression, values) for step in self.steps)))
        require_true(special.conditions)
        special.steps = particular_steps(self.steps, values, special.conditions)
        return special

    def _require(self, conditions: Iterable[Condition]) -> None:
        self.conditions = merged(self.conditions, conditions)

    def _take_on(self, line: Any) -> None:
        """Inherit from the results that `line` names, and mind its ranges."""
        for result, nest in places(line, lambda part: isinstance(part, Result)):
            self._require(outside(result.conditions, nest, self.conditions))
            self._inherited |= result.doubts
            needed = tuple(each for role in result.roles for each in assumptions_of(*role))
            try:
                self._require(outside(needed, nest, self.conditions))
            except CheckFailed:  # it is used at a value for which it was not derived
                self._inherited |= {"assumed"}
        self._require(of_ranges(unfold(line)))

    def _use(self, lemma: "Derivation", formula: Any, *lines: Any) -> None:
        """Take on the conditions of a `lemma`, at each place in `lines` that has its `formula`."""
        found = list(places(sp.Tuple(*lines), lambda part: part == formula))
        for _, nest in found:
            self._require(outside(lemma.conditions, nest, self.conditions))
        if not found:
            self._require(wherever_used(lemma.conditions, lines, self.conditions))

    def _opening_points(self, points: Sequence[Point]) -> Sequence[Point]:
        if len(self.steps) > 1:
            raise ValueError("only an opening line is simulated or enumerated: do so before then()")
        if isinstance(points, Mapping) or len({str(point) for point in points}) < 2:
            raise ValueError("at must be a list of 2 different points or more")
        for point in points:
            stated_points.require_inside(point, self.conditions)
        stated_points.require_varied(points)
        return points

    def _resting_on(self, basis: str) -> Self:
        """The same, with its first line on another footing."""
        opened = copy(self)
        opened.steps = (self.steps[0]._replace(basis=basis), *self.steps[1:])
        return opened

    def _with(self, step: Step) -> Self:
        longer = copy(self)
        longer.steps = (*self.steps, step)
        return longer

    def _last_chain(self) -> tuple[Step, ...]:
        """The steps from the last left side on."""
        return self.steps[max(i for i, step in enumerate(self.steps) if step.name is not None) :]

    @property
    def _left(self) -> Any:
        """The left side of the last chain."""
        first = self._last_chain()[0]
        return first.expression if _is_blank(first.name) else first.name

    @property
    def _proportional_in(self) -> tuple[Any, ...]:
        """The variables in which the result is proportional to that side; none if it is equal."""
        return next(filter(None, (s.proportional_in for s in reversed(self._last_chain()))), ())

    def _ends(self) -> tuple[Any, Any]:
        """The first line of the last chain and its last line, which are equal."""
        first, *rest = self._last_chain()
        if any(step.proportional_in for step in rest):
            raise ValueError("using takes only derivations that are equalities")
        return unfold(first.expression), self.result

    def _repr_markdown_(self) -> str:
        return shown_alone(self.steps, self.conditions)

    def __repr__(self) -> str:
        return f"{self.name} = {self.result}"


def _support(
    before: Any, after: Any, conditions: Conditions, hints: Hints, at: Sequence[Point] | None
) -> Support:
    sides = before, after
    if hints.proportional_in:
        sides, conditions = as_ratio(sides, hints.proportional_in, conditions)
    if at is None:
        jumps = any(map(has_jump, sides))  # no drawn point would fall on the jump
        insist = {"must_prove": jumps or not hints.evaluate, "must_witness": hints.move is not None}
        return judged(sides, conditions, lambda: hints.prove(before, after), **insist)
    digits = stated_points.equal_at(before, after, at)
    verdict = judged(sides, conditions, lambda: False).verdict
    points = verdict.points + len(at)
    return Support(
        False, replace(verdict, points=points, digits=min(digits, verdict.digits or digits))
    )


def _expression(argument: str, value: Any) -> Any:
    if isinstance(value, str):
        raise ValueError(f"{argument} must be a sympy expression, not text")
    if isinstance(value, sp.Rel):
        raise ValueError(f"{argument} must be one side of an equation: give the other to then()")
    return sp.sympify(value)


def _is_blank(name: Any) -> bool:
    return isinstance(name, str) and not name
