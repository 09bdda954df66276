"""Reliability from two known distributions."""

from ssr.interference._probability import (
    AccuracyWarning,
    failure_probability,
    reliability,
    reliability_index,
)

__all__ = ["AccuracyWarning", "failure_probability", "reliability", "reliability_index"]
