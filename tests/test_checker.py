"""False steps that the checker must refuse, and true ones that it must accept."""

import threading

import pytest
import sympy as sp
from sympy import Abs, Eq, Max, Min, Product, Sum, cos, exp, gamma, log, oo, pi, sin, sqrt
from sympy import Integral as Int

from ssr.replication import (
    CheckFailed,
    antiderivative,
    binomial_expansion,
    chance,
    equal,
    geometric_series,
    named,
    over,
)
from ssr.replication import Derivation as D
from ssr.replication.proof import equality
from ssr.replication.proof.algebra import is_zero
from ssr.replication.proof.stated_points import equal_at
from ssr.replication.proof.substitution import changed
from ssr.replication.proof.time_limit import within

a, b, c, q, s, t, u, x, y = sp.symbols("a b c q s t u x y", positive=True)
z, w, mu, nu = sp.symbols("z w mu nu", real=True)
n, m = sp.symbols("n m", integer=True, positive=True)
i, j, k = sp.symbols("i j k", integer=True, nonnegative=True)
f, g, h = sp.Function("f"), sp.Function("g"), sp.Function("h", positive=True)
X = sp.IndexedBase("X", positive=True)
e = exp(-x - 2 * y)
J = Int(b * exp(-(a + b) * y), (y, 0, oo))
CAUCHY = Int(1 / (pi * (1 + z**2)), (z, -1, 1))
HALF = sp.S.Half


def normal(v, mean=0, sd=1):
    return exp(-((v - mean) ** 2) / (2 * sd**2)) / (sd * sqrt(2 * pi))


def poisson(mean):
    return exp(-mean) * mean**k / sp.factorial(k)


def step(first, second, **options):
    return lambda: D("", first).then(second, **options)


def blind(_):
    """A move under which sympy finds any two lines equal."""
    return sp.S.Zero


def geometric():
    return D("S", Sum(q**k, (k, 0, oo))).then(1 / (1 - q), given={q: 1 / (1 + t)})


def under(term, condition, operator, *limits):
    return lambda: D("", operator(D.definition("f", term, given=[condition]).by_name, *limits))


def induction(name, claim, base, following, *given):
    def onward(at):
        opened = D.definition(name.subs(n, n + 1), following(at))
        return opened.then(claim.subs(n, n + 1), given=given)

    return lambda: D.by_induction(name, claim, n, base=D.definition(base, 1), step=onward)


