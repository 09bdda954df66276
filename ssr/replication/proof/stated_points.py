"""Checks at points that the writer states: agreement, counterexamples and simulations."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import combinations, product
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef, UndefinedFunction

from ssr.replication.failure import CheckFailed
from ssr.replication.generators.seeds import seeded
from ssr.replication.grading.agreement import STANDARD_ERRORS
from ssr.replication.proof.conditions import Conditions
from ssr.replication.proof.equality import NotEqual, pairs
from ssr.replication.proof.numeric.comparison import MOST_DIGITS, Verdict
from ssr.replication.proof.numeric.domain import truth
from ssr.replication.proof.numeric.points import NoValue, Point, exact
from ssr.replication.proof.numeric.structure import unknowns
from ssr.replication.proof.numeric.witness import at_point, stated_point
from ssr.replication.proof.particular import conditions_for, within_assumptions
from ssr.replication.typesetting.markdown import located, tex
from ssr.replication.typesetting.notation import unfold

_FUNCTION_DIGITS = MOST_DIGITS + 10
_WIDEST_BAND = 0.1  # of the value: a simulation with a wider band could miss a wrong formula
_FEWEST_DRAWS = 1000
_ENUMERATED = 1e-7  # relative
_QUARTILES, _TAILS = (0.25, 0.5, 0.75), (0.02, 0.98)
_ARGUMENTS = (0.1, 0.5, 1, 2, 10)  # at which a condition on a function is tried


def _compared(first: Any, second: Any, point: Point, *, closely: bool = False) -> Verdict:
    """Each side is sympy's, or a function of the point's values, in order, as mpmath numbers."""
    sides = [_called(side, point) if _is_function(side) else side for side in (first, second)]
    try:
        return at_point(sides[0], sides[1], point, closely=closely)
    except NoValue as error:
        raise CheckFailed(f"{error} at {_place(point)}") from None


def _is_function(side: Any) -> bool:
    return callable(side) and not isinstance(side, sp.Basic)


def _called(function: Callable[..., Any], point: Point) -> Any:
    with mpmath.workdps(_FUNCTION_DIGITS):
        values = map(exact, point.values())
        value = function(*(int(v) if v.is_Integer else mpmath.mpf(v) for v in values))
        if isinstance(value, float):
            raise CheckFailed(f"{function} returns a float, which has too few digits")
        return sp.sympify(mpmath.mpmathify(value)).evalf(MOST_DIGITS + 1)  # the rest may be noise


def _place(point: Point) -> str:
    return located(point).replace("$", "")


def equal_at(derived: Any, stated: Any, points: Sequence[Point]) -> int:
    """Require agreement at three or more points. Return the digits reached, at most 25."""
    if len({frozenset(map(str, point.items())) for point in points}) < 3:
        raise ValueError("points must hold at least 3 different points")
    digits = MOST_DIGITS
    for left, right in pairs(derived, stated):
        for point in points:
            verdict = _compared(left, right, point, closely=True)
            if verdict.outcome == "agrees":
                digits = min(digits, verdict.digits)
            elif _is_function(left) or _is_function(right) or verdict.outcome == "undecided":
                raise CheckFailed(f"{left} is not shown to equal {right} at {_place(point)}")
            else:
                raise NotEqual(unfold(left), unfold(right), verdict)
    return digits


def refutation(wrong: Any, right: Any, point: Point) -> Verdict | None:
    """The two values, if they differ at `point`; None if they agree. Anything else fails."""
    verdict = _compared(wrong, right, point)
    if verdict.outcome == "agrees":
        return None
    if verdict.outcome == "undecided" or verdict.gap:
        raise CheckFailed(f"the two forms' values could not both be found at {_place(point)}")
    return verdict


def require_inside(point: Point, conditions: Conditions) -> None:
    """Require that `point` breaks neither its symbols' assumptions nor a condition."""
    for key, value in point.items():
        if isinstance(key, sp.Symbol | sp.Indexed | sp.IndexedBase):
            for each in np.ravel(np.array(value, object)):
                within_assumptions(key, exact(each))
    functions = {key: f for key, f in point.items() if isinstance(key, UndefinedFunction)}
    if broken := broken_at(point, (*conditions, *conditions_for(functions, ()))):
        raise CheckFailed(f"{_place(point)} is outside the domain, where {tex(broken[0])}")


