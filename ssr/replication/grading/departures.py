"""When a departure from a paper's stated method may be said to account for its numbers.

Any procedure gives a few printed numbers by luck, so a departure is offered for whole columns. In
one comparison it *explains* the cells that it passes if it passes nine in ten, and it *covers* the
columns if it does that, or gives the digits of half. Over the whole paper, a departure that traces
any cell must give the digits of nine in ten.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ssr._checks import Array
from ssr.replication.failure import CheckFailed
from ssr.replication.grading.grades import Cell
from ssr.replication.grading.verdicts import Evidence, by_row, judge_all

EXPLAINING_SHARE = 0.9
COVERING_SHARE = 0.5


@dataclass(frozen=True)
class Departure:
    """Another way to compute whole columns, described in the chapter's `finding`.

    `fitted` marks the cells for which it uses a parameter fitted to the printed numbers: one flag
    for all, one for each row, or one for each cell. A table calls its values by `name`.
    """

    finding: str
    evidence: Evidence
    fitted: ArrayLike = False
    name: str = "departure"

    def fitted_cells(self, shape: tuple[int, ...]) -> list[bool]:
        """A flag for each cell of a block of this `shape`, in row order."""
        flags = by_row(self.fitted)
        if flags.shape not in ((), (shape[0], 1), shape) or not np.isin(flags, (0, 1)).all():
            raise ValueError(f"fitted must be True or False for all, each row or each of {shape}")
        return [bool(flag) for flag in np.broadcast_to(flags, shape).flat]


def offer(departure: Departure, printed: Array, cells: list[Cell]) -> list[Cell]:
    """The `cells` of a block of `printed` text, with a `departure` offered for all of them."""
    rulings, fitted = judge_all(printed, departure.evidence), departure.fitted_cells(printed.shape)
    passes = [ruling.passed for ruling in rulings if ruling.verdict != "illegible"]
    explains = bool(passes) and sum(passes) >= EXPLAINING_SHARE * len(passes)
    gives_digits = all(ruling.rule == "matches" for ruling in rulings)
    covers = explains or (gives_digits and sum(passes) >= COVERING_SHARE * len(passes))
    return [
        cell._replace(
            verdict="explained"
            if cell.verdict == "unexplained" and explains and ruling.passed
            else cell.verdict,
            published=ruling,
            finding=departure.finding,
            covered=covers,
            fitted=is_fitted,
            departure=departure.name,
        )
        for cell, ruling, is_fitted in zip(cells, rulings, fitted, strict=True)
    ]


def check_over_paper(ledger: pd.DataFrame) -> None:
    """Require each departure that traces cells to give nine in ten of its columns in a `ledger`."""
    offered = ledger[ledger["as_published"].notna() & (ledger["printed"] != "")]
    offered = offered.assign(traced=offered["grade"] == "traced")
    # Under one finding, other columns may have a departure that gives only a band.
    digits = offered[offered.groupby(["finding", "column"])["traced"].transform("any")]
    for finding, traced in digits.groupby("finding")["traced"]:
        if traced.sum() < EXPLAINING_SHARE * len(traced):
            raise CheckFailed(
                f"the departure {finding!r} gives the digits of only {traced.sum()} of its "
                f"{len(traced)} cells in the paper; it needs nine in ten to trace any"
            )