# Each is a false step whatever the hints, so each is tried with a blind move as well.
FALSE_PAIRS = {
    "dependent limits swapped": (Int(e, (y, 0, x), (x, 0, oo)), Int(e, (x, 0, oo), (y, 0, x))),
    "the wrong triangle": (
        Int(f(x) * g(y), (y, 0, x), (x, 0, oo)),
        Int(f(x) * g(y), (x, 0, y), (y, 0, oo)),
    ),
    "a kink that sympy misses": (Int(Abs(sin(z) * cos(z)), (z, 0, 2 * pi)), 1),
    "a double integral that sympy gets wrong": (
        Int(sqrt(1 - z) * log(1 - z) * exp(-y), (z, 0, 1), (y, 0, oo)),
        0,
    ),
    "a triple integral": (Int(exp(-x - y - u), (u, 0, y), (y, 0, x), (x, 0, oo)), HALF / 2),
    "a lost constant": (Int(a * exp(-a * x), (x, 0, t)), -exp(-a * t)),
    "the root of a square": (sqrt(z**2), z),
    "a mean that may not exist": (Int(x * a / (1 + x) ** (a + 1), (x, 0, oo)), 1 / (a - 1)),
    "an inner integral that may diverge": (
        Int(exp(-y) * (1 + y) * (1 + x + x * y) ** -a, (x, 0, oo), (y, 0, oo)),
        1 / (a - 1),
    ),
    "a series that may diverge": (Sum(q**k, (k, 0, oo)), 1 / (1 - q)),
    "a series that oscillates": (Sum((-2) ** k, (k, 0, oo)), sp.Rational(1, 3)),
    "a series that never settles": (Sum((-1) ** k, (k, 0, oo)), HALF),
    "the harmonic series": (Sum(1 / (k + 1), (k, 0, oo)), sp.EulerGamma),
    "an integral through a pole": (Int(1 / z**2, (z, -1, 1)), -2),
    "a principal value": (Int(z / (pi * (1 + z**2)), (z, -oo, oo)), 0),
    "an oscillating integral": (Int(sin(x), (x, 0, oo)), 1),
    "a second, distant peak": (Int(normal(z) + normal(z, 1000), (z, -oo, oo)), 1),
    "a logarithm of what may be negative": (log(z**2), 2 * log(z)),
    "a threshold under an integral": (Int(Min(a, 10**5) * exp(-x), (x, 0, oo)), a),
    "a line that never has a value": (1 / (Max(n, 1, evaluate=False) - n), 1),
    "a distant threshold": (Min(a, 10**5), a),
    "a threshold near zero": (Max(a, sp.Rational(1, 10**9)), a),
    "a large size": (Min(n, 40), n),
    "the smallest size": (Sum(k, (k, 3, n)), n * (n + 1) / 2 - 3),
    "a tiny term": (sp.atan(a) + sp.atan(1 / a), pi / 2 + sp.Rational(1, 10**20)),
    "a tiny value": (exp(-1000 - a), 2 * exp(-1000 - a)),
    "a tiny value for zero": (exp(-1000 - a), 0),
    "Stirling's formula as an equality": (gamma(a + 1), sqrt(2 * pi * a) * (a / sp.E) ** a),
    "a shift the wrong way": (Sum(f(i), (i, 1, n)), Sum(f(i - 1), (i, 0, n - 1))),
    "a mean of a product": (
        Int(f(x) * g(x), (x, 0, 1)),
        Int(f(x), (x, 0, 1)) * Int(g(x), (x, 0, 1)),
    ),
    "a function that may be negative": (Int(Abs(f(z)), (z, -oo, oo)), Int(f(z), (z, -oo, oo))),
    "a function that need not be even": (Int(f(z), (z, -oo, oo)), 2 * Int(f(z), (z, 0, oo))),
    "arguments exchanged": (f(a, b), f(b, a)),
    "a moving limit ignored": (
        sp.Derivative(Int(f(x) * t, (x, 0, t)), t),
        Int(f(x), (x, 0, t)),
    ),
    "the chain rule forgotten": (sp.Derivative(log(f(2 * t)), t), sp.Derivative(f(t), t) / f(t)),
    "a reciprocal of a sum": (1 / Sum(X[i], (i, 1, n)), Sum(1 / X[i], (i, 1, n))),
    "a constant out of a product": (Product(a * X[i], (i, 1, n)), a * Product(X[i], (i, 1, n))),
    "a free index": (Sum(X[i] * X[j], (i, 1, n)), Sum(X[i] ** 2, (i, 1, n))),
    "a sample that repeats": (X[n + 97], X[n]),
    "a faint pole": (Int(1 + 1 / (10**30 * x), (x, 0, 1)), 1),
    "a faint heavy tail": (Int(exp(-x) + 1 / (10**20 * (1 + x)), (x, 0, oo)), 1),
    "a floor that sympy breaks on": (Int(sp.floor(x) * exp(-x), (x, 0, oo)), HALF),
    "a branch of the arcsine": (sp.asin(sin(a)), a),
    "an inequality not turned round": (chance(a, x, b), chance(1 / a, 1 / x, 1 / b)),
    "a size past a threshold": (Max(365 - n, 0), 365 - n),
    "a sum that is empty past one": (Sum(Int(exp(-x), (x, 0, oo)), (k, n, 30)), 31 - n),
    "one frequency": (Int(cos(n * z) * cos(12 * z), (z, 0, 2 * pi)), 0),
    "a transform past its pole": (Int(100 * exp((t - 100) * x), (x, 0, oo)), 100 / (100 - t)),
    "a function above 1": (sqrt((1 - f(x)) ** 2), 1 - f(x)),
    "a boundary term dropped": (Int(sp.Derivative(f(x), x), (x, 0, oo)), -f(0)),
    "a narrow lognormal dropped": (
        Int(exp(-x) + normal(log(x), 10, HALF / 250) / x, (x, 0, oo)),
        1,
    ),
    "two symbols of one name": (sp.Derivative(n * log(a) - a * t, sp.Symbol("a")), 0),
    "an index that only looks summed": (Sum(X[i], (sp.Symbol("i"), 1, n)), n * X[i]),
    "a divergent integral cancelled": (over(Int(1 / x, (x, 0, 1)), Int(1 / x, (x, 0, 1))), 1),
    "a label that has another value": (a * named(J, 1 / a, explain=False), 1),
    "one label for two values": (named("R", a) / named("R", b), a / b),
    "a characteristic function": (Int(exp(sp.I * w * x - x), (x, 0, oo)), 1 / (1 + sp.I * w)),
}
FALSE_STEPS = {
    "a substitution through a pole": step(
        CAUCHY, Int(-1 / (pi * (1 + w**2)), (w, -1, 1)), change={z: 1 / w}
    ),
    "a substitution that folds the range": step(
        Int(z**2, (z, -1, 2)), Int(sqrt(u) / 2, (u, 1, 4)), change={u: z**2}
    ),
    "a positive symbol below zero": step(Int(Abs(x) * exp(-(x**2) / 2), (x, -oo, oo)), 0),
    "one below zero in an inner limit": step(Int(Abs(y), (y, x - 1, 1), (x, 0, 2)), HALF),
    "a positive index from zero": step(Sum(sp.sign(m), (m, 0, 3)), 4),
    "a move that differentiates": step(
        Int(a * exp(-a * x), (x, 0, t)), -exp(-a * t), move=lambda side: side.diff(t)
    ),
    "an antiderivative across a pole": step(
        Int(1 / z**2, (z, -1, 1)), -2, move=antiderivative(1 / z, z)
    ),
    "a false assumption": step(J, a / (a + b), using=[Eq(J, a / (a + b))]),
    "a false assumption, as a substitution": step(J, a / (a + b), given={J: a / (a + b)}),
    "conditions that contradict": step(a, b, given=[a > 2, a < 1], move=blind),
    "chosen points": step(Min(a, b), a, at=[{a: 1, b: 2}, {a: 1, b: 3}, {a: 2, b: 5}]),
    "a formula replaced by another": lambda: D("", Max(a, c)).subs({Max(a, c): a}),
    "a square of a probability": step(chance(a, x) ** 2, chance(a, x)),
    "a proportion that is none": step(exp(-a * t) + a, exp(-a * t), proportional_in=[t]),
    "a result outside its domain": lambda: geometric().subs({q: 2}),
    "a result recalled outside it": lambda: geometric().recall(values={q: 1 + a}),
    "a lemma outside it": lambda: D("", Sum((1 + q) ** k, (k, 0, oo))).then(
        -1 / q, using=[geometric().subs({q: 1 + q})]
    ),
    "a value outside a symbol's assumptions": lambda: D("", J).then(b / (a + b)).subs({a: -2 * b}),
    "half a size": lambda: D("", cos(2 * pi * n)).subs({n: HALF}),
    "a density used below its range": lambda: D(
        "", Int(D.definition("f", exp(1 - x), given=[x > 1]).by_name, (x, 0, oo))
    ),
    "a support that ends at a sum of data": under(1, y < Sum(X[i], (i, 1, n)), Int, (y, 0, oo)),
    "a likelihood past the least observation": under(b**n, X[i] > b, Int, (b, 0, oo)),
    "twice the triangle": under(1, y < x, Int, (y, 0, 2 * x), (x, 1, 2)),
    "a region with a singular edge": under(1, y > -log(x), Int, (y, 0, oo), (x, 0, 1)),
    "the slope of a score that is zero at its root": under(0, Eq(a, n / t), sp.Derivative, a),
    "a formula taken at a point outside it": under(x / a, x < a, sp.Subs, x, 2 * a),
    "a result recalled for data of either sign": lambda: (
        D.definition("I", Int(exp(-a * X[1]), (a, 0, oo)))
        .then(1 / X[1])
        .recall(values={X: sp.IndexedBase("Z", real=True)})
    ),
    "a shifted density below its range": under(exp(b - x), x - b > 0, Int, (x, 0, oo)),
    "a density outside an interval": under(HALF, Abs(z) < 1, Int, (z, -5, 5)),
    "a density across a hole": under(z**-2, z**2 > 1, Int, (z, -2, 2)),
    "a density under its own variable": under(exp(1 - x), x > 1, Int, (x, 0, x)),
    "terms past the last": under(2**-k, 2 * k <= n, Sum, (k, 0, oo)),
    "a term that is left out": under(1, sp.Ne(k, 2), Sum, (k, 0, 4)),
    "the edge of a range": step(Sum((1 - q) * q**k, (k, 0, oo)), 1, given=[q <= 1]),
    "a pole at the edge": step(Int(a / x**a, (x, 1, oo)), a / (a - 1), given=[a >= 1]),
    "a whole number rounded up": step(sp.ceiling(a), sp.floor(a) + 1),
    "a tie": step(sp.Piecewise((1, x > y), (0, True)) + sp.Piecewise((1, x < y), (0, True)), 1),
    "a divergence where the formula is not real": step(
        Int(x ** (c - 1) * exp((t - 30) * x), (x, 0, oo)), gamma(c) / (30 - t) ** c
    ),
    "a density of zero": step(sp.Derivative(chance(x, t), t), 0),
    "a positive function made negative": lambda: (
        D("", log(h(z) ** 2)).then(2 * log(h(z))).subs({h: sp.Lambda(z, -exp(z))})
    ),
    "an imaginary mean": lambda: D("", Int(normal(z, mu), (z, -oo, oo))).subs({mu: sp.I}),
    "a limit put in by force": lambda: D("", (a**2 - b**2) / (a - b)).then(a + b).subs({b: a}),
    "a result under a false name": lambda: D("", J).then(b / (a + b)).recall(name=2 * J),
    "one root of many": lambda: D("", sp.tan(z) - 1).solved(z, "z", pi / 4),
    "a step that skips the base": induction(g(n), n, g(1), lambda at: at + Min(n - 1, 1), n >= 2),
    "a base at the wrong size": induction(g(n), n, g(2), lambda at: at + 1),
    "a recurrence that is not the sum's": induction(
        Sum(k, (k, 1, n)), n**2, Sum(k, (k, 1, 1)), lambda at: at + 2 * n + 1
    ),
    "a root that is none": lambda: D("", sp.Derivative(a * exp(-a * t), a)).solved(a, "a", t),
}


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(equality, "SECONDS", 2.0)


