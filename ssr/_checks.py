"""Argument checks. Each returns the cleaned value, or raises a ValueError that names it."""

from collections.abc import Collection
from datetime import timedelta
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ssr import _units

Array = NDArray[np.float64]
Floats = NDArray[np.floating[Any]]  # of either precision
Counts = NDArray[np.int64]
Rows = NDArray[np.intp]
Mask = NDArray[np.bool_]
Seed = int | np.random.SeedSequence | np.random.Generator | None


def require(name: str, values: NDArray[Any], valid: ArrayLike, wanted: str) -> Array:
    """Raise unless every element is `valid`, quoting the first that is not."""
    invalid = ~np.asarray(valid, dtype=bool)
    if invalid.any():
        first = np.broadcast_to(values, invalid.shape)[invalid][0]
        raise ValueError(f"{name} must be {wanted}, got {first}")
    return values


def floats(name: str, value: Any, kinds: str = "iuf") -> Array:
    """Real numbers of any shape, with no unit: ``_units.strip`` takes that off first.

    They may be infinite or NaN. `kinds` are the numpy dtypes that count as numbers.
    """
    units, numbers = _units.split(value)
    for unit in units:
        if not _units.is_pure(unit):
            raise ValueError(f"{name} is in {unit}, but must be plain numbers with no unit")
    if _units.is_masked(numbers):
        raise ValueError(f"{name} has missing (masked) values")
    try:
        raw = np.asarray(numbers)
    except ValueError:
        raise ValueError(f"{name} must be numbers in rows of equal length") from None
    if raw.dtype.kind not in kinds:
        for item in raw.flat:
            _require_real(name, item[()] if isinstance(item, np.ndarray) else item)
    try:
        return np.array(raw, dtype=float)
    except OverflowError:
        raise ValueError(f"{name} must be finite, got a number too large for a float") from None


def _require_real(name: str, item: Any) -> None:
    """Go by the type: ``float(item)`` would take a quantity too, in whatever unit it chose."""
    kind = type(item).__name__
    if isinstance(item, str | bytes):
        raise ValueError(f"{name} must be numbers, not text")
    if isinstance(item, timedelta | np.timedelta64):
        raise ValueError(
            f"{name} must be real numbers, not durations ({kind}): divide each by one "
            "unit of time, such as numpy.timedelta64(1, 'h')"
        )
    if kind in ("NoneType", "NAType", "NaTType"):
        raise ValueError(f"{name} has a missing value ({item})")
    real_to_sympy = getattr(item, "is_comparable", False) is True
    if not (isinstance(item, Real | Decimal) or real_to_sympy):
        raise ValueError(
            f"{name} must be real numbers, not {kind}: pass plain numbers, all in one unit, or "
            "a Quantity of pint, astropy, unyt or quantities"
        )


def real(name: str, value: ArrayLike) -> Array:
    """Finite real numbers."""
    values = floats(name, value)
    if np.isnan(values).any():
        raise ValueError(f"{name} has a missing value (NaN)")
    return require(name, values, np.isfinite(values), "finite")


def positive(name: str, value: ArrayLike) -> Array:
    """Finite numbers above zero."""
    values = real(name, value)
    return require(name, values, values > 0, "positive")


def nonnegative(name: str, value: ArrayLike) -> Array:
    """Finite numbers, zero or above."""
    values = real(name, value)
    return require(name, values, values >= 0, "zero or positive")


def probability(name: str, value: ArrayLike) -> Array:
    """Numbers strictly between 0 and 1."""
    values = real(name, value)
    return require(name, values, (values > 0) & (values < 1), "strictly between 0 and 1")


def within(name: str, value: ArrayLike, least: float, most: float) -> Array:
    """Numbers from `least` to `most`."""
    values = positive(name, value) if least > 0 else real(name, value)
    wanted = f"between {least:g} and {most:g}".replace("e+0", "e").replace("e+", "e")
    return require(name, values, (values >= least) & (values <= most), wanted)


def count(name: str, value: ArrayLike, least: int = 1, most: int = 10**15) -> Counts:
    """Whole numbers from `least` to `most`."""
    values, given = real(name, value), np.asarray(_units.bare(value))
    require(name, values, values == np.round(values), "a whole number")
    require(name, given, values >= least, f"at least {least:,}")
    require(name, given, values <= most, f"at most {most:,}")
    return values.astype(np.int64)


def one_count(name: str, value: ArrayLike, least: int = 1, most: int = 10**15) -> int:
    """One such number, for an argument that does not broadcast."""
    return int(single(name, count(name, value, least, most)))


def single(name: str, values: NDArray[Any]) -> Any:
    """The one Python number in a checked argument that does not broadcast."""
    if values.ndim:
        raise ValueError(f"{name} must be a single number, got shape {values.shape}")
    return values.item()


def choice(name: str, value: object, options: Collection[str]) -> str:
    """One of the named `options`."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, got {value!r}")
    return value


def broadcast(**arrays: NDArray[Any]) -> tuple[NDArray[Any], ...]:
    """The arrays at their common shape, in the order given."""
    try:
        return tuple(np.broadcast_arrays(*arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {a.shape}" for name, a in arrays.items() if a.ndim)
        raise ValueError(f"shapes do not broadcast together: {shapes}") from None


def generator(rng: Seed) -> np.random.Generator:
    """The random generator that an ``rng`` argument stands for."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(
            f"rng must be a non-negative integer, a numpy Generator or None, got {rng!r}"
        ) from None
