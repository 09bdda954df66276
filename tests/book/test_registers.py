"""The published registers account for every number, equation and conclusion."""

import csv
import re
import tomllib
from collections import Counter
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from ssr_book import readme

from ssr.replication import GRADES
from ssr.replication.generators.seeds import DEFAULT_SEED, book_seed
from ssr.replication.reading.folder import BOOK_PAPERS

PRINTED = {file.parent.name: file for file in BOOK_PAPERS.glob("*/paper.toml")}
RELEASED = {  # legible numbers, illegible numbers, equations
    "standby": (182, 0, 12),
    "chain": (454, 0, 29),
    "limiting": (126, 0, 17),
    "guaranteed": (89, 0, 27),
    "augmented": (388, 22, 17),
}
COLUMNS = {
    "ledger": "paper table row column printed recomputed as_published tolerance verdict finding "
    "low high grade caveat fitted link",
    "equations": "paper equation status method finding printed derived misprint link "
    "conditions assumed undecided",
    "claims": "paper claim outcome evidence finding link",
    "findings": "paper finding consequence title printed corrected effect link",
}


def transcribed(paper):
    """The same three counts, from the paper's folder."""
    contents = tomllib.loads(PRINTED[paper].read_text(encoding="utf-8"))
    legible = Counter()
    for name, inputs in contents.get("tables", {}).items():
        file = PRINTED[paper].with_name(f"table_{name.replace(' ', '_')}.csv")
        for row in csv.DictReader(file.read_text(encoding="utf-8").splitlines()):
            legible.update(bool(row[key]) for key in row if key not in inputs and row[key] != "-")
    return legible[True], legible[False], len(contents.get("equations", []))


def test_nothing_that_was_transcribed_is_lost():
    assert {paper: transcribed(paper) for paper in RELEASED} == RELEASED


@pytest.fixture(scope="module")
def registers(site):
    return {n: pd.read_csv(site / f"{n}.csv", dtype=str, keep_default_na=False) for n in COLUMNS}


@pytest.mark.parametrize("name", COLUMNS)
def test_columns_are_kept_and_each_row_links_to_its_evidence(site, registers, name):
    frame = registers[name]
    assert set(COLUMNS[name].split()) <= set(frame.columns)
    assert set(frame.paper) >= set(RELEASED)
    for link in set(frame.link):
        page, place = link.split("#")
        assert f'id="{place}"' in (site / page).read_text(encoding="utf-8")


@pytest.mark.parametrize("paper", PRINTED)
def test_everything_is_counted_once(registers, paper):
    ledger, equations = (registers[n][registers[n].paper == paper] for n in ("ledger", "equations"))
    lost = ledger.verdict == "illegible"
    numbered = equations.equation.str.replace(r"(?<=\d)[a-z]$", "", regex=True)  # parts count once
    assert ((~lost).sum(), lost.sum(), numbered.nunique()) == transcribed(paper)
    assert equations.equation.is_unique
    assert (lost == (ledger.printed == "")).all()
    assert not ledger.duplicated(["table", "row", "column"]).any()
    assert ledger.recomputed.astype(float).notna().all()


def test_verdicts_can_be_checked_from_the_ledger_alone(registers):
    ledger = registers["ledger"].query("verdict != 'illegible'")
    printed, low, high = (ledger[name].astype(float) for name in ("printed", "low", "high"))
    inside = printed.between(low, high)
    assert inside[ledger.verdict.isin(["matches", "consistent", "plausible"])].all()
    assert not inside[ledger.verdict.isin(["rounding", "unexplained"])].any()
    assert (ledger.query("verdict == 'explained'").as_published != "").all()


