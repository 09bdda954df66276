"""Numbers that carry a unit or a mask, from pint, astropy, unyt, quantities, pandas or xarray.

Nothing is converted, and none of those libraries is imported. A function names the arguments that
must share a unit to `strip`. Any unit that is left over is refused by ``_checks.floats``.
"""

import copy
import math
from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np
from scipy import stats

from ssr._warn import warn

_PLAIN = {int, float, bool, np.float64, np.int64, str, type(None)}
_CLASSIC = stats.distributions.rv_frozen, stats.rv_continuous, stats.rv_discrete
_TO_BASE_UNITS = "to_base_units", "decompose", "in_base"  # in pint, astropy and unyt
_PURE = "", "1", "dimensionless", "count"  # how the libraries write no unit at all
_KELVIN = "K", "kelvin"


class _Number(float):
    """A float that can be given an attribute."""


def strip(powers: dict[str, Any] | None = None, /, **named: Any) -> list[Any]:
    """The arguments as bare numbers, once `shared` has passed them."""
    shared(powers, **named)
    return [bare(value) for value in named.values()]


def shared(powers: dict[str, Any] | None = None, /, **named: Any) -> Any:
    """The one unit of all the arguments, or None. Some may be in `powers` of it: -1 for a rate.

    Two units are an error. Bare numbers beside a unit are taken to be in it, with a warning.
    """
    found = [(name, unit) for name, value in named.items() for unit in _units_in(value)]
    marked = [(name, unit) for name, unit in found if unit is not None]
    if not marked:
        return None
    powers = powers or {}
    first, base = min(marked, key=lambda pair: pair[0] in powers)
    base_power = np.ravel(powers.get(first, 1))[0]
    for name, unit in marked:
        for power in np.unique(powers.get(name, 1)):
            if not _same(unit, _raised(base, power / base_power)):
                raise ValueError(_conflict(name, unit, first, base))
    unmarked = [name for name, unit in found if unit is None]
    if unmarked and not is_pure(base):
        warn(
            f"{unmarked[0]} has numbers with no unit, while {first} is in {_spelt(base)}. They "
            "are taken to match: give a unit to all or to none"
        )
    return _raised(base, 1 / base_power)


def remembering(unit: Any, side: Any) -> Any:
    """A float or a distribution, copied and marked so that `shared` finds its unit."""
    if unit is not None and side is not None:
        side = _Number(side) if isinstance(side, float) else copy.copy(side)
        vars(side)["_unit_given"] = unit
    return side


def bare(value: Any) -> Any:
    """The numbers without their units. A mask is kept, and a value with no unit stays whole."""
    units, numbers = split(value)
    return value if all(unit is None for unit in units) else numbers


def split(value: Any) -> tuple[list[Any], Any]:
    """The unit of each part of `value` (None if it needs one and has none), and its numbers."""
    if isinstance(value, list | tuple):
        if _PLAIN.issuperset(map(type, value)):
            return [None] * any(map(_needs_unit, value)), value
        found, numbers = zip(*map(split, value), strict=True)
        return list(chain(*found)), list(numbers)
    labels, inner = _unwrap(value)
    if inner is None:
        return [None] * _needs_unit(value), value
    inside, numbers = split(inner)
    # A wrapper's label does not overrule a unit within: if they differ, both are reported.
    return labels + [unit for unit in inside if unit is not None or not labels], numbers


def is_pure(unit: Any) -> bool:
    """Whether this is no unit at all, as MPa / MPa is. Per cent and radians are units."""
    return unit is None or any(_same(unit, spelling) for spelling in _PURE)


def is_masked(value: Any) -> bool:
    """Whether a mask, numpy's or astropy's, hides any of some `bare` numbers."""
    if isinstance(value, list | tuple):
        return not _PLAIN.issuperset(map(type, value)) and any(map(is_masked, value))
    return isinstance(value, np.ndarray) and bool(np.any(getattr(value, "mask", False)))


def _units_in(value: Any) -> list[Any]:
    """The units that `split` finds, and those within distributions and censored samples."""
    if hasattr(value, "_unit_given"):  # something of our own making
        return [value._unit_given]
    if isinstance(value, _CLASSIC):
        shapes, places = _parameters(value)
        return [unit for unit in split(shapes)[0] if not is_pure(unit)] + split(places)[0] or [None]
    if isinstance(value, stats.CensoredData):
        return split(list(vars(value).values()))[0]
    if isinstance(value, list | tuple) and value and hasattr(value[0], "support"):
        return list(chain(*map(_units_in, value)))
    return split(value)[0]


