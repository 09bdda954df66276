"""Judge whether two lines are equal, by two witnesses: sympy's algebra, and their values."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import mpmath
import sympy as sp
from sympy.core.function import AppliedUndef

from ssr.replication.failure import CheckFailed
from ssr.replication.proof.algebra import is_zero
from ssr.replication.proof.conditions import (
    Conditions,
    Given,
    covering,
    is_bounded,
    merged,
    stated,
    with_free_ranges,
)
from ssr.replication.proof.numeric.comparison import Verdict
from ssr.replication.proof.numeric.domain import Domain
from ssr.replication.proof.numeric.points import Point
from ssr.replication.proof.numeric.structure import symbols_in
from ssr.replication.proof.numeric.witness import FEWEST_POINTS, witness
from ssr.replication.proof.ranges import of_ranges
from ssr.replication.proof.time_limit import within
from ssr.replication.typesetting.markdown import located, maths, tex
from ssr.replication.typesetting.notation import Chance, Condition, unfold

SECONDS = 10.0  # of processor time, that sympy has for one step
_WITNESS_SECONDS = 60.0  # a backstop: the witness counts its work, and stops well before


class Support(NamedTuple):
    """What stands behind a step that was accepted."""

    proved: bool
    verdict: Verdict

    @property
    def doubts(self) -> frozenset[str]:
        """Which of the two witnesses is missing, if one is."""
        if not self.proved:
            return frozenset({"checked"})
        return frozenset() if self.verdict.outcome == "agrees" else frozenset({"undecided"})


class NotEqual(CheckFailed):
    """Two expressions, their difference, and a point where they differ or else a hint to try."""

    def __init__(self, derived: Any, stated: Any, verdict: Verdict) -> None:
        super().__init__(derived, stated, verdict)
        self.sides = {"derived": derived, "stated": stated, "difference": derived - stated}
        self.verdict = verdict

    def __str__(self) -> str:
        rows = [f"  {name:<12}{side}" for name, side in self.sides.items()]
        return "\n".join([self._heading(), *rows, self._reason().replace("$", "")])

    def _repr_markdown_(self) -> str:
        rows = [f"{name.capitalize()}: {maths(side)}" for name, side in self.sides.items()]
        return "> " + "\n>\n> ".join([f"**✗ {self._heading()}.**", *rows, self._reason()])

    def _heading(self) -> str:
        differ = self.verdict.outcome == "differs"
        return f"The two sides {'differ' if differ else 'are not shown to be equal'}"

    def _reason(self) -> str:
        verdict, both = self.verdict, sp.Tuple(self.sides["derived"], self.sides["stated"])
        if verdict.where is not None:
            return _in_words(verdict, both)
        if not verdict.drawn:
            return "No point was found that meets the conditions: they may contradict each other."
        if verdict.outcome == "agrees":
            found = f"They agree at {verdict.points} points, but sympy cannot prove it."
        else:
            found = "Their values could not be found: a sum or an integral may not converge."
        return f"{found} Try a smaller step, or {_hint(both)}."


def _in_words(verdict: Verdict, both: Any) -> str:
    assert verdict.where is not None
    digits = 7
    while digits < 30 and len({_number(value, digits) for value in verdict.values}) == 1:
        digits += 3
    derived, other = (
        _number(value, _known_digits(value, error, digits))
        for value, error in zip(verdict.values, verdict.errors, strict=True)
    )
    text = f"At {located(verdict.where)} the" if verdict.where else "The"
    text += f" derived side {derived}, and the stated one {other.removeprefix('is ')}."
    if both.has(AppliedUndef):
        text += " A smooth curve stands in for each unknown function."
    return text + " State the condition that keeps such points out, in `given`." * verdict.gap


def _known_digits(value: Any, error: Any, most: int) -> int:
    if value is None or not error:
        return most
    return int(max(1, min(most, mpmath.log10(abs(value) / error + 1))))


def _number(value: Any, digits: int) -> str:
    if value is None:
        return "has no finite real value"
    return f"is {mpmath.nstr(mpmath.mpmathify(value), digits)}"


def _hint(both: Any) -> str:
    if both.has(sp.Integral):
        return "`change={x: ...}` for a new variable, or `move=antiderivative(F, x)`"
    if both.has(sp.Sum, sp.Product):
        return "`induction=n`, or `using=[...]` with a lemma such as `geometric_series`"
    return "`given=[...]` with the condition that it needs, or a `move` such as `sp.gammasimp`"


def judged(
    sides: tuple[Any, Any],
    conditions: Conditions,
    proof: Callable[[], bool],
    *,
    must_prove: bool = False,
    must_witness: bool = False,
) -> Support:
    """Accept that two `sides` are equal under `conditions`, or raise :class:`NotEqual`.

    A difference in value refuses them, whatever the `proof` would say. Then either witness may do
    alone, unless the caller insists on the other, and the support says which one is missing.
    """
    require_true(conditions)
    verdict = _values(sides, conditions, thorough=False)
    if verdict.outcome == "differs" or not verdict.drawn:
        raise NotEqual(*sides, verdict)
    if within(SECONDS, proof) or (sides[0] == sides[1] and verdict.outcome == "agrees"):
        if must_witness and verdict.outcome == "undecided" and verdict.points < FEWEST_POINTS:
            raise NotEqual(*sides, verdict)
        return Support(True, verdict)
    verdict = _values(sides, conditions, thorough=True)
    # A stand-in can refute a claim about every function or every law, but cannot establish one.
    general = sp.Tuple(*sides).has(AppliedUndef, Chance)
    if verdict.outcome != "agrees" or must_prove or general:
        raise NotEqual(*sides, verdict)
    for edge in _edges(sides, conditions):
        try:
            there = merged(each.with_values(edge) for each in conditions)
        except CheckFailed:  # the other conditions rule it out
            continue
        refuse_different((sides[0].subs(edge), sides[1].subs(edge)), there, edge)
    return Support(False, verdict)


def _edges(sides: tuple[Any, Any], conditions: Conditions) -> list[dict[Any, Any]]:
    """The ends that a range such as q ≤ 1 includes, where no drawn point will fall."""
    real = [each for each in symbols_in(sp.Tuple(*sides)) if not each.is_integer]
    edges = [{s: 0} for s in real if is_bounded(s) and not s.is_nonzero]
    for left, relation, right in (each.plain for each in conditions):
        if relation in ("<=", ">=") and (left in real or right in real):
            edges.append({left: right} if left in real else {right: left})
    return edges


def difference(sides: tuple[Any, Any], conditions: Conditions) -> Verdict | None:
    """Where the two `sides` are seen to differ, if they are."""
    verdict = _values(sides, conditions, thorough=False)
    return verdict if verdict.outcome == "differs" else None


def refuse_different(sides: tuple[Any, Any], conditions: Conditions, at: Point) -> Verdict:
    """The witness alone, for lines that need no proof of their own. `at` is already put in."""
    if sp.Tuple(*sides).has(sp.nan, sp.zoo):
        raise CheckFailed(f"one of the two lines has no value at {dict(at)}")
    verdict = _values(sides, conditions, thorough=False)
    if verdict.outcome == "differs":
        raise NotEqual(*sides, replace(verdict, where={**at, **(verdict.where or {})}))
    return verdict


def _values(sides: tuple[Any, Any], conditions: Conditions, *, thorough: bool) -> Verdict:
    if (
        sides[0] == sides[1]
        and not sides[0].has(sp.nan, sp.zoo)
        and sides[0].is_infinite is not True
    ):
        return Verdict("agrees")
    found = within(_WITNESS_SECONDS, lambda: witness(*sides, conditions, thorough))
    return found or Verdict("undecided")


def as_ratio(
    sides: tuple[Any, Any], variables: Sequence[Any], conditions: Conditions
) -> tuple[tuple[Any, Any], Conditions]:
    """A proportion as an equality: the ratio is the same at a second setting of the `variables`."""
    if 0 in sides:
        raise CheckFailed("zero is proportional to nothing")
    twins = {v: sp.Symbol(f"{v}'", **v.assumptions0) for v in variables}
    ratio = sides[0] / sides[1]
    both = merged(conditions, (each.with_values(twins) for each in conditions))
    return (ratio, ratio.subs(twins)), both


def require_true(conditions: Conditions) -> None:
    """Test each assumed equation that no choice of a symbol or of a function can make true."""
    unsolved = Domain([], conditions).unsolved if conditions else []
    others = tuple(each for each in conditions if each not in unsolved)
    for condition in unsolved:
        left, _, right = condition.plain
        sides = sp.Tuple(left, right)
        if not sides.has(AppliedUndef, sp.Indexed) and (found := difference((left, right), others)):
            where = _in_words(found, sides).replace("$", "")
            raise CheckFailed(f"the assumption {tex(condition)} does not hold throughout. {where}")


def equal(
    derived: Any,
    stated: Any,
    *,
    known: Sequence[Any] = (),
    evaluate: bool = True,
    given: Given | None = None,
) -> None:
    """Require that sympy reduces `derived` less `stated` to zero, and that no point refutes it.

    Each may be a list. It may take each expression in `known` to be zero and each relation in
    `given` to hold, and if `evaluate` is true it may work out sums and integrals. A failure shows
    both sides, their difference, and a point where they differ.
    """
    for pair in pairs(derived, stated):
        _equal(unfold(pair[0]), unfold(pair[1]), [*map(unfold, known)], evaluate, given)


def _equal(left: Any, right: Any, known: list[Any], evaluate: bool, given: Given | None) -> None:
    left, right, *known = with_free_ranges(sp.Tuple(left, right, *known))
    own = stated(given, [left, right])
    zeros = [Condition.of(each, "==", 0) for each in known]
    conditions = merged(own, zeros, of_ranges(left), of_ranges(right))

    def proof() -> bool:
        gap, *facts = (each.subs(covering(own)) for each in (left - right, *known))
        return is_zero(gap, facts, evaluate=evaluate)

    judged((left, right), conditions, proof, must_prove=True)


def pairs(derived: Any, stated: Any) -> Iterator[tuple[Any, Any]]:
    left, right = (
        list(side) if isinstance(side, list | tuple | sp.MatrixBase) else [side]
        for side in (derived, stated)
    )
    if not left or len(left) != len(right):
        raise CheckFailed(f"{len(left)} derived expressions against {len(right)} stated ones")
    return zip(left, right, strict=True)
