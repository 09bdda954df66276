"""How the cost of a simulation grows with its replications."""

import tracemalloc
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks import Ratio, seconds
from ssr._checks import Array
from ssr.simulation import simulate


def _estimate(rng: np.random.Generator, size: int) -> Array:
    """The MLE of R from two exponential samples of 30."""
    strength, stress = (rng.exponential(mean, (size, 30)).mean(axis=1) for mean in (3, 1))
    return np.asarray(strength / (strength + stress))


def _peak_megabytes(replications: int) -> float:
    tracemalloc.start()
    simulate(_estimate, replications, rng=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def measure() -> Iterator[Ratio]:
    sizes = (500_000, 5_000_000)
    few, many = (seconds(partial(simulate, _estimate, size, rng=0)) for size in sizes)
    name = "Ten times the replications"
    yield Ratio(f"{name}: time", many / few, f"{few:.2f} s, then {many:.2f} s", at_most=12)
    few, many = map(_peak_megabytes, sizes)
    yield Ratio(f"{name}: memory", many / few, f"{few:.2f} MB, then {many:.2f} MB", at_most=2)
