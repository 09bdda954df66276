"""Values for a formula's symbols, samples and unknown functions: stated, or drawn from a seed."""

import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from ssr.replication.proof.numeric.arithmetic import Arithmetic

Point = Mapping[Any, Any]
# A drawn sample repeats. So the seed picks its length, and the stride of each of its indices.
_LAYOUTS = ((97, (1, 13, 41, 29)), (101, (1, 11, 37, 23)), (103, (1, 17, 43, 31)))
_POINT_STRIDE = 7


class NoValue(ValueError):
    """A stated point leaves something out."""


@dataclass(frozen=True)
class Scale:
    """Sizes go `above` their least value, and other numbers lie `decades` about a centre."""

    above: tuple[int, int]
    decades: float
    centres: tuple[float, ...] = (1.0,)
    signed_functions: bool = False


@dataclass(frozen=True)
class Points:
    """Several points, which share their whole numbers and their functions."""

    stated: Point = field(default_factory=dict)  # formulas, for symbols or a sample's elements
    drawn: Mapping[Any, Any] = field(default_factory=dict)  # arrays, with an entry for each point
    serial: Any = (0,)  # a number for each point, which sets its place in the drawn samples
    seed: tuple[int, ...] = ()  # empty, if nothing may be drawn
    scale: Scale = Scale((0, 0), 0.0)
    integrable: frozenset[Any] = frozenset()  # the unknown functions that must die away

    @property
    def count(self) -> int:
        return len(self.serial)

    def take(self, places: Any) -> "Points":
        drawn = {symbol: values[places] for symbol, values in self.drawn.items()}
        return replace(self, drawn=drawn, serial=np.asarray(self.serial)[places])

    def elements(self, sample: Any, indices: list[Any]) -> Any:
        """Those of a drawn sample."""
        if not self.seed:
            return np.nan
        length, strides = _LAYOUTS[self.seed[0] % len(_LAYOUTS)]
        place = sum(stride * index for stride, index in zip(strides, indices, strict=False))
        place = place + (0 if sample.is_integer else _POINT_STRIDE * np.asarray(self.serial))
        values = draw(sample, self.seed, self.scale, length)
        return values[np.nan_to_num(place).astype(int) % length]

    def stand_in(self, call: Any, numbers: Arithmetic) -> Callable[..., Any]:
        """A smooth, lopsided function in place of an unknown one."""
        if not self.seed:
            raise NoValue(f"no value is given for {call}")
        rng = _stream(call.func.__name__, self.seed)
        count = len(call.args)
        centres, widths = rng.uniform(0, 2, count), rng.uniform(2, 3, count)
        slopes, height = rng.uniform(0.1, 0.3, count), rng.uniform(0.3, 0.9)
        signed = self.scale.signed_functions and not call.is_nonnegative
        level = -0.1 if signed else 0.7
        height *= -1 if call.is_nonpositive else 8 if call.is_positive or signed else 1

        def function(*arguments: Any) -> Any:
            z = [(x - c) / w for x, c, w in zip(arguments, centres, widths, strict=True)]
            tilt = sum(slope * w * each for slope, w, each in zip(slopes, widths, z, strict=True))
            value = height * (level + tilt / (1 + tilt**2))
            if call.func in self.integrable:
                value = value * numbers.function(sp.exp)(-sum(each**2 for each in z) / 2)
            return numbers.function(sp.ceiling)(3 * value) if call.is_integer else value

        return function


def exact(value: Any) -> Any:
    """A number as sympy, with a float such as 0.3 read as the decimal written."""
    if isinstance(value, sp.Basic) and not value.has(sp.Float):
        return value
    return sp.sympify(str(value), rational=True)


@lru_cache(maxsize=4096)
def draw(symbol: Any, seed: tuple[int, ...], scale: Scale, count: int) -> Any:
    """Values within the symbol's assumptions, of four digits so that a reader can retype them."""
    rng = _stream(f"{symbol.name} {symbol.is_positive} {symbol.is_integer}", seed)
    if symbol.is_integer:
        size = bool(symbol.is_nonzero) + rng.integers(*scale.above, count, endpoint=True)
        size = 2 * size if symbol.is_even else 2 * size - 1 if symbol.is_odd else size
    else:
        size = rng.choice(scale.centres, count) * 10 ** (scale.decades * rng.uniform(-1, 1, count))
        size = np.array([float(f"{each:.4g}") for each in size])
    if symbol.is_nonnegative or symbol.is_nonpositive:
        return size * (1.0 if symbol.is_nonnegative else -1.0)
    return size * rng.choice([-1.0, 1.0], count)


def _stream(name: str, seed: tuple[int, ...]) -> np.random.Generator:
    """Not the book's seed, so that no card depends on it."""
    return np.random.default_rng([*seed, zlib.crc32(name.encode())])
