"""Stress-strength reliability, R = P(strength > stress)."""

from ssr import models, simulation

__all__ = ["models", "simulation"]
