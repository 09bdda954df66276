"""Reliability from a sample of strengths and a sample of stresses, with a confidence interval."""

from ssr.estimation._fit import Fit, estimate

__all__ = ["Fit", "estimate"]
