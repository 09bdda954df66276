"""Failure probability from two distributions, beside OpenTURNS, reliability and scipy's quad."""

import contextlib
import io
import math
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import mpmath as mp
import numpy as np
import openturns as ot
from reliability import Distributions as rd
from reliability.Other_functions import stress_strength
from scipy import integrate, stats

import ssr
from benchmarks import Ratio, seconds

Spec = tuple[Any, ...]  # a family's name, then its parameters
Work = Callable[[], Any]

# Each family in scipy, in OpenTURNS and, where it is there, in reliability.
FAMILIES: dict[str, tuple[Callable[..., Any], ...]] = {
    "normal": (stats.norm, ot.Normal, rd.Normal_Distribution),
    "lognormal": (
        lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
        ot.LogNormal,
        rd.Lognormal_Distribution,
    ),
    "Weibull": (
        lambda scale, shape: stats.weibull_min(shape, scale=scale),
        ot.WeibullMin,
        rd.Weibull_Distribution,
    ),
    "gamma": (
        lambda scale, shape: stats.gamma(shape, scale=scale),
        lambda scale, shape: ot.Gamma(shape, 1 / scale),
        rd.Gamma_Distribution,
    ),
    "exponential": (
        lambda mean: stats.expon(scale=mean),
        lambda mean: ot.Exponential(1 / mean),
        lambda mean: rd.Exponential_Distribution(1 / mean),
    ),
    "log-logistic": (
        lambda scale, shape: stats.fisk(shape, scale=scale),
        lambda scale, shape: ot.Logistic(math.log(scale), 1 / shape).exp(),
        rd.Loglogistic_Distribution,
    ),
    "Gumbel": (stats.gumbel_r, lambda mode, scale: ot.Gumbel(scale, mode)),
    "uniform": (lambda low, high: stats.uniform(low, high - low), ot.Uniform),
    "inverse Gaussian": (
        lambda mean, shape: stats.invgauss(mean / shape, scale=shape),
        ot.InverseNormal,
    ),
    "beta": (stats.beta, lambda a, b: ot.Beta(a, b, 0, 1)),
    "Poisson": (stats.poisson, ot.Poisson),
    "shifted Weibull": (
        lambda scale, shape, least: stats.weibull_min(shape, least, scale),
        ot.WeibullMin,
        rd.Weibull_Distribution,
    ),
    "truncated normal": (
        lambda mean, sd, least: stats.truncate(stats.Normal(mu=mean, sigma=sd), least),
        lambda mean, sd, least: ot.TruncatedDistribution(ot.Normal(mean, sd), least),
    ),
    "Weibull mixture": (
        lambda scales, shape, weights: stats.Mixture(
            [s * stats.make_distribution(stats.weibull_min)(c=shape) for s in scales],
            weights=weights,
        ),
        lambda scales, shape, weights: ot.Mixture(
            [ot.WeibullMin(s, shape) for s in scales], weights
        ),
        lambda scales, shape, weights: rd.Mixture_Model(
            [rd.Weibull_Distribution(s, shape) for s in scales], weights
        ),
    ),
    "geometric": (lambda p: stats.geom(p, loc=-1), lambda p: ot.Geometric(p) - 1),
}


def weibull_fails(scale: float, shape: float, stress: Callable[[Any], Any]) -> Any:
    """By mpmath, for a stress that is a function of a standard normal variable."""
    return mp.quad(
        lambda z: -mp.expm1(-((stress(z) / scale) ** shape)) * mp.npdf(z), mp.linspace(-12, 12, 25)
    )


