"""The reliability of a chain from samples of Rayleigh or exponential strengths."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ssr import _checks, _samples, _units
from ssr._checks import Array, Counts
from ssr._interval import Alternative, Interval, tails
from ssr.models.chain._conditional import rate_sum_limit
from ssr.models.chain._duty import RandomType, duty

ModelName = Literal["rayleigh", "exponential"]
# Raised to this power, a strength is exponential.
_POWERS = {"rayleigh": 2, "exponential": 1}
_LARGEST_SAMPLE = 10**9


@dataclass(frozen=True, eq=False)
class Estimate:
    """What :func:`estimate` and :func:`estimate_from_stats` return."""

    reliability: Array
    """The maximum likelihood estimate [equations 8, 14, 22 and 27]. Near 1 it is biased low."""
    failure_probability: Array
    """Its complement, with its digits kept however small it is."""
    variance: Array
    """The large-sample variance of either, at the estimates [equations 10, 16, 23 and 28]."""
    strength_moment: Array
    """[β] Each sample's mean square (Rayleigh) or mean (exponential), along the last axis."""
    sample_size: Counts
    """[n] Each sample's size, along the last axis."""
    _log_exposure: Array = field(repr=False)  # R = exp(-exposure Σ 1/β)

    def confidence_interval(
        self, confidence_level: float = 0.95, *, alternative: Alternative = "two-sided"
    ) -> Interval:
        """An interval for the reliability, with exactly the stated level in each tail.

        With one sample it is the chi-square interval [equations 12, 18, 24 and 29, with α/2 in
        each tail]. With several it conditions on the differences between their totals [in place
        of equations 11 and 17]. The bias of the estimate builds up over many small samples, and
        the interval, which does not share it, may then lie wholly above the estimate.

        ``alternative="greater"`` gives a lower bound alone, and ``"less"`` an upper one.

        Examples
        --------
        >>> fit = estimate([61, 142, 88, 35, 120], 10, model="rayleigh")
        >>> print(f"{fit.confidence_interval(0.9, alternative='greater').low:.4f}")
        0.9832
        """
        below, above = tails(confidence_level, alternative)
        low, high = (np.exp(-self._hazard_limit(p))[()] for p in (1 - below, above))
        return Interval(low, high)

    def failure_interval(
        self, confidence_level: float = 0.95, *, alternative: Alternative = "two-sided"
    ) -> Interval:
        """The same interval for the failure probability, with its digits kept.

        Here it is ``alternative="less"``, an upper bound alone, that errs on the safe side.

        Examples
        --------
        >>> fit = estimate([61, 142, 88, 35, 120], 1e-8, model="rayleigh")
        >>> print(f"{fit.failure_interval(0.9, alternative='less').high:.2e}")
        1.69e-20
        """
        below, above = tails(confidence_level, alternative)
        low, high = (-np.expm1(-self._hazard_limit(p))[()] for p in (below, 1 - above))
        return Interval(low, high)

    def _hazard_limit(self, probability: float) -> Array:
        """The limit that minus the logarithm of R stays below with the given probability."""
        if probability in (0, 1):
            return np.full(np.shape(self.reliability), np.inf if probability else 0.0)
        total = self.strength_moment * self.sample_size
        least, listed = total.min(axis=-1), total.shape[-1]
        share = (least[..., None] / total).reshape(-1, listed)
        size = self.sample_size.reshape(-1, listed).astype(float)
        limit = rate_sum_limit(share, size, probability).reshape(least.shape)
        return _exp(self._log_exposure + np.log(limit) - np.log(least))


def estimate(
    strength: ArrayLike,
    stress: ArrayLike,
    *,
    model: ModelName,
    links: ArrayLike = 1,
    cycles: ArrayLike | None = None,
    strength_type: RandomType = "independent",
    strength_loss: ArrayLike | None = None,
) -> Estimate:
    """Estimate a chain's reliability from the measured strengths of single links.

    Parameters
    ----------
    strength : array_like, or list of array_like
        One complete (uncensored) sample, with values from 1e-100 to 1e100; an exponential one may
        hold zeros too. For unlike cycles, a list of independent samples, one for each cycle and of
        any sizes.
    stress : array_like
        [x_0] The known stress in every cycle, zero or positive.
    model : {"rayleigh", "exponential"}
        The strength's distribution function is 1 - exp(-x²/β), or 1 - exp(-x/β).
    links, cycles, strength_type, strength_loss
        As in :func:`reliability`, but a deterministic strength leaves nothing to estimate.

    Examples
    --------
    Two cycles, with a sample for each:

    >>> first, second = [61, 142, 88, 35, 120], [97, 54, 110, 71]
    >>> fit = estimate([first, second], 10, model="rayleigh")
    >>> low, high = fit.confidence_interval()
    >>> print(f"{fit.reliability:.4f} ({low:.4f}, {high:.4f})")
    0.9761 (0.9609, 0.9909)
    """
    power = _POWERS[_checks.choice("model", model, _POWERS)]
    strength, stress, strength_loss = _units.strip(
        strength=strength, stress=stress, strength_loss=strength_loss
    )
    samples = _cycle_samples(strength, model)
    return estimate_from_stats(
        [np.mean(sample**power) for sample in samples],
        [sample.size for sample in samples],
        stress,
        model=model,
        links=links,
        cycles=cycles,
        strength_type=strength_type,
        strength_loss=strength_loss,
    )


