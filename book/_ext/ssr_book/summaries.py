"""The parts of pages that are computed from the runs."""

import platform
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path

import pandas as pd

from ssr.replication.chapter import CONSEQUENCES, finding_body
from ssr.replication.generators.seeds import book_seed
from ssr.replication.typesetting.markdown import markdown_table, slug
from ssr_book import papers, registers, scorecard
from ssr_book.runs import Run

_LIBRARIES = ["numpy", "scipy", "sympy", "mpmath", "pandas", "matplotlib", "jupyter-book"]


def write(runs: list[Run], folder: Path) -> None:
    """Write the Markdown fragments that pages include, and the scorecard's picture."""
    folder.mkdir(parents=True, exist_ok=True)
    ledger, findings = (registers.read(runs, name) for name in ("ledger", "findings"))
    tallies = scorecard.tally(runs)
    scorecard.draw(tallies, folder / "scorecard.png")
    names, headline = [run.name for run in registers.chapters(runs)], scorecard.headline(tallies)
    fragments = {
        "headline": headline,
        "questions": papers.questions(names),
        "citations": papers.citations(names),
        "models": papers.models(names),
        "readme": f"{headline}\n\n{papers.answers(names)}",
        "scorecard": scorecard.tables(tallies, ledger),
        "overview": _overview(findings),
        "findings": _findings(findings),
        "build": _build(runs),
    }
    for name, text in fragments.items():
        (folder / f"{name}.md").write_text(text + "\n", encoding="utf-8")


def _overview(findings: pd.DataFrame) -> str:
    """A line for each paper: its first and gravest finding, and how many it has of each kind."""
    rows = []
    for paper, own in findings.groupby("paper", sort=False):
        kinds = [own[own["consequence"] == consequence] for consequence in CONSEQUENCES]
        counts = [f"[{len(kind)}](#{_place(kind.iloc[0])})" if len(kind) else "·" for kind in kinds]
        gravest = own.iloc[0]
        chapter = f"[{paper.capitalize()}](/book/papers/{paper}.md)"
        rows.append([chapter, f"[{gravest['title']}](#{_place(gravest)})", *counts])
    table = markdown_table(["Paper", "Its gravest finding", *CONSEQUENCES.values()], rows)
    return f"```{{table}}\n:class: overview\n\n{table}\n```"


def _place(finding: Mapping[str, str]) -> str:
    """The name of a finding's place on the findings page."""
    return slug("findings", finding["paper"], finding["finding"])


def _findings(findings: pd.DataFrame) -> str:
    """Each paper's findings, in the order that its chapter gives them."""
    blocks = []
    for paper, own in findings.groupby("paper", sort=False):
        blocks.append(f"## {paper.capitalize()}")
        for row in own.to_dict("records"):
            title = f"({_place(row)})=\n### {row['title']}"
            kind = f"*{CONSEQUENCES[row['consequence']]}.*"
            evidence = f"[Evidence in the {paper} chapter](#{row['link'].partition('#')[2]})"
            blocks += [title, kind, f"{finding_body(row)} {evidence}."]
    return "\n\n".join(blocks)


def _build(runs: list[Run]) -> str:
    times = [[run.name, f"{run.seconds:.0f}"] for run in runs]
    versions = [["Python", platform.python_version()], *([n, version(n)] for n in _LIBRARIES)]
    return (
        f"These pages were built with seed {book_seed()}, on {platform.system()} "
        f"({platform.machine()}).\n\n{markdown_table(['Notebook', 'Seconds'], times)}\n\n"
        f"{markdown_table(['Software', 'Version'], versions)}"
    )
