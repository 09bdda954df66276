"""What the Bayesian models share: a posterior, three ways to reach it, and checks on a chain."""

from ssr.bayes.diagnostics import autocorrelation, effective_sample_size, r_hat
from ssr.bayes.lindley import lindley_mean
from ssr.bayes.posterior import Posterior
from ssr.bayes.prior import Prior
from ssr.bayes.quadrature import Marginal, independent_posterior
from ssr.bayes.sampler import Chains, metropolis

__all__ = [
    "Chains",
    "Marginal",
    "Posterior",
    "Prior",
    "autocorrelation",
    "effective_sample_size",
    "independent_posterior",
    "lindley_mean",
    "metropolis",
    "r_hat",
]
