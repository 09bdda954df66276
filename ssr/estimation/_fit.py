"""The public face: ``estimate``, and the ``Fit`` that it returns."""

from functools import cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ssr import _checks, _interval, _units
from ssr._checks import Array
from ssr._interval import Alternative, Interval
from ssr._special import index_of
from ssr.estimation import _summary
from ssr.estimation._arguments import Given, Observations, read
from ssr.estimation._known import Known
from ssr.estimation._measured import Measured
from ssr.estimation._methods import infer
from ssr.interference._factor import least_factor, refuse_no_load

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SWEEP = np.arange(-8, 8, 1 / 2)  # of log2(factor): each is a refit, so they are few
_TOLERANCE = 1e-9  # of log2(factor): an r* bound has no more digits than this
_FARTHEST = 160  # of log2(factor): 1e48, by which the largest sample can still be multiplied


def estimate(
    strength: Any, stress: Any, *, model: str | tuple[str, str], common_shape: bool = False
) -> "Fit":
    """Estimate R = P(strength > stress) from two independent samples, or one and a known side.

    Parameters
    ----------
    strength, stress : array_like, scipy.stats.CensoredData, float or distribution
        [X, Y] In the same unit. A sample has at least two observations, and a parametric model
        takes right-censored ones too. Sizes may run from 1e-250 to 1e250, and span 100 powers of
        ten. Time grows as n log n. One side may be known: a number, or one distribution as for
        :func:`ssr.reliability`, which an interval then calls on a few thousand pairs. For paired
        measurements, pass their differences against 0.
    model : str or (str, str)
        ``"exponential"``, ``"normal"``, ``"lognormal"``, ``"weibull"``, ``"gumbel"`` (of largest
        values: for loads, not strengths), ``"gamma"`` or ``"inverse_gaussian"``, fitted by maximum
        likelihood to each sample; or for two samples, a (strength, stress) pair of these. All but
        the normal and the Gumbel start at 0 and need positive data, though an exponential sample
        may hold zeros. ``"nonparametric"`` is the share of all (strength, stress) pairs that
        survive, a tie counting half.
    common_shape : bool
        Fit one shape to both Weibull samples.

    Returns
    -------
    Fit
        The estimate, its intervals, the fitted distributions and a plot. Print it for a summary.

    Raises
    ------
    ValueError
        For data that the model cannot take, naming the sample and the cause. Nothing is dropped
        but a unit censored at 0, which says nothing to a model that starts there. Also for a known
        distribution that gives R to fewer than six digits, which are too few for a bound.

    Examples
    --------
    >>> strength = [52.1, 47.3, 55.8, 49.9, 58.2, 51.4, 44.6, 53.7]
    >>> stress = [31.2, 38.5, 27.9, 35.1, 41.3, 33.6, 29.8]
    >>> fit = estimate(strength, stress, model=("weibull", "lognormal"))
    >>> print(fit)
    Probability  Estimate  95% interval
    Reliability  0.993023  0.8697 to 0.9995533
    Failure      0.006977  0.0004467 to 0.1303
    <BLANKLINE>
    Sample    Size  Model      Parameters                     KS distance
    strength  8     Weibull    shape 14.1526, scale 53.5188   0.130
    stress    7     lognormal  median 33.6294, sigma 0.12954  0.147
    <BLANKLINE>
    Interval: modified signed root r*.
    Fit: log-likelihood -43.01, AIC 94.01.

    Will those parts carry a load of 40? With 95% confidence, R is at least:

    >>> fit = estimate(strength, 40, model="normal")
    >>> print(f"{fit.confidence_interval(alternative='greater').low:.4f}")
    0.9055
    """
    unit = _units.shared(strength=strength, stress=stress)
    return Fit(read(strength, stress, model, common_shape), common_shape, unit)


