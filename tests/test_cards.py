"""Derivations and their cards: each kind of step passes a truth, and stops a falsehood."""

import math
import re

import pytest
import sympy as sp

from ssr.replication import Chapter, CheckFailed, Derivation, Refuted, chapter, equal, named

a, c, q, t, u, x = sp.symbols("a c q t u x", positive=True)
i, j, n = sp.symbols("i j n", integer=True, positive=True)
X, P = sp.IndexedBase("x", positive=True), sp.IndexedBase("p")
f = sp.Function("f")
LIKELIHOOD = sp.Product(sp.exp(-X[i] / a) / a, (i, 1, n))
TOTAL = sp.Sum(X[j], (j, 1, n))
GAMMA = sp.Integral(x ** (c - 1) * sp.exp(-a * x) * f(a * x), (x, 0, sp.oo))
POINTS = [{a: 0.5}, {a: 2}, {a: 7}]


def first_to_hold(last):
    return sp.Sum(P[i] * sp.Product(1 - P[j], (j, 1, last)), (i, 1, n))


def scaled(end, power):
    return sp.Integral(u ** (c - 1) * sp.exp(-u) * f(u), (u, 0, end)) / a**power


STEPS = {  # the start, a true next line, false ones, and the options
    "an integral": (sp.Integral(sp.exp(-a * x), (x, 0, sp.oo)), 1 / a, [a], {}),
    "a likelihood": (LIKELIHOOD, sp.exp(-TOTAL / a) / a**n, [sp.exp(-TOTAL / a) / a], {}),
    "its slope": (
        sp.Derivative(sp.log(LIKELIHOOD), a),
        TOTAL / a**2 - n / a,
        [TOTAL / a**2 + n / a],
        {},
    ),
    "a last term": (
        sp.Sum(X[i], (i, 1, n + 1)),
        TOTAL + X[n + 1],
        [TOTAL + X[n], TOTAL, sp.Sum(X[i], (i, 2, n + 1))],
        {},
    ),
    "a square": (TOTAL**2, TOTAL * sp.Sum(X[i], (i, 1, n)), [sp.Sum(X[i] ** 2, (i, 1, n))], {}),
    "an exchange": (
        sp.Integral(sp.Sum(x**i * f(x), (i, 1, n)), (x, 0, 1)),
        sp.Sum(sp.Integral(x**i * f(x), (x, 0, 1)), (i, 1, n)),
        [sp.Sum(sp.Integral(x**i * f(x), (x, 0, 2)), (i, 1, n))],
        {},
    ),
    "a change": (
        GAMMA,
        scaled(sp.oo, c),
        [scaled(sp.oo, c - 1), scaled(1, c)],
        {"change": {x: u / a}},
    ),
    "an induction": (
        1 - sp.Product(1 - P[j], (j, 1, n)),
        first_to_hold(i - 1),
        [first_to_hold(i), sp.Sum(P[i], (i, 1, n)), first_to_hold(i - 1) + 1],
        {"induction": n},
    ),
    "a proportion": (
        LIKELIHOOD,
        c * sp.exp(-TOTAL / a) / a**n,
        [sp.exp(-TOTAL / a), 0],
        {"proportional_in": [a]},
    ),
    "a domain": (sp.Sum(q**i, (i, 1, sp.oo)), q / (1 - q), [1 / q], {"given": {q: 1 / (1 + t)}}),
    "an assumption": (
        sp.Integral(a * f(x), (x, 0, 1)),
        a,
        [1],
        {"using": [sp.Eq(sp.Integral(f(u), (u, 0, 1)), 1)]},
    ),
    "points": (
        sp.Integral(1 / (1 + x**2), (x, 0, a)),
        sp.atan(a),
        [sp.atan(a) + sp.Rational(1, 10**20)],
        {"at": POINTS},
    ),
}


@pytest.mark.parametrize("kind", STEPS)
def test_a_step_must_be_true(kind):
    start, true, falsehoods, options = STEPS[kind]
    assert Derivation("A", start).then(true, **options).result == true
    for false in falsehoods:
        with pytest.raises(CheckFailed):
            Derivation("A", start).then(false, **options)


