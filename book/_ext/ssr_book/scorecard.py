"""The book's totals, as a headline, as tables and as a picture."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ssr.replication import figure
from ssr.replication.grading.grades import GRADES, MEANINGS
from ssr.replication.typesetting.markdown import markdown_table
from ssr_book import registers
from ssr_book.runs import Run


class _Result(NamedTuple):
    """What a result is worth, and its colour and hatching in the picture."""

    worth: str
    colour: str = ""  # none if the picture leaves it out
    hatch: str = ""


_GREEN, _AMBER, _BLUE, _GREY, _RED = "#8fd3bd", "#f6cd73", "#a9d5f0", "#e0e0e0", "#ec9a68"
_RESULTS = {
    "ledger": {
        "exact": _Result(MEANINGS["exact"], _GREEN),
        "traced": _Result(MEANINGS["traced"], _AMBER, "//"),
        "confirmed": _Result(MEANINGS["confirmed"], _BLUE, r"\\"),
        "compatible": _Result(MEANINGS["compatible"], _GREY, ".."),
        "open": _Result(MEANINGS["open"], _RED, "xx"),
        "illegible": _Result(MEANINGS["illegible"]),
    },
    "equations": {
        "definition": _Result("there is nothing to derive", "white"),
        "proved": _Result("derived with sympy, for all sizes", _GREEN),
        "checked": _Result("right to 25 digits at the points tried", _BLUE, r"\\"),
        "misprint": _Result("false as printed, but perhaps only in our copy", _GREY, ".."),
        "corrected": _Result("false as printed, or true only in part", _AMBER, "//"),
    },
    "claims": {
        "holds": _Result("every part of it is true", _GREEN),
        "partly": _Result("some parts are true, and some are not", _AMBER, "//"),
        "fails": _Result("no part of it is true", _RED, "xx"),
    },
}
_TITLES = {"ledger": "Printed numbers", "equations": "Equations", "claims": "Conclusions"}

Tallies = dict[str, pd.DataFrame]


def tally(runs: list[Run]) -> Tallies:
    """For each register, the count of each result (columns) in each paper (rows)."""
    tallies, papers = {}, [run.name for run in registers.chapters(runs)]
    for register, results in _RESULTS.items():
        frame = registers.read(runs, register)
        counts = pd.crosstab(frame["paper"], registers.results(register, frame))
        tallies[register] = counts.reindex(index=papers, columns=list(results), fill_value=0)
    return tallies


def headline(tallies: Tallies) -> str:
    numbers, equations, claims = (counts.sum() for counts in tallies.values())
    return (
        f"The {len(tallies['ledger'])} papers have "
        f"**{numbers.sum() - numbers['illegible']:,} printed numbers**. Of these, "
        f"{numbers['exact']:,} are exact: the paper's stated method gives their digits. Another "
        f"{numbers['traced']:,} are traced: a different calculation gives their digits. "
        f"Of the rest, {numbers['confirmed']} are confirmed by simulation, "
        f"{numbers['compatible']} are only compatible with our results, "
        f"and {numbers['open']} stay open: nothing that we tried gives them.\n\n"
        f"Of **{equations.sum()} equations**, {equations['corrected']} need a correction, and "
        f"{equations['misprint']} more have a misprint that may be only our copy's. "
        f"Of **{claims.sum()} conclusions**, {claims['holds']} hold, "
        f"{claims['partly']} hold in part and {claims['fails']} fail."
    )


def tables(tallies: Tallies, ledger: pd.DataFrame) -> str:
    """A table for each register, and a word on the traced numbers that rest on a fit."""
    numbers, *others = (_table(register, counts) for register, counts in tallies.items())
    fitted = ledger.query("grade == 'traced' and fitted == 'yes'")["paper"].value_counts()
    if not fitted.empty:
        where = ", ".join(f"{count} in {paper}" for paper, count in fitted.items())
        numbers += (
            f"\n\nOf the traced numbers, {fitted.sum()} rest on a parameter that we fitted to the "
            f"printed ones ({where}). The tables mark them with a dagger."
        )
    return "\n\n".join([numbers, *others])


def draw(tallies: Tallies, path: Path) -> None:
    drawn, axes = figure(1, 3, height=3.1, sharey=True, width_ratios=[2, 1.1, 1])
    for ax, (register, counts) in zip(axes, tallies.items(), strict=True):
        left = pd.Series(0, index=counts.index)
        for name, (_, colour, hatch) in _RESULTS[register].items():
            if colour:
                style = {"color": colour, "hatch": hatch, "edgecolor": "#555555", "linewidth": 0.5}
                ax.barh(counts.index, counts[name], left=left, label=name, linestyle="-", **style)
                left = left + counts[name]
        ax.set(title=_TITLES[register], xlim=(0, 1.06 * left.max()))
        ax.xaxis.get_major_locator().set_params(integer=True, nbins=4)
        ax.grid(axis="y", visible=False)
        ax.legend(loc="upper left", bbox_to_anchor=(0, -0.14), borderpad=0, labelspacing=0.25)
    axes[0].invert_yaxis()
    drawn.savefig(path, metadata={"Software": None})


def _table(register: str, tally: pd.DataFrame) -> str:
    counts = tally.T.assign(all=tally.sum())
    header = ["Result", *(f"[{paper}](/book/papers/{paper}.md)" for paper in tally.index), "all"]
    labels = [
        f"{GRADES.get(name, '')} **{name}:** {result.worth}".strip()
        for name, result in _RESULTS[register].items()
    ]
    rows = [
        [label, *(f"{count:,}" if count else "·" for count in row)]
        for label, row in zip([*labels, "**all**"], [*counts.values, counts.sum()], strict=True)
    ]
    table = markdown_table(header, rows)
    return f"## {_TITLES[register]}\n\n```{{table}}\n:class: scorecard\n\n{table}\n```"
