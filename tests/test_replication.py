"""That every kind of check can fail."""

import mpmath
import numpy as np
import pytest
import sympy as sp

from ssr.replication import (
    Chapter,
    CheckFailed,
    Exact,
    agree,
    equal,
    seeded,
    within_error,
)
from ssr.replication.typesetting.markdown import markdown_table

x = sp.Symbol("x", positive=True)
POINTS = [{x: 0.1}, {x: 2}, {x: 30}]


def test_streams_depend_on_seed_and_purpose_alone(monkeypatch):
    monkeypatch.setenv("SSR_SEED", "0")
    first = seeded("a").random()
    assert seeded("a").random() == first != seeded("b").random()
    monkeypatch.setenv("SSR_SEED", "1")
    assert seeded("a").random() != first


def test_a_check_to_25_digits_accepts_sympy_against_mpmath(capsys):
    Chapter("standby").check("3.2", 1 - sp.exp(-x), lambda t: -mpmath.expm1(-t), "", points=POINTS)
    assert "(3.2) checked" in capsys.readouterr().out


def test_two_functions_need_agree_to_no_more_than_25_digits(capsys):
    def rough(t):
        return t * (1 + mpmath.mpf("3e-26"))

    Chapter("standby").check("3.2", rough, lambda t: t, "", points=POINTS)
    assert "25 digits" in capsys.readouterr().out


def defined_chapter():
    paper = Chapter("standby")
    for number in ["1.1", "1.2", "2.1", "2.2", *(f"3.{i}" for i in range(1, 9))]:
        paper.define(number, "")
    return paper


def correction(printed, corrected):
    return lambda paper: paper.correct(
        "3.8", x**2, printed, "", corrected=corrected, counterexample={x: 1}, finding="f"
    )


@pytest.mark.parametrize(
    "false",
    [
        lambda paper: equal(sp.exp(x), sp.exp(-x)),
        lambda paper: equal([], []),
        lambda paper: equal([x, x], [x]),
        lambda paper: equal(sp.oo, sp.oo),
        lambda paper: agree("", 1 + 1e-8, 1),
        lambda paper: agree("", 1e-30, 2e-30),
        lambda paper: agree("", np.nan, np.nan),
        lambda paper: agree("", [], []),
        lambda paper: within_error("", 1, 1.06, 0.01),
        lambda paper: within_error("", 1, 2, np.inf),
        lambda paper: paper.define("3.1", "", total=sp.Integral(2 * sp.exp(-x), (x, 0, sp.oo))),
        lambda paper: paper.prove("3.2", 1 - x, 1 + x, ""),
        lambda paper: paper.check("3.2", x, x + sp.Rational(1, 10**22), "", points=POINTS),
        lambda paper: agree("", [1, 1], [[1], [1]]),
        lambda paper: paper.check("3.2", float, float, "", points=POINTS),
        lambda paper: paper.correct(  # the "correction" is what fails at the counterexample
            "3.8",
            x,
            x,
            "",
            corrected=sp.Min(x, 50),
            counterexample={x: 99},
            finding="f",
            points=POINTS,
        ),
        correction(printed=x**3, corrected=x**2),  # its counterexample is none
        correction(printed=2 * x, corrected=x),  # its correction is wrong too
        lambda paper: paper.claim("k", "", {"a": True, "b": False}, expect="holds"),
        lambda paper: paper.judge("k", "", against={"a": True, "b": False}, expect="fails"),
        lambda paper: paper.judge("k", "", {"a": True}, against={"b": True}, expect="holds"),
        lambda paper: paper.table("1").expect(matches=91),  # nothing was compared
        lambda paper: paper.close(),  # everything was left out
    ],
)
def test_each_check_can_fail(false):
    with pytest.raises(CheckFailed):
        false(Chapter("standby"))


@pytest.mark.parametrize(
    ("expect", "finding", "message"),
    [(False, "", "expect"), (True, "", "a finding for the unexplained"), (True, "f", "findings")],
)
def test_a_chapter_cannot_close_over_an_unexplained_cell(expect, finding, message):
    paper = defined_chapter()
    for table in map(paper.table, "12"):
        table.compare(table.text.columns, Exact(table.printed + 1), finding=finding)
        table.show("")
        if expect:
            table.expect(unexplained=91)
    with pytest.raises(CheckFailed, match=f"leaves out {message}"):
        paper.close()


def test_a_faultless_paper_still_has_a_findings_register(tmp_path, monkeypatch):
    monkeypatch.setenv("SSR_REGISTERS", str(tmp_path))
    paper = defined_chapter()
    for table in map(paper.table, "12"):
        table.compare(table.text.columns, Exact(table.printed))
        table.show("")
        table.expect(matches=91)
    paper.claim("k", "", {"so": True}, expect="holds")
    paper.close()
    assert (tmp_path / "findings.csv").read_text().startswith("paper,finding,consequence")


@pytest.mark.parametrize(
    ("tests", "against", "outcome", "shown"),
    [
        ({"It rises": True}, None, "holds", "It rises."),
        (None, {"It falls.": True}, "fails", "It falls."),
        ({"Up": True}, {"Down": True}, "partly", "**For:** Up. <br>**Against:** Down."),
        ({"It rises": False}, None, "fails", "“It rises” is false."),
    ],
)
def test_a_table_of_conclusions_says_what_is_true(capsys, tests, against, outcome, shown):
    paper = Chapter("standby")
    paper.judge("k", "A claim.", tests, against=against, expect=outcome)
    paper.conclusions()
    assert f"{outcome}** | {shown} |" in capsys.readouterr().out


def test_bars_in_a_cell_do_not_split_it():
    row = markdown_table(["a"], [["$P(A|B)$ or |"]]).splitlines()[-1]
    assert row == r"| $P(A\vert{}B)$ or \| |"
