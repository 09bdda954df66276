"""A printed number's verdict and grade, and the table that shows them."""

import io

import numpy as np
import pandas as pd
import pytest
from IPython import display

from ssr.replication import (
    Chapter,
    CheckFailed,
    Departure,
    Exact,
    OneSample,
    Range,
    Simulated,
    Table,
)


@pytest.fixture
def column(tmp_path):
    def build(*printed):
        path = tmp_path / "table.csv"
        path.write_text("n,R\n" + "".join(f"{n},{text}\n" for n, text in enumerate(printed)))
        return Table("standby", "1", path, ["n"])

    return build


@pytest.mark.parametrize(
    ("printed", "evidence", "verdict"),
    [
        ("", Exact(0.5), "illegible"),
        ("0.787", Exact(0.78698), "matches"),
        ("0.13", Exact(0.125), "matches"),
        ("09821", Exact(9821.4), "matches"),
        ("1.06E-06", Exact(1.064e-6), "matches"),
        ("1.06E-06", Exact(1.08e-6), "unexplained"),
        ("0.786", Exact(0.78698), "rounding"),
        ("0.790", Exact(0.78698), "rounding"),
        ("0.788", Exact(0.78698), "unexplained"),
        ("0.800", Exact(0.78698), "unexplained"),
        ("1.00", Exact(0.96), "unexplained"),
        ("0.000", Exact(0.3), "unexplained"),
        ("-0.786", Exact(0.78698), "unexplained"),
        ("0.518", Simulated(0.5001, 0.003, 0.004), "consistent"),
        ("0.519", Simulated(0.5001, 0.003, 0.004), "unexplained"),
        ("0.999", OneSample(np.linspace(0, 1, 20_001)), "consistent"),
        ("0.9997", OneSample(np.linspace(0, 1, 20_001)), "unexplained"),
        ("0.60", Range(0.5, 0.4, 0.596), "plausible"),
        ("0.61", Range(0.5, 0.4, 0.596), "unexplained"),
    ],
)
def test_verdict_rules(column, printed, evidence, verdict):
    table = column(printed)
    table.compare("R", evidence)
    assert table.ledger[["printed", "verdict"]].values.tolist() == [[printed, verdict]]


def test_a_departure_explains_only_what_the_right_value_does_not(column):
    table = column("0.10", "0.20", "-")
    table.compare("R", Exact([0.1, 0.3, 0.4]), Departure("why", Exact([0.1, 0.2, 0.9])))
    assert table.ledger.verdict.tolist() == ["matches", "explained"]
    assert table.ledger.recomputed.tolist() == [0.1, 0.3]
    assert table.ledger.as_published.tolist() == [0.1, 0.2]


@pytest.mark.parametrize(("misses", "explained"), [(0, 10), (1, 9), (2, 0)])
def test_a_departure_must_account_for_its_column(column, misses, explained):
    table = column(*["0.20"] * 10)
    departure = Departure("why", Exact([0.7] * misses + [0.2] * (10 - misses)))
    table.compare("R", Exact(np.full(10, 0.5)), departure)
    assert (table.ledger.verdict == "explained").sum() == explained


@pytest.mark.parametrize("values", [0.1, [0.1, np.nan], [0.1, 0.2, 0.3]])
def test_evidence_must_cover_each_cell(column, values):
    with pytest.raises(ValueError, match="evidence"):
        column("0.1", "0.2").compare("R", Exact(values))


@pytest.mark.parametrize(
    ("seed", "printed", "passes"),
    [("0", "0.536", False), ("7", "0.536", True), ("7", "0.6", False)],
)
def test_only_a_borderline_verdict_may_change_with_the_seed(
    column, monkeypatch, seed, printed, passes
):
    monkeypatch.setenv("SSR_SEED", seed)
    table = column(printed)
    table.compare("R", Simulated(0.5, 0.0001, 0.01))
    table.expect(unexplained=1)
    if passes:
        table.expect(consistent=1)
    else:
        with pytest.raises(CheckFailed, match="expected"):
            table.expect(consistent=1)


def test_flat_errors_belong_to_rows():
    band = Simulated(np.zeros((2, 2)), [1, 2], 0).band()
    assert band.high.tolist() == [[3.5, 3.5], [7, 7]]


