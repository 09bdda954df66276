"""The one reader of distributions, and the one file that uses scipy's private names.

scipy's public methods cannot work on chosen rows of their parameters, and lose the digits of a
large ``loc``. So we call the formulas behind them, having checked on specimens that we still can.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import scipy
from scipy import stats

from ssr import _checks, _units
from ssr.interference._laws import EXACT, Formula, Law, steadier

_ZERO, _ONE = np.zeros(()), np.ones(())
_PUBLIC = {"logpdf", "pdf", "pmf", "logpmf", "cdf", "sf", "ccdf"}
_TRUSTED = (*EXACT, "levy_stable")  # the last because its density is no better, and far slower
_SIGNS_OF_A_MODEL = ("cdf", "CDF", "computeCDF", "pspace", "confidence_interval")
_GENERIC = ("_distn_infrastructure", "_distribution_infrastructure", "_new_distributions")


def read(name: str, value: Any) -> list[Law]:
    """The side called `name`, checked: one law, or the components of a mixture.

    Units are dropped, so the caller must have compared them.
    """
    if hasattr(value, "_as_scipy") and not isinstance(value, type):  # a distribution of our own
        value = value._as_scipy()
    if hasattr(value, "cdf"):
        modern = hasattr(value, "iccdf")
        _require_understood(name, "random variables" if modern else "distributions")
    return _read(name, value)


def censored_parts(data: Any) -> tuple[Any, Any]:
    """The exact and the right-censored values of a ``CensoredData``, which has no public reader."""
    _require_understood("a CensoredData", "censored samples")
    return data._uncensored, data._right


def _require_understood(name: str, kind: str) -> None:
    if not _understood(kind):
        raise RuntimeError(
            f"{name} cannot be read: scipy {scipy.__version__} has changed the inner workings of "
            f"its {kind}. Upgrade ssr, or install an earlier scipy"
        )


@cache
def _understood(kind: str) -> bool:
    """Whether specimens, read through scipy's private names, agree with its public methods."""
    try:
        if kind == "censored samples":
            data = stats.CensoredData([1, 2], right=[3])
            return [*data._uncensored, None, *data._right] == [1, 2, None, 3]
        if kind == "distributions":
            steps = stats.rv_histogram(([1, 3], [0, 1, 3]), density=False)
            specimens = stats.weibull_min(3, 1, 2), steps(0.5, 2), stats.binom(3, 0.3, 1)
            return all(map(_agrees, specimens))
        made = stats.make_distribution(stats.weibull_min)(c=3)
        counts = [stats.Binomial(n=3, p=0.3)] if hasattr(stats, "Binomial") else []  # scipy 1.16
        return all(map(_agrees, [3 - 2 * made, stats.truncate(made + 1, 1.5, 4), *counts]))
    except (AttributeError, LookupError, TypeError, ValueError):
        return False


def _agrees(specimen: Any) -> bool:
    """Whether the support, and the density or mass and both tails at 2, are read rightly."""
    with np.errstate(all="ignore"):
        law = _read("specimen", specimen)[0].flat((1,))
        z, scale = (2 - law.loc[:, None]) / law.scale, law.scale.item()
        height = law.at(z, [0]).item()
        found = [height if law.discrete else np.exp(height) / abs(scale)]
        found += [law.tail(z, [0], upper).item() for upper in (scale < 0, scale > 0)]
        found += sorted(law.ends.real.ravel())
    height, below = (specimen.pmf if law.discrete else specimen.pdf)(2.0), specimen.cdf(2.0)
    return np.allclose(found, [height, below, 1 - below, *specimen.support()], rtol=1e-10)


def _read(name: str, value: Any) -> list[Law]:
    if value is None:
        raise ValueError(
            f"{name} is None, as in a nonparametric fit, where the distribution is missing: that "
            "needs a model. Fit one, or ask the fit itself for its reliability or factor_needed"
        )
    if isinstance(value, type):
        raise ValueError(f"{name} is a class: give it its parameters, as in {value.__name__}(...)")
    if isinstance(value, stats.rv_continuous | stats.rv_discrete):
        if value.numargs or _family(value):
            raise ValueError(
                f"{name} is a family of distributions: give it its parameters, "
                f"as in scipy.stats.{value.name}(...)"
            )
        return [_classic(name, value, (), 0.0, 1.0)]
    if callable(getattr(value, "support", None)) and hasattr(value, "cdf"):
        return _distribution(name, value)
    listed = isinstance(value, list | tuple) and len(value) > 0
    kind = type(value[0] if listed else value)
    library = kind.__module__.partition(".")[0]
    if library == "scipy" or any(hasattr(kind, method) for method in _SIGNS_OF_A_MODEL):
        example = "a fit's strength or stress" if library == "ssr" else "scipy.stats.norm(50, 5)"
        raise ValueError(
            f"{name} must be one univariate scipy.stats distribution (its parameters may be "
            f"arrays) or numbers, got {'a list of ' * listed}{library}'s {kind.__name__}: pass, "
            f"for example, {example}"
        )
    number = _checks.real(name, _units.bare(value))
    return [Law(number, _ONE, _ZERO, _ZERO, kind="atoms", family="number", weight=np.ones(1))]