@pytest.mark.parametrize("move", [None, blind])
@pytest.mark.parametrize("kind", FALSE_PAIRS)
def test_two_unequal_lines_are_refused(kind, move):
    with pytest.raises(CheckFailed):
        step(*FALSE_PAIRS[kind], move=move)()


@pytest.mark.parametrize("kind", FALSE_STEPS)
def test_no_hint_gets_a_false_step_through(kind):
    with pytest.raises(CheckFailed):
        FALSE_STEPS[kind]()


def test_the_algebra_alone_does_not_swap_dependent_limits():
    for kind in ("dependent limits swapped", "the wrong triangle", "a shift the wrong way"):
        first, second = FALSE_PAIRS[kind]
        assert not is_zero(first - second, evaluate=False)


def test_the_algebra_alone_does_not_substitute_through_a_pole():
    assert changed(CAUCHY, Int(-1 / (pi * (1 + w**2)), (w, -1, 1)), {z: 1 / w}) is None


PROVED = {
    "a distant peak": step(Int(normal(z, 100), (z, -oo, oo)), 1),
    "a singular end": step(Int(x ** (a - 1) * exp(-x), (x, 0, oo)), gamma(a)),
    "a triangle": step(
        Int(f(x) * g(y), (y, 0, x), (x, 0, oo)), Int(f(x) * g(y), (x, y, oo), (y, 0, oo))
    ),
    "a half-plane": step(
        Int(f(z) * g(w), (z, w, oo), (w, -oo, oo)), Int(f(z) * g(w), (w, -oo, z), (z, -oo, oo))
    ),
    "a triangle of terms": step(
        Sum(f(i, j), (j, 0, i), (i, 0, n)), Sum(f(i, j), (i, j, n), (j, 0, n))
    ),
    "a sum out of an integral with a loose limit": step(
        Int(Sum(f(i, w), (i, 0, n)), (w, 0, z + mu), (z, 0, 1)),
        Sum(Int(f(i, w), (w, 0, z + mu), (z, 0, 1)), (i, 0, n)),
        evaluate=False,
    ),
    "a detour through complex numbers": step((1 - a) ** c * (1 - a) ** (1 - c), 1 - a),
    "a shifted index": step(Sum(f(i), (i, 1, n)), Sum(f(i + 1), (i, 0, n - 1))),
    "a slow series": step(Sum(1 / (k + 1) ** 2, (k, 0, oo)), pi**2 / 6),
    "a stated condition": step(Min(a, b), a, given=[a < b]),
    "a mean where it exists": step(Int(a / x**a, (x, 1, oo)), a / (a - 1), given=[a > 1]),
    "a change, as the new variable": step(
        Int(2 * y * f(y**2), (y, 0, oo)), Int(f(u), (u, 0, oo)), change={u: y**2}
    ),
    "a change, as the old variable": step(
        Int(2 * y * f(y**2), (y, 0, oo)), Int(f(u), (u, 0, oo)), change={y: sqrt(u)}
    ),
    "a pivot inverted": step(chance(a, t / x, b), chance(exp(-b / t), exp(-1 / x), exp(-a / t))),
    "a binomial": step(
        Int((a + x) ** n * f(x), (x, 0, 1)),
        Sum(sp.binomial(n, k) * a ** (n - k) * Int(x**k * f(x), (x, 0, 1)), (k, 0, n)),
        move=binomial_expansion(x, a, n, k),
    ),
    "an induction": induction(
        Sum(k, (k, 1, n)), n * (n + 1) / 2, Sum(k, (k, 1, 1)), lambda at: at + n + 1
    ),
    "a joint density on its triangle": lambda: under(
        2 * exp(-x - y), y < x, Int, (y, 0, x), (x, 0, oo)
    )().then(1),
    "a lemma under one of two integrals": lambda: D(
        "", Int((1 - x) * Sum(x**k, (k, 0, oo)), (x, 0, HALF)) + Int(exp(-x), (x, 1, oo))
    ).then(HALF + exp(-1), using=[geometric_series(x, k)]),
    "the one positive root": lambda: D("", 2 / a - 1 / (1 + a) - t).solved(
        a, "a", (1 - t + sqrt(t**2 + 6 * t + 1)) / (2 * t)
    ),
    "another sample": lambda: (
        D("", Sum(a * X[i], (i, 1, n)))
        .then(a * Sum(X[i], (i, 1, n)))
        .subs({X: sp.IndexedBase("Y", positive=True)})
    ),
    "a geometric series": lambda: D("", Sum(exp(-a * k), (k, 1, oo))).then(
        1 / (exp(a) - 1), using=[geometric_series(exp(-a), k, 1)]
    ),
}