def _parameters(distribution: Any) -> tuple[list[Any], list[Any]]:
    """A classic distribution's shapes, and what places it on the line, just as they were given."""
    family = getattr(distribution, "dist", distribution)
    args, named = getattr(distribution, "args", ()), dict(getattr(distribution, "kwds", {}))
    places = [*args[family.numargs :], named.pop("loc", 0), named.pop("scale", 0)]
    if isinstance(family, stats.rv_histogram):  # it keeps its (counts, edges); its scale is pure
        places = [places[0], *(v[1] for v in vars(family).values() if type(v) is tuple and v)]
    return [*args[: family.numargs], *named.values()], [getattr(family, "xk", 0), *places]


def _unwrap(value: Any) -> tuple[list[Any], Any]:
    """The units on the outermost wrapper of `value`, and what is inside it (None if it is bare)."""
    if type(value) is np.ndarray and value.dtype == object and value.size:
        return [], value.tolist()
    if type(value) in _PLAIN or type(value) is np.ndarray or isinstance(value, type):
        return [], None
    if hasattr(value, "columns") and hasattr(value, "iloc"):  # a table, whose columns may differ
        units, columns = split([column for _, column in value.items()])
        return units, np.transpose(columns)
    if hasattr(getattr(value, "dtype", None), "units"):  # pint-pandas
        return [], getattr(value, "array", value).quantity
    if hasattr(value, "attrs"):  # pandas, xarray, h5py: any other attribute may be a label
        inner = value.variable.data if hasattr(value, "coords") else np.asarray(value)
        return _labels(value), inner
    unit = getattr(value, "units", getattr(value, "unit", None))
    units = [] if unit is None else [unit]
    if isinstance(value, np.ndarray | float) and units:  # astropy, unyt, quantities
        numbers = np.array(value).view(np.ndarray)
        return units, np.ma.array(numbers, mask=value.mask) if hasattr(value, "mask") else numbers
    if isinstance(value, np.ndarray | np.generic) or not hasattr(value, "__array__"):
        return [], None
    if hasattr(value, "magnitude"):  # pint
        return units, value.magnitude
    numbers = np.asanyarray(value.compute() if hasattr(value, "dask") else value)  # with any mask
    return [] if numbers.dtype.kind in "mM" else units, numbers


def _labels(value: Any) -> list[Any]:
    """Every unit that ``attrs["units"]`` may mean: a column inherits those of its whole table."""
    label = value.attrs.get("units")
    if hasattr(label, "keys"):
        label = label.get(value.name, [*dict(label).values(), None])
    if np.iterable(label) and not isinstance(label, str | bytes):
        return list(label)
    return [label] if label else []


def _needs_unit(value: Any) -> bool:
    """Zero is the same in any unit, and None is an argument that was left out."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "iuf":
        return bool(value.any())
    return bool(value) if isinstance(value, int | float | np.number | None) else True


def _raised(unit: Any, power: float) -> Any:
    if power == 1 or is_pure(unit):
        return unit
    return f"1/{unit}".removeprefix("1/1/") if isinstance(unit, str) else unit ** float(power)


def _same(unit: Any, other: Any) -> bool:
    """Whether two units are spelt alike, or are one multiple of one base, as MPa and N/mm² are.

    That is not enough for two scales of temperature, which may also differ in their zeros.
    """
    if _spelt(unit) == _spelt(other) or _spelt(unit, "~") == _spelt(other, "~"):
        return True
    (size, base), (other_size, other_base) = _in_base_units(unit), _in_base_units(other)
    return base == other_base and base not in _KELVIN and math.isclose(size, other_size)


def _in_base_units(unit: Any) -> tuple[float, str]:
    """As its own library works it out. Text, or a unit that it cannot reduce, is its own base."""
    with suppress(Exception):  # each library has exceptions of its own
        one = 1.0 * unit
        methods = [getattr(one, name) for name in _TO_BASE_UNITS if hasattr(one, name)]
        (base,), size = split(methods[0]() if methods else one.simplified)
        return float(size), _spelt(base)
    return 1.0, _spelt(unit)


def _spelt(unit: Any, style: str = "") -> str:
    """A unit as text. pint takes the `style` "~" for symbols, and quantities writes "1.0 MPa"."""
    return (format(unit, style) if _source(unit) == "pint" else str(unit)).removeprefix("1.0 ")


def _source(unit: Any) -> str:
    return "a text label" if isinstance(unit, str) else type(unit).__module__.partition(".")[0]


def _conflict(name: str, unit: Any, first: str, base: Any) -> str:
    other = first if first != name else f"another part or label of {name}"
    cure = "convert them to one unit"
    if _source(unit) != _source(base):
        cure = f"ssr cannot compare units from {_source(unit)} and {_source(base)}, so use one form"
    return f"{name} is in {_spelt(unit)}, but {other} is in {_spelt(base)}: {cure}"
