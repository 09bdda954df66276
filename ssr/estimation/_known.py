"""A side that is known, as a number or a distribution, and the odds of a fitted one against it."""

from functools import partial
from typing import Any

import numpy as np
from scipy import special, stats

from ssr._checks import Array, Rows
from ssr.estimation._families import Family
from ssr.estimation._likelihood import Sample
from ssr.estimation._numerics import differences, length
from ssr.estimation._odds import Odds
from ssr.interference._problem import Outcome, evaluate, pose

_LEVELS = np.array([1e-6, 1e-3, 0.05, 0.95, 1 - 1e-3, 1 - 1e-6])
_ROUGHEST = 1e-6  # a larger relative error in a probability would swamp its second differences
_FLAT = 1e-7  # a smaller slope of the index is mostly rounding error
_UNDERFLOW = 750.0  # log odds beyond which a probability is 0 in floating point


def is_known(given: Any) -> bool:
    """Whether an argument of ``estimate`` is meant as a number or a distribution."""
    return not (isinstance(given, stats.CensoredData) or np.iterable(given) or np.ndim(given))


class Known:
    """The strength or the stress, as `given`. The other side is a sample, fitted by `family`."""

    def __init__(self, name: str, given: Any, family: Family | None) -> None:
        read = pose({name: given, "the sample": 0})
        if read.shape:
            raise ValueError(f"{name} must be one distribution, not an array of shape {read.shape}")
        law = read.strength[0]
        self.name, self.fixed, self.discrete = name, law.family == "number", law.discrete
        self.given = law.loc.item() if self.fixed else given
        self.sign = 1 if name == "stress" else -1  # of the log odds, as the sample grows
        self.quantiles = np.full(len(_LEVELS), law.loc)
        if not self.fixed:
            usual = given._as_scipy() if hasattr(given, "_as_scipy") else given
            self.quantiles = (usual.ppf if hasattr(usual, "ppf") else usual.icdf)(_LEVELS)
        self.values = self.quantiles[[2, 3]]  # stand in for observations, in the summary and plot
        if family and family.positive and self.quantiles[-1] <= 0:
            raise ValueError(
                f"{name} must be positive for the {family.title} model, which settles the outcome "
                "whatever the data. For paired differences, use 'normal' or 'nonparametric'"
            )

    def outcomes(self, x: Array) -> tuple[Array, Array]:
        """The chances of survival and of failure if the other side is `x`. A tie counts half."""
        if self.fixed:
            holds = (1 + self.sign * np.sign(x - self.given)) / 2
            return holds, 1 - holds
        outcome = self._against(x)
        outcome.checked("reliability", 1 - outcome.smaller)
        if not self.discrete:
            return outcome.holds, outcome.fails
        swapped = self._against(x, swapped=True)  # which gives the ties to the other side
        return (outcome.holds + swapped.fails) / 2, (outcome.fails + swapped.holds) / 2

    def place(self, sample: Sample, rows: Rows) -> Array:
        """On the sample's axis: the number, or the nearest point of the distribution's bulk."""
        x = np.clip(sample.origin[rows], self.quantiles[0], self.quantiles[-1])
        return sample.locate(x, x - sample.origin[rows], rows)

    def log_odds(self, sample: Sample, pair: Array, rows: Rows, tolerance: float = 0) -> Odds:
        """The log odds of survival, where the other side has the parameters `pair`: (rows, 2).

        A distribution's come from :mod:`ssr.interference`. Where that underflows, or is flat as in
        a gap between atoms, the slopes against one point stand in, and lead the search on.
        """
        t, steps = self.place(sample, rows), sample.steps(pair)
        odds = self.sign * (sample.log_tail(t, True, pair) - sample.log_tail(t, False, pair))
        odds = np.clip(odds, -1e300, 1e300)
        _, gradient, hessian = differences(lambda p: -self.sign * sample.depth(t, p), pair, steps)
        if not self.fixed:
            index, first, second = differences(partial(self._index, sample, rows), pair, steps)
            found = special.log_ndtr(index) - special.log_ndtr(-index)
            odds = np.where(np.isinf(found), odds + np.copysign(_UNDERFLOW, found), found)
            sloped = np.isfinite(second).all(axis=(1, 2, 3)) & (length(first[..., 0]) > _FLAT)
            gradient[sloped], hessian[sloped] = first[sloped], second[sloped]
        return Odds(odds[:, 0], gradient[..., 0], hessian[..., 0])

    def _index(self, sample: Sample, rows: Rows, pair: Array) -> Array:
        """The reliability index: infinite past underflow, and NaN where `pair` overflows."""
        location, b = sample.centre(pair, rows), pair[..., 1:]
        usable = (np.abs(location) < 1e280) & (np.abs(b) < 30)
        usable &= (location > 1e-280) | (not sample.family.positive)
        result = np.full(usable.shape, np.nan)
        if usable.any():
            unit = np.broadcast_to(sample.unit[rows], usable.shape)
            _, fitted = sample.family.describe(location[usable], b[usable], unit[usable])
            outcome = self._against(fitted)
            if (outcome.error > _ROUGHEST * outcome.smaller + 1e-280).any():
                raise ValueError(
                    f"{self.name} is too rough for a bound: its density or CDF has too few correct "
                    "digits where the sides meet. Try a smoother one, or model 'nonparametric'"
                )
            result[usable] = outcome.beta_or_infinity
        return result

    def _against(self, other: Any, swapped: bool = False) -> Outcome:
        """The outcome with the sides in their places. Nothing is warned of."""
        known_is_second = (self.name == "stress") != swapped
        strength, stress = (other, self.given) if known_is_second else (self.given, other)
        return evaluate(pose({"strength": strength, "stress": stress}))
