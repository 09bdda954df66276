"""One strength against one stress: check the arguments, and choose a method for each row."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ssr import _checks, _units
from ssr._checks import Array
from ssr._special import index_of
from ssr._warn import warn
from ssr.interference import _continuous, _discrete, _scores
from ssr.interference._laws import Law
from ssr.interference._scipy import read
from ssr.interference._system import System

_PROMISE = 1e-9
_MOST_COMPONENTS = 10**9


class AccuracyWarning(RuntimeWarning):
    """A probability may have a relative error above 1e-9. The message estimates how large."""


class Problem(NamedTuple):
    """Both sides and the system, with one row for each element of a result of the given `shape`."""

    strength: list[Law]
    stress: list[Law]
    system: System
    shape: tuple[int, ...] = (-1,)
    names: tuple[str, str] = ("strength", "stress")

    def take(self, rows: Any) -> "Problem":
        strength, stress = ([law.take(rows) for law in side] for side in self[:2])
        return Problem(strength, stress, self.system.take(rows), names=self.names)


class Outcome(NamedTuple):
    """What `evaluate` finds, for each element of a problem."""

    fails: Array
    holds: Array
    error: Array  # absolute, of either probability
    beta: Array  # the reliability index: NaN where it is too large to compute

    @property
    def smaller(self) -> Array:
        return np.minimum(self.fails, self.holds)

    @property
    def beta_or_infinity(self) -> Array:
        infinite = np.copysign(np.inf, self.holds - self.fails)
        return np.where(np.isnan(self.beta), infinite, self.beta)

    def checked(self, what: str, probability: Array) -> Array:
        """One of the probabilities, with a warning if its error is more than is promised."""
        excess = self.error / (_PROMISE * probability + _continuous.TINY)
        if (doubtful := ~(excess <= 1)).any():
            where = f" at {doubtful.sum():,} of {doubtful.size:,} places" if doubtful.ndim else ""
            worst = np.argmax(excess)
            warn(
                f"the {what} may be inaccurate{where}: {probability.flat[worst]:.6g} could be out "
                f"by {min(self.error.flat[worst], 1):.1g}. A density or CDF is too rough or too "
                "slow, or has too few correct digits, where strength and stress meet",
                AccuracyWarning,
            )
        return probability[()]


def tails(name: str, strength: Any, stress: Array) -> Array:
    """The chances of failing and holding fixed stresses, by the strength's CDF if it has one."""
    problem = pose({name: strength, "stress": stress})
    if problem.strength[0].family == "number":
        raise ValueError(
            f"{name} must be a scipy.stats distribution, not {type(strength).__name__} "
            "(known values need strength_type='deterministic', and samples go to estimate)"
        )
    if all(law.tails for law in problem.strength):
        with _quietly():
            found = _discrete.own_tails(problem.strength, slice(None), problem.stress[0].loc)
        _check_total(name, problem.strength, found.sum(axis=0))
        return found.reshape(2, *problem.shape)
    outcome = evaluate(problem)
    outcome.checked(f"tail of {name}", outcome.smaller)
    return np.array([outcome.fails, outcome.holds])


def pose_pair(strength: Any, stress: Any, *system: Any, **others: Array) -> Problem:
    """As `pose`, for a user's two arguments: their units are compared, and slips pointed out."""
    sides = {"strength": strength, "stress": stress}
    _units.shared(**sides)
    problem = pose(sides, *system, **others)
    laws = zip(sides.items(), problem[:2], strict=True)
    numbers = {name: value for (name, value), side in laws if side[0].family == "number"}
    several = [name for name, value in numbers.items() if np.size(_units.bare(value)) > 1]
    pairs = [name for name in several if type(sides[name]) is tuple and len(sides[name]) == 2]
    if pairs or len(several) == 2:
        warn(
            f"the numbers in {' and '.join(pairs or several)} are separate cases, each with its "
            "own answer. For a mean and a standard deviation, pass scipy.stats.norm(mean, sd); "
            "for samples, call ssr.estimate"
        )
    return problem


def pose(
    sides: dict[str, Any],
    components: ArrayLike = 1,
    required: ArrayLike | None = None,
    **others: Array,
) -> Problem:
    """The strength and the stress, by name, checked and broadcast with any `others`."""
    x_name, y_name = sides
    with _quietly():
        x, y = (read(name, value) for name, value in sides.items())
    size = _checks.count("components", components, most=_MOST_COMPONENTS)
    if required is None and (size > 1).any():
        raise ValueError(
            "required must say how many of the components have to hold: "
            "all of them for a series system, 1 for a parallel one"
        )
    *_, size, least = _checks.broadcast(
        **others | {x_name: np.empty(x[0].shape, bool), y_name: np.empty(y[0].shape, bool)},
        components=size,
        required=_checks.count("required", 1 if required is None else required),
    )
    _checks.require("required", least, least <= size, "at most components")
    system = System(least.ravel(), (size - least + 1).ravel())
    x, y = ([law.flat(size.shape) for law in side] for side in (x, y))
    return Problem(x, y, system, size.shape, (x_name, y_name))


