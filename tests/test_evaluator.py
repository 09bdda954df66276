"""The witness's numbers, against closed forms in mpmath: right within their error, or unknown."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from sympy import Integral as Int
from sympy import Sum, exp, oo

from ssr.replication.proof.numeric.arithmetic import Arithmetic
from ssr.replication.proof.numeric.calculus import Precision
from ssr.replication.proof.numeric.comparison import APART
from ssr.replication.proof.numeric.evaluator import evaluate
from ssr.replication.proof.numeric.points import Points

a, b, x, y = sp.symbols("a b x y", positive=True)
z, k = sp.Symbol("z", real=True), sp.Symbol("k", integer=True, nonnegative=True)
mp = mpmath
CASES = {
    "gamma": (Int(x ** (a - 1) * exp(-b * x), (x, 0, oo)), lambda a, b: mp.gamma(a) / b**a),
    "beta": (Int(x ** (a - 1) * (1 - x) ** (b - 1), (x, 0, 1)), mp.beta),
    "a narrow peak far out": (
        Int(exp(-(((z - 50 * a) * b) ** 2)), (z, -oo, oo)),
        lambda a, b: mp.sqrt(mp.pi) / b,
    ),
    "a heavy tail": (Int((1 + x / b) ** (-a - 1), (x, 0, oo)), lambda a, b: b / a),
    "Weibull": (Int(exp(-((x / b) ** a)), (x, 0, oo)), lambda a, b: b * mp.gamma(1 + 1 / a)),
    "inverse Gaussian": (
        Int(exp(-a * x - b / x) / sp.sqrt(x), (x, 0, oo)),
        lambda a, b: mp.sqrt(mp.pi / a) * mp.exp(-2 * mp.sqrt(a * b)),
    ),
    "a kink": (
        Int(abs(z - a) * exp(-b * z), (z, 0, oo)),
        lambda a, b: a / b + (2 * mp.exp(-a * b) - 1) / b**2,
    ),
    "backwards": (Int(exp(-z), (z, a, b)), lambda a, b: mp.exp(-a) - mp.exp(-b)),
    "a wave": (Int(exp(-a * x) * sp.cos(b * x), (x, 0, oo)), lambda a, b: a / (a**2 + b**2)),
    "a triangle": (Int(exp(-a * x - b * y), (y, 0, x), (x, 0, oo)), lambda a, b: 1 / (a * (a + b))),
    "geometric": (Sum(exp(-a * k), (k, 0, oo)), lambda a, b: 1 / (1 - mp.exp(-a))),
    "Poisson": (Sum((-a) ** k / sp.factorial(k), (k, 0, oo)), lambda a, b: mp.exp(-a)),
    "Hurwitz": (Sum((k + b) ** (-a - 1), (k, 0, oo)), lambda a, b: mp.zeta(a + 1, b)),
    "a third derivative": (sp.Derivative(exp(-a * b), a, 3), lambda a, b: -(b**3) * mp.exp(-a * b)),
    "a slope at a point": (
        sp.Subs(sp.Derivative(exp(-a * x), x), x, b),
        lambda a, b: -a * mp.exp(-a * b),
    ),
    "cancellation": ((exp(-a / 10**9) - 1) * b, lambda a, b: b * mp.expm1(-a / 10**9)),
}


@pytest.mark.parametrize("mesh", [36, 96])
@pytest.mark.parametrize("case", CASES)
def test_a_value_never_seems_to_differ_from_the_truth(case, mesh):
    expression, formula = CASES[case]
    nested = case == "a triangle"
    count = 4 if nested else 200
    drawn = np.round(10 ** np.random.default_rng(mesh).uniform(-1.5, 1.5, (2, count)), 3)
    points = Points(drawn={a: drawn[0], b: drawn[1]}, serial=range(count))
    ball = evaluate(expression, points, Precision(Arithmetic(), mesh, 4 if nested else 6)).ball
    with mp.workdps(30):
        truth = np.array([float(formula(*(mp.mpf(str(v)) for v in pair))) for pair in drawn.T])
    known = ball.known
    assert np.all(abs(ball.value - truth)[known] <= APART * ball.error[known])
    assert np.mean(known & (ball.error < 1e-4 * abs(truth))) > 0.4
