"""Reliability from two known distributions: the interference of strength and stress.

**Accuracy.** Whichever of the reliability and the failure probability is small is computed
directly, to a relative error of 1e-9 or better down to 1e-100, and usually down to 1e-280. Where
the method's own estimate of its error is larger, it gives an :class:`AccuracyWarning`.
The book's API page "From distributions" gives the method and its limits.
"""

from ssr.interference._factor import factor_needed
from ssr.interference._probability import failure_probability, reliability, reliability_index
from ssr.interference._problem import AccuracyWarning

__all__ = [
    "AccuracyWarning",
    "factor_needed",
    "failure_probability",
    "reliability",
    "reliability_index",
]
