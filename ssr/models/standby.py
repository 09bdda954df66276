"""A standby system: when a component fails, the next spare takes its place.

Each strength is exponential, beginning at `strength_location`; stress is gamma. This is the model
of Mirajkar and Kore, whose symbols and equation numbers are given in brackets.

The **last axis** of the parameters lists the components in the order of use; any other axes hold
separate systems. A system has at most 100,000 components, and under a common stress at most 200
different kinds of them.
"""

from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from ssr import _checks, _units
from ssr._checks import Array, Counts, Mask
from ssr._quadrature import log_integral
from ssr._search import least_count
from ssr._special import log_complement, log_gamma_density

__all__ = ["failure_probability", "marginal_reliability", "reliability", "spares_needed"]

Stress = Literal["independent", "common"]
_MOST_COMPONENTS = 100_000
_MOST_KINDS = 200
_MOST_SPARES = 10**15


def reliability(
    strength_rate: ArrayLike,
    stress_shape: ArrayLike,
    stress_rate: ArrayLike = 1.0,
    *,
    strength_location: ArrayLike = 0.0,
    components: int | None = None,
    stress: Stress = "independent",
) -> Array:
    """Probability that some component holds: the system reliability [R_n, equation 2.1].

    Parameters
    ----------
    strength_rate : array_like
        [a] One over the mean strength above the location: a larger rate is a *weaker* part.
    stress_shape, stress_rate : array_like
        [c, d] The mean stress is shape over rate. The shape is at most 1e9.
    strength_location : array_like
        [b] The least possible strength. The paper's (3.8) is the case 0.
    components : int, optional
        [n] The number of components, the first included, when they are all alike. The parameters'
        last axis must then have length 1.
    stress : {"independent", "common"}
        Whether each component meets a new stress, as in the paper's formulas, or all meet one.

    Examples
    --------
    >>> print(f"{reliability(1, 0.5, components=4):.6f}")
    0.992641
    >>> print(f"{reliability(1, 0.5, components=4, stress='common'):.6f}")
    0.917112

    One system of three unlike components, then three systems of two like ones:

    >>> print(f"{reliability([1, 2, 3], 0.5):.4f}")
    0.9381
    >>> reliability([[1], [2], [3]], 0.5, components=2).round(4)
    array([0.9142, 0.8214, 0.75  ])
    """
    parts = _system(strength_rate, stress_shape, stress_rate, strength_location, components, stress)
    log_failure = _log_failure(parts, stress)
    result = np.array(-np.expm1(log_failure))
    weak = result < 0.01  # here the complement has lost digits, and the sum has not
    result[weak] = _marginals(parts.take(weak), stress).sum(axis=-1)
    return result[()]


def failure_probability(
    strength_rate: ArrayLike,
    stress_shape: ArrayLike,
    stress_rate: ArrayLike = 1.0,
    *,
    strength_location: ArrayLike = 0.0,
    components: int | None = None,
    stress: Stress = "independent",
) -> Array:
    """Probability that every component fails, with its digits kept however small it is.

    The arguments are those of :func:`reliability`.

    Examples
    --------
    >>> print(f"{failure_probability(1, 0.1, components=20):.3e}")
    3.290e-24
    """
    parts = _system(strength_rate, stress_shape, stress_rate, strength_location, components, stress)
    return np.exp(_log_failure(parts, stress))[()]


def marginal_reliability(
    strength_rate: ArrayLike,
    stress_shape: ArrayLike,
    stress_rate: ArrayLike = 1.0,
    *,
    strength_location: ArrayLike = 0.0,
    components: int | None = None,
    stress: Stress = "independent",
) -> Array:
    """Probability that each component is the first to hold [R(i), equations 3.4 and 3.8].

    The arguments are those of :func:`reliability`. The result's last axis lists the components.

    Examples
    --------
    >>> marginal_reliability(1, 0.5, components=3).round(6)
    array([0.707107, 0.207107, 0.06066 ])
    """
    parts = _system(strength_rate, stress_shape, stress_rate, strength_location, components, stress)
    return _marginals(parts, stress)


