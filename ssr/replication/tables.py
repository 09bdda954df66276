"""A paper's printed table, and what each of its cells is found to be."""

from collections import Counter
from collections.abc import Mapping, Sequence
from decimal import Decimal
from importlib.resources.abc import Traversable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ssr.replication.checks import CheckFailed
from ssr.replication.display import anchor, markdown_table, say, slug
from ssr.replication.seeds import DEFAULT_SEED, book_seed
from ssr.replication.verdicts import (
    DEPARTURE_SHARE,
    MARKS,
    Departure,
    Evidence,
    Ruling,
    judge_all,
    printed_unit,
)

BLANK = "-"  # the paper prints nothing here; an empty cell is one that is lost in our copy


class Cell(NamedTuple):
    """A printed number's verdict, and the rulings that led to it."""

    verdict: str
    right: Ruling
    published: Ruling | None
    finding: str

    @property
    def deciding(self) -> Ruling:
        return self.published if self.published and self.verdict == "explained" else self.right


class Table:
    """One printed table. Get it from :meth:`Chapter.table`.

    Attributes
    ----------
    inputs : pandas.DataFrame
        The columns that say what each row is about.
    text : pandas.DataFrame
        The results, digit for digit.
    printed : pandas.DataFrame
        The same as numbers, with NaN where there is none.
    """

    def __init__(self, paper: str, name: str, source: Traversable, keys: Sequence[str]) -> None:
        with source.open(encoding="utf-8") as file:
            frame = pd.read_csv(file, dtype=str, keep_default_na=False)
        self.paper, self.name = paper, name
        self._labels = frame[list(keys)]
        self.inputs = self._labels.apply(_numeric_if_possible)
        self.text = frame.drop(columns=list(keys))
        self.printed = self.text.map(lambda text: np.nan if text in ("", BLANK) else float(text))
        self._cells: dict[tuple[int, str], Cell] = {}
        self.shown = self.expected = False

    def compare(
        self,
        columns: str | Sequence[str],
        evidence: Evidence,
        departure: Departure | None = None,
        *,
        rows: ArrayLike | None = None,
        finding: str = "",
    ) -> None:
        """Judge `columns` against `evidence`, whose arrays have the shape (rows, columns).

        A `departure` explains the cells that fail, provided that it accounts for nine in ten of
        all the cells compared here. `rows` is a mask, for a table whose rows are different
        statistics (a mean, then its mean squared error). `finding` is the key of the finding that
        discusses these cells, where no departure names one.
        """
        names = [columns] if isinstance(columns, str) else list(columns)
        block = self.text[names] if rows is None else self.text.loc[np.asarray(rows, bool), names]
        text = block.replace(BLANK, "").to_numpy(dtype=object)
        rulings = judge_all(text, evidence)
        others = judge_all(text, departure.evidence) if departure else []
        passes = [ruling.passed for ruling in others if ruling.verdict != "illegible"]
        credited = bool(passes) and sum(passes) >= DEPARTURE_SHARE * len(passes)
        self.shown = self.expected = False
        finding = departure.finding if departure else finding
        places = [(row, name) for row in block.index for name in names]
        for index, (place, right) in enumerate(zip(places, rulings, strict=True)):
            published, verdict = others[index] if others else None, right.verdict
            if verdict == "unexplained" and credited and others[index].passed:
                verdict = "explained"
            self._cells[place] = Cell(verdict, right, published, finding)

    @property
    def ledger(self) -> pd.DataFrame:
        """A row for each printed result, as in ``ledger.csv``."""
        return pd.DataFrame([self._record(*place) for place in self._places()])

    def expect(self, **counts: int) -> None:
        """Require exactly these verdicts, as in ``expect(matches=89, rounding=2)``.

        Under another seed, the cells near the edge of a simulated tolerance may change sides.
        """
        cells = [self._cells[place] for place in self._places()]
        found, wanted = Counter(cell.verdict for cell in cells), Counter(counts)
        loose = sum(
            cell.right.borderline or bool(cell.published and cell.published.borderline)
            for cell in cells
        )
        allowed = 0 if book_seed() == DEFAULT_SEED else loose
        fixed = all(found[v] == wanted[v] for v in ("illegible", "matches", "rounding"))
        if not fixed or found.total() != wanted.total() or (found - wanted).total() > allowed:
            raise CheckFailed(f"Table {self.name}: expected {counts}, found {dict(found)}")
        self.expected = True

    def show(self, caption: str, labels: Mapping[str, str] | None = None) -> None:
        """Show the table in the paper's layout, with our values under the printed ones.

        `labels` gives the heading, with ``$maths$`` if need be, for any column.
        """
        found = Counter(self._cells[place].verdict for place in self._places())
        tally = ", ".join(f"{MARKS[v]} {v}: {found[v]}" for v in MARKS if found[v])
        names = [*self._labels.columns, "", *self.text.columns]
        header = [(labels or {}).get(name, name) for name in names]
        body = [line for row in self.text.index for line in self._lines(row)] + self._drift()
        say(
            f"{anchor(self.anchor)}**Table {self.name}.** {' '.join(caption.split())} ({tally})"
            f"\n\n{markdown_table(header, body)}"
        )
        self.shown = True

    @property
    def anchor(self) -> str:
        return slug(self.paper, "table", self.name)

    def _places(self) -> list[tuple[int, str]]:
        places = [place for place, text in self.text.stack().items() if text != BLANK]
        if missing := [place for place in places if place not in self._cells]:
            raise CheckFailed(f"Table {self.name}: no comparison yet for {missing[:3]}")
        return places

    def _record(self, row: int, column: str) -> dict[str, Any]:
        cell, (number, _, part) = self._cells[row, column], self.name.partition(" ")
        label = ", ".join(f"{key}={value}" for key, value in self._labels.loc[row].items())
        return {
            "paper": self.paper,
            "table": number,
            "row": f"{part}: {label}" if part else label,
            "column": column,
            "printed": self.text.at[row, column],
            "recomputed": cell.right.value,
            "as_published": cell.published.value if cell.published else np.nan,
            "tolerance": (cell.deciding.high - cell.deciding.low) / 2,
            "verdict": cell.verdict,
            "finding": cell.finding,
            "low": cell.deciding.low,
            "high": cell.deciding.high,
        }

    def _lines(self, row: int) -> list[list[str]]:
        lines: dict[str, list[str]] = {"printed": [], "ours": [], "range": [], "as published": []}
        for column, text in self.text.loc[row].items():
            cell = self._cells.get((row, column))
            marked = f"{text}\N{NO-BREAK SPACE}{MARKS[cell.verdict]}" if cell else ""
            lines["printed"].append("–" if text == BLANK else marked.strip())
            lines["ours"].append(_like(text, cell.right.value) if cell else "")
            ranged = cell.right if cell and cell.right.rule == "plausible" else None
            lines["range"].append(_span(text, ranged) if ranged else "")
            published = cell.published if cell else None
            lines["as published"].append(_like(text, published.value) if published else "")
        if lines["as published"] == lines["ours"]:
            del lines["as published"]
        keys = self._labels.loc[row].tolist()
        return [
            [*(keys if kind == "printed" else [""] * len(keys)), kind, *line]
            for kind, line in lines.items()
            if any(line)
        ]

    def _drift(self) -> list[list[str]]:
        """A last line that counts, in each column, the printed numbers above and below ours."""
        sides: dict[str, Counter[bool]] = {column: Counter() for column in self.text}
        for row, column in self._places():
            text, value = self.text.at[row, column], self._cells[row, column].right.value
            if text and abs(float(text) - value) > printed_unit(text) * (0.5 + 1e-9):
                sides[column][float(text) > value] += 1
        if len(self.text) == 1 or not any(sides.values()):
            return []
        counts = [f"{side[True]}↑ {side[False]}↓" for side in sides.values()]
        return [[*[""] * self._labels.shape[1], "drift", *counts]]


def _like(printed: str, value: float) -> str:
    """`value` in the notation of `printed`, with one more digit, and never fewer than two."""
    if printed in ("", BLANK):
        return f"{value:.6f}"
    if "e" in printed.lower():
        return f"{value:.{len(Decimal(printed).as_tuple().digits)}E}"
    decimals = 1 - int(Decimal(printed).as_tuple().exponent)
    if 0 < abs(value) < 1e-7:
        return f"{value:.1E}"
    needed = 1 - int(np.floor(np.log10(abs(value)))) if value else 0
    return f"{value:.{max(decimals, needed)}f}"


def _span(printed: str, ruling: Ruling) -> str:
    """The range that the evidence reaches, without the allowance for rounding."""
    half = printed_unit(printed) / 2 if printed not in ("", BLANK) else 0
    ends = (round(ruling.low + half, 12) + 0.0, round(ruling.high - half, 12))
    return "–".join(f"{end:.{3 if end > 0.1 else 2}g}" for end in ends)


def _numeric_if_possible(column: pd.Series) -> pd.Series:
    try:
        return pd.to_numeric(column)
    except ValueError:
        return column
