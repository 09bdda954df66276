"""The list of all the papers' equations, typeset from their register."""

from collections.abc import Mapping
from pathlib import Path

from ssr.replication.proof.cards import QUALIFIERS, STATUS_MARKS, badge
from ssr.replication.typesetting.blackboard import quoted
from ssr_book import registers
from ssr_book.runs import Run

_COUNTED = {
    "definition": "by definition",
    "proved": "proved",
    "checked": "checked",
    "corrected": "corrected",
    "misprint": "corrected but perhaps wrong only in our copy",
}


def write(runs: list[Run], folder: Path) -> None:
    """Write the Markdown that the equations page includes."""
    blocks = []
    for paper, rows in registers.read(runs, "equations").groupby("paper", sort=False):
        statuses = rows["status"].mask(rows["misprint"] == "yes", "misprint").value_counts()
        counts = [f"{statuses[key]} {name}" for key, name in _COUNTED.items() if key in statuses]
        chapter = f"[The chapter](/book/papers/{paper}.md) has the key to the letters."
        blocks += [f"## {paper.capitalize()}", f"{', '.join(counts)}. {chapter}"]
        blocks += map(_entry, rows.to_dict("records"))
    (folder / "equations.md").write_text("\n\n".join(blocks) + "\n", encoding="utf-8")


def _entry(row: Mapping[str, str]) -> str:
    number = f"**[({row['equation']})](#{row['link'].partition('#')[2]})**"
    doubts = [doubt for doubt in QUALIFIERS if row[doubt]]
    blocks = [f"{number} {row['says']} **{badge(row['status'], doubts)}**"]
    if row["status"] == "corrected":
        source = "in our copy" if row["misprint"] else "as printed"
        blocks.append(_line(row["derived"], "the right form"))
        blocks.append(_line(row["printed"], f"{STATUS_MARKS['corrected']} {source}"))
    elif row["printed"]:
        blocks.append(_line(row["printed"]))
    if row["conditions"]:
        blocks.append(f"**Conditions.** {row['conditions']}.")
    return quoted(blocks)


def _line(tex: str, label: str = "") -> str:
    return rf"$\displaystyle {tex}$" + (f"\N{EM SPACE}*{label}*" if label else "")
