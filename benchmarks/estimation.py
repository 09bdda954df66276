"""``ssr.estimate`` with its interval: time at n = 100, and growth up to a million a side."""

import tracemalloc
from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from scipy import stats

from benchmarks import Ratio, seconds
from ssr.estimation import estimate

FAMILIES = ("exponential", "normal", "lognormal", "weibull", "gumbel", "gamma", "inverse_gaussian")
LOADS = {
    "a number": 1.5,
    "a normal": stats.norm(1.3, 0.4),
    "a Gumbel": stats.gumbel_r(1.2, 0.3),
    "a gamma": stats.gamma(9, scale=0.15),
    "a uniform": stats.uniform(0.5, 1.5),
    "a Poisson": stats.poisson(1.3),
}


def _samples(n: int, censored: bool) -> tuple[Any, Any]:
    rng = np.random.default_rng(0)
    strength, stress = 3 * rng.weibull(5, n), rng.gamma(9, 0.15, n)
    if censored:
        return stats.CensoredData.right_censored(strength, rng.random(n) < 0.3), stress
    return strength, stress


def _analyse(samples: tuple[Any, Any], model: Any) -> None:
    estimate(*samples, model=model).confidence_interval()


def _megabytes(samples: tuple[Any, Any], model: str) -> float:
    tracemalloc.start()
    _analyse(samples, model)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def measure() -> Iterator[Ratio]:
    for censored in (False, True):
        strength, stress = _samples(100, censored)
        two = {" and ".join(pair): (stress, pair) for pair in product(FAMILIES, repeat=2)}
        one = {f"{name} against {load}": (LOADS[load], name) for name in FAMILIES for load in LOADS}
        for kind, cases in (("two samples", two), ("one side known", one)):
            times = {
                case: seconds(partial(_analyse, (strength, other), model))
                for case, (other, model) in cases.items()
            }
            slowest, median = max(times, key=times.__getitem__), np.median([*times.values()])
            yield Ratio(
                f"Seconds for an estimate and interval, n = 100{', censored' * censored}, {kind}",
                times[slowest],
                f"the slowest, {slowest}; median of {len(times)}, {median:.3f} s",
                at_most=1,
            )
    strength, stress = _samples(100, False)
    for name, other in {"a sample": stress, **LOADS}.items():
        bound = seconds(partial(_analyse, (strength, other), "weibull"))
        factor = seconds(partial(estimate(strength, other, model="weibull").factor_needed, 0.999))
        title = f"Time, a factor with confidence over an interval, Weibull against {name}"
        yield Ratio(title, factor / bound, f"{factor:.2f} s, {bound:.3f} s", at_most=15)
    for model, censored in (("weibull", False), ("gamma", True), ("nonparametric", False)):
        name = f"{'censored ' * censored}{model} estimate and interval, n = 1e6 over n = 1e5"
        sizes = [_samples(n, censored) for n in (10**5, 10**6)]
        small, large = (seconds(partial(_analyse, samples, model)) for samples in sizes)
        # n log n alone gives 12; the larger arrays also fall out of the processor's cache.
        yield Ratio(f"Time, {name}", large / small, f"{large:.2f} s, {small:.3f} s", at_most=20)
        small, large = (_megabytes(samples, model) for samples in sizes)
        yield Ratio(f"Memory, {name}", large / small, f"{large:.0f} MB, {small:.0f} MB", at_most=11)
