"""Standard moves of a derivation: hints for ``move``, and a lemma for ``using``."""

from collections.abc import Callable
from functools import cache
from typing import Any

import sympy as sp

from ssr.replication.proof.derivation import Derivation
from ssr.replication.typesetting.notation import unfold

Move = Callable[[Any], Any]


def antiderivative(function: Any, variable: Any) -> Move:
    """Evaluate each integral over `variable` whose integrand is a multiple of this one's slope.

    Examples
    --------
    >>> x, c = sp.symbols("x c", positive=True)
    >>> tail = Derivation("", sp.Integral(x ** (c - 1) * sp.exp(-(x**c)), (x, 0, sp.oo)))
    >>> tail.then(1 / c, move=antiderivative(sp.exp(-(x**c)), x)).result
    1/c
    """
    function = unfold(function)

    def at(end: Any) -> Any:
        value = function.subs(variable, end)
        if end.is_infinite or value.has(sp.nan, sp.zoo, sp.oo):
            return sp.limit(sp.expand(function), variable, end)
        return value

    def evaluated(body: Any, *limits: Any) -> Any:
        (inner, *ends), *outer = limits
        if inner == variable and len(ends) == 2 and body.has(variable):
            multiple = sp.powsimp(body / function.diff(variable))
            multiple = sp.simplify(multiple) if multiple.has(variable) else multiple
            if not multiple.has(variable):
                value = multiple * (at(ends[1]) - at(ends[0]))
                return sp.Integral(value, *outer) if outer else value
        return sp.Integral(body, *limits)

    return lambda expression: expression.replace(sp.Integral, evaluated)


def binomial_expansion(first: Any, second: Any, power: Any, index: sp.Symbol) -> Move:
    """Write ``(first + second)**power`` as a sum, in which `first` is raised to `index`."""
    first, second, power = map(unfold, (first, second, power))
    term = sp.binomial(power, index) * first**index * second ** (power - index)
    whole = {(first + second) ** power: sp.Sum(term, (index, 0, power))}
    return lambda expression: expression.xreplace(whole)


def geometric_series(ratio: Any, index: sp.Symbol, start: Any = 0) -> Derivation:
    """The sum of ``ratio**index`` from `start` on, for a `ratio` between 0 and 1.

    A step that uses it takes on that condition.
    """
    lemma, z, first = _geometric(index, bool(index.is_positive))
    return lemma.subs({z: ratio, first: start})


@cache
def _geometric(index: sp.Symbol, from_one: bool) -> tuple[Derivation, Any, Any]:
    z = sp.Dummy("z", positive=True)
    first = sp.Dummy("s", integer=True, **{"positive" if from_one else "nonnegative": True})
    series = Derivation("", sp.Sum(z**index, (index, first, sp.oo)), given=[z < 1])
    return series.then(z**first / (1 - z), "a geometric series"), z, first