def test_a_lemma_applies_under_a_sum():
    tail = Derivation("", sp.Sum(q**i, (i, 1, sp.oo))).then(q / (1 - q), given={q: 1 / (1 + t)})
    lemma, every = tail.subs({q: q**j}), (j, 1, n)
    start = Derivation("A", sp.Sum(X[j] * sp.Sum(q ** (i * j), (i, 1, sp.oo)), every))
    summed = sp.Sum(X[j] * q**j / (1 - q**j), every)
    assert start.then(summed, using=[lemma]).result == summed
    with pytest.raises(CheckFailed):
        start.then(sp.Sum(X[j] / (1 - q**j), every), using=[lemma])


def test_a_step_may_be_held_to_algebra():
    start = Derivation("A", sp.Integral(2 * a * sp.exp(-x), (x, 0, sp.oo)))
    assert start.then(2 * a * sp.Integral(sp.exp(-u), (u, 0, sp.oo)), evaluate=False)
    with pytest.raises(CheckFailed):
        start.then(2 * a, evaluate=False)


def test_a_root_must_be_the_only_one():
    slope = Derivation("S", TOTAL / a**2 - n / a)
    assert slope.solved(a, "m", TOTAL / n).name == "m"
    with pytest.raises(CheckFailed):
        slope.solved(a, "m", TOTAL)
    with pytest.raises(CheckFailed, match="just one root"):
        Derivation("S", (a - 1) * (a - 2)).solved(a, "m", 1)


@pytest.mark.parametrize(("base", "factor"), [(2 * q, q), (q, 2 * q)])
def test_an_induction_needs_its_base_and_its_step(base, factor):
    def induct(base, factor):
        steps = {"base": Derivation("A", base), "step": lambda A: Derivation("A", factor * A)}
        return Derivation.by_induction("A", q**n, n, **steps)

    assert induct(q, q).result == q**n
    with pytest.raises(CheckFailed):
        induct(base, factor)


def test_a_failure_finds_a_point_among_several_samples():
    data, sizes = sp.IndexedBase("x", positive=True), sp.IndexedBase("n", integer=True)
    row, place, last = sp.symbols("j i m", integer=True, nonnegative=True)

    def total(power):
        one = sp.Sum(data[row, place] ** power, (place, 1, sizes[row]))
        return sp.Sum(1 / one, (row, 0, last))

    with pytest.raises(CheckFailed, match=r"At m = .* the derived side is"):
        equal(total(1), total(2))


def test_a_failure_shows_both_sides_their_difference_and_a_point():
    with pytest.raises(CheckFailed) as failure:
        equal(sp.Integral(sp.exp(-a * x), (x, 0, sp.oo)), a)
    for text in (str(failure.value), failure.value._repr_markdown_()):
        assert all(word in text.lower() for word in ("derived", "stated", "difference"))
        pattern = r"a = ([\d.]+)\$? the derived side is ([\d.]+), and the stated one ([\d.]+)\."
        at, derived, stated = map(float, re.search(pattern, text).groups())
        assert (derived, stated) == pytest.approx((1 / at, at), rel=1e-6)


@pytest.fixture
def card(monkeypatch):
    """The Markdown and the register's row of a card."""

    def show(*derivations, **options):
        shown, paper = [], Chapter("standby")
        monkeypatch.setattr(chapter, "say", shown.append)
        paper.card("3.8", "Words.", *derivations, **options)
        return shown[0], paper._equations["3.8"]

    return show


def test_a_formula_that_is_printed_as_derived_is_shown_once(card):
    text, row = card(Derivation("A", a * (1 + 1 / a)).then(a + 1), printed=a + 1)
    assert text.count("a + 1") == 1
    assert (row["status"], row["printed"], row["derived"]) == ("proved", "A = a + 1", "A = a + 1")


