"""Binder, Colab and source buttons, which appear only where the repository's address is known."""

import re
import shlex
from pathlib import Path

import nbformat
import pytest
import yaml
from sphinx.errors import SphinxError
from ssr_book import rerun

ROOT = Path(__file__).parents[2]


def buttons(site):
    page = (site / "book/papers/standby.html").read_text(encoding="utf-8")
    return re.findall(r'<a class="launch" href="([^"]+)"', page)


@pytest.mark.parametrize(
    "environment",
    [{}, {"GITHUB_REPOSITORY": "example/book", "GITHUB_SERVER_URL": "https://git.example.org"}],
)
def test_no_address_is_invented(environment):
    assert rerun.repository(environment) is None


def test_a_malformed_address_is_refused():
    with pytest.raises(SphinxError, match="owner/name"):
        rerun.repository({"GITHUB_REPOSITORY": "https://github.com/example/book"})


def test_the_site_has_buttons_only_if_its_build_had_an_address(served):
    assert len(buttons(served)) == (3 if rerun.repository() else 0)


def test_each_button_names_the_file_that_it_opens(small_book):
    assert buttons(small_book / "_build" / "html") == [
        "https://mybinder.org/v2/gh/example/book/0123abc?urlpath=lab/tree/book/papers/standby.ipynb",
        "https://colab.research.google.com/github/example/book/blob/colab/standby.ipynb",
        "https://github.com/example/book/blob/0123abc/book/papers/standby.md",
    ]


def test_colab_gets_the_downloaded_notebook_with_a_cell_that_installs_the_package(small_book):
    jobs = yaml.safe_load((ROOT / ".github/workflows/pages.yml").read_text(encoding="utf-8"))[
        "jobs"
    ]
    assert jobs["colab"]["steps"][-1]["run"].split()[-1] == rerun.COLAB_BRANCH
    uploaded = small_book / jobs["build"]["steps"][-1]["with"]["path"]
    colab, download = (
        nbformat.read(folder / "standby.ipynb", as_version=4)
        for folder in (uploaded, small_book / "_build/html/notebooks")
    )
    nbformat.validate(colab)
    nbformat.validate(download)
    assert [cell.source for cell in colab.cells[1:]] == [cell.source for cell in download.cells[1:]]
    headings = {cell.metadata.get("id"): cell.source for cell in colab.cells}
    collapsed = [headings[name] for name in colab.metadata.colab.collapsed_sections]
    chapter = (small_book / "book/papers/standby.md").read_text(encoding="utf-8")
    assert collapsed == re.findall(r"(#+ .*)\n+<!-- fold -->", chapter)
    assert "#### Answer" in collapsed
    magic, *arguments = shlex.split(colab.cells[0].source.splitlines()[-1])
    assert magic == "%pip"
    assert "https://github.com/example/book/archive/0123abc.zip" in arguments
    assert {"sympy", "ipykernel"} & {name.partition(">")[0] for name in arguments} == {"sympy"}
