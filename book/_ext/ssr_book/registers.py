"""Join the chapters' registers, and publish them at the site's root."""

from functools import cache
from pathlib import Path

import pandas as pd
import yaml
from sphinx.errors import SphinxError

from ssr_book.runs import Run

RESULT_COLUMNS = {"ledger": "grade", "equations": "status", "claims": "outcome"}


def chapters(runs: list[Run]) -> list[Run]:
    """The papers' runs, in the order of the table of contents."""
    contents = yaml.safe_load((runs[0].root / "_toc.yml").read_text(encoding="utf-8"))
    order = [Path(page["file"]).name for part in contents["parts"] for page in part["chapters"]]
    return [run for name in order for run in runs if run.is_chapter and run.name == name]


def read(runs: list[Run], register: str) -> pd.DataFrame:
    """One register of all the papers, as text."""
    return pd.concat([read_one(run, register) for run in chapters(runs)], ignore_index=True)


def read_one(run: Run, register: str) -> pd.DataFrame:
    """One register of one paper, as text."""
    return pd.read_csv(run.folder / f"{register}.csv", dtype=str, keep_default_na=False)


def results(register: str, frame: pd.DataFrame) -> pd.Series:
    """What each row was found to be, with equations that may be our copy's misprints apart."""
    found = frame[RESULT_COLUMNS[register]]
    return found.mask(frame["misprint"] == "yes", "misprint") if register == "equations" else found


def publish(runs: list[Run], site: Path) -> None:
    """Write the registers, having made sure that every row's link leads somewhere."""
    page_text = cache(lambda page: (site / page).read_text(encoding="utf-8"))
    for register in [*RESULT_COLUMNS, "findings"]:
        frame = read(runs, register)
        for link in frame["link"].unique():
            page, _, place = link.partition("#")
            if f'id="{place}"' not in page_text(page):
                raise SphinxError(f"{register}.csv links to {link}, which is not on the page")
        frame.to_csv(site / f"{register}.csv", index=False)