@pytest.mark.parametrize("kind", PROVED)
def test_a_true_step_has_both_witnesses(kind):
    assert PROVED[kind]().doubts == set()


def cdf(v):
    return (1 + sp.erf(v / sqrt(2))) / 2


def weibull(scale):
    return c / scale * (y / scale) ** (c - 1) * exp(-((y / scale) ** c))


r = sp.Symbol("r", integer=True, positive=True)
TEXTBOOK = {  # R, or an estimate of it: the integral, the result, and any conditions
    "two normals": (
        Int(cdf((z - nu) / t) * normal(z, mu, s), (z, -oo, oo)),
        cdf((mu - nu) / sqrt(s**2 + t**2)),
    ),
    "two Weibulls": (Int(exp(-((y / a) ** c)) * weibull(b), (y, 0, oo)), a**c / (a**c + b**c)),
    "r out of n exponentials": (
        Sum(
            sp.binomial(n, k)
            * Int(exp(-k * a * y) * (1 - exp(-a * y)) ** (n - k) * b * exp(-b * y), (y, 0, oo)),
            (k, r, n),
        ),
        Sum(sp.binomial(n, k) * b / a * sp.beta(k + b / a, n - k + 1), (k, r, n)),
    ),
    "Tong's UMVUE": (
        Int((m - 1) * (1 - u) ** (m - 2) * (1 - u * b / a) ** (n - 1), (u, 0, 1)),
        Sum(
            (-1) ** k * gamma(m) * gamma(n) / (gamma(m + k) * gamma(n - k)) * (b / a) ** k,
            (k, 0, n - 1),
        ),
        m > 1,
    ),
    "two Lomax laws": (
        Int((1 + y / c) ** -a * b / c * (1 + y / c) ** (-b - 1), (y, 0, oo)),
        b / (a + b),
    ),
    "two Burr XII laws": (
        Int((1 + y**c) ** -a * b * c * y ** (c - 1) * (1 + y**c) ** (-b - 1), (y, 0, oo)),
        b / (a + b),
    ),
    "two Kumaraswamy laws": (
        Int((1 - y**c) ** a * b * c * y ** (c - 1) * (1 - y**c) ** (b - 1), (y, 0, 1)),
        b / (a + b),
    ),
    "two Rayleighs": (
        Int(exp(-(y**2) / a) * 2 * y / b * exp(-(y**2) / b), (y, 0, oo)),
        a / (a + b),
    ),
    "a Lindley stress": (
        Int(exp(-a * y) * b**2 / (1 + b) * (1 + y) * exp(-b * y), (y, 0, oo)),
        b**2 * (a + b + 1) / ((1 + b) * (a + b) ** 2),
    ),
    "two Paretos": (Int((c / y) ** a * b * c**b / y ** (b + 1), (y, c, oo)), b / (a + b)),
    "a lognormal mean": (Int(normal(log(x), mu, s), (x, 0, oo)), exp(mu + s**2 / 2)),
    "a delta-method variance": (
        sp.Derivative(b / (a + b), a) ** 2 * a**2 / n
        + sp.Derivative(b / (a + b), b) ** 2 * b**2 / m,
        (a * b / (a + b) ** 2) ** 2 * (1 / n + 1 / m),
    ),
    "a gamma posterior's mean": (
        Int(x ** (n + a) * exp(-(t + b) * x), (x, 0, oo))
        / Int(x ** (n + a - 1) * exp(-(t + b) * x), (x, 0, oo)),
        (n + a) / (t + b),
    ),
}


