"""Bayes estimates of a reliability: what the Bayesian models have in common."""

from ssr.bayes.posterior import Posterior
from ssr.bayes.prior import Prior
from ssr.bayes.quadrature import Marginal, independent_posterior

__all__ = ["Marginal", "Posterior", "Prior", "independent_posterior"]
