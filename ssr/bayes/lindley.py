"""Lindley's approximation: a posterior mean from derivatives at the maximum of the likelihood."""

import numpy as np
from numpy.typing import ArrayLike

from ssr import _checks
from ssr._checks import Array

__all__ = ["lindley_mean"]


def lindley_mean(
    value: ArrayLike,
    gradient: ArrayLike,
    hessian: ArrayLike,
    *,
    information: ArrayLike,
    third_derivatives: ArrayLike,
    prior_gradient: ArrayLike,
) -> Array:
    """Approximate the posterior mean of a function u of k parameters, with no integration.

    Everything is evaluated at the maximum-likelihood estimate. For n observations the error is of
    order 1/n². This is an expansion, so with few of them it can leave the range of u. Leading
    axes broadcast, and hold separate problems.

    Parameters
    ----------
    value, gradient, hessian : array_like, shapes (...), (..., k) and (..., k, k)
        [u, u_i, u_ij] The function, and its first and second derivatives.
    information : array_like, shape (..., k, k)
        Minus the second derivatives of the log-likelihood; the inverse of [σ_ij].
    third_derivatives : array_like, shape (..., k, k, k)
        [L_ijk] Of the log-likelihood.
    prior_gradient : array_like, shape (..., k)
        [ρ_i] Of the *logarithm* of the prior density.

    Examples
    --------
    After 30 successes in 40 trials and a uniform prior, the chance of success has posterior mean
    31/42 = 0.7381, and its maximum-likelihood estimate is 0.75:

    >>> p, q = 0.75, 0.25
    >>> second, third = 30 / p**2 + 10 / q**2, 60 / p**3 - 20 / q**3
    >>> mean = lindley_mean(
    ...     p, [1], [[0]], information=[[second]], third_derivatives=[[[third]]], prior_gradient=[0]
    ... )
    >>> print(f"{mean:.4f}")
    0.7375
    """
    slope = _checks.real("gradient", gradient)
    if not slope.ndim or not slope.shape[-1]:
        raise ValueError(f"gradient must list the parameters on its last axis, got {slope.shape}")
    batches = {"value": _checks.real("value", value)}

    def tensor(name: str, given: ArrayLike, order: int) -> Array:
        values, wanted = _checks.real(name, given), slope.shape[-1:] * order
        if values.shape[-order:] != wanted:
            raise ValueError(f"{name} must have a shape that ends in {wanted}, got {values.shape}")
        batches[name] = np.empty(values.shape[:-order])
        return values

    u_i, u_ij = tensor("gradient", slope, 1), tensor("hessian", hessian, 2)
    curvature = tensor("information", information, 2)
    rho = tensor("prior_gradient", prior_gradient, 1)
    third = tensor("third_derivatives", third_derivatives, 3)
    _checks.broadcast(**batches)
    root = np.sqrt(np.abs(curvature.diagonal(axis1=-2, axis2=-1)))
    skew = np.abs(curvature - curvature.swapaxes(-1, -2))
    if (skew > 1e-6 * root[..., None] * root[..., None, :]).any():
        raise ValueError("information must be symmetric")
    try:
        np.linalg.cholesky(curvature)
    except np.linalg.LinAlgError:
        raise ValueError("information must be positive definite, as it is at a maximum") from None
    sigma = np.linalg.inv(curvature)
    drift = rho + np.einsum("...ijk,...ij->...k", third, sigma) / 2
    shift = np.einsum("...i,...ij,...j->...", u_i, sigma, drift)
    spread = np.einsum("...ij,...ij->...", u_ij, sigma) / 2
    return _checks.real("the approximation", batches["value"] + shift + spread)[()]
