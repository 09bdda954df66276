"""The rules that give a printed number its verdict. A departure's are in departures.py."""

from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ssr._checks import Array

STANDARD_ERRORS = 3.5
CENTRAL_SHARE = 0.999


class Band(NamedTuple):
    """Where a printed number may lie, before its own rounding is allowed for."""

    rule: str
    value: ArrayLike
    low: ArrayLike
    high: ArrayLike
    noise: ArrayLike = 0.0  # how far another seed may move `low` and `high`


@dataclass(frozen=True)
class Exact:
    """A deterministic `value`."""

    value: ArrayLike

    def band(self) -> Band:
        return Band("matches", self.value, self.value, self.value)


@dataclass(frozen=True)
class Simulated:
    """Our simulated `value` with its standard `error`, and that of the paper's own simulation."""

    value: ArrayLike
    error: ArrayLike
    paper_error: ArrayLike

    def band(self) -> Band:
        value, error, paper_error = map(by_row, (self.value, self.error, self.paper_error))
        reach = STANDARD_ERRORS * np.hypot(error, paper_error)
        # Another seed moves our mean, and also our estimate of the standard errors.
        return Band("consistent", value, value - reach, value + reach, 5 * error + reach / 10)


@dataclass(frozen=True)
class OneSample:
    """The sampling distribution of a result from one unseeded sample: `draws` along axis 0."""

    draws: ArrayLike

    def band(self) -> Band:
        draws, tail = np.asarray(self.draws, float), (1 - CENTRAL_SHARE) / 2
        if len(draws) < 10_000:
            raise ValueError(f"draws must number at least 10,000, got {len(draws)}")
        slack = min(5 * np.sqrt(tail / len(draws)), tail)
        shares = np.array([tail - slack, tail, tail + slack])
        lows, highs = np.quantile(draws, shares, axis=0), np.quantile(draws, 1 - shares, axis=0)
        noise = np.maximum(np.ptp(lows, axis=0), np.ptp(highs, axis=0))
        return Band("consistent", draws.mean(axis=0), lows[1], highs[1], noise)


@dataclass(frozen=True)
class Range:
    """The `value` at our choice of an input that the paper omits, and its range over all."""

    value: ArrayLike
    low: ArrayLike
    high: ArrayLike

    def band(self) -> Band:
        return Band("plausible", self.value, self.low, self.high)


Evidence = Exact | Simulated | OneSample | Range


class Ruling(NamedTuple):
    """One printed number against one piece of evidence."""

    rule: str  # the verdict that this kind of evidence can give
    verdict: str
    value: float
    low: float  # a printed number from `low` to `high` passes
    high: float
    borderline: bool  # another seed could rule otherwise
    noise: float = 0.0  # how far another seed may move `low` and `high`

    @property
    def passed(self) -> bool:
        return self.verdict not in ("illegible", "unexplained")


def printed_unit(printed: str) -> float:
    """The worth of the last printed digit: 0.001 for ``0.790``, 1e-8 for ``1.06E-06``."""
    return 10.0 ** int(Decimal(printed).as_tuple().exponent)


def judge(printed: str, rule: str, value: float, low: float, high: float, noise: float) -> Ruling:
    """Judge one printed number against one element of a :class:`Band`."""
    if not printed:
        return Ruling(rule, "illegible", value, low, high, False)
    number, unit = float(printed), printed_unit(printed)
    half = unit / 2 * (1 + 1e-9)  # a tie may have been rounded either way
    verdict, low, high = rule, low - half, high + half
    if not low <= number <= high:
        shortened = rule == "matches" and _shortened(number, unit, value)
        verdict = "rounding" if shortened else "unexplained"
    borderline = min(abs(number - low), abs(number - high)) < noise
    return Ruling(rule, verdict, value, low, high, borderline, noise)


def judge_all(printed: Array, evidence: Evidence) -> list[Ruling]:
    """Judge a block of printed text (rows, columns), in row order."""
    rule, *numbers = evidence.band()
    arrays = [by_row(values) for values in numbers]
    if arrays[0].size != printed.size:
        raise ValueError(f"evidence has shape {arrays[0].shape}, for cells of {printed.shape}")
    if not all(np.isfinite(a).all() for a in arrays):
        raise ValueError("evidence must be finite in every cell")
    if (arrays[1] > arrays[2]).any():
        raise ValueError("evidence has a range whose low end is above its high end")
    flat = [np.broadcast_to(a, printed.shape).ravel().tolist() for a in arrays]
    return [judge(text, rule, *band) for text, *band in zip(printed.ravel(), *flat, strict=True)]


def by_row(values: ArrayLike) -> Array:
    """A flat array has one value for each row."""
    array = np.asarray(values, dtype=float)
    return array[:, None] if array.ndim == 1 else array


def _shortened(number: float, unit: float, value: float) -> bool:
    """Whether `number` is `value` cut off, or rounded (to two digits or more) and padded."""
    if number * value >= 0 and 0 <= abs(value) - abs(number) < unit * (1 - 1e-9):
        return True
    step = 10 * unit
    while step <= abs(value) / 10:
        if abs(round(value / step) * step - number) < unit / 1000:
            return True
        step *= 10
    return False
