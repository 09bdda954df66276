"""The two pages that lead on to details: the findings, and the API's index."""

import pandas as pd
import pytest
from playwright.sync_api import expect

from ssr.replication.chapter import CONSEQUENCES


def test_the_findings_keep_the_order_of_their_chapters(visit, served):
    findings = pd.read_csv(served / "findings.csv")
    page = visit("book/findings")
    links = page.locator(".bd-article a", has_text="Evidence in the").all()
    assert [f"book/{link.get_attribute('href')}" for link in links] == findings.link.tolist()
    gravest = page.locator("table.overview td:nth-child(2) a").all()
    first = findings.groupby("paper", sort=False).finding.first()
    assert [link.get_attribute("href") for link in gravest] == [
        f"#findings-{paper}-{finding}" for paper, finding in first.items()
    ]


def test_the_findings_open_with_a_table_that_fits_one_screen_and_counts_them_all(visit, served):
    findings = pd.read_csv(served / "findings.csv")
    table = visit("book/findings").locator(".bd-article table").first
    expect(table).to_be_in_viewport(ratio=1)
    for row in table.locator("tbody tr").all():
        paper, _, *counts = row.locator("td").all_inner_texts()
        found = findings[findings.paper == paper.lower()].consequence.value_counts()
        assert counts == [str(found.get(kind, "·")) for kind in CONSEQUENCES]
    assert table.locator("tbody tr").count() == findings.paper.nunique()


@pytest.mark.parametrize(
    ("name", "subject"),
    [("ssr.Fit.plot", "samples"), ("ssr.models.chain.estimate", "chain")],
)
def test_a_link_to_a_name_in_the_index_reaches_its_description_and_source(visit, name, subject):
    page = visit("book/reference/api")
    page.evaluate("name => { location.hash = name; }", name)
    page.wait_for_url(f"**/api/{subject}.html#{name}")
    signature = page.locator(f'dt[id="{name}"]')
    expect(signature).to_be_in_viewport()
    signature.get_by_role("link", name="[source]").click()
    expect(page.locator(".viewcode-block:target")).to_contain_text(f"def {name.split('.')[-1]}(")
