"""A chain of equal expressions, each checked against the one before."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from typing import Any, NamedTuple, Self

import sympy as sp

from ssr.replication.failure import CheckFailed
from ssr.replication.proof.algebra import has_one_root, is_zero, split
from ssr.replication.proof.equality import equal, equal_at
from ssr.replication.proof.values import Point
from ssr.replication.typesetting.blackboard import Line, board, quoted
from ssr.replication.typesetting.notation import named, unfold


class Step(NamedTuple):
    """One expression. A step that opens a chain has the `name` of its left side."""

    expression: Any
    why: str
    name: Any = None
    relation: str = "="
    points: int = 0  # how many it was checked at, if it was not proved


class Derivation:
    """The quantity `name`, which is `start` for the reason `why`.

    `name` is notation: TeX, or a sympy expression such as ``F(y)``. Where it is ``""``, `start`
    is the left side itself. `case` heads the derivation on a card that has several. As the last
    line of a cell, a derivation shows itself.

    Examples
    --------
    >>> x, a = sp.symbols("x a", positive=True)
    >>> mean = Derivation("E(X)", sp.Integral(x * a * sp.exp(-a * x), (x, 0, sp.oo)))
    >>> mean.then(1 / a, "by parts").result
    1/a
    """

    def __init__(self, name: Any, start: Any, why: str = "", *, case: str = "") -> None:
        if isinstance(start, str):
            raise ValueError("start must be a sympy expression, not text")
        self.name, self.case = name, case
        self.steps: tuple[Step, ...] = (Step(sp.sympify(start), why, name),)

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
        """The result for use in a later derivation, where it is shown as this one's name."""
        return named(self.name, self.shown, explain=False)

    def then(
        self,
        expression: Any,
        why: str = "",
        *,
        given: Mapping[Any, Any] | None = None,
        using: Sequence[Any] = (),
        move: Callable[[Any], Any] | None = None,
        change: Mapping[Any, Any] | None = None,
        induction: sp.Symbol | None = None,
        proportional_in: Sequence[Any] = (),
        at: Sequence[Point] | None = None,
        evaluate: bool = True,
    ) -> Self:
        """This derivation with one more step, which must equal the one before.

        Parameters
        ----------
        given
            States a domain by a substitution that covers it: ``{q: 1 / (1 + t)}`` for 0 < q < 1.
        using
            Earlier derivations whose first line, a sum or an integral, is replaced by their last.
            Inside another sum or integral, that line must stand just as it does there.
            An assumption of the model, such as a density's total of 1, is given as an ``sp.Eq``.
        move
            A rewriting that keeps the value, such as ``sp.gammasimp``. Both sides go through it.
        change
            ``{x: x_of_u}``: the integral over `x` becomes the new line's integral over `u`.
        induction
            The size on which to induct, from 1, where a sum or a product ends at that size.
        proportional_in
            The two lines need only have a ratio that is free of these variables.
        at
            Points at which to check 25 digits, where there is no proof.
        evaluate
            If false, the step must follow by algebra and from `using`, with no sum or integral
            worked out by sympy. A false step between multiple integrals then fails at once.
        """
        if isinstance(expression, str):
            raise ValueError("expression must be a sympy expression, not text")
        before, after = self.result, unfold(expression)
        if change:
            before = _changed(before, after, change)
        lemmas = dict(fact._ends() for fact in using if isinstance(fact, Derivation))
        before, after = (_put_inside(side, lemmas) for side in (before, after))
        facts = (fact.args if isinstance(fact, sp.Eq) else fact._ends() for fact in using)
        known = [unfold(left - right) for left, right in facts]
        before, after, *known = (e.subs(given or {}) for e in (before, after, *known))
        if move:
            before, after = move(before), move(after)
        if at is not None:
            equal_at(before, after, at)
        elif induction is not None:
            _induct(before, after, induction, known)
        elif proportional_in:
            _proportional(before, after, proportional_in)
        else:
            equal(before, after, known=known, evaluate=evaluate)
        relation = r"\propto" if proportional_in else "="
        return self._with(Step(sp.sympify(expression), why, None, relation, len(at or ())))

    def solved(self, variable: Any, name: Any, value: Any, why: str = "") -> Self:
        """Set the result to zero. `value`, called `name`, must be the only root in `variable`.

        The result must be linear in `variable` once it is put over a common denominator and
        cleared of factors that cannot vanish, or else something that ``sp.solve`` can solve.
        """
        equal(self.result.subs(variable, unfold(value)), 0)
        if not has_one_root(self.result, variable):
            raise CheckFailed(f"{self.result} does not have just one root in {variable}")
        return self._with(Step(sp.sympify(value), why, name), name)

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
        derive from it the claim at ``size + 1``.
        """
        following = step(claim)
        equal(base.result, unfold(claim).subs(size, first).doit())
        equal(following.result, unfold(claim).subs(size, size + 1))
        proof = cls(name, claim, f"by induction on ${sp.latex(size)}$", case=case)
        proof.steps = (*base.steps, *following.steps, *proof.steps)
        return proof

    def subs(self, values: Mapping[Any, Any]) -> Self:
        """The same derivation for particular `values`, which must be within its assumptions."""
        special = copy(self)
        special.steps = tuple(
            step._replace(expression=step.expression.subs(values, simultaneous=True))
            for step in self.steps
        )
        return special

    def lines(self) -> list[Line]:
        return [Line(s.name, s.relation, s.expression, s.why) for s in self.steps]

    def _with(self, step: Step, name: Any = None) -> Self:
        longer = copy(self)
        longer.steps = (*self.steps, step)
        longer.name = self.name if name is None else name
        return longer

    def _ends(self) -> tuple[Any, Any]:
        """The first line of the last chain and its last line, which are equal."""
        start = max(i for i, step in enumerate(self.steps) if step.name is not None)
        if any(step.relation != "=" or step.points for step in self.steps[start:]):
            raise ValueError("using takes only derivations that are proved equalities")
        return unfold(self.steps[start].expression), self.result

    def _repr_markdown_(self) -> str:
        return quoted(board(self.lines()))

    def __repr__(self) -> str:
        return f"{self.name} = {self.result}"


def _put_inside(expression: Any, lemmas: Mapping[Any, Any]) -> Any:
    """`expression` with the `lemmas` applied under its sums and integrals."""
    outer = expression.atoms(sp.Sum, sp.Integral)
    return expression.xreplace(
        {part: part.func(part.function.xreplace(lemmas), *part.limits) for part in outer}
    )


def _changed(before: Any, after: Any, change: Mapping[Any, Any]) -> Any:
    """`before`, with its integral over the old variable taken over that of `after`."""
    ((old, substitute),) = change.items()
    substitute = unfold(substitute)
    sources = [i for i in before.atoms(sp.Integral) if old in i.variables]
    taken = set().union(*(i.variables for i in sources))
    ranges = {limit for i in after.atoms(sp.Integral) for limit in i.limits}
    ranges = {r for r in ranges if substitute.has(r[0]) and r[0] not in taken}
    if len(sources) != 1 or len(ranges) != 1:
        raise ValueError(f"change needs one integral over {old}, and one over a new variable")
    (source,), (target,) = sources, ranges
    new, low, high = target
    place = source.variables.index(old)
    ends = [_end(substitute, new, low, "+"), _end(substitute, new, high, "-")]
    old_ends = source.limits[place][1:]
    if _same_ends(ends, old_ends):
        sign = 1
    elif _same_ends(ends[::-1], old_ends):
        sign = -1
    else:
        raise CheckFailed(f"the new limits put {old} at {ends}, and not at {list(old_ends)}")
    inner, outer = source.limits[:place], source.limits[place + 1 :]
    body = sp.Integral(source.function, *inner) if inner else source.function
    body = sp.powdenest(body.subs(old, substitute) * sign * substitute.diff(new))
    return before.xreplace({source: sp.Integral(body, target, *outer)})


def _same_ends(first: Sequence[Any], second: Sequence[Any]) -> bool:
    return all(a == b or is_zero(a - b) for a, b in zip(first, second, strict=True))


def _end(expression: Any, variable: Any, end: Any, side: str) -> Any:
    value = expression.subs(variable, end)
    if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
        return sp.limit(expression, variable, end, side)
    return value


def _induct(before: Any, after: Any, size: sp.Symbol, known: Sequence[Any]) -> None:
    equal(before.subs(size, 1).doit(), after.subs(size, 1).doit())
    following = (side.subs(size, size + 1) for side in (before, after))
    equal(*following, known=[*known, before - after])


def _proportional(before: Any, after: Any, variables: Sequence[Any]) -> None:
    if before == 0 or after == 0:
        raise CheckFailed("zero is proportional to nothing")
    ratio = sp.expand_log(sp.log(split(before) / split(after)), force=True)
    equal([ratio.diff(variable) for variable in variables], [0] * len(variables))
