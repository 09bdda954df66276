"""How much stronger a part must be."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from scipy.optimize import elementwise

from ssr import _checks
from ssr._checks import Array, Rows
from ssr._search import least_count
from ssr.interference._problem import Outcome, evaluate, pose_pair

# The search is over the factor's logarithm to base 2.
_MOST_DOUBLINGS = 255  # a factor of 6e76
_SWEEP = np.arange(-30, 30, 1 / 16)  # for a reliability that rises and then falls again


def factor_needed(
    target: ArrayLike,
    strength: Any,
    stress: Any,
    *,
    components: ArrayLike = 1,
    required: ArrayLike | None = None,
) -> Array:
    """The least factor on the strength at which the reliability reaches `target`.

    The factor multiplies the whole strength, its scatter included, as a larger cross-section would.
    Its reciprocal is the most by which the stress may be multiplied.

    Parameters
    ----------
    target : array_like
        The reliability wanted, strictly between 0 and 1. It broadcasts with the other arguments.
    strength, stress, components, required
        As for :func:`reliability`.

    Returns
    -------
    float or ndarray
        Below 1 if there is strength to spare, and 0 if even a factor of 1e-76 would do. Where the
        reliability jumps past the target, it is just beyond the jump, by about a part in 1e13.

    Raises
    ------
    ValueError
        If no factor reaches the target. A normal strength, for one, is sometimes negative, and no
        factor mends that. The message gives the best reliability that was found. Also if the
        stress is 0, against which every factor gives the same reliability.

    Examples
    --------
    >>> from scipy import stats
    >>> strength, stress = stats.weibull_min(12, scale=900), stats.norm(400, 50)
    >>> factor_needed([0.999, 1 - 1e-6], strength, stress).round(4)
    array([0.8515, 1.5144])
    """
    goal = _checks.probability("target", target)
    problem = pose_pair(strength, stress, components, required, target=goal)
    load = problem.stress[0]
    refuse_no_load([load.loc, load.low, load.high])

    def scaled(log_factor: Array, rows: Rows) -> Outcome:
        some, factor = problem.take(rows), 2**log_factor
        with np.errstate(over="ignore"):
            laws = [replace(x, loc=x.loc * factor, scale=x.scale * factor) for x in some.strength]
        return evaluate(some._replace(strength=laws))

    # A sum of a few probabilities may equal the target, and yet round to just below it.
    stepped = any(side[0].discrete and side[0].family != "number" for side in problem[:2])
    goal = np.broadcast_to(goal - 4 * np.spacing(goal) * stepped, problem.shape)
    factor = least_factor(lambda *at: scaled(*at).beta_or_infinity, goal, "reliability found")
    if (rows := np.flatnonzero(factor)).size:
        outcome = scaled(np.log2(np.ravel(factor)[rows]), rows)
        outcome.checked("probability behind the factor", outcome.smaller)
    return factor


def refuse_no_load(loads: ArrayLike) -> None:
    """Raise if all the numbers that describe a stress, along the first axis, are 0."""
    if not np.any(loads, axis=0).all():
        raise ValueError(
            "stress is 0, and against 0 every factor on the strength gives the same reliability. "
            "For paired measurements, scale the strengths before you take the differences"
        )


def least_factor(
    index: Callable[[Array, Rows], Array],
    goal: Array,
    what: str,
    sweep: Array = _SWEEP,
    tolerance: float = 1e-13,
) -> Array:
    """The least factors at which a probability, called `what`, reaches each `goal`.

    ``index(log2(factor), rows)`` is its normal score. If no doubling is enough, `sweep` is tried.
    """
    wanted, every = special.ndtri(goal.ravel()), np.arange(goal.size)

    def surplus(log_factor: Array, rows: Rows = every) -> Array:
        """The index less that wanted: never 0, so that a search crosses a plateau."""
        difference = index(log_factor, rows) - wanted[rows]
        return np.where(difference == 0, 1e-300, difference.clip(-80, 80))

    sweep = np.append(sweep, _MOST_DOUBLINGS - 1)
    # Double the strength until it is enough, and then halve it until it is not.
    enough = least_count(lambda k: surplus(k - 1.0) > 0, every.shape, _MOST_DOUBLINGS) - 1.0
    for row in np.flatnonzero(enough < 0):  # it may peak, if both sides can be negative
        swept = index(sweep, np.full(len(sweep), row))
        if not (swept >= wanted[row]).any():
            raise ValueError(
                f"target {goal.flat[row]:.14g} is out of reach: for any factor on strength, the "
                f"best {what} is {special.ndtr(swept.max()):.14g}"
            )
        enough[row] = sweep[np.argmax(swept >= wanted[row])]
    halvings = least_count(lambda k: surplus(enough - k) < 0, every.shape, _MOST_DOUBLINGS)

    rows, factor = np.flatnonzero(halvings), np.zeros(goal.size)
    if rows.size:
        bracket = (enough - halvings)[rows], enough[rows]
        tolerances = {"xatol": tolerance, "fatol": 0}
        root = elementwise.find_root(surplus, bracket, args=(rows,), tolerances=tolerances)
        factor[rows] = 2 ** np.where(root.f_bracket[0] > 0, *root.bracket)
    return factor.reshape(goal.shape)[()]
