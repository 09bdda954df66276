"""Differences and small matrices, for many problems at once, one to a row.

scipy's ``differentiate`` costs milliseconds a call, and one interval makes hundreds of calls.
"""

from collections.abc import Callable

import numpy as np

from ssr._checks import Array

STEP = 5e-3  # balances truncation against rounding in a second difference of fourth order
_AROUND = np.array([[1, 0], [0, 1], [1, 1], [-1, 0], [0, -1], [-1, -1]])
_STENCIL = np.concatenate([[[0, 0]], _AROUND, 2 * _AROUND])


def differences(f: Callable[[Array], Array], at: Array, steps: Array) -> tuple[Array, Array, Array]:
    """Value (rows, k), gradient (rows, 2, k) and Hessian (rows, 2, 2, k) at points (rows, 2)."""
    values = f(at + steps * _STENCIL[:, None])
    centre = values[0]
    ahead, behind, far_ahead, far_behind = (values[1:] - centre).reshape(4, 3, *centre.shape)
    gradient = (8 * (ahead - behind)[:2] - (far_ahead - far_behind)[:2]).swapaxes(0, 1)
    first, second, both = 16 * (ahead + behind) - (far_ahead + far_behind)
    mixed = (both - first - second) / 2
    hessian = np.moveaxis(np.array([[first, mixed], [mixed, second]]), 2, 0)
    gradient /= 12 * steps[..., None]
    return centre, gradient, hessian / (12 * outer(steps, steps)[..., None])


def apply(matrix: Array, vector: Array) -> Array:
    """Each row's matrix times its vector."""
    return np.asarray((matrix @ vector[..., None])[..., 0])


def outer(left: Array, right: Array) -> Array:
    """Each row's outer product."""
    return left[:, :, None] * right[:, None, :]


def length(vector: Array) -> Array:
    """Each row's Euclidean length, without overflow."""
    return np.asarray(np.hypot.reduce(vector, axis=-1))


def eigen(matrix: Array) -> tuple[Array, Array]:
    """Eigenvalues, rising, and eigenvectors; an entry that is not finite counts as 0."""
    values, vectors = np.linalg.eigh(np.where(np.isfinite(matrix), matrix, 0))
    return values, vectors


def below(points: Array, ordered: Array) -> Array:
    """How many of `ordered` lie below each point, a tie counting half."""
    return (np.searchsorted(ordered, points) + np.searchsorted(ordered, points, "right")) / 2