# Strength, stress, and the true failure probability.
with mp.workdps(30):
    PAIRS: list[tuple[Spec, Spec, Any]] = [
        *((("normal", 100 + 5 * z, 4), ("normal", 100, 3), mp.ncdf(-z)) for z in (3, 6, 9, 20)),
        (("normal", 115e-6, 4e-6), ("normal", 100e-6, 3e-6), mp.ncdf(-3)),
        (("normal", 400, 0.001), ("normal", 100, 100), mp.ncdf(-300 / mp.hypot(100, 0.001))),
        (("lognormal", 5, 2), ("lognormal", 0, 1.5), mp.ncdf(-2)),
        (("lognormal", 4.5, 0.4), ("lognormal", 0, 0.3), mp.ncdf(-9)),
        (("lognormal", 10, 5), ("lognormal", 0, 5), mp.ncdf(-mp.sqrt(2))),
        (("Weibull", 3e9, 2), ("Weibull", 1e9, 2), 1 / 10),
        (("Weibull", 400, 20), ("Weibull", 100, 20), 1 / (1 + 4**20)),
        (("Weibull", 100, 0.5), ("Weibull", 1, 0.5), 1 / 11),
        (("exponential", 10), ("gamma", 1, 0.1), 1 - 1.1**-0.1),
        (("gamma", 1000, 0.1), ("exponential", 1), 1001**-0.1),
        (("log-logistic", 15, 0.8), ("log-logistic", 15, 0.8), 1 / 2),
        (("uniform", 1, 3), ("uniform", 0, 2), 1 / 8),
        (("exponential", 24), ("geometric", 0.6), 1 - 0.6 / (1 - 0.4 * math.exp(-1 / 24))),
        (("Weibull", 900, 12), ("normal", 100, 3), weibull_fails(900, 12, lambda z: 100 + 3 * z)),
        (
            ("Weibull", 250, 3),
            ("lognormal", 5.07, 1.68),
            weibull_fails(250, 3, lambda z: mp.exp(5.07 + 1.68 * z)),
        ),
        (
            ("shifted Weibull", 100, 2, 50),
            ("exponential", 10),
            mp.exp(-5) * (1 - 5 * mp.sqrt(mp.pi) * mp.exp(25) * mp.erfc(5)),
        ),
        (
            ("truncated normal", 40, 7, 30),
            ("exponential", 5),
            mp.exp(-8 + mp.mpf(49) / 50) * mp.ncdf(1 / mp.mpf(35)) / mp.ncdf(10 / mp.mpf(7)),
        ),
        (("Weibull mixture", [1, 3], 2, [0.1, 0.9]), ("Weibull", 1, 2), 0.1 / 2 + 0.9 / 10),
    ]

# Pairs to time. In an array, the strength's first parameter runs up to 1.2 times this one.
CLOSED: list[tuple[Spec, Spec]] = [(("normal", 115, 4), ("normal", 100, 3))]
GENERAL: list[tuple[Spec, Spec]] = [
    (("Weibull", 250, 3), ("lognormal", 5.07, 1.68)),
    (("Weibull", 400, 12), ("normal", 200, 30)),
    (("Weibull", 400, 5), ("Weibull", 200, 3)),
    (("gamma", 10, 9), ("lognormal", 3.5, 0.3)),
    (("lognormal", 5.7, 0.1), ("Gumbel", 150, 20)),
    (("normal", 10, 1), ("uniform", 2, 8)),
    # Far tails
    (("Weibull", 900, 12), ("normal", 100, 3)),
    (("normal", 400, 15), ("Weibull", 100, 4)),
    # Pairs that take the method for any density, and not the short cut for the usual families
    (("gamma", 10, 9), ("gamma", 5, 4)),
    (("inverse Gaussian", 1, 20), ("beta", 2, 3)),
    (("normal", 10, 1), ("Poisson", 3)),
    (("inverse Gaussian", 400, 40_000), ("gamma", 2, 30)),  # a far tail too
]
# A known shortfall, shown without a target: the loop can be quicker here, though it is wrong.
SHORTFALL: list[tuple[Spec, Spec]] = [(("normal", 2, 0.1), ("beta", 2, 3))]


def build(spec: Spec, library: int) -> Any:
    return FAMILIES[spec[0]][library](*spec[1:])


def by_ssr(x: Spec, y: Spec) -> Work:
    return partial(ssr.failure_probability, build(x, 0), build(y, 0))