@pytest.mark.parametrize("result", TEXTBOOK)
def test_a_textbook_result_goes_through_in_one_step(result, monkeypatch):
    monkeypatch.setattr(equality, "SECONDS", 0.3)  # so that it never rests on sympy
    start, end, *conditions = TEXTBOOK[result]
    assert D("", start).then(end, given=conditions).doubts <= {"checked"}
    with pytest.raises(CheckFailed, match=r"the derived side is .*, and the stated one"):
        D("", start).then(end * sp.Rational(1001, 1000), given=conditions)


def test_a_textbook_mle():
    likelihood = Product(a * exp(-a * X[i]), (i, 1, n))
    total = Sum(X[i], (i, 1, n))
    slope = D("", sp.Derivative(log(likelihood), a)).then(n / a - total)
    assert slope.solved(a, r"\hat a", n / total).doubts == set()


def test_a_step_that_sympy_does_not_finish_is_only_checked(monkeypatch):
    def endless(side):
        while True:
            sp.expand((a + b) ** 3)

    monkeypatch.setattr(equality, "SECONDS", 0.1)
    steps = D("", J).then(b / (a + b), move=endless)
    assert steps.doubts == {"checked"}
    assert "not proved, but checked to" in steps._repr_markdown_()


@pytest.mark.parametrize(
    ("term", "head"),
    [
        (poisson(1) + poisson(1000), 1),
        (poisson(1) + poisson(50_000), 1),
        (HALF**k + exp(-((k - 9000) ** 2) / 5000), 2),
    ],
)
def test_a_series_whose_terms_return_is_not_judged_by_its_head(term, head, monkeypatch):
    monkeypatch.setattr(equality, "SECONDS", 0.01)
    for total in (head, head + 1):
        with pytest.raises(CheckFailed, match="values could not be found"):
            D("", Sum(term, (k, 0, oo))).then(total, move=lambda side: side + sp.Dummy())