def spares_needed(
    target: ArrayLike,
    strength_rate: ArrayLike,
    stress_shape: ArrayLike,
    stress_rate: ArrayLike = 1.0,
    *,
    strength_location: ArrayLike = 0.0,
    stress: Stress = "independent",
) -> Counts:
    """The fewest spares, besides the working component, that reach a `target` reliability.

    All components are alike, so here every axis holds separate systems. The other arguments are
    those of :func:`reliability`. The target is at least 1e-6, and may be missed by rounding (1e-13
    of the failure probability). One that needs more than 1e15 spares is an error.

    Examples
    --------
    >>> spares_needed([0.9, 0.99, 0.999], 1, 0.5)
    array([1, 3, 5])
    """
    _checks.choice("stress", stress, ("independent", "common"))
    goal, *parameters = _checks.broadcast(
        target=_checks.probability("target", target),
        **_checked(strength_rate, stress_shape, stress_rate, strength_location),
    )
    _checks.require("target", goal, goal >= 1e-6, "at least 1e-6")
    part = _standardise(*(p.ravel() for p in parameters))
    log_fails = _log_single(part)[1]

    def reaches(components: Counts) -> Mask:
        if stress == "independent":
            log_failure = components * log_fails
        else:
            kind = (part.rate[:, None], part.location[:, None], components[:, None])
            log_failure = _log_mass(part.shape, part.location, np.inf, 0.0, *kind)
        return np.asarray(-np.expm1(log_failure - 1e-13) >= goal.ravel())

    spares = least_count(reaches, (goal.size,), _MOST_SPARES + 1).reshape(goal.shape) - 1
    _checks.require("target", goal, spares >= 0, "within reach of 1e15 spares")
    return spares


class _Parts(NamedTuple):
    """Components, in the unit that makes the stress's rate 1."""

    rate: Array
    location: Array
    shape: Array

    def take(self, where: Any) -> "_Parts":
        return _Parts(*(values[where] for values in self))


def _checked(a: ArrayLike, c: ArrayLike, d: ArrayLike, b: ArrayLike) -> dict[str, Array]:
    rates = {"strength_rate": -1, "stress_rate": -1}
    a, d, b = _units.strip(rates, strength_rate=a, stress_rate=d, strength_location=b)
    shape = _checks.positive("stress_shape", c)
    return {
        "strength_rate": _checks.positive("strength_rate", a),
        "stress_shape": _checks.require("stress_shape", shape, shape <= 1e9, "at most 1e9"),
        "stress_rate": _checks.positive("stress_rate", d),
        "strength_location": _checks.nonnegative("strength_location", b),
    }


def _standardise(a: Array, c: Array, d: Array, b: Array) -> _Parts:
    with np.errstate(over="ignore"):
        rate, location = a / d, np.minimum(b * d, 1e200)  # no stress comes near 1e200
    return _Parts(_checks.within("strength_rate / stress_rate", rate, 1e-200, 1e200), location, c)


def _system(
    a: ArrayLike, c: ArrayLike, d: ArrayLike, b: ArrayLike, components: int | None, stress: str
) -> _Parts:
    _checks.choice("stress", stress, ("independent", "common"))
    named = {name: np.atleast_1d(values) for name, values in _checked(a, c, d, b).items()}
    for name, values in named.items():
        if not 0 < values.shape[-1] <= _MOST_COMPONENTS:
            raise ValueError(f"{name} must list from 1 to {_MOST_COMPONENTS:,} components")
        if components is not None and values.shape[-1] > 1:
            raise ValueError(
                f"components is for like components, but {name} lists {values.shape[-1]}: omit "
                f"components for one system of these, or give {name} as a column for a system each"
            )
        if stress == "common" and name.startswith("stress") and np.ptp(values, axis=-1).any():
            raise ValueError(f"{name} must be the same for all components under a common stress")
    if components is not None:
        size = _checks.one_count("components", components, most=_MOST_COMPONENTS)
        named["components"] = np.empty(size)
    return _standardise(*_checks.broadcast(**named)[:4])


def _log_failure(parts: _Parts, stress: str) -> Array:
    if stress == "independent":
        return np.asarray(_log_single(parts)[1].sum(axis=-1))
    rate, location, member = _kinds(parts)
    least = parts.location.max(axis=-1)  # a smaller stress cannot break them all
    return _log_mass(parts.shape[..., 0], least, np.inf, 0.0, rate, location, member.sum(axis=0))


