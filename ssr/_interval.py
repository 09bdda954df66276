"""What every confidence or credible interval in the package has in common."""

from typing import Literal, NamedTuple

from ssr import _checks
from ssr._checks import Array

Alternative = Literal["two-sided", "greater", "less"]


class Interval(NamedTuple):
    """The limits of an interval."""

    low: Array
    high: Array


def tails(level: float, alternative: str, name: str = "confidence_level") -> tuple[float, float]:
    """The probability left out below an interval, and above it.

    As in scipy, ``"greater"`` asks for a lower bound alone, and ``"less"`` for an upper one.
    """
    outside = 1 - _checks.single(name, _checks.probability(name, level))
    shares = {
        "two-sided": (outside / 2, outside / 2),
        "greater": (outside, 0),
        "less": (0, outside),
    }
    return shares[_checks.choice("alternative", alternative, shares)]
