"""The public functions that give a probability."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ssr._checks import Array
from ssr._warn import warn
from ssr.interference._problem import AccuracyWarning, evaluate, pose_pair


def reliability(
    strength: Any, stress: Any, *, components: ArrayLike = 1, required: ArrayLike | None = None
) -> Array:
    """The probability that strength exceeds stress: R = P(X > Y). A tie is a failure.

    Its accuracy is described under :mod:`ssr.interference`.

    Parameters
    ----------
    strength, stress : distribution or array_like
        [X, Y] Independent of each other. Each is a frozen ``scipy.stats`` distribution, continuous
        or discrete; one of scipy's newer random variables, such as ``Normal``, ``Mixture`` or a
        ``truncate``; or a fixed number. Arrays of parameters, or of fixed numbers, broadcast.
        They are not samples: for those, see :func:`ssr.estimate`. A
        :class:`~ssr.models.guaranteed.TruncatedWeibull` serves too.
    components : array_like of int
        [k] How many components meet one and the same stress, at most 1e9. Each has its own
        strength, drawn independently from `strength`. A failure does not raise the others' load.
    required : array_like of int
        [s] How many of them must hold: all for a series system, 1 for a parallel one. It must be
        given whenever there is more than one component.

    Returns
    -------
    float or ndarray
        Near 1, a float cannot show the chance of failure: ask :func:`failure_probability`.

    Warns
    -----
    AccuracyWarning
        If the relative error may be above 1e-9.
    UserWarning
        If numbers look like a mean and a standard deviation, or like two samples; or if only some
        of them have a unit.

    Raises
    ------
    ValueError
        If a side is not a distribution or numbers, or has invalid parameters, or if units differ.

    Examples
    --------
    >>> from scipy import stats
    >>> strength, stress = stats.weibull_min(8, scale=400), stats.gumbel_r(200, 20)
    >>> print(f"{reliability(strength, stress):.6f}")
    0.990212
    >>> reliability(strength, [200, 300]).round(4)
    array([0.9961, 0.9047])

    Four components in series, with one to spare, and in parallel:

    >>> reliability(strength, stress, components=4, required=[4, 3, 1]).round(5)
    array([0.96316, 0.99797, 0.99996])
    """
    outcome = evaluate(pose_pair(strength, stress, components, required))
    return outcome.checked("reliability", outcome.holds)


def failure_probability(
    strength: Any, stress: Any, *, components: ArrayLike = 1, required: ArrayLike | None = None
) -> Array:
    """The probability P(X <= Y) of failure, with its digits kept however small it is.

    The arguments, warnings and errors are those of :func:`reliability`.

    Examples
    --------
    >>> from scipy import stats
    >>> print(f"{failure_probability(stats.weibull_min(12, scale=900), stats.norm(100, 3)):.8e}")
    3.75531894e-12
    >>> print(f"{failure_probability(stats.Normal(mu=200, sigma=4), stats.norm(100, 3)):.8e}")
    2.75362412e-89
    """
    outcome = evaluate(pose_pair(strength, stress, components, required))
    return outcome.checked("failure probability", outcome.fails)


def reliability_index(
    strength: Any, stress: Any, *, components: ArrayLike = 1, required: ArrayLike | None = None
) -> Array:
    """The reliability on the scale of a standard normal variable: beta, where R = Phi(beta).

    For normal strength and stress it is the mean of their difference over its standard deviation.
    For any others it comes from the probability itself, not from a first-order approximation. It
    is negative when failure is the likelier outcome, and infinite when the outcome is certain.

    The arguments, warnings and errors are those of :func:`reliability`. Unless the pair has a
    closed form, an index beyond 36 in size is also given as infinite, with a warning.

    Examples
    --------
    >>> from scipy import stats
    >>> reliability_index(stats.norm([115, 55, 600], 4), stats.norm(100, 3))
    array([  3.,  -9., 100.])
    """
    outcome = evaluate(pose_pair(strength, stress, components, required))
    outcome.checked("probability behind the index", outcome.smaller)
    if np.isnan(outcome.beta).any():
        message = "the index is beyond 36 in size, too far out to compute: it is given as infinite"
        warn(message, AccuracyWarning)
    return outcome.beta_or_infinity[()]