def broken_at(point: Point, conditions: Conditions) -> Conditions:
    def is_broken(condition: Any) -> bool:
        left, relation, right = condition.plain
        for whole in _with_each_index(point, sp.Tuple(left, right)):
            sides, points = stated_point([left, right], whole)
            with suppress(NoValue):  # it is about something that the formula no longer holds
                if truth(sides[0], relation, sides[1], points)[0] == 0:
                    return True
        return False

    return tuple(filter(is_broken, conditions))


def _with_each_index(point: Point, sides: Any) -> list[Point]:
    """A condition on a sample or on a function is one for every index, or every argument."""
    places = [part.indices for part in sides.atoms(sp.Indexed)]
    places += [call.args for call in sides.atoms(AppliedUndef)]
    running = [each for each in unknowns(sides) - set(point) if any(each in p for p in places)]
    sizes = [max(np.shape(v)) for key, v in point.items() if isinstance(key, sp.IndexedBase)]
    indices = range(1, max(sizes, default=3) + 1)
    choices = product(*(indices if each.is_integer else _ARGUMENTS for each in running))
    return [{**point, **dict(zip(running, choice, strict=True))} for choice in choices]


def require_varied(points: Sequence[Point]) -> None:
    """Require that no symbol has one value throughout, and that no two go together."""
    symbols = [key for key in points[0] if isinstance(key, sp.Symbol)]
    columns = {s: [exact(point.get(s, points[0][s])) for point in points] for s in symbols}
    for symbol, column in columns.items():
        if len(set(column)) == 1:
            raise ValueError(f"at must vary {symbol}: a wrong formula can be right at one value")
    for first, second in combinations(symbols, 2):
        if sp.Matrix([columns[first], columns[second]]).rank() == 1:
            raise ValueError(f"at must vary the ratio of {first} to {second}")


def require_simulated(
    line: Any, experiment: Callable[..., Any], point: Point, size: int, density: Any
) -> None:
    """Require that `line` is the mean of the experiment's draws, or their `density`."""
    draws = np.asarray(experiment(seeded(f"opening {point}"), size, *_arguments(point)))
    if draws.ndim != 1 or len(draws) < _FEWEST_DRAWS or not np.isfinite(draws).all():
        raise ValueError(
            f"experiment must return a flat array of {_FEWEST_DRAWS:,} numbers or more"
        )
    if density is None:
        return _require_mean(line, draws, point)
    variable, low = density
    shares = _QUARTILES + _TAILS
    for share, end in zip(shares, np.quantile(draws, shares), strict=True):
        below = sp.Integral(unfold(line), (variable, low, exact(end)))
        _require_mean(below, draws <= end, point, sharp=share in _QUARTILES)


def _require_mean(line: Any, draws: Any, point: Point, *, sharp: bool = True) -> None:
    mean, band = draws.mean(), STANDARD_ERRORS * draws.std() / np.sqrt(len(draws))
    scale = min(mean, 1 - mean) if draws.dtype == bool else abs(mean)
    if sharp and not 0 < band <= _WIDEST_BAND * scale:
        raise CheckFailed(
            f"at {_place(point)} the simulation, {mean:.4g} ± {band:.2g}, could not catch a wrong "
            "formula: draw more, or choose a point at which the event is neither rare nor certain"
        )
    _require_near(line, mean, band, point, "simulation")


def require_enumerated(line: Any, count: Callable[..., Any], point: Point) -> None:
    total = float(count(*_arguments(point)))
    if total == 0:
        raise CheckFailed(
            f"at {_place(point)} the enumeration is 0, which could hide a wrong factor"
        )
    _require_near(line, total, _ENUMERATED * abs(total), point, "enumeration")


def _require_near(line: Any, value: float, band: float, point: Point, route: str) -> None:
    verdict = _compared(line, line, point)  # it agrees with itself just if its value is known
    if verdict.outcome != "agrees":
        raise CheckFailed(f"the opening line is 0, or has no known value, at {_place(point)}")
    ours, error = float(verdict.values[0]), float(verdict.errors[0])
    if not abs(ours - value) <= band + error:
        raise CheckFailed(
            f"at {_place(point)} the opening line gives {ours:.6g}, but the {route} gives "
            f"{value:.6g} ± {band:.2g}"
        )


def _arguments(point: Point) -> list[Any]:
    """The point's numbers and samples, in order, for a function written with numpy."""

    def plain(value: Any) -> Any:
        if isinstance(value, list | tuple | np.ndarray):
            return np.array([plain(each) for each in value])
        return int(value) if exact(value).is_Integer else float(exact(value))

    return [plain(value) for key, value in point.items() if not isinstance(key, UndefinedFunction)]