def test_grades_can_be_checked_from_the_ledger_alone(registers):
    ledger = registers["ledger"]
    assert ((ledger.grade == "illegible") == (ledger.printed == "")).all()
    assert set(ledger.grade) == set(GRADES)
    for grade, source in [("exact", "recomputed"), ("traced", "as_published")]:
        for printed, value in ledger[ledger.grade == grade][["printed", source]].values:
            # Cut off at the last digit, or rounded at the last that is not a padding zero.
            unit = 10.0 ** Decimal(printed).normalize().as_tuple().exponent
            assert abs(float(printed) - float(value)) < unit
    confirmed = ledger.query("grade == 'confirmed'")
    assert set(zip(confirmed.verdict, confirmed.caveat, strict=True)) == {("consistent", "")}
    value, half_width = (confirmed[name].astype(float) for name in ("recomputed", "tolerance"))
    assert (half_width <= value.where(value > 1, np.minimum(value, 1 - value)) / 4).all()


def test_the_replays_give_the_printed_digits(registers):
    ledger = registers["ledger"]
    augmented = ledger.query("paper == 'augmented'")
    assert augmented.grade.value_counts().to_dict() == {"traced": 387, "illegible": 22, "open": 1}
    assert augmented.query("grade == 'open'").printed.tolist() == ["0.9587555"]
    assert (augmented.as_published != "").all()
    fitted = augmented.query("fitted == 'yes'")
    settings = fitted.table + fitted.row.str.partition(", statistic")[0]
    assert settings.nunique() == 7
    mles = ledger.query("paper == 'guaranteed' and column == 'MLE'")
    assert mles[mles.row.str.endswith("estimate")].grade.tolist() == ["traced"] * 10


def test_the_chain_intervals_are_all_traced_even_those_that_agree_by_luck(registers):
    intervals = registers["ledger"].query("paper == 'chain' and table in ['2', '4', '6', '8']")
    assert intervals.grade.tolist() == ["traced"] * 324
    assert intervals.verdict.isin(["matches", "rounding"]).sum() == 64


def test_each_discrepancy_names_a_finding(registers):
    known = set(zip(registers["findings"].paper, registers["findings"].finding, strict=True))
    for rows in (
        registers["ledger"].query("verdict == 'explained' or grade in ['traced', 'open']"),
        registers["equations"].query("status == 'corrected'"),
    ):
        assert set(zip(rows.paper, rows.finding, strict=True)) <= known


def test_nothing_in_the_book_is_assumed_undecided_or_left_to_the_clock(site, registers):
    equations = registers["equations"]
    assert set(equations.assumed) == set(equations.undecided) == {""}
    assert set(equations.status) == {"definition", "proved", "corrected"}
    names = ["primer", *(f"papers/{paper}" for paper in PRINTED)]  # for the unnumbered lines
    pages = " ".join((site / f"book/{name}.html").read_text(encoding="utf-8") for name in names)
    marks = re.findall(r"≡\s(definition)|◇\s(assumed|undecided)|not proved, but (checked)", pages)
    assert {"".join(mark) for mark in marks} == {"definition"}


def test_every_sentence_under_a_conclusion_is_true(registers):
    assert not registers["claims"].evidence.str.contains(": no.", regex=False).any()


def test_the_front_page_and_findings_come_from_the_registers(site, registers):
    front = (site / "book/index.html").read_text(encoding="utf-8")
    grades = registers["ledger"].grade.value_counts()
    corrected = registers["equations"].query("status == 'corrected'").misprint.value_counts()
    assert f"{sum(transcribed(paper)[0] for paper in PRINTED):,} printed numbers" in front
    for grade in ("exact", "traced", "confirmed"):
        assert f" {grades[grade]} are {grade}" in front
    assert f"{grades['compatible']} are only compatible" in front
    assert f"and {grades['open']} stay open" in front
    assert f"{corrected['']} need a correction, and {corrected['yes']} more" in front
    findings = (site / "book/findings.html").read_text(encoding="utf-8")
    for link in registers["findings"].link:
        assert f'href="{link.removeprefix("book/")}"' in findings


@pytest.mark.skipif(book_seed() != DEFAULT_SEED, reason="the README quotes the default seed's run")
def test_the_readme_is_up_to_date(site):
    root = site.parents[1]
    assert (root / "README.md").read_text(encoding="utf-8") == readme.updated(root), "make readme"