def test_one_step_at_points_makes_the_card_checked(card):
    steps = Derivation("A", sp.Integral(1, (x, 0, a))).then(a, at=POINTS)
    text, row = card(steps, printed=a)
    assert row["status"] == "checked"
    assert re.search(r"not proved, but checked to \d+ digits at \d+ points", text)


def test_a_correction_marks_the_difference_and_gives_both_values(card):
    text, row = card(
        Derivation("A", c + a**2), printed=Refuted(c + a**3, {a: 2, c: 1}), finding="k"
    )
    assert "gives $9$, and the right form $5$" in text
    assert row["status"] == "corrected"
    assert r"\boxed{\scriptstyle 3}" in row["printed"]
    assert r"\boxed{\scriptstyle 2}" in row["derived"]


def test_an_abbreviation_is_spelled_out_from_the_object(card):
    psi = named(r"\psi", a + c)
    text, row = card(Derivation("A", psi**2).subs({c: 2}), printed=(a + 2) ** 2)
    assert r"\psi = a + 2" in text
    assert r"&\psi = a + 2" in row["derived"]


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"printed": a}, CheckFailed),
        ({"printed": Refuted(a, {a: 1}), "finding": "k"}, CheckFailed),  # true at that point
        ({"printed": Refuted(a, {a: 2})}, CheckFailed),  # no finding
        ({"printed": "a^2"}, ValueError),
        ({"printed": [a**2, a**2]}, ValueError),
        ({}, ValueError),
    ],
)
def test_a_card_can_fail(card, options, error):
    with pytest.raises(error):
        card(Derivation("A", a**2), **options)


def geometric():
    series = Derivation("", sp.Sum(q**i, (i, 1, sp.oo)))
    return series.then(q / (1 - q), given={q: 1 / (1 + t)})


@pytest.mark.parametrize(
    ("derivation", "condition"),
    [
        (geometric, "q < 1"),
        (lambda: geometric().subs({q: a * c}), "a c < 1"),
        (lambda: geometric().recall(name="S", values={q: a}), "a < 1"),
        (lambda: Derivation.definition("S", 2 * geometric().recall(name="G").by_name), "q < 1"),
        (lambda: Derivation.definition("S", geometric().result, using=[geometric()]), "q < 1"),
        (
            lambda: Derivation("", a * sp.Sum(q**i, (i, 1, sp.oo))).then(
                a * q / (1 - q), using=[geometric()]
            ),
            "q < 1",
        ),
        (lambda: Derivation("", c / (a + c)).then(a / (a + c), given={a: c}), "a = c"),
        (lambda: Derivation("", sp.Max(n, 2)).then(n, given={n: j + 1}), "n > 1"),
        (lambda: Derivation("", sp.Integral(x, (x, a - c, a))), r"a - c \ge 0"),
        (lambda: Derivation("", sp.gamma(a)).subs({a: c - 2}), "c > 2"),
        (
            lambda: Derivation("", sp.Integral(a * f(x), (x, 0, 1))).then(
                a, using=[sp.Eq(sp.Integral(f(x), (x, 0, 1)), 1)]
            ),
            r"\int_{0}^{1} f{\left(x\right)}\,dx = 1",
        ),
    ],
)
def test_a_card_shows_each_condition_that_it_rests_on(card, derivation, condition):
    steps = derivation()
    text, row = card(steps, printed=steps.result)
    assert f"**Provided that** ${condition}$." in text
    assert row["conditions"] == f"${condition}$"


def test_a_condition_on_a_variable_binds_only_the_integral_that_holds_the_result():
    above = Derivation.definition("F", 1 - sp.exp(c - x), given=[x > c]).by_name
    both = sp.Integral(f(x), (x, 0, c)) + sp.Integral(above * f(x), (x, c, t))
    assert "**Provided that** $t \\ge c$." in Derivation("", both)._repr_markdown_()