def band(value, half_width):
    return Simulated(value, 0, half_width / 3.5)


@pytest.mark.parametrize(
    ("printed", "evidence", "grade"),
    [
        ("", Exact(0.5), "illegible"),
        ("0.787", Exact(0.78698), "exact"),
        ("0.786", Exact(0.78698), "exact"),
        ("0.788", Exact(0.78698), "open"),
        ("0.4100", band(0.4, 0.099), "confirmed"),
        ("0.4100", band(0.4, 0.101), "compatible"),
        ("0.9610", band(0.96, 0.009), "confirmed"),
        ("0.9610", band(0.96, 0.011), "compatible"),  # narrow for R, but not for 1 - R
        ("9821", band(10_000, 2400), "confirmed"),
        ("0.000001", band(1.2e-6, 1e-8), "compatible"),  # its one digit is the wide band
        ("0.4100", band(0.4, 0.005), "open"),
        ("0.510", OneSample(np.linspace(0.48, 0.52, 20_001)), "confirmed"),
        ("0.510", OneSample(np.linspace(0, 1, 20_001)), "compatible"),
        ("0.500", Range(0.5, 0.499, 0.501), "compatible"),
    ],
)
def test_grade_rules(column, printed, evidence, grade):
    table = column(printed)
    table.compare("R", evidence)
    assert table.ledger.grade.tolist() == [grade]


@pytest.mark.parametrize(
    ("evidence", "departure", "grades"),
    [
        (Exact([0.1, 0.2]), Exact([0.1, 0.2]), ["traced", "traced"]),
        (band([0.1, 0.2], 0.001), Exact([0.1, 0.2]), ["traced", "traced"]),
        (band([0.1, 0.2], 0.001), Exact([0.1, 0.9]), ["traced", "open"]),
        (Exact([0.9, 0.2]), Exact([0.1, 0.9]), ["traced", "exact"]),
        (band([0.1, 0.9], 0.001), band([0.1, 0.2], 0.001), ["compatible", "compatible"]),
        (band([0.1, 0.9], 0.001), band([0.9, 0.2], 0.001), ["confirmed", "open"]),
        (band([0.1, 0.9], 0.001), Exact([0.9, 0.9]), ["confirmed", "open"]),
    ],
)
def test_grades_under_a_departure(column, evidence, departure, grades):
    table = column("0.100", "0.200")
    table.compare("R", evidence, Departure("why", departure))
    assert table.ledger.grade.tolist() == grades


def test_a_stray_hit_is_not_traced(column):
    table = column("0.1", "0.2", "0.3")
    table.compare("R", Exact([0.9] * 3), Departure("why", Exact([0.1] * 3)))
    table.expect_grades(open=3)


@pytest.mark.parametrize("caveat", ["other method", "omitted input"])
@pytest.mark.parametrize("evidence", [Exact([0.1, 0.9]), band([0.1, 0.9], 0.001)])
def test_a_caveat_lowers_the_grade_and_leaves_the_verdict(column, caveat, evidence):
    table = column("0.100", "0.200")
    table.compare("R", evidence)
    verdicts = table.ledger.verdict.tolist()
    table.compare("R", evidence, caveat=caveat)
    assert table.ledger.grade.tolist() == ["compatible", "open"]
    assert table.ledger.verdict.tolist() == verdicts
    assert set(table.ledger.caveat) == {caveat}


@pytest.mark.parametrize(
    ("seed", "half_width", "passes"), [("0", 0.101, False), ("7", 0.101, True), ("7", 0.2, False)]
)
def test_only_a_borderline_grade_may_change_with_the_seed(
    column, monkeypatch, seed, half_width, passes
):
    monkeypatch.setenv("SSR_SEED", seed)
    table = column("0.4000")
    table.compare("R", band(0.4, half_width))
    table.expect_grades(compatible=1)
    if passes:
        table.expect_grades(confirmed=1)
    else:
        with pytest.raises(CheckFailed, match="expected"):
            table.expect_grades(confirmed=1)


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("caveat", lambda t, e: t.compare("R", e, caveat="doubt")),
        ("fitted", lambda t, e: t.compare("R", e, Departure("why", e, fitted=[True] * 3))),
        ("fitted", lambda t, e: t.compare("R", e, Departure("why", e, fitted=[453, 1000]))),
        ("grade", lambda t, e: t.expect_grades(matches=2)),
        ("under", lambda t, e: t.show("", under=[True])),
        ("brackets", lambda t, e: t.show("", brackets="(")),
    ],
)
def test_a_bad_argument_is_named(column, name, call):
    with pytest.raises(ValueError, match=name):
        call(column("0.1", "0.2"), Exact([0.1, 0.2]))