class Fit:
    """What :func:`estimate` found. It prints as a summary, in a terminal or a notebook.

    Examples
    --------
    >>> fit = estimate([40, 50, 60], [1, 2, 3], model="exponential")
    >>> print(f"{fit.reliability:.6f}, mean strength {fit.strength.mean():.1f}")
    0.961538, mean strength 50.0
    """

    reliability: float
    """[R] The estimate of P(strength > stress)."""
    failure_probability: float
    """The estimate of 1 - R, with its digits kept however small it is."""
    strength: Any
    """The strength's fitted scipy distribution (None if nonparametric), or the known strength.
    It takes and gives plain numbers, but ``ssr`` remembers the data's unit for it."""
    stress: Any
    """The stress's, likewise."""
    log_likelihood: float | None
    """Of the samples, at the maximum; None for a nonparametric fit."""
    aic: float | None
    """Akaike's criterion. Among models of the same data, the lowest fits best."""

    def __init__(self, sides: list[Given], common_shape: bool, unit: Any = None) -> None:
        self._given, self._common_shape = sides, common_shape
        with np.errstate(all="ignore"):
            self._method, likelihood = infer(sides, common_shape, for_limits=False)
            self.reliability, self.failure_probability = (p.item() for p in self._method.estimate())
            fitted = iter(likelihood.fitted() if likelihood else [])
            self._sides = [
                side if isinstance(side, Known) else Measured(side, next(fitted, None))
                for side in sides
            ]
            if any(isinstance(side, Observations) and side.ends_censored() for side in sides):
                self._method, _ = infer(sides, common_shape, for_limits=True)
        self.strength, self.stress = (
            _units.remembering(unit, side.given if isinstance(side, Known) else side.distribution)
            for side in self._sides
        )
        self.log_likelihood = self.aic = None
        if likelihood:
            stretch = sum(sample.stretch for sample in likelihood.samples)
            self.log_likelihood = (likelihood.top - stretch).item()
            self.aic = 2 * (likelihood.size - self.log_likelihood)

    def confidence_interval(
        self, confidence_level: float = 0.95, *, alternative: Alternative = "two-sided"
    ) -> Interval:
        """A confidence interval for the reliability, as ``(low, high)``.

        Parameters
        ----------
        confidence_level : float
            Strictly between 0 and 1.
        alternative : {"two-sided", "greater", "less"}
            ``"greater"`` gives a lower bound (``high`` is 1), and ``"less"`` an upper one.

        Notes
        -----
        The interval is exact in the commonest cases, and otherwise comes from r*, which keeps its
        level from about ten observations a side, if the model is right. The summary names the
        method, and the book's page "Coverage of the intervals" explains each.

        With no model, and n values in the smaller sample, a 95% interval never starts above
        ``0.025 ** (1 / n)``, which is 0.69 for ten and 0.88 for thirty. **Above that R it errs on
        the safe side**, covering typically 99% of the time; likewise near 0.

        A two-sided interval always holds the estimate; at a very low level it is widened to do so.

        Examples
        --------
        >>> fit = estimate([40, 50, 60], [1, 2, 3], model="exponential")
        >>> print("{:.6f} to {:.6f}".format(*fit.confidence_interval()))
        0.811168 to 0.993174
        >>> print(f"{fit.confidence_interval(0.9, alternative='greater').low:.4f}")
        0.8911
        """
        return self._interval(1, self.reliability, confidence_level, alternative)

    def failure_interval(
        self, confidence_level: float = 0.95, *, alternative: Alternative = "two-sided"
    ) -> Interval:
        """The same interval for the failure probability, with its digits kept.

        Here it is ``alternative="less"``, an upper bound, that a safety case asks for.

        Examples
        --------
        >>> fit = estimate([99, 100, 101] * 10, [79, 80, 81] * 10, model="normal")
        >>> print(f"{fit.failure_interval(alternative='less').high:.0e}")
        2e-47
        """
        return self._interval(-1, self.failure_probability, confidence_level, alternative)

    def factor_needed(self, target: ArrayLike, confidence_level: float = 0.95) -> Array:
        """The least factor on the strength at which the lower bound on R reaches `target`.

        It allows for the luck of the samples, which :func:`ssr.factor_needed` does not. A fixed
        load divided by it is the allowable load: a one-sided tolerance limit. At 95% confidence,
        that is the B-basis value for a `target` of 0.90, and the A-basis value for 0.99.

        With two samples and no model, the bound can dip a little as the factor grows, so a
        slightly smaller factor may now and then reach the target too.

        Parameters
        ----------
        target : array_like
            The reliability wanted, strictly between 0 and 1. Each takes about ten refits.
        confidence_level : float
            Of the one-sided bound, as in :meth:`confidence_interval`.

        Raises
        ------
        ValueError
            If the stress is 0, or no factor up to 1e48 reaches the target. With no model, n values
            cannot show more than ``(1 - confidence_level) ** (1 / n)``, whatever the factor.

        Examples
        --------
        >>> fit = estimate([512, 478, 530, 495, 551, 467, 508, 523], 450, model="normal")
        >>> (450 / fit.factor_needed([0.90, 0.99])).round(2)
        array([436.79, 387.93])
        """
        goal = _checks.probability("target", target)
        tail, _ = _interval.tails(confidence_level, "greater")
        stress = self._given[1]
        loads = stress.quantiles if isinstance(stress, Known) else stress.values[0]
        refuse_no_load(loads)
        bound = cache(partial(self._scaled_bound, tail))

        def index(log_factors: Array, rows: Any) -> Array:
            return index_of(np.array([bound(each) for each in log_factors]))

        what = "bound that so few values give with no model" if self.aic is None else "bound found"
        sweep = _SWEEP if loads.min() < 0 else _SWEEP[:0]  # only then can the bound rise and fall
        return least_factor(index, goal, what, sweep, _TOLERANCE)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the data, the fitted densities, and the values at which failures happen.

        The shaded curve is the stress's density times the chance of a lower strength; if the stress
        is known, the strength's density times the chance of a higher stress. Its area is the
        failure probability, which the overlap of the densities is not. If it would be too low to
        see, a dotted copy is magnified. This needs matplotlib.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default, a new pyplot figure. It is returned.
        """
        from ssr.estimation._plot import draw

        return draw(self._sides, self.failure_probability, ax)

    def __repr__(self) -> str:
        return _summary.text(*self._tables())

    def _repr_markdown_(self) -> str:
        return _summary.markdown(*self._tables())

    def _tables(self) -> tuple[_summary.Table, _summary.Table, list[str]]:
        holds = np.append(self.reliability, self.confidence_interval())
        fails = np.append(self.failure_probability, self.failure_interval()[::-1])
        with np.errstate(all="ignore"):
            samples, notes = _summary.samples(self._sides)
        if self.aic is None:
            model = "Nonparametric: a tie counts half; near 0 or 1 the interval is conservative."
        else:
            tied = ", one shape for both" if self._common_shape else ""
            model = f"Fit: log-likelihood {self.log_likelihood:.2f}, AIC {self.aic:.2f}{tied}."
        results = _summary.results(holds, fails, counted=self.aic is None)
        return results, samples, [f"Interval: {self._method.name}.", model, *notes]

    def _scaled_bound(self, tail: float, log_factor: float) -> Any:
        """The lower bound's log odds, refitted with the strength times ``2**log_factor``."""
        strength, stress = self._given
        factor = 2 ** np.clip(log_factor, -_FARTHEST, _FARTHEST)
        if isinstance(strength, Observations):
            strength = strength._replace(values=strength.values * factor)
        elif isinstance(stress, Observations):  # a known strength cannot be scaled
            stress = stress._replace(values=stress.values / factor)
        with np.errstate(all="ignore"):
            method, _ = infer([strength, stress], self._common_shape, for_limits=True)
        return method.limit(np.array([tail]), -np.ones(1), np.arange(1)).item()

    def _interval(self, sign: int, point: float, level: float, alternative: str) -> Interval:
        """The interval for the probability whose log odds are `sign` times the reliability's."""
        tails = np.array(_interval.tails(level, alternative))
        limits, asked = np.array([0.0, 1.0]), np.flatnonzero(tails)
        odds = self._method.limit(tails[asked], sign * (2.0 * asked - 1), np.zeros_like(asked))
        limits[asked] = special.expit(sign * odds)
        # Round outwards, so that no bound claims certainty.
        limits = np.clip(limits, [0, np.finfo(float).tiny], [np.nextafter(1, 0), 1])
        if alternative == "two-sided":
            limits = np.array([min(limits[0], point), max(limits[1], point)])
        return Interval(*limits.tolist())
