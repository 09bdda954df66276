"""A formula's TeX means what its expression means, and reads as a person would write it."""

import re

import pytest
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from sympy.parsing import sympy_parser

from ssr.replication import named, over, plus, times
from ssr.replication.typesetting.markdown import tex
from ssr.replication.typesetting.notation import unfold
from ssr.replication.typesetting.tex_atoms import atoms, broken, contrast, join, width

a, b, c, d, x, y = SYMBOLS = sp.symbols("a b c d x y", positive=True)
i, n = sp.symbols("i n", integer=True, positive=True)
X = sp.IndexedBase("x", positive=True)
POINT = dict(
    zip(SYMBOLS, map(sp.Rational, ["7/9", "5/4", "3/7", "9/8", "2/3", "6/5"]), strict=True)
)


def read_back(text):
    """Read TeX as a person does, by a route that shares nothing with the printer."""
    text = re.sub(r"\\ln ([a-z]|\d+)", r"log(\1)", text)
    text = re.sub(r"\\left[(\[]", "(", re.sub(r"\\right[)\]]", ")", text))
    while "{" in text:
        text = re.sub(r"\\frac\{([^{}]*)\}\{([^{}]*)\}", r" ((\1)/(\2))", text)
        text = re.sub(r"\\sqrt\{([^{}]*)\}", r" sqrt(\1)", text)
        text = re.sub(r"\^\{([^{}]*)\}", r"**(\1)", text)
    text = text.replace(r"\,", " ").replace(r"\cdot", "*").replace(r"\ln", "log").replace("\\", "")
    rules = (*sympy_parser.standard_transformations, sympy_parser.implicit_multiplication)
    return sympy_parser.parse_expr(text, {s.name: s for s in SYMBOLS} | {"e": sp.E}, rules)


def grown(parts):
    pairs = st.tuples(parts, parts)
    builders = [sp.Add, sp.Mul, times, plus, over, lambda p, q: p - q, lambda p, q: p / q]
    powers = st.tuples(parts, st.sampled_from([2, -1, -2, sp.S.Half, -sp.S.Half, c, -c, c - 1]))
    return st.one_of(
        *(pairs.map(lambda pair, build=build: build(*pair)) for build in builders),
        powers.map(lambda pair: pair[0] ** pair[1]),
        parts.map(lambda part: sp.exp(-part)),
        parts.map(lambda part: sp.log(1 + part**2)),
    )


LEAVES = st.sampled_from([*SYMBOLS, -a, sp.S(2), sp.S(-3), sp.Rational(1, 2), sp.Rational(-2, 3)])


@settings(max_examples=200)
@given(st.recursive(LEAVES, grown, max_leaves=7))
def test_the_tex_has_the_value_of_the_expression(expression):
    assume(not expression.has(sp.I, sp.zoo, sp.nan))
    value = unfold(expression).subs(POINT).evalf(30)
    assume(value.is_real and 1e-6 < abs(value) < 1e6)
    text = tex(expression)
    assert complex(read_back(text).subs(POINT)) == pytest.approx(float(value), rel=1e-9), text
    assert join(atoms(text)) == text


@pytest.mark.parametrize(
    ("expression", "text"),
    [
        (1 - sp.exp(-a * (y - b)), r"1 - e^{-a \left(y - b\right)}"),
        (sp.exp(-(a + d) * y), r"e^{-\left(a + d\right) y}"),
        (sp.exp(-x / a) / a, r"\frac{e^{-x/a}}{a}"),
        (sp.sqrt(a - 1) * sp.sqrt(b - 1), r"\sqrt{a - 1}\,\sqrt{b - 1}"),
        (sp.Mod(n, 2) + 1, r"\left(n \bmod 2\right) + 1"),
        (sp.log(x, 2, evaluate=False), r"\log_{2}\left(x\right)"),
        (sp.Derivative(x**a, (x, n)), r"\frac{\partial^{n} x^{a}}{\partial x^{n}}"),
        (sp.sqrt(a / (2 * sp.pi * y**3)), r"\sqrt{\frac{a}{2 \pi y^{3}}}"),
        (sp.exp(-sp.Sum(X[i], (i, 1, n))), r"\exp\left(-\sum_{i=1}^{n} x_{i}\right)"),
        (sp.Integral(1 - x, (x, 0, 1)), r"\int_{0}^{1} \left(1 - x\right)\,dx"),
        (times(sp.Sum(X[i], (i, 1, n)), a), r"\left(\sum_{i=1}^{n} x_{i}\right)\,a"),
        (sp.Function("G_")(i, x), r"G_{i}{\left(x\right)}"),
        (sp.Derivative(sp.log(named("L", a * x)), a), r"\frac{\partial \ln L}{\partial a}"),
        (named(r"\psi", a + b) ** 2, r"\psi^{2}"),
        (times(2, n - 1), r"2\,\left(n - 1\right)"),
    ],
)
def test_it_reads_as_a_person_would_write_it(expression, text):
    assert tex(expression) == text


def test_only_what_differs_is_boxed():
    right, wrong = contrast(tex(a * (x + y) / b**2), tex(a * (x + y) / b))
    assert join(right) == r"\frac{a\,\left(x + y\right)}{\boxed{b^{2}}}"
    assert join(wrong) == r"\frac{a\,\left(x + y\right)}{\boxed{b}}"


def test_no_box_supplies_a_lost_bracket():
    right, wrong = contrast(tex(times(2, x - a)), tex(2 * x - a))
    assert r"\boxed" in join(right)
    assert join(wrong) == "2 x - a"


def test_a_long_sum_is_broken_between_its_terms():
    text = tex(sp.expand((a + x) ** 9))
    rows = broken(atoms(text), 20)
    assert len(rows) > 1
    assert all(width(row) <= 20 for row in rows)
    assert "".join(row.removeprefix("{}") for row in rows) == text


g = sp.Function("g")(x)
FAILS = named("1-R", a, explain=False)


@pytest.mark.parametrize(
    ("expression", "bracketed"),
    [
        (sp.factorial(plus(n, -1)), "n - 1"),
        (sp.factorial(times(2, n)), "2 n"),
        (sp.factorial2(plus(n, -1)), "n - 1"),
        (times(a, plus(sp.Integral(c, (x, 0, 1)), b)), r"\int_{0}^{1} c\,dx + b"),
        (2 * FAILS, "1-R"),
        (b - FAILS, "1-R"),
        (FAILS**2, "1-R"),
        (sp.log(FAILS), "1-R"),
        (sp.Integral(FAILS, (x, 0, 1)), "1-R"),
        (sp.exp(-b / FAILS), "1-R"),
        (named("p q", a, explain=False) ** 2, "p q"),
        (sp.exp(over(b, named("p q", a, explain=False))), None),
        (times(sp.log(a), b), r"\ln a"),
        (sp.exp(times(over(a, b), c)), "a/b"),
        (times(times(2, sp.Sum(X[i], (i, 1, n))), b), r"2\,\sum_{i=1}^{n} x_{i}"),
    ],
)
def test_no_bracket_is_lost(expression, bracketed):
    text = tex(expression)
    assert rf"\left({bracketed}\right)" in text if bracketed else "b/p q" not in text


def test_a_derivative_shows_how_far_it_reaches():
    wide = sp.Function("f")(x, y, a, b)
    of_first, of_both = times(sp.Derivative(wide, x), g), sp.Derivative(times(wide, g), x)
    assert tex(of_first).startswith(r"\left[\frac{\partial}{\partial x} f")
    assert tex(of_both).startswith(r"\frac{\partial}{\partial x} \left[f")