def test_a_general_result_can_be_recalled_for_a_law_that_meets_its_condition():
    whole = (x, 0, sp.oo)
    general = Derivation("", sp.Integral(a * f(x), whole))
    general = general.then(a, using=[sp.Eq(sp.Integral(f(x), whole), 1)])
    special = general.recall(values={f: sp.Lambda(x, TOTAL * sp.exp(-TOTAL * x))})
    special = special.then(a * (sp.sin(c) ** 2 + sp.cos(c) ** 2))
    assert not special.doubts
    assert "Provided" not in special._repr_markdown_()
    with pytest.raises(CheckFailed, match="does not hold throughout"):
        general.recall(values={f: sp.Lambda(x, sp.exp(-c * x))})


def test_a_condition_that_always_holds_is_not_shown(card):
    steps = geometric().subs({q: sp.exp(-a)})
    assert "Provided" not in card(steps, printed=steps.result)[0]


def survives(rng, size, strength_rate, stress_rate):
    return rng.exponential(1 / strength_rate, size) > rng.exponential(1 / stress_rate, size)


RATES = [{a: 1, c: 3}, {a: 2, c: 0.5}]
HOLDS = sp.Integral(sp.exp(-a * x) * c * sp.exp(-c * x), (x, 0, sp.oo))


def test_a_typed_opening_marks_every_card_that_rests_on_it(card):
    typed = Derivation("R", HOLDS).then(c / (a + c))
    for steps in (typed, typed.recall(), Derivation.definition("Q", 1 - typed.by_name)):
        text, row = card(steps, printed=steps.result)
        assert "proved, from an assumption**" in text
        assert row["assumed"] == "yes"


def test_a_simulated_opening_is_not_assumed_unless_it_fails(card):
    steps = Derivation("R", HOLDS).simulated(survives, at=RATES)
    text, row = card(steps.recall(), printed=c / (a + c))
    assert ("proved**" in text, row["assumed"]) == (True, "")
    with pytest.raises(
        CheckFailed, match=r"opening line gives 0\.25, but the simulation gives 0\.7"
    ):
        Derivation("R", 1 - HOLDS).simulated(survives, at=RATES)


def test_a_simulation_must_be_sharp_enough_to_fail():
    with pytest.raises(CheckFailed, match="could not catch"):
        Derivation("R", HOLDS).simulated(survives, at=[{a: 1, c: 10_000}, {a: 2, c: 3}])


def test_a_density_is_simulated_by_its_quartiles_and_tails():
    def total(rng, size, count):
        return rng.exponential(1, (size, count)).sum(axis=1)

    options = {"at": [{n: 2}, {n: 5}], "density": (x, 0)}
    assert (
        not Derivation("f", x ** (n - 1) * sp.exp(-x) / sp.gamma(n))
        .simulated(total, **options)
        .doubts
    )
    with pytest.raises(CheckFailed):
        Derivation("f", x**n * sp.exp(-x) / sp.gamma(n + 1)).simulated(total, **options)
    wrong_tail = x ** (n - 1) * sp.exp(-x) / sp.gamma(n) * sp.Heaviside(n + 2 - x)
    with pytest.raises(CheckFailed, match=r"the simulation gives 0\.98"):
        Derivation("f", wrong_tail).simulated(total, **options)


def test_an_enumeration_may_state_an_unknown_function():
    points = [{n: size, f: sp.Lambda(x, 1 / x)} for size in (2, 4)]
    all_fail = Derivation("N", sp.Product(f(i), (i, 1, n)))
    assert not all_fail.enumerated(lambda size: 1 / math.factorial(size), at=points).doubts
    with pytest.raises(CheckFailed):
        all_fail.enumerated(lambda size: 1 / size, at=points)


def test_an_induction_inherits_an_opening_that_nothing_checked():
    steps = {"base": Derivation("", q), "step": lambda claim: Derivation("", q * claim)}
    assert Derivation.by_induction("A", q**n, n, **steps).doubts == {"assumed"}


z, mu = sp.symbols("z mu", real=True)
NORMAL_MEAN = sp.Integral(
    z * sp.exp(-((z - mu) ** 2) / (2 * t**2)) / (t * sp.sqrt(2 * sp.pi)), (z, -sp.oo, sp.oo)
)
TWO_POISSONS = sp.Sum(
    sum(sp.exp(-mean) * mean ** (i - 1) / sp.gamma(i) for mean in (a, c)), (i, 1, sp.oo)
)
GAMMA_INTEGRAL = sp.Integral(x ** (a - 1) * sp.exp(-x), (x, 0, sp.oo))