def estimate_from_stats(
    strength_moment: ArrayLike,
    sample_size: ArrayLike,
    stress: ArrayLike,
    *,
    model: ModelName,
    links: ArrayLike = 1,
    cycles: ArrayLike | None = None,
    strength_type: RandomType = "independent",
    strength_loss: ArrayLike | None = None,
) -> Estimate:
    """The same as :func:`estimate` from summaries of the samples, for many data sets at once.

    The **last axis** of the first two arguments lists the samples of one data set. Any other axes
    hold separate data sets, and broadcast with the remaining arguments.

    Parameters
    ----------
    strength_moment : array_like
        [β] A sample's mean square (Rayleigh) or mean (exponential), from 1e-200 to 1e200.
    sample_size : array_like
        [n] At most 1e9.

    Examples
    --------
    One data set of two samples, then two data sets of one:

    >>> print(f"{estimate_from_stats([10000, 8000], 25, 10, model='rayleigh').reliability:.4f}")
    0.9778
    >>> estimate_from_stats([[10000], [8000]], 25, 10, model="rayleigh").reliability.round(4)
    array([0.99  , 0.9876])
    """
    power = _POWERS[_checks.choice("model", model, _POWERS)]
    strength_moment, stress, strength_loss = _units.strip(
        {"strength_moment": power},
        strength_moment=strength_moment,
        stress=stress,
        strength_loss=strength_loss,
    )
    moment = _checks.within("strength_moment", strength_moment, 1e-200, 1e200)
    moment, size = _checks.broadcast(
        strength_moment=np.atleast_1d(moment),
        sample_size=_checks.count("sample_size", sample_size, most=_LARGEST_SAMPLE),
    )
    if not moment.shape[-1]:
        raise ValueError("strength_moment and sample_size must not be empty")
    _checks.choice("strength_type", strength_type, ("independent", "fixed"))
    load = _checks.nonnegative("stress", stress)
    level, draws = duty(load, links, cycles, strength_type, strength_loss, moment.shape[-1])

    least = moment.min(axis=-1)
    _checks.broadcast(**{"data sets in strength_moment": least, "stress and options": level})
    with np.errstate(divide="ignore"):
        log_exposure = np.log(draws) + power * np.log(level)
    rates = least[..., None] / moment
    hazard = _exp(log_exposure + np.log(rates.sum(axis=-1) / least))
    spread = (rates**2 / size).sum(axis=-1) / rates.sum(axis=-1) ** 2
    reliability = np.exp(-hazard)
    variance = (hazard * reliability) ** 2 * spread
    failure = -np.expm1(-hazard)
    return Estimate(reliability[()], failure[()], variance[()], moment, size, log_exposure)


def _exp(log_hazard: Array) -> Array:
    """A hazard, capped far beyond the point where the reliability underflows."""
    return np.asarray(np.exp(np.minimum(log_hazard, 100)))


def _cycle_samples(strength: ArrayLike, model: str) -> list[Array]:
    if isinstance(strength, list | tuple) and any(map(np.iterable, strength[:1])):
        named = {f"strength[{j}]": sample for j, sample in enumerate(strength)}
    elif getattr(strength, "ndim", 1) > 1:  # its cycles might be the rows or the columns
        raise ValueError("strength must be one sample or a list of samples, not a table")
    else:
        named = {"strength": strength}
    samples = {name: _samples.read(name, sample) for name, sample in named.items()}
    for name, values in samples.items():
        # An exponential strength may be 0, as its density there is not, but not all of them.
        may_be_zero = model == "exponential" and values.any()
        _checks.within(name, values[values != 0] if may_be_zero else values, 1e-100, 1e100)
    return list(samples.values())
