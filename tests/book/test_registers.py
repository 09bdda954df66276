"""The published registers account for every number, equation and conclusion."""

import pandas as pd
import pytest

from ssr.replication.seeds import DEFAULT_SEED, book_seed

PAPERS = {  # legible numbers, illegible numbers, equations
    "standby": (182, 0, 12),
    "chain": (454, 0, 29),
    "limiting": (126, 0, 17),
    "guaranteed": (89, 0, 27),
    "augmented": (388, 22, 17),
}
COLUMNS = {
    "ledger": "paper table row column printed recomputed as_published tolerance verdict finding "
    "low high link",
    "equations": "paper equation status method finding link",
    "claims": "paper claim outcome evidence finding link",
    "findings": "paper finding consequence title printed corrected effect link",
}


@pytest.fixture(scope="module")
def registers(site):
    return {n: pd.read_csv(site / f"{n}.csv", dtype=str, keep_default_na=False) for n in COLUMNS}


@pytest.mark.parametrize("name", COLUMNS)
def test_columns_are_kept_and_each_row_links_to_its_evidence(site, registers, name):
    frame = registers[name]
    assert set(COLUMNS[name].split()) <= set(frame.columns)
    assert set(frame.paper) == set(PAPERS)
    for link in set(frame.link):
        page, place = link.split("#")
        assert f'id="{place}"' in (site / page).read_text(encoding="utf-8")


@pytest.mark.parametrize("paper", PAPERS)
def test_everything_is_counted_once(registers, paper):
    ledger, equations = (
        registers[n].set_index("paper").loc[[paper]] for n in ("ledger", "equations")
    )
    lost = ledger.verdict == "illegible"
    assert ((~lost).sum(), lost.sum(), equations.equation.nunique()) == PAPERS[paper]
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


def test_each_discrepancy_names_a_finding(registers):
    known = set(zip(registers["findings"].paper, registers["findings"].finding, strict=True))
    for rows in (
        registers["ledger"].query("verdict in ['explained', 'unexplained']"),
        registers["equations"].query("status == 'corrected'"),
    ):
        assert set(zip(rows.paper, rows.finding, strict=True)) <= known


def test_the_front_page_and_findings_come_from_the_registers(site, registers):
    front = (site / "book/index.html").read_text(encoding="utf-8")
    unexplained = (registers["ledger"].verdict == "unexplained").sum()
    assert "1,239 printed numbers" in front
    assert f"and {unexplained} stay unexplained" in front
    findings = (site / "book/findings.html").read_text(encoding="utf-8")
    for link in registers["findings"].link:
        assert f'href="{link.removeprefix("book/")}"' in findings


@pytest.mark.skipif(book_seed() != DEFAULT_SEED, reason="the README quotes the default seed's run")
def test_the_readme_repeats_the_computed_headline(site):
    headline = (site.parent / "summaries" / "headline.md").read_text(encoding="utf-8")
    readme = (site.parents[1] / "README.md").read_text(encoding="utf-8")
    assert " ".join(headline.split()) in " ".join(readme.split())