@pytest.fixture
def shown(monkeypatch):
    """Each table that is shown: its Markdown, and its layout."""
    outputs = []

    def record(bundle, raw, metadata):
        outputs.append((bundle["text/markdown"], metadata["ssr_table"]))

    monkeypatch.setattr(display, "display", record)
    return outputs


def test_a_replay_fills_a_lost_cell_and_owns_up_to_what_was_fitted(column, shown):
    table = column("0.100", "0.200", "", "-")
    replay = Departure("why", Exact([0.1, 0.2, 0.3, 0]), fitted=[0, 1, 0, 0], name="replay")
    table.compare("R", Exact([0.5] * 4), replay)
    table.show("")
    assert table.ledger.fitted.tolist() == ["", "yes", ""]
    [(markdown, layout)] = shown
    assert [line["marks"] for line in layout["lines"]] == [["△"], ["△†"], ["?"], [""]]
    assert "| **0.100**&nbsp;△<br>0.5000 |" in markdown
    assert "| *0.300000*&nbsp;?<br>0.500000 |" in markdown
    assert "the value in italics is the replay's" in markdown
    assert "[Why](#standby-finding-why)" in markdown
    assert layout["drift"] == ["0↑ 2↓"]


def test_a_shortened_number_is_marked_and_keeps_its_grade(column, shown):
    table = column("0.787", "0.790", "0.786", "0.788")
    table.compare("R", Exact([0.78698] * 4))
    table.show("")
    [(markdown, layout)] = shown
    assert [line["marks"] for line in layout["lines"]] == [["✓"], ["✓°"], ["✓°"], ["✗"]]
    assert "in 2 of them only when shortened (°)" in markdown
    assert "- ° **2 shortened:**" in markdown
    table.expect_grades(exact=3, open=1)


def test_a_traced_number_is_shortened_only_if_the_departure_needs_it(column, shown):
    table = column("0.790", "0.790")
    table.compare("R", Exact([0.787, 0.5]), Departure("why", Exact([0.79, 0.787])))
    table.show("")
    assert [line["marks"] for line in shown[0][1]["lines"]] == [["△"], ["△°"]]


def test_a_table_takes_the_papers_layout(shown):
    paper = Chapter("augmented")
    heading, table = paper.table("2 heading"), paper.table("2")
    for part in (heading, table):
        part.compare(part.text.columns, Exact(part.printed.fillna(0)))
    labels = {"uniform SELF": ("Uniform", "SELF"), "statistic": None}
    table.show("", labels, heading=heading, under=table.inputs.statistic == "MSE", brackets="[]")
    [(markdown, layout)] = shown
    assert "$R$ =<br>printed&nbsp;**0.78848**&nbsp;✓<br>recomputed&nbsp;0.788480 |" in markdown
    assert heading.shown
    assert layout["anchors"] == ["augmented-table-2-heading", "augmented-table-2"]
    assert layout["columns"][:2] == [("", "MLE"), ("Uniform", "SELF")]
    assert [line["kind"] for line in layout["lines"]] == ["heading", *["row", "under"] * 4] * 2
    assert [(line["keys"], line["values"]["printed"][0]) for line in layout["lines"][9:12]] == [
        (["lambda = 4.5, $R$ ="], "0.78848"),
        (["10", "10"], "0.787564"),
        (["", ""], "[0.00323]"),
    ]
    exported = pd.read_csv(io.StringIO(layout["csv"]), dtype=str)
    assert len(exported) == 82
    first = exported.loc[0, ["lambda", "n1", "column", "printed", "grade"]]
    assert first.tolist() == ["2.5", "10", "MLE", "0.797896", "exact"]