def test_the_time_limit_works_outside_the_main_thread_and_past_a_handler():
    def stubborn():
        while True:
            try:
                sum(range(1000))
            except Exception:
                continue

    results = []
    thread = threading.Thread(target=lambda: results.append(within(0.1, stubborn)), daemon=True)
    thread.start()
    thread.join(60)
    assert results == [None]
    assert within(5, lambda: 7) == 7


def test_a_step_without_values_says_so():
    steps = D("", Int(2 * sin(x) / x, (x, 0, oo))).then(2 * Int(sin(u) / u, (u, 0, oo)))
    assert steps.doubts == {"undecided"}
    assert "undecided by numbers" in steps._repr_markdown_()


def test_a_step_that_loses_a_point_says_which():
    steps = D("", (n**2 - 1) / (n - 1)).then(n + 1)
    assert "no value at $n = 1$" in steps._repr_markdown_()
    assert D("", (n**2 - 1) / (n - 1)).then(n + 1, given=[n > 1]).doubts == set()


def test_a_refusal_of_equal_sides_names_a_hint():
    with pytest.raises(CheckFailed, match=r"agree at \d+ points.*`change="):
        D("", J).then(b / (a + b), evaluate=False)
    with pytest.raises(ValueError, match="one integral over u"):
        D("", J).then(b / (a + b), change={u: y**2})


