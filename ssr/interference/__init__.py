"""Reliability from two known distributions."""

from typing import Any

import numpy as np
from scipy import special

from ssr._checks import Array

__all__ = ["failure_probability", "reliability"]


def reliability(strength: Any, stress: Any) -> Array:
    """P(strength > stress), for two frozen continuous distributions."""
    return failure_probability(stress, strength)


def failure_probability(strength: Any, stress: Any) -> Array:
    """P(strength <= stress), for two frozen continuous distributions."""
    ndim = np.ndim(strength.median() + stress.median())
    z = np.linspace(-30, 30, 6001).reshape(-1, *[1] * ndim)
    with np.errstate(all="ignore"):
        tail = special.ndtr(-np.abs(z))
        y = np.where(z < 0, stress.ppf(tail), stress.isf(tail))
        weight = np.exp(-z * z / 2)
        return np.asarray((strength.cdf(y) * weight).sum(axis=0) / weight.sum())[()]