@pytest.mark.parametrize(
    ("line", "printed", "message"),
    [
        (NORMAL_MEAN, Refuted(mu, {mu: 500, t: 10}), "holds at its counterexample"),
        (NORMAL_MEAN, Refuted(mu, {mu: -3e7, t: 0.5}), "holds at its counterexample"),
        (GAMMA_INTEGRAL, Refuted(sp.gamma(a), {a: 0.1}), "holds at its counterexample"),
        (GAMMA_INTEGRAL, Refuted(sp.gamma(a), {a: 300}), "holds at|could not both"),
        (GAMMA_INTEGRAL, Refuted(sp.gamma(a), {a: 1e-4}), "holds at|could not both"),
        (GAMMA_INTEGRAL, Refuted(sp.gamma(a), {a: -0.5}), "outside that symbol's"),
        (GAMMA_INTEGRAL, Refuted(sp.gamma(a), {}), "no value is given for a"),
        (TWO_POISSONS, Refuted(2, {a: 1, c: 1000}), "could not both"),
        (sp.Min(a, 5), Refuted(a, {a: 9}), "outside the domain"),
        (1 / a, Refuted(1 / sp.Symbol("a"), {a: 1, sp.Symbol("a"): 2}), "two symbols are called"),
        (n / a - t, Refuted(sp.Eq(t, n / a), {a: 1, n: 2, t: 3}), "rearranged"),
        (n / a - sp.log(t), Refuted(sp.Eq(a, n / sp.log(t)), {a: 1, n: 2, t: 3}), "rearranged"),
        (1 / a - 2 / (1 + a), Refuted(sp.Eq(a, 1), {a: 3}), "rearranged"),
    ],
)
def test_a_true_formula_cannot_be_corrected(card, line, printed, message):
    given = [a < 5] if line.has(sp.Min) else []
    with pytest.raises(CheckFailed, match=message):
        card(Derivation("", line, given=given), printed=printed, finding="k")


def test_an_equation_with_another_root_is_corrected(card):
    _, row = card(
        Derivation("", n / a - t), printed=Refuted(sp.Eq(a, t / n), {a: 1, n: 2, t: 3}), finding="k"
    )
    assert row["status"] == "corrected"


def test_a_proportion_is_corrected_only_by_a_form_that_is_no_multiple_of_it(card):
    kernel = Derivation("", a * sp.exp(-a * x)).then(sp.exp(-a * x), proportional_in=[x])
    with pytest.raises(CheckFailed, match="is a multiple of the result"):
        card(kernel, printed=Refuted(a * sp.exp(-a * x), {a: 2, x: 1}), finding="k")
    text, _ = card(kernel, printed=Refuted(sp.exp(-x / a), {a: 2, x: 1}), finding="k")
    assert "Their ratio is not constant." in text


@pytest.mark.parametrize(
    ("line", "condition", "point"),
    [
        (sp.Sum(X[i] - a, (i, 1, n)), X[i] > a, {a: 2, n: 2, X: [3, 1]}),
        (sp.Integral(f(x), (x, 0, 1)), f(x) > 0, {f: sp.Lambda(x, x - 1)}),
    ],
)
def test_a_counterexample_meets_a_condition_at_every_index(card, line, condition, point):
    with pytest.raises(CheckFailed, match="outside the domain"):
        card(Derivation("", line, given=[condition]), printed=Refuted(7, point), finding="k")


def test_an_abbreviation_is_defined_before_it_is_used(card):
    inner = named(r"\phi", a + c)
    text, _ = card(Derivation("A", named(r"\psi", inner**2) + 1), printed=(a + c) ** 2 + 1)
    assert text.index(r"\phi = a + c") < text.index(r"\psi = \phi^{2}") < text.index("A = ")