def _marginals(parts: _Parts, stress: str) -> Array:
    if stress == "independent":
        log_holds, log_fails = _log_single(parts)
        log_holds[..., 1:] += np.cumsum(log_fails[..., :-1], axis=-1)
        return np.exp(log_holds)
    first = np.exp(_log_single(parts.take((..., slice(1))))[0])
    later = parts.take((..., slice(1, None)))
    rate, location, member = _kinds(parts)
    broken = (rate[..., None, :], location[..., None, :], np.cumsum(member, axis=0)[:-1])
    # The stress breaks all earlier components. It is below this one's location, or above it.
    least = np.maximum.accumulate(parts.location, axis=-1)[..., :-1]
    split = np.maximum(least, later.location)
    below = _log_mass(later.shape, least, split - least, 0.0, *broken)
    above = _log_mass(later.shape, split, np.inf, later.rate, *broken)
    with np.errstate(over="ignore"):
        above -= later.rate * (split - later.location)
    return np.concatenate([first, np.exp(below) + np.exp(above)], axis=-1)


def _kinds(parts: _Parts) -> tuple[Array, Array, Mask]:
    """Rate and location of each kind of component, and which components are of which kind."""
    columns = np.stack([parts.rate, parts.location]).reshape(-1, parts.rate.shape[-1])
    _, first, kind = np.unique(columns, axis=1, return_index=True, return_inverse=True)
    if len(first) > _MOST_KINDS:
        raise ValueError(
            f"strength_rate and strength_location describe {len(first)} kinds of component; "
            f"a common stress allows at most {_MOST_KINDS}"
        )
    member = kind.reshape(-1, 1) == np.arange(len(first))
    return parts.rate[..., first], parts.location[..., first], member


def _log_single(parts: _Parts) -> tuple[Array, Array]:
    """Logarithms of the probabilities that each component, on its own, holds and fails."""
    log_holds = -parts.shape * np.log1p(parts.rate)
    log_fails = np.array(log_complement(-log_holds))
    # With a location the closed form subtracts two near-equal terms, so integrate instead.
    shifted = parts.location > 0
    distinct, back = np.unique(np.stack(parts.take(shifted)), axis=1, return_inverse=True)
    rate, location, shape = distinct
    kind = (rate[:, None], location[:, None])
    above = _log_mass(shape, location, np.inf, rate, *kind, np.zeros(1))
    with np.errstate(divide="ignore"):
        below = np.log(special.gammainc(shape, location))
    narrow = (shape > 1e5) & (location < shape)  # where scipy's lower tail loses its digits
    below[narrow] = _log_mass(shape, 0.0, location * narrow, 0.0, *kind, np.zeros(1))[narrow]
    log_holds[shifted] = np.minimum(np.logaddexp(below, above), 0)[back.ravel()]
    log_fails[shifted] = _log_mass(shape, location, np.inf, 0.0, *kind, np.ones(1))[back.ravel()]
    weak = log_holds < -1
    log_fails[weak] = log_complement(-log_holds[weak])
    return log_holds, log_fails


def _log_mass(
    shape: Array, start: ArrayLike, width: ArrayLike, decay: ArrayLike, *kinds: NDArray[Any]
) -> Array:
    """Log of E[exp(-decay (Y - start)) Π F(Y)^count] over start < Y < start + width.

    Y is the stress. `kinds` are the rate, location and count of each F, along a last axis.
    """
    scalars = np.broadcast_arrays(shape, start, width, decay)
    wide = scalars[2] > 0
    size = kinds[0].shape[-1]
    rows = [s[wide] for s in scalars]
    rows += [np.broadcast_to(k, (*wide.shape, size))[wide] for k in kinds]
    result = np.full(wide.shape, -np.inf)
    result[wide] = np.minimum(log_integral(_log_integrand, *rows), 0)
    return result


def _log_integrand(
    t: Array, shape: Array, start: Array, width: Array, decay: Array, *kinds: Array
) -> Array:
    excess = 1 / (np.exp(-t) + 1 / width) + 1e-310  # maps the real line onto (0, width)
    total = log_gamma_density(start + excess, shape) + 2 * np.log(excess) - t - decay * excess
    for rate, location, count in zip(*(np.moveaxis(k, -1, 0) for k in kinds), strict=True):
        hazard = rate * (np.maximum(start - location, 0) + excess) + 1e-320
        total += count * log_complement(hazard)
    return np.asarray(total)