def _distribution(name: str, value: Any) -> list[Law]:
    if own := _own_methods(value, _PUBLIC):
        return [_foreign(name, value, own)]
    if isinstance(value, stats.distributions.rv_frozen):
        named = {key: _units.bare(parameter) for key, parameter in value.kwds.items()}
        parameters = value.dist._parse_args(*_units.bare(value.args), **named)
        return [_classic(name, value.dist, *parameters)]
    if isinstance(value, stats.Mixture):
        parts = zip(value.components, value.weights / value.weights.sum(dtype=float), strict=True)
        return [replace(_read(name, part)[0], weight=weight) for part, weight in parts if weight]
    return [_modern(name, value)]


def _own_methods(distribution: Any, names: set[str]) -> set[str]:
    """Which of these methods were written last: on the object, or in its most derived class.

    Those define the distribution. Any others are inherited, and may describe a different one.
    """
    for owner in (distribution, *type(distribution).__mro__):
        if isinstance(owner, type) and owner.__module__.endswith(_GENERIC):
            break
        if found := names.intersection(getattr(owner, "__dict__", ())):
            return found
    return set()


def _with_formulas(law: Law, discrete: bool, own: dict[str, Formula]) -> Law:
    """The law, with its formulas taken or derived from `own`, whose keys are as in `_PUBLIC`."""

    def derived(step: Callable[[Any], Any], source: str) -> Formula:
        return lambda *arguments: step(own[source](*arguments))

    cdf = own.get("cdf") or derived(lambda p: 1 - p, "sf")
    tails = cdf, own.get("sf") or derived(lambda p: 1 - p, "cdf")
    if not own.keys() & {"logpdf", "pdf", "pmf", "logpmf"}:
        if not discrete:
            return replace(law, kind="cdf", function=cdf, tails=tails, trusted=True)
        own["pmf"] = lambda k, *s: cdf(k, *s) - np.where(k > law.low.min(), cdf(k - 1, *s), 0)
    if discrete:
        law = replace(law, kind="lattice", function=own.get("pmf") or derived(np.exp, "logpmf"))
    else:
        law = replace(law, function=own.get("logpdf") or derived(np.log, "pdf"))
    return replace(law, function=steadier(law.family, law.function), tails=tails * ("cdf" in own))


def _family(dist: Any) -> str:
    """The name of a distribution that is scipy's own, and not a user's of the same name."""
    listed: Any = getattr(stats, str(dist.name), None)
    same = type(listed) is type(dist) and (dist.a, dist.b) == (listed.a, listed.b)
    return dist.name if same and not _PUBLIC & {key.lstrip("_") for key in vars(dist)} else ""


