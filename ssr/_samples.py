"""The one reader of samples. Nothing is dropped or converted, and each error names the sample."""

from typing import Any

import numpy as np
from scipy import stats

from ssr import _checks
from ssr._checks import Array
from ssr._warn import warn


def read(
    name: str, given: Any, least: int = 1, *, stacked: bool = False, allow_column: bool = False
) -> Array:
    """A complete sample of at least `least` finite observations.

    If `stacked`, the observations lie along the last axis, and any others hold separate samples.
    A column is then many samples of one, and probably a slip: `allow_column` only warns of it.
    """
    if isinstance(given, stats.CensoredData):
        raise ValueError(f"{name} must be plain numbers: only ssr.estimate takes CensoredData")
    if hasattr(given, "rvs") or hasattr(given, "cdf"):
        raise ValueError(f"{name} must be a sample, not a distribution")
    if isinstance(given, set | frozenset | dict) or hasattr(given, "__next__"):
        raise ValueError(f"{name} must be a list, array or Series, not {type(given).__name__}")
    if hasattr(given, "columns") and (not stacked or len(given.columns) == 1):
        raise ValueError(f"{name} must be one column, not a table: pass table['column']")
    if isinstance(given, list | tuple) or getattr(given, "dtype", None) == np.dtype(object):
        kinds = set(map(type, given)) if getattr(given, "ndim", 1) else set()
        if kinds & {bool, np.bool_}:  # which numpy would count as 0 and 1
            raise ValueError(f"{name} must be real numbers, not bool")

    values = _checks.real(name, given)
    if values.ndim == 0 or (values.ndim > 1 and not stacked):
        raise ValueError(f"{name} must be a one-dimensional sample, got shape {values.shape}")
    if values.size == 0:
        raise ValueError(f"{name} is empty")
    size = values.shape[-1]
    if size == 1 < values.size:
        slip = (
            f"{name} is a column, of shape {values.shape}, so it holds {values.size:,} samples of "
            "one observation each: if it is one sample, flatten it"
        )
        if not allow_column:
            raise ValueError(slip)
        warn(slip)
    if size < least:
        raise ValueError(f"{name} needs at least {least} observations, got {size}")
    return values
