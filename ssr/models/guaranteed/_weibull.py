"""One left-truncated Weibull distribution, and its fit to a sample."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats
from scipy.optimize import elementwise

from ssr import _checks, _samples, _units
from ssr._checks import Array

_SHAPES = (1e-30, 1e6)


class WeibullLaw(NamedTuple):
    """Checked parameters. θ is kept as its logarithm, since in a small unit it overflows."""

    shape: Array
    log_theta: Array
    minimum: Array


class TruncatedWeibull:
    """A Weibull distribution, given that it exceeds a `minimum` [equations 2.3 and 2.4].

    Above the minimum, its survival function is ``exp(-(x**shape - minimum**shape) / θ)``. Give
    either `scale` or `powered_scale`; both can be read back. Arrays broadcast together.

    Parameters
    ----------
    shape : array_like
        [c for strength, a for stress]
    minimum : array_like
        [μx, μy] The guaranteed strength, or the at-least stress. Zero gives the whole Weibull.
    scale : array_like, optional
        The scale before truncation, as in ``scipy.stats.weibull_min``, in the unit of the data.
    powered_scale : array_like, optional
        [θ, λ] The paper's parameter, which is ``scale**shape``.

    Examples
    --------
    >>> strength = TruncatedWeibull(shape=0.5, powered_scale=4.5, minimum=12.5)
    >>> print(f"{strength.scale:.2f}")
    20.25
    """

    def __init__(
        self,
        *,
        shape: ArrayLike,
        minimum: ArrayLike,
        scale: ArrayLike | None = None,
        powered_scale: ArrayLike | None = None,
    ) -> None:
        options = {"scale": scale, "powered_scale": powered_scale}
        powers = {"powered_scale": checked_shape("shape", shape)}
        self._unit_given = _units.shared(powers, minimum=minimum, **options)
        chosen = {name: value for name, value in options.items() if value is not None}
        given = {name: _checks.positive(name, _units.bare(value)) for name, value in chosen.items()}
        if len(given) != 1:
            raise ValueError("give either scale or powered_scale (scale**shape, the paper's θ)")
        power, least, size = _checks.broadcast(
            shape=powers["powered_scale"],
            minimum=_checks.nonnegative("minimum", _units.bare(minimum)),
            **given,
        )
        self._law = WeibullLaw(power, np.log(size) * (1 if scale is None else power), least)

    def __repr__(self) -> str:
        shape, log_theta, minimum = self._law
        with np.errstate(over="ignore"):
            values = {"shape": shape, "minimum": minimum, "scale": np.exp(log_theta / shape)}
        listed = (f"{k}={np.array2string(np.asarray(v), precision=6)}" for k, v in values.items())
        return f"TruncatedWeibull({', '.join(listed)})"

    @property
    def shape(self) -> Array:
        """[c, a] The Weibull shape."""
        return self._law.shape.copy()[()]

    @property
    def minimum(self) -> Array:
        """[μx, μy] The point of truncation."""
        return self._law.minimum.copy()[()]

    @property
    def scale(self) -> Array:
        """The scale before truncation, as scipy means it."""
        return _exp("scale", self._law.log_theta / self._law.shape)

    @property
    def powered_scale(self) -> Array:
        """[θ, λ] ``scale**shape``."""
        return _exp("powered_scale", self._law.log_theta)

    def _as_scipy(self) -> Any:
        """For :mod:`ssr.interference`: in the unit of the minimum, or else of the scale."""
        shape, log_theta, minimum = self._law
        log_unit = np.log(minimum, out=np.array(log_theta / shape), where=minimum > 0)
        unit = np.where(minimum > 0, minimum, _exp("scale", np.where(minimum > 0, 0, log_unit)))
        level = shape * log_unit - log_theta
        return _Excess(a=0, shapes="c, level, start")(shape, level, np.sign(minimum), minimum, unit)


class _Excess(stats.rv_continuous):  # type: ignore[misc]
    """Z, whose hazard is ``exp(level) * ((start + Z)**c - start)``, where `start` is 0 or 1."""

    def _argcheck(self, *shapes: Array) -> bool:
        return True

    def _logpdf(self, z: Array, c: Array, level: Array, start: Array) -> Any:
        log_x = np.where(start, np.log1p(z), np.log(z))
        hazard = np.exp(level + c * log_x) * np.where(start, -np.expm1(-c * log_x), 1)
        return np.log(c) + level + (c - 1) * log_x - hazard

    def _ppf(self, q: Array, c: Array, level: Array, start: Array) -> Any:
        rise = np.log(-np.log1p(-q)) - level
        return np.where(start, np.expm1(np.logaddexp(0, rise) / c), np.exp(rise / c))


def fit(
    sample: ArrayLike, *, minimum: ArrayLike, shape: ArrayLike | None = None
) -> TruncatedWeibull:
    """The distribution of greatest likelihood for a sample [equations 4.1 to 4.4].

    Parameters
    ----------
    sample : array_like
        Observations, none below `minimum`.
    minimum : array_like
        [μx, μy] The known point of truncation.
    shape : array_like, optional
        [c, a] The shape if it is known. By default it is estimated.

    Raises
    ------
    ValueError
        If the likelihood has no maximum. With the shape unknown, it has one exactly when the
        standard deviation (``ddof=0``) of ``log(sample / minimum)`` is above zero and below the
        mean. A sample more spread than that is fitted best by a Pareto tail, the limit of shape 0.

    Examples
    --------
    >>> fitted = fit([310, 345, 372, 398, 431], minimum=300)
    >>> print(f"{fitted.shape:.3f} {fitted.scale:.1f}")
    7.603 377.4
    """
    result = object.__new__(TruncatedWeibull)
    result._unit_given = _units.shared(sample=sample, minimum=minimum)
    result._law = fitted("sample", sample, minimum, shape)[0]
    return result


def fitted(
    name: str,
    sample: ArrayLike,
    minimum: ArrayLike,
    shape: ArrayLike | None,
    *,
    least: int = 1,
) -> tuple[WeibullLaw, int]:
    """The maximum-likelihood law of the argument `name`, and its number of observations."""
    prefix = "" if name == "sample" else f"{name}_"
    (sample,), minimum = _units.strip(sample=sample), _units.bare(minimum)  # compared by the caller
    values = _samples.read(name, sample, 2 if shape is None else least, stacked=True)
    # A zero says nothing against a known shape, but would drive an estimated one to 0.
    values = (_checks.positive if shape is None else _checks.nonnegative)(name, values)
    size = values.shape[-1]
    top, floor, power = _checks.broadcast(
        **{
            f"{name} (without its last axis)": values.max(axis=-1),
            f"{prefix}minimum": _checks.nonnegative(f"{prefix}minimum", minimum),
            f"{prefix}shape": checked_shape(f"{prefix}shape", 1.0 if shape is None else shape),
        }
    )
    _checks.require(name, values, values >= floor[..., None], f"at least {prefix}minimum")
    _checks.require(name, top, top > floor, f"above {prefix}minimum somewhere")
    if shape is None:
        power = _best_shape(name, np.broadcast_to(values, (*top.shape, size)), floor)
    excess = log_excess(values, floor[..., None], power[..., None])
    peak = excess.max(axis=-1)
    log_theta = peak + np.log(np.exp(excess - peak[..., None]).mean(axis=-1))
    return WeibullLaw(power, log_theta, floor), size


def log_excess(value: Array, minimum: Array, shape: Array) -> Array:
    """``log(value**shape - minimum**shape)``, without forming either power."""
    with np.errstate(divide="ignore"):
        share = -np.expm1(-shape * _log_ratio(value, minimum))
        return np.asarray(shape * np.log(value) + np.log(share))


def _log_ratio(high: Array, low: Array) -> Array:
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        ratio = np.log1p((high - low) / np.abs(low))  # a minimum of -0.0 is zero too
        ratio = np.where(np.isinf(ratio), np.log(high) - np.log(low), ratio)
    return np.where(high == low, 0.0, ratio)


def _best_shape(name: str, values: Array, minimum: Array) -> Array:
    """The root of (4.1). The profile likelihood is concave, so the two ends say if there is one.

    The search behind :func:`ssr.estimate` serves any family, by finite differences. It could not
    follow a truncated likelihood, which flattens out as the shape falls towards 0.
    """
    rows = values.reshape(-1, values.shape[-1])
    above = _log_ratio(rows, minimum.reshape(-1, 1))
    below = _log_ratio(rows.max(axis=1, keepdims=True), rows)

    def slope(log_shape: Array, row: Any) -> Array:
        # The incomplete gamma function absorbs the 1/c of (4.1), which cancels at a small shape.
        shape, u, d = np.exp(log_shape)[..., None], above[row], below[row]
        weight, first = np.exp(-shape * d), -np.expm1(-shape * u)
        total = weight * (d * first + special.gammainc(2, shape * u) / shape)
        return np.asarray(np.log(total.sum(-1) / (weight * first).sum(-1) / d.mean(-1)))

    def refuse(bad: Any, reason: str) -> None:
        if bad.any():
            which = f" in {bad.sum():,} of its {len(rows):,} samples" if len(rows) > 1 else ""
            raise ValueError(f"no shape can be estimated from {name}{which}: {reason}")

    every, ends = np.arange(len(rows)), np.log(_SHAPES)
    refuse(~below.any(axis=1), "the observations are equal, so the likelihood has no maximum")
    refuse(
        slope(ends[0], every) <= 0,
        f"the likelihood has no maximum, because the standard deviation of log({name} / minimum) "
        "is not below its mean; the tail is too heavy for a Weibull, unless you fix the shape",
    )
    refuse(slope(ends[1], every) >= 0, "the observations are so close that it would exceed 1e6")
    root = elementwise.find_root(slope, ends, args=(every,), tolerances={"xatol": 1e-14})
    return np.asarray(np.exp(root.x)).reshape(minimum.shape)


def checked_shape(name: str, value: ArrayLike | None) -> Array:
    """A Weibull shape within the limits."""
    if value is None:
        raise ValueError(f"{name} must be given: only fit and mle can estimate a shape")
    shape = _checks.positive(name, value)
    return _checks.require(name, shape, shape == shape.clip(*_SHAPES), "from 1e-30 to 1e6")


def _exp(name: str, logarithm: Array) -> Array:
    _checks.require(f"log({name})", logarithm, np.abs(logarithm) < 708, "within ±708 to be shown")
    return np.asarray(np.exp(logarithm))[()]