@contextmanager
def _quietly() -> Iterator[None]:
    """scipy's formulas are tried far beyond their usual range, and what they return is checked.

    ``warnings.catch_warnings`` would not do: in threads, one restores what another has changed.
    """
    filters: Any = warnings.filters
    filters.insert(0, ours := ("ignore", None, Warning, re.compile("scipy"), 0))
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        with suppress(ValueError):
            filters.remove(ours)


@_quietly()
def evaluate(problem: Problem) -> Outcome:
    """Each row takes the first method that serves: a formula, the short cut, or the general one."""
    x, y, system = problem[:3]
    found = np.full((4, len(system.fatal)), np.nan)
    if len(x) == len(y) == 1:
        found[:] = np.where(system.single, _closed_form(x[0], y[0]), np.nan)
        if (rows := np.flatnonzero(np.isnan(found[0]) & system.single)).size:
            fails, holds = _scores.interfere(x[0].take(rows), y[0].take(rows))
            found[:, rows] = _results(fails, holds, 0)
    left = np.flatnonzero(np.isnan(found[0]))
    method = _discrete.interfere if x[0].discrete or y[0].discrete else _continuous.interfere
    size = _batch(problem)
    if len(left) > size:
        # Once it has freed a large block, glibc keeps memory between batches: twice as fast.
        np.empty(3_000_000)
    first = 1 if len(left) > 100 else size  # one row alone, so that a bad density fails early
    for rows in filter(len, np.split(left, range(first, len(left), size))):
        some = problem.take(rows)
        fails, holds, error, *totals = method(*some[:3]).T
        for name, side, total in zip(problem.names, (x, y), totals, strict=True):
            _check_total(name, side, total)
        found[:, rows] = _results(fails, holds, error)
        if (faint := np.minimum(fails, holds) < _continuous.TINY).any():
            found[3, rows[faint & _overlap(some.strength, some.stress)]] = np.nan
    return Outcome(*(values.reshape(problem.shape) for values in found))


def _results(fails: Array, holds: Array, error: Array | float) -> Outcome:
    """The whole outcome, from the smaller probability."""
    sound, small = fails < holds, np.clip(np.minimum(fails, holds), 0, 0.5)
    fails, holds = np.where(sound, [small, 1 - small], [1 - small, small])
    return Outcome(fails, holds, error + 0 * small, np.where(sound, -1, 1) * special.ndtri(small))


def _check_total(name: str, side: list[Law], total: Array) -> None:
    if (wrong := total[~(np.abs(total - 1) < 0.01)]).size:
        cause = "its CDF jumps, or does not rise from 0 to 1"
        if all(law.kind != "cdf" for law in side):
            cause = "its density does not integrate to 1 (a CDF that jumps has none), or is too "
            cause += "narrow or extreme"
        raise ValueError(
            f"{name} has a total probability of {round(wrong[0], 9):.3g}, as far as can be found: "
            + cause
        )


def _overlap(*sides: list[Law]) -> Array:
    """Whether failure and survival are both possible, as far as the supports tell."""
    x, y = (np.concatenate([law.ends for law in side]) for side in sides)
    can_fail = np.less_equal if sides[0][0].discrete and sides[1][0].discrete else np.less
    return np.asarray(can_fail(x.min(axis=0), y.max(axis=0)) & (x.max(axis=0) > y.min(axis=0)))


def _batch(problem: Problem) -> int:
    """How many rows to work on together: enough to be quick, and few enough to bound the memory."""
    laws = problem.strength + problem.stress
    families = [law.family for law in laws]
    if "number" in families and all(law.trusted or law.family == "number" for law in laws):
        return 2**14  # there is nothing to integrate
    work = sum(len(law.breaks) + (100 if law.kind == "lattice" else 7) for law in laws)
    return max((8192 if problem.system.single.all() else 1024) // work, 1)


def _closed_form(x: Law, y: Law) -> Outcome:
    """The outcome for the pairs that have a formula, and NaN for the others."""
    families, none = {x.family, y.family}, np.zeros(len(x.loc))
    log_ratio = np.log1p(np.abs(x.scale - y.scale) / np.minimum(x.scale, y.scale))
    log_ratio *= np.sign(x.scale - y.scale)
    usable = (x.loc == y.loc) & (x.scale > 0) & (y.scale > 0) & np.isfinite(log_ratio)
    if families <= {"expon", "weibull_min"}:
        x_shape, y_shape = (law.shapes[0] if law.shapes else 1 for law in (x, y))
        log_odds = np.where(usable & (x_shape == y_shape), x_shape * log_ratio, np.nan)
        return Outcome(special.expit(-log_odds), special.expit(log_odds), none, index_of(log_odds))
    if families - {"number"} == {"norm"}:
        spread = np.hypot(*(law.scale / 2 * (law.family == "norm") for law in (x, y)))
        index = (x.loc / 2 - y.loc / 2) / spread
    elif families == {"lognorm"}:
        index = np.where(usable, log_ratio / np.hypot(x.shapes[0], y.shapes[0]), np.nan)
    else:
        index = none + np.nan
    return Outcome(special.ndtr(-index), special.ndtr(index), none, index)
