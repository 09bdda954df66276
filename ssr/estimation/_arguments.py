"""What a user hands to ``estimate``, checked: the model, and a sample or a known side twice."""

from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from ssr import _checks, _samples, _units
from ssr._checks import Array, Mask
from ssr._warn import warn
from ssr.estimation._families import FAMILIES, Family
from ssr.estimation._known import Known, is_known
from ssr.interference._scipy import censored_parts

_LARGEST = 1e250  # leaves room for a tail, and for a density
_WIDEST = 1e100  # the ratio of any two sizes


class Observations(NamedTuple):
    """Samples (rows, n), which values are only known to be exceeded, and the family to fit."""

    name: str
    values: Array
    censored: Mask
    family: Family | None

    def last_failure(self) -> Array:
        return np.asarray(np.where(self.censored, -np.inf, self.values).max(axis=1, keepdims=True))

    def ends_censored(self) -> Mask:
        """Whether each sample's largest value lies above every failure."""
        return np.asarray((self.values > self.last_failure()).any(axis=1))


Given = Observations | Known


def read(
    strength: Any, stress: Any, model: Any, common_shape: Any, censored: Any = None
) -> list[Given]:
    """The strength and the stress, fit for the `model`. The caller must have compared their units.

    Each sample is one row, unless `censored` holds a mask for each side: they are then stacks.
    """
    names = "strength", "stress"
    given = {"strength": _units.bare(strength), "stress": _units.bare(stress)}
    known = [name for name in names if is_known(given[name])]
    if len(known) == 2:
        raise ValueError(
            "strength or stress must be a sample: if both are known, use ssr.reliability"
        )
    families = _families(model, common_shape, known)
    sides = [
        Known(name, given[name], family) if name in known else _read(name, given[name], family, cut)
        for name, family, cut in zip(names, families, censored or (None, None), strict=True)
    ]
    sizes = {side.name: _sizes(side) for side in sides if isinstance(side, Observations)}
    sizes["strength and stress"] = np.concatenate([_sizes(side) for side in sides])
    for name, ends in sizes.items():
        least, most = ends.min(initial=_LARGEST), ends.max(initial=0)
        if least < 1 / _LARGEST or most > _LARGEST:
            got = most if most > _LARGEST else least
            raise ValueError(f"{name} must be 1e-250 to 1e250 in size, got {got}: change the unit")
        if most / _WIDEST > least:
            raise ValueError(f"{name} must span at most 100 powers of ten, got {least} to {most}")
    return sides


def _families(model: Any, common_shape: Any, known: list[str]) -> list[Family | None]:
    if not isinstance(common_shape, bool | np.bool_):
        raise ValueError(f"common_shape must be True or False, got {common_shape!r}")
    if not isinstance(model, tuple | list):
        names = [_checks.choice("model", model, [*FAMILIES, "nonparametric"])] * 2
    elif known:
        raise ValueError(f"model must be one name, the sample's, as {known[0]} is known")
    elif len(model) != 2:
        raise ValueError(f"model must be one name or a (strength, stress) pair, got {model!r}")
    else:
        names = [
            _checks.choice("the strength's model", model[0], FAMILIES),
            _checks.choice("the stress's model", model[1], FAMILIES),
        ]
    if common_shape and (known or names != ["weibull", "weibull"]):
        reason = f"{known[0]} is known" if known else f"model is {model!r}"
        raise ValueError(f"common_shape ties two Weibull samples' shapes, but {reason}")
    return [FAMILIES.get(name) for name in names]


def _read(name: str, given: Any, family: Family | None, censored: Any) -> Observations:
    if censored is not None:
        values = np.atleast_2d(_samples.read(name, given, 2, stacked=True))
        values, cut = _checks.broadcast(**{name: values, "censored": np.asarray(censored, bool)})
    elif isinstance(given, stats.CensoredData):
        exact, right = (_checks.real(name, part) for part in _units.bare(censored_parts(given)))
        if given.num_censored() > len(right):
            raise ValueError(
                f"{name} is left- or interval-censored: only right-censoring is supported"
            )
        if family and family.positive:
            right = right[right != 0]  # every unit exceeds 0, so these say nothing
        values = _samples.read(name, np.concatenate([exact, right]), 2)[None]
        cut = np.arange(values.size)[None] >= len(exact)
    else:
        if type(given) is tuple and len(given) == 2:
            warn(
                f"{name} is taken as a sample of two. For a mean and a standard deviation, pass "
                "scipy.stats.norm(mean, sd); for a sample, a list"
            )
        values = _samples.read(name, given, 2)[None]
        cut = np.zeros(values.shape, dtype=bool)

    sample = Observations(name, values, cut, family)
    if cut.all(axis=1).any():
        raise ValueError(f"{name} is all censored: a fit needs at least one uncensored value")
    if family is None:
        if cut.any():
            raise ValueError(f"{name} is censored, which needs a parametric model")
        return sample
    largest = values.max(axis=1)
    if family.positive:
        # Only the exponential has a density at 0 whatever its parameters.
        valid = values > 0 if family.has_shape else (values >= 0) & (largest[:, None] > 0)
        _checks.require(name, values, valid, f"positive for the {family.title} model")
    if family.has_shape and (np.where(cut, np.inf, values).min(axis=1) == largest).any():
        where = " where it is uncensored, with no censored value above" * bool(cut.any())
        raise ValueError(f"{name} is constant{where}: its spread cannot be estimated")
    return sample


def _sizes(side: Given) -> Array:
    """The extreme sizes that matter: without logarithms, only the largest."""
    sizes = np.abs(side.values)
    logarithmic = isinstance(side, Observations) and side.family and side.family.positive
    ends = np.array([sizes.max(), sizes.min() if logarithmic else 0])
    return np.asarray(ends[ends > 0])
