"""The methods of a chapter that report in one line, with no formula. The book uses cards."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

import mpmath

from ssr.replication.failure import CheckFailed
from ssr.replication.grading.conclusions import Conclusion
from ssr.replication.proof.cards import STATUS_MARKS, UNSHOWN
from ssr.replication.proof.equality import equal, pairs
from ssr.replication.proof.numeric.points import Point
from ssr.replication.proof.stated_points import equal_at, refutation
from ssr.replication.typesetting.markdown import (
    anchor,
    located,
    one_line,
    say,
)


class OneLineChecks(ABC):
    """Here `derived` and `printed` are sympy expressions or lists of them, and `method` says how
    `derived` was obtained.
    """

    _claims: dict[str, Conclusion]
    _unshown_claims: list[str]

    @abstractmethod
    def judge(
        self, key: str, claim: str, tests: Mapping[str, Any], *, expect: str, finding: str = ""
    ) -> None: ...

    @abstractmethod
    def _register(
        self, equation: str, status: str, method: str, finding: str, shown: dict[str, str]
    ) -> str: ...

    def define(self, equation: str, method: str, *, total: Any = None, finding: str = "") -> None:
        """Record a definition. For a density, `total` is its integral, which must be 1."""
        if total is not None:
            equal(total, 1)
            method = f"{method}; its total probability is 1"
        self._record(equation, "definition", method, finding)

    def prove(
        self, equation: str, derived: Any, printed: Any, method: str, *, finding: str = ""
    ) -> None:
        """Record an equation for which sympy reduces `derived` less `printed` to zero."""
        equal(derived, printed)
        self._record(equation, "proved", method, finding)

    def check(
        self,
        equation: str,
        derived: Any,
        printed: Any,
        method: str,
        *,
        points: Sequence[Point],
        finding: str = "",
    ) -> None:
        """Record an equation whose two sides agree, to as many as 25 digits, at `points`.

        A side may also be a function of a point's values, computed with mpmath.
        """
        digits = equal_at(derived, printed, points)
        self._record(equation, "checked", f"{method}; {_reach(digits, points)}", finding)

    def correct(
        self,
        equation: str,
        derived: Any,
        printed: Any,
        method: str,
        *,
        corrected: Any,
        counterexample: Point,
        finding: str,
        points: Sequence[Point] | None = None,
    ) -> None:
        """Record an equation that is false at `counterexample`, with its `corrected` form.

        That form is proved equal to `derived` or, if `points` are given, checked at them. Where
        the sides are lists, the counterexample must refute at least one element.
        """
        if points is None:
            equal(derived, corrected)
            reach = "proved"
        else:
            reach = _reach(equal_at(derived, corrected, [*points, counterexample]), points)
        found = (refutation(*pair, counterexample) for pair in pairs(printed, corrected))
        refuted = [verdict.values for verdict in found if verdict]
        if not finding:
            raise CheckFailed(f"({equation}) is corrected, so it needs a finding")
        if not refuted:
            raise CheckFailed(f"({equation}) holds at its counterexample {dict(counterexample)}")
        wrong, right = (mpmath.nstr(mpmath.mpmathify(value), 8) for value in refuted[0])
        where = located(counterexample)
        self._record(
            equation,
            "corrected",
            f"{method}. The right form is {reach}. "
            f"At {where} the printed form gives {wrong}, and the right one {right}",
            finding,
        )

    def claim(
        self, key: str, claim: str, tests: Mapping[str, Any], *, expect: str, finding: str = ""
    ) -> None:
        """As :meth:`judge`, but show the conclusion at once, in a box of its own."""
        self.judge(key, claim, tests, expect=expect, finding=finding)
        self._unshown_claims.remove(key)
        say(anchor(self._claims[key].place) + self._claims[key].box())

    def _record(self, equation: str, status: str, method: str, finding: str) -> None:
        place = self._register(equation, status, one_line(method), finding, UNSHOWN)
        line = f"{STATUS_MARKS[status]} **({equation}) {status}.** {one_line(method)}."
        say(f"{anchor(place)}> {line}")


def _reach(digits: int, points: Sequence[Point]) -> str:
    return f"checked to {digits} digits at {len(points)} points"