def _classic(name: str, dist: Any, shapes: Any, loc: Any, scale: Any) -> Law:
    """An ``rv_continuous`` or ``rv_discrete``, through the methods that a subclass defines."""
    loc, scale = _checks.real(f"{name}'s loc", loc), _checks.positive(f"{name}'s scale", scale)
    shapes = tuple(_checks.floats(f"each parameter of {name}", values) for values in shapes)
    try:
        np.broadcast_shapes(loc.shape, scale.shape, *(values.shape for values in shapes))
    except ValueError:
        raise ValueError(f"{name} has parameters whose shapes do not broadcast together") from None
    family, discrete = _family(dist), isinstance(dist, stats.rv_discrete)
    numbers = (np.isfinite(values) if family in EXACT else ~np.isnan(values) for values in shapes)
    if not (all(map(np.all, numbers)) and np.all(dist._argcheck(*shapes))):
        raise ValueError(f"{name} has invalid shape parameters ({dist.shapes}) for {dist.name}")

    own = _own_methods(dist, _PUBLIC | {f"_{method}" for method in _PUBLIC})
    if family == "pearson3" and np.all(np.abs(shapes[0]) > 0.01):  # scipy hides its end point
        half = shapes[0] / 2
        gamma = _classic(name, stats.gamma, [half**-2], loc - scale / half, 1)
        return replace(gamma, scale=scale * half)
    if family == "vonmises":
        if loc.any():
            raise ValueError(f"{name} is periodic, on a circle: on a line, use vonmises_line")
        dist = stats.vonmises_line
    if isinstance(dist, type(stats.levy_stable)) and own >= {"pdf", "_pdf"}:
        own -= _PUBLIC  # which only add this shift
        if dist.parameterization == "S1":
            loc = loc + (shapes[0] == 1) * 2 / np.pi * shapes[1] * scale * np.log(scale)

    low, high = (np.asarray(end, dtype=float) for end in dist._get_support(*shapes))
    law = Law(loc, scale, low, high, shapes, family=family, trusted=family in _TRUSTED)
    if not own and hasattr(dist, "xk"):
        atoms = _checks.real(f"each value of {name}", _units.bare(dist.xk))
        return replace(law, kind="atoms", breaks=atoms, weight=dist.pk / dist.pk.sum())
    if not own:
        raise ValueError(f"{name} defines neither {'_pmf' if discrete else '_pdf'} nor _cdf")
    quantile = dist._ppf
    if own & _PUBLIC and not discrete:  # these take loc and scale, and may treat them as they like
        law = Law(_ZERO, _ONE, loc + scale * low, loc + scale * high, (*shapes, loc, scale))
        own, quantile = own & _PUBLIC, dist.ppf
    if _own_methods(dist, {"_ppf"}):
        law = replace(law, quantile=quantile)
    if "_pdf" in own and getattr(dist._pdf, "__func__", None) is stats.rv_histogram._pdf:
        law = replace(law, kind="steps", breaks=_checks.real(name, _units.bare(dist._hbins)))
    formulas = {method.lstrip("_"): getattr(dist, method) for method in sorted(own)}
    return _with_formulas(law, discrete, formulas)


def _modern(name: str, variable: Any) -> Law:
    """One of scipy's newer random variables."""
    low, high = (np.asarray(end, dtype=float) for end in variable.support())
    if np.isnan(low).any() or np.isnan(high).any():
        raise ValueError(f"{name} has invalid parameters")
    own = _own_methods(variable, {f"_{method}_formula" for method in _PUBLIC})
    if isinstance(variable, stats.Normal) and not own:
        return _classic(name, stats.norm, (), variable.mu, variable.sigma)
    if type(variable).__name__ == "ShiftedScaledDistribution":
        law = _read(name, variable._dist)[0]
        loc = _checks.real(f"{name}'s shift", variable.loc)
        scale = np.sign(variable.scale) * _checks.positive(f"{name}'s scale", abs(variable.scale))
        return replace(law, loc=loc + scale * law.loc, scale=scale * law.scale)
    parameters = {key: np.asarray(values) for key, values in variable._parameters.items()}
    discrete = any(base.__name__ == "DiscreteDistribution" for base in type(variable).__mro__)
    height = "pmf" if discrete else "pdf"
    source = getattr(getattr(variable, f"_{height}_formula"), "__self__", None)
    if isinstance(source, stats.rv_continuous | stats.rv_discrete) and not own:  # make_distribution
        return _classic(name, source, *source._parse_args(**parameters))

    def formula(method: str) -> Formula:
        call = getattr(variable, f"_{method}_dispatch")
        return lambda z, *shapes: call(z, **dict(zip(parameters, shapes, strict=True)))

    shapes = tuple(p.astype(np.result_type(p, float)) for p in parameters.values())
    law = Law(_ZERO, _ONE, low, high, shapes, quantile=formula("icdf"))
    methods = [key.split("_")[1] for key in own] or ["pmf" if discrete else "logpdf", "cdf", "ccdf"]
    return _with_formulas(law, discrete, {m.replace("ccdf", "sf"): formula(m) for m in methods})


def _foreign(name: str, value: Any, own: set[str]) -> Law:
    """Any other object with a ``support`` and a ``cdf``, through its `own` public methods."""
    low, high = (np.asarray(end, dtype=float) for end in value.support())
    if low.ndim or np.ndim(value.cdf(0.0)):
        raise ValueError(f"{name} has methods of its own, so its parameters cannot be arrays")
    formulas = {method.replace("ccdf", "sf"): getattr(value, method) for method in own}
    if formulas.keys() & {"cdf", "sf"}:  # its values need not be whole numbers
        formulas = {method: f for method, f in formulas.items() if "pmf" not in method}
    discrete = not formulas.keys() - {"pmf", "logpmf"}
    return _with_formulas(Law(_ZERO, _ONE, low, high), discrete, formulas)