def test_a_refusal_shows_enough_digits_to_see_the_difference():
    with pytest.raises(CheckFailed, match=r"is 1\.0, and the stated one 1\.000000000001\."):
        equal(1, 1 + sp.Rational(1, 10**12))


def test_stated_points_reach_25_digits_at_a_singular_end():
    points = [{a: value} for value in (0.1, 0.5, 3)]
    assert equal_at(Int(x ** (a - 1) * exp(-x), (x, 0, oo)), gamma(a), points) == 25


def test_equal_lets_the_mere_argument_of_a_function_run_anywhere():
    equal(Int(f(x), (x, -oo, z)).diff(z) * Int(g(y), (y, -oo, z)), f(z) * Int(g(x), (x, -oo, z)))
    with pytest.raises(CheckFailed, match="outside its assumptions"):
        equal(Int(Abs(x) * exp(-(x**2)), (x, -oo, oo)), 0)


def test_a_label_alone_is_an_assumption():
    assert D("", named("R", a, explain=False)).doubts == {"assumed"}


@pytest.mark.parametrize(
    ("line", "values"),
    [
        (Sum(a * k, (k, 0, n)), {a: k + 1}),
        (sp.Derivative(a * b, a), {b: a}),
        (Int(f(x) * y, (y, 0, 1)), {f: sp.Lambda(x, x * y)}),
    ],
)
def test_a_value_may_not_be_caught_by_a_running_variable(line, values):
    with pytest.raises(ValueError, match="running variable"):
        D("", line).subs(values)


