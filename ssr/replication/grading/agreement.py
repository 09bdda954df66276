"""Compare two routes to the same numbers: in floating point, and by simulation."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ssr.replication.failure import CheckFailed
from ssr.replication.typesetting.markdown import say

# A chapter compares hundreds of simulated means. A right one strays this far once in 1.7 million.
STANDARD_ERRORS = 5.0


def agree(what: str, computed: ArrayLike, reference: ArrayLike, rtol: float = 1e-10) -> None:
    """Require, and report, that two routes to `what` differ by at most `rtol` relative."""
    a, b = _comparable(what, computed, reference)
    worst = np.max(np.abs(a - b) / np.maximum(np.abs(b), np.finfo(float).tiny))
    if not worst <= rtol:
        raise CheckFailed(f"{what}: the relative difference is {worst:.1e}, above {rtol:.0e}")
    say(f"✓ {what}: {_in_all(a.size)}{_gap(worst)}.")


def within_error(what: str, value: ArrayLike, mean: ArrayLike, error: ArrayLike) -> None:
    """Require, and report, that a simulated `mean` is within 5 standard errors of `value`."""
    a, b = _comparable(what, value, mean)
    if not np.all(np.isfinite(error) & (np.asarray(error) > 0)):
        raise CheckFailed(f"{what}: a standard error is not a positive number")
    worst = np.max(np.abs(a - b) / error)
    if not worst <= STANDARD_ERRORS:
        raise CheckFailed(f"{what}: the simulation is {worst:.1f} standard errors away")
    rounded = np.ceil(10 * worst) / 10
    say(f"✓ {what}: {_in_all(a.size)}within {rounded:.1f} standard errors of the simulation.")


def _gap(relative: float) -> str:
    digits = int(-np.log10(max(relative, 1e-15)))
    return f"equal to {digits} digit{'s' * (digits != 1)}"


def _in_all(size: int) -> str:
    return {1: "", 2: "both values are "}.get(size, f"all {size:,} values are ")


def _comparable(what: str, first: ArrayLike, second: ArrayLike) -> tuple[Any, ...]:
    a, b = np.asarray(first, dtype=float), np.asarray(second, dtype=float)
    if 0 in (a.size, b.size):
        raise CheckFailed(f"{what}: there is nothing to compare")
    if np.broadcast(a, b).size > max(a.size, b.size):
        raise CheckFailed(f"{what}: shapes {a.shape} and {b.shape} do not pair up")
    return tuple(np.broadcast_arrays(a, b))
