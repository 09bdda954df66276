"""Augmented strength: parts are made stronger, or several are joined so that their strengths add.

One part's strength is exponential. It is multiplied by `factor`, and `components` such parts are
joined, which makes the total gamma. Stress is inverse Gaussian. This is the model of Chandra and
Rathaur, whose symbols and equation numbers are given in brackets. Their case I varies `factor`
alone, case II `components` alone, and case III both.
"""

from ssr.models.augmented._design import (
    components_needed,
    factor_needed,
    failure_probability,
    reliability,
)
from ssr.models.augmented._likelihood import Estimate, estimate
from ssr.models.augmented._posterior import posterior
from ssr.models.augmented._sampler import Sampled, sample_posterior

__all__ = [
    "Estimate",
    "Sampled",
    "components_needed",
    "estimate",
    "factor_needed",
    "failure_probability",
    "posterior",
    "reliability",
    "sample_posterior",
]