SHOWN = {
    r"a t \le 1": under(a, a * x < 1, Int, (x, 0, t)),
    r"\frac{n}{1000} < 1": lambda: geometric().subs({q: n / 1000}),
    r"2 c \ne b": lambda: D("", 1 / (a - b), given=[sp.Ne(a, b)]).subs({a: 2 * c}),
    "b > t": lambda: D("", D.definition(f(a), 1 / a).by_name.subs(a, b - t)),
    "c > 1": lambda: D("", (c - 1) / a - t).solved(a, "a", (c - 1) / t),
    "as a function of $x$": step(a * exp(-a * x), exp(-a * x), proportional_in=[x]),
}


@pytest.mark.parametrize("words", SHOWN)
def test_what_a_result_comes_to_need_is_shown(words):
    assert words in SHOWN[words]()._repr_markdown_()


def test_a_proportion_does_not_become_an_equality():
    kernel = D.definition("f(x)", a * exp(-a * x)).then(exp(-a * x), proportional_in=[x])
    assert D("", Int(kernel.by_name, (x, 0, oo))).then(1 / a).doubts == {"assumed"}
    with pytest.raises(ValueError, match="proportional_in must keep within"):
        kernel.then(x * exp(-a * x), proportional_in=[a])
    for particular in (kernel.subs, lambda values: kernel.recall(values=values)):
        with pytest.raises(ValueError, match="took as constant"):
            particular({a: x})
    with pytest.raises(ValueError, match="must be equalities"):
        D.by_induction("f", exp(-a * x), n, base=kernel, step=lambda claim: D("f", claim))


def test_each_case_needs_only_its_own_condition():
    low = D.definition("R_1", 1 - b / (2 * a), given=[b < a])
    high = D.definition("R_2", a / (2 * b), given=[b >= a])
    assert not D("", sp.Piecewise((low.by_name, b < a), (high.by_name, True))).conditions
    assert D("", sp.Piecewise((low.by_name, b < 2 * a), (0, True))).conditions


def test_a_result_at_a_value_outside_its_symbol_is_assumed():
    mean = D.definition(f(a), Int(exp(-a * x), (x, 0, oo))).then(1 / a)
    assert D("", mean.by_name.subs(a, -2)).doubts == {"assumed"}
    assert D("", mean.by_name.subs(a, 2)).doubts == set()
    whole = D.definition("I", Int(sin(n * z) ** 2, (z, 0, pi))).then(pi / 2)
    assert D("", whole.by_name.subs(n, HALF / 2)).doubts == {"assumed"}


def test_an_exchange_of_order_is_tried_again_for_a_particular_function():
    square = [(x, 0, 1), (y, 0, 1)]
    general = D("", Int(f(x, y), *square)).then(Int(f(x, y), *square[::-1]))
    assert general.subs({f: sp.Lambda((x, y), x * exp(y))}).doubts == set()
    wild = sp.Lambda((x, y), (x**2 - y**2) / (x**2 + y**2) ** 2)  # one order gives π/4, one -π/4
    assert general.subs({f: wild}).doubts == {"undecided"}


@pytest.mark.parametrize("points", [[(1, 2), (1.0, 3)], [(1, 1), (2, 2)], [(1, 2), (2, 4)]])
def test_a_simulation_needs_points_that_could_show_an_error(points):
    def wins(rng, size, a, b):
        return rng.exponential(1 / a, size) > rng.exponential(1 / b, size)

    with pytest.raises(ValueError, match="at must"):
        D("R", a / (a + b)).simulated(wins, at=[{a: one, b: other} for one, other in points])
