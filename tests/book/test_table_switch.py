"""The papers' tables in a browser: their switch, their width and their downloads."""

import re

import pandas as pd
import pytest
from playwright.sync_api import expect
from visitor import CHAPTERS, UNFOLD

from ssr.replication import GRADES

# For each graded cell of a table: its grade, its mark, and the values that can be seen.
CELLS = """table => [...table.querySelectorAll('[data-grade]')].map(cell => [
    cell.dataset.grade,
    cell.querySelector('b').textContent[0],
    Object.fromEntries([...cell.querySelectorAll('span')]
        .filter(value => value.checkVisibility())
        .map(value => [value.classList[0], value.textContent])),
])"""
SPARE_WIDTH = "box => box.clientWidth - box.scrollWidth"
LEDGER_COLUMNS = {"recomputed": "recomputed", "departure": "as_published"}


def shown(table):
    return {name for *_, values in table.evaluate(CELLS) for name in values}


def tables_of(page):
    page.evaluate(UNFOLD)
    return page.locator(".paper-table").all()


def downloaded(table):
    with table.page.expect_download() as download:
        table.get_by_role("link", name="as CSV").click()
    return pd.read_csv(download.value.path(), dtype=str, keep_default_na=False)


def same_numbers(texts, values):
    """Whether `texts` are the `values`, in any order, to the digits that a table gives."""
    ours, theirs = (sorted(float(item) for item in items if item) for items in (texts, values))
    return ours == pytest.approx(theirs, rel=0.05, abs=5e-7)


@pytest.mark.parametrize("name", CHAPTERS)
def test_each_view_fits_and_shows_what_the_download_holds(visit, served, name):
    ledger = pd.read_csv(served / "ledger.csv", dtype=str, keep_default_na=False)
    found = []
    for table in tables_of(visit(name, maths_in=".paper-table")):
        rows, cells = downloaded(table), table.evaluate(CELLS)
        found += rows[["printed", "recomputed", "grade"]].values.tolist()
        assert shown(table) == {"printed"}
        assert all(mark == GRADES[grade] for grade, mark, _ in cells)
        legible = [(g, v["printed"].strip("()[]")) for g, _, v in cells if g != "illegible"]
        assert sorted(legible) == sorted(
            rows.query("printed != ''")[["grade", "printed"]].itertuples(index=False, name=None)
        )
        for button in table.locator("[type=radio]").all():
            button.check()
            view = button.get_attribute("value")
            assert table.locator(".table-box").evaluate(SPARE_WIDTH) >= 0, view
            if view == "both":
                assert shown(table) >= {"printed", "recomputed"}
            else:
                assert shown(table) == {view}
            if view in LEDGER_COLUMNS:
                texts = [values.get(view) for *_, values in table.evaluate(CELLS)]
                assert same_numbers(texts, rows[LEDGER_COLUMNS[view]])
    paper = ledger[ledger.paper == name.rpartition("/")[2]]
    assert sorted(found) == sorted(paper[["printed", "recomputed", "grade"]].values.tolist())


@pytest.mark.parametrize("name", CHAPTERS)
def test_the_legends_name_the_findings_behind_their_marks(served, name):
    html = (served / f"{name}.html").read_text(encoding="utf-8")
    ledger = pd.read_csv(served / "ledger.csv", dtype=str, keep_default_na=False)
    cells = ledger[(ledger.paper == name.rpartition("/")[2]) & (ledger.finding != "")]
    wanted = cells.query("grade in ['traced', 'compatible', 'open']")
    lines = re.findall(r'<li><p>(\S+) <a [^>]*href="#\w+-finding-([\w-]+)"', html)
    named = {(mark, finding) for marks, finding in lines for mark in marks}
    assert named == set(zip(wanted.grade.map(GRADES), wanted.finding, strict=True))


def test_the_switch_works_by_keyboard_and_paper_shows_both(visit):
    page = visit("book/papers/standby", maths_in=".paper-table")
    table, other = tables_of(page)
    table.get_by_role("link", name="as CSV").focus()
    page.keyboard.press("Shift+Tab")
    page.keyboard.press("ArrowRight")
    expect(table.get_by_role("radio", name="Recomputed")).to_be_checked()
    assert (shown(table), shown(other)) == ({"recomputed"}, {"printed"})
    page.emulate_media(media="print")
    assert shown(table) == shown(other) == {"printed", "recomputed"}


def test_without_scripts_a_table_shows_both(visit):
    table = visit("book/papers/standby", scripts=False).locator(".paper-table").first
    expect(table.get_by_text("0.933033", exact=True)).to_be_visible()
    expect(table.get_by_text("0.9330330", exact=True)).to_be_visible()
    expect(table.locator(".table-switch")).to_be_hidden()


def test_on_a_phone_a_table_scrolls_in_its_box(visit):
    page = visit("book/papers/standby", "phone")
    table = tables_of(page)[-1]
    table.get_by_role("radio", name="Both").tap()
    assert table.locator(".table-box").evaluate(SPARE_WIDTH) < 0
    box, last = table.locator(".table-box"), table.locator("[data-grade]").last
    expect(box).not_to_have_css("mask-image", "none")  # the fading edge that says there is more
    last.scroll_into_view_if_needed()
    expect(last).to_be_in_viewport(ratio=0.9)
    expect(box).to_have_css("mask-image", "none")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