def by_quad(x: Spec, y: Spec) -> Work:
    strength, stress = build(x, 0), build(y, 0)
    return lambda: integrate.quad(lambda t: strength.cdf(t) * stress.pdf(t), *stress.support())[0]


def by_openturns(x: Spec, y: Spec) -> Work:
    strength, stress = build(x, 1), build(y, 1)
    return lambda: (strength - stress).computeCDF(0.0)


def by_reliability(x: Spec, y: Spec) -> Work:
    quiet = {"show_plot": False, "print_results": False, "warn": False}
    return partial(stress_strength, stress=build(y, 2), strength=build(x, 2), **quiet)


def outcome(tool: Callable[[Spec, Spec], Work], x: Spec, y: Spec, truth: Any) -> str:
    printed = io.StringIO()
    with warnings.catch_warnings(record=True) as caught, contextlib.redirect_stdout(printed):
        warnings.simplefilter("always")
        try:
            value = tool(x, y)()
        except Exception:  # whatever a peer raises, or a family that it lacks
            return "refused"
    if abs(value / float(truth) - 1) <= 1e-6:
        return "right"
    return "flagged" if caught or printed.getvalue() else "silent"


def measure() -> Iterator[Ratio]:
    tools = {
        "ssr": by_ssr,
        "OpenTURNS": by_openturns,
        "reliability": by_reliability,
        "scipy's quad": by_quad,
    }
    for name, tool in tools.items():
        count = [outcome(tool, *pair) for pair in PAIRS].count
        yield Ratio(
            f"Pairs of {len(PAIRS)} that {name} gets within 1e-6",
            count("right"),
            f"{count('silent')} silently wrong, {count('flagged')} wrong with a warning, "
            f"{count('refused')} refused or not offered",
            at_least=len(PAIRS) if name == "ssr" else None,
        )
    worst = max(abs(by_ssr(x, y)() / float(truth) - 1) for x, y, truth in PAIRS)
    yield Ratio("Largest relative error of ssr on those pairs", worst, "", at_most=1e-9)

    pairs = [(x, y) for x, y in GENERAL if len(FAMILIES[y[0]]) == len(FAMILIES[x[0]]) == 3]
    ours = np.array([seconds(by_ssr(x, y), repeats=20) for x, y in pairs])
    for name, target in [("reliability", 50), ("scipy's quad", 1)]:
        theirs = np.array([seconds(tools[name](x, y)) for x, y in pairs])
        yield Ratio(
            f"One general pair: least speed over {name}, of {len(pairs)} pairs",
            (theirs / ours).min(),
            f"medians of {1e3 * np.median(ours):.2g} ms against {1e3 * np.median(theirs):.3g} ms",
            at_least=target,
        )

    for x, y in CLOSED + GENERAL + SHORTFALL:
        yield array_against_loop(x, y)


def array_against_loop(x: Spec, y: Spec) -> Ratio:
    family, first, *rest = x
    values, stress = first * np.linspace(1, 1.2, 10_000), build(y, 1)

    def array() -> Any:
        return by_ssr((family, values, *rest), y)()

    def loop(step: int = 1) -> list[float]:
        some = values[::step].tolist()
        return [(build((family, v, *rest), 1) - stress).computeCDF(0.0) for v in some]

    # Taken in turn, so that a busy spell on the machine slows both.
    turns = [[seconds(work, repeats=1) for work in (array, loop)] for _ in range(3)]
    ours, theirs = np.min(turns, axis=0) / len(values)
    found = array()[::100]
    apart = np.abs(loop(100) / found - 1).max()
    kind = "closed form" if (x, y) in CLOSED else "far tail" if found[0] < 1e-9 else "general"
    return Ratio(
        f"10,000 pairs, {family} against {y[0]} ({kind}): speed over a loop of OpenTURNS",
        theirs / ours,
        f"{1e6 * ours:.3g} µs against {1e6 * theirs:.3g} µs a pair; the first "
        f"probability is {found[0]:.0e}, and the largest relative difference {apart:.0e}",
        at_least=None if (x, y) in SHORTFALL else 1,
    )
