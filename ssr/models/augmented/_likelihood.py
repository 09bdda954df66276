"""What two samples say about the parameters, and the priors that can be put with them."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ssr import _checks, _samples, _units
from ssr._checks import Array
from ssr.models.augmented._design import MOST_COMPONENTS, failure_probability, reliability

PriorName = Literal["jeffreys", "printed_jeffreys", "uniform"]


@dataclass(frozen=True, eq=False)
class Estimate:
    """What :func:`estimate` found, with a value for each pair of samples."""

    strength_mean: Array
    """[θ] The mean strength of one part before augmentation."""
    stress_mean: Array
    """[μ] The mean stress."""
    stress_shape: Array
    """[λ] The shape of the stress, in the same unit."""
    reliability: Array
    failure_probability: Array


def estimate(
    strength: ArrayLike, stress: ArrayLike, *, factor: float = 1.0, components: int = 1
) -> Estimate:
    """Maximum-likelihood estimates of the parameters [equation 9] and of R.

    Parameters
    ----------
    strength, stress : array_like
        [z, y] Measured strengths of whole augmented assemblies, and at least two different
        stresses, along the **last axis**. Any other axes hold separate samples, and broadcast.
    factor, components : float, int
        [m, n] How those assemblies were augmented. The estimate of R does not depend on `factor`.

    Examples
    --------
    >>> fit = estimate([9, 14, 6, 11], [2, 5, 3, 4, 2], factor=2, components=2)
    >>> print(f"{fit.strength_mean:.2f} {fit.stress_mean:.2f} {fit.reliability:.4f}")
    2.50 3.20 0.8604
    """
    m = _checks.single("factor", _checks.positive("factor", factor))
    strength, stress = _units.strip(strength=strength, stress=stress)
    data = _summarise(strength, stress, components)
    ratios = 1 / data.rate, 1.0, data.shape
    with np.errstate(over="ignore"):
        scale, shape = data.unit / data.rate / m, data.unit * data.shape
    return Estimate(
        _checks.positive("the estimate of strength_mean", scale)[()],
        data.unit[()],
        _checks.positive("the estimate of stress_shape", shape)[()],
        reliability(*ratios, components=data.components),
        failure_probability(*ratios, components=data.components),
    )


class Sufficient(NamedTuple):
    """The sufficient statistics: estimates of 1/(mθ) and λ, with that of μ as the `unit`."""

    rate: Array
    shape: Array
    unit: Array
    components: int
    parts: int  # in all the strengths together
    stresses: int


def _summarise(strength: ArrayLike, stress: ArrayLike, components: int) -> Sufficient:
    """Check two samples, and reduce them to what the likelihood depends on."""
    n = _checks.one_count("components", components, most=MOST_COMPONENTS)
    z = _samples.read("strength", strength, stacked=True, allow_column=True)
    # One part's strength is exponential, and may be 0. A sum of several may not.
    z = (_checks.nonnegative if n == 1 else _checks.positive)("strength", z)
    _checks.positive("the largest strength", z.max(axis=-1))
    y = _checks.positive("stress", _samples.read("stress", stress, 2, stacked=True))
    if not np.ptp(y, axis=-1).all():
        raise ValueError("stress is constant: it takes two different values to estimate its shape")
    strong, unit = _checks.broadcast(strength=_mean(z), stress=_mean(y))
    with np.errstate(over="ignore", divide="ignore"):
        relative = y / _mean(y)[..., None]
        # The sum in (9), rearranged so that no term is negative.
        shape = np.broadcast_to(1 / ((relative - 1) ** 2 / relative).mean(axis=-1), unit.shape)
        rate = np.asarray(unit / strong * n)
    if not (shape >= 1e-30).all():
        raise ValueError("stress must not span more than 30 orders of magnitude")
    if not ((rate >= 1e-30 * n) & (rate <= 1e30 * n)).all():
        raise ValueError("strength and stress must have means within a factor of 1e30")
    return Sufficient(rate, shape, np.array(unit), n, n * z.shape[-1], y.shape[-1])


class PowerPrior(NamedTuple):
    """θ⁻¹ μ^-mean_power λ^-shape_power √(1 + extra λ/μ²), up to μ = limit, in the data's unit."""

    mean_power: float
    shape_power: float
    extra: Array | None
    limit: Array | None


def evidence(
    strength: ArrayLike, stress: ArrayLike, components: int, name: str, stress_mean_limit: Any
) -> tuple[Sufficient, PowerPrior]:
    """What the samples say, and the named prior, provided that its posterior exists."""
    strength, stress, stress_mean_limit = _units.strip(
        strength=strength, stress=stress, stress_mean_limit=stress_mean_limit
    )
    data = _summarise(strength, stress, components)
    _checks.choice("prior", name, ("jeffreys", "printed_jeffreys", "uniform"))
    limit = None
    if stress_mean_limit is not None:
        label = "stress_mean_limit"
        bound = _checks.single(label, _checks.positive(label, stress_mean_limit))
        with np.errstate(over="ignore"):
            limit = np.asarray(bound / data.unit)
        valid = (limit >= 1) & (limit <= 1e100)
        _checks.require(label, np.asarray(bound), valid, "from 1 to 1e100 times the mean of stress")
    if name == "uniform":
        if limit is None:
            raise ValueError(
                "prior 'uniform' has an improper posterior, whatever the data: give "
                "stress_mean_limit, on which the estimate will depend, or use prior 'jeffreys'"
            )
        return data, PowerPrior(1.0, 1.0, None, limit)
    if name == "jeffreys":
        return data, PowerPrior(1.5, 0.5, None, limit)
    _checks.within(f"for prior {name!r}, the mean of stress", data.unit, 1e-100, 1e100)
    return data, PowerPrior(1.5, 0.5, np.asarray(4 / data.unit), limit)


def _mean(values: Array) -> Array:
    largest = values.max(axis=-1, keepdims=True)  # so that the sum cannot overflow
    return np.asarray((values / largest).mean(axis=-1) * largest[..., 0])
