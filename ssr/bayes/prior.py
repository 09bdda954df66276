"""The conjugate prior for the mean of an exponential variable."""

from dataclasses import dataclass

from numpy.typing import ArrayLike


@dataclass(frozen=True, kw_only=True)
class Prior:
    """An inverse-gamma prior for a parameter θ. The papers order its two numbers differently.

    Its density is proportional to ``exp(-scale / θ) / θ**(shape + 1)``, as for
    ``scipy.stats.invgamma(shape, scale=scale)``, and its mean is ``scale / (shape - 1)``.

    Parameters
    ----------
    shape : array_like
        How many observations the prior is worth, from 0 to 1e9.
    scale : array_like
        In the unit of θ.

    Examples
    --------
    >>> Prior(shape=3, scale=9)  # a prior mean of 4.5
    Prior(shape=3, scale=9)
    """

    shape: ArrayLike
    scale: ArrayLike
