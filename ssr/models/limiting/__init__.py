"""Limiting reliability: the least of several strengths against the greatest of several stresses.

Strength is exponential. Stress is a geometric count, 0, 1, 2 and so on, and strength is measured in
the same unit. This is the model of Sharma, Singh and Rathi, whose symbols and equation numbers are
given in brackets. Their p and q = 1 - p give a mean stress of q / p. So that neither is taken for
that mean, it is always passed by name: ``stress_mean=q / (1 - q)``.

There may be up to 1e15 strengths and as many stresses.
"""

from ssr.models.limiting._bayes import posterior, strength_posterior, stress_posterior
from ssr.models.limiting._extremes import maximum_stress, minimum_strength
from ssr.models.limiting._known import failure_probability, reliability

__all__ = [
    "failure_probability",
    "maximum_stress",
    "minimum_strength",
    "posterior",
    "reliability",
    "strength_posterior",
    "stress_posterior",
]
