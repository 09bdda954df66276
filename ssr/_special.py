"""Special functions in the forms that keep their digits where scipy's lose them."""

import numpy as np
from scipy import special

from ssr._checks import Array


def log_gamma_density(y: Array, shape: Array) -> Array:
    """For a large shape, written about the mean, where its terms would otherwise cancel."""
    big = np.maximum(shape, 100)
    stirling = (
        np.log(big / (2 * np.pi)) / 2 - (1 - (1 - 2 / (7 * big**2)) / (30 * big**2)) / 12 / big
    )
    about_mean = big * (np.log(y / big) - (y / big - 1)) + stirling
    direct = shape * np.log(y) - y - special.gammaln(shape)
    return np.asarray(np.where(shape < 100, direct, about_mean) - np.log(y))
