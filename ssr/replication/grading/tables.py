"""A paper's printed table, and what each of its cells is found to be."""

from collections import Counter
from collections.abc import Mapping, Sequence
from importlib.resources.abc import Traversable
from typing import Any

import numpy as np
import pandas as pd
from IPython import display
from numpy.typing import ArrayLike

from ssr import _checks
from ssr.replication.failure import CheckFailed
from ssr.replication.generators.seeds import DEFAULT_SEED, book_seed
from ssr.replication.grading import table_layout as layout
from ssr.replication.grading.departures import Departure, offer
from ssr.replication.grading.grades import CAVEATS, GRADES, Cell
from ssr.replication.grading.table_layout import Entry, Label, Layout, Row
from ssr.replication.grading.verdicts import Evidence, judge_all
from ssr.replication.reading.table_file import BLANK, read_table
from ssr.replication.typesetting.markdown import one_line, slug

LEDGER_COLUMNS = [
    *["paper", "table", "row", "column", "printed", "recomputed", "as_published", "tolerance"],
    *["verdict", "finding", "low", "high", "grade", "caveat", "fitted"],
]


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
        frame = read_table(source, keys)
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
        caveat: str = "",
    ) -> None:
        """Judge `columns` against `evidence`, whose arrays have the shape (rows, columns).

        A `departure` explains the cells that fail, provided that it accounts for nine in ten of
        all the cells compared here. `rows` is a mask, for a table whose rows are different
        statistics (a mean, then its mean squared error). `finding` is the key of the finding that
        discusses these cells, where no departure names one.

        A `caveat` grades agreement with `evidence` as no more than ``compatible``. It is
        ``"other method"`` for columns shown to come from one, or ``"omitted input"`` for values
        that depend on an input that the paper does not give.
        """
        if caveat:
            _checks.choice("caveat", caveat, CAVEATS)
        names = [columns] if isinstance(columns, str) else list(columns)
        for name in names:
            _checks.choice("columns", name, list(self.text))
        block = self.text[names] if rows is None else self.text.loc[np.asarray(rows, bool), names]
        text = block.replace(BLANK, "").to_numpy(dtype=object)
        cells = [
            Cell(right.verdict, right, None, finding, caveat=caveat)
            for right in judge_all(text, evidence)
        ]
        if departure:
            cells = offer(departure, text, cells)
        places = [(row, name) for row in block.index for name in names]
        self._cells.update(zip(places, cells, strict=True))
        self.shown = self.expected = False

    @property
    def ledger(self) -> pd.DataFrame:
        """A row for each printed result, as in ``ledger.csv``."""
        return pd.DataFrame(
            [self._record(*place) for place in self._places()], columns=LEDGER_COLUMNS
        )

    def expect(self, **counts: int) -> None:
        """Require exactly these verdicts, as in ``expect(matches=89, rounding=2)``.

        Under another seed, the cells near the edge of a simulated tolerance may change sides.
        """
        results = [(cell.verdict, cell.verdict_may_change) for cell in self._judged()]
        self._require(counts, results, fixed=("illegible", "matches", "rounding"))

    def expect_grades(self, **counts: int) -> None:
        """Require exactly these grades, as in ``expect_grades(traced=79, open=1)``.

        Under another seed, the cells near the edge of a simulated tolerance may change sides, and
        so may those whose band is only just narrow enough to confirm them, or only just too wide.
        """
        for grade in counts:
            _checks.choice("grade", grade, GRADES)
        results = [(cell.grade, cell.grade_may_change) for cell in self._judged()]
        self._require(counts, results, fixed=("illegible", "exact", "traced"))

    def show(
        self,
        caption: str,
        labels: Mapping[str, Label] | None = None,
        *,
        heading: "Table | None" = None,
        under: ArrayLike | None = None,
        brackets: str = "",
    ) -> None:
        """Show the table in the paper's layout, each cell with its grade and our values.

        Parameters
        ----------
        caption : str
            Markdown, to follow the table's number.
        labels : mapping
            The heading for any column, with ``$maths$`` if need be. A pair such as
            ``("Uniform prior", "SELF")`` groups neighbours, and None leaves out an input.
        heading : Table
            The results that the paper prints above this table, or above each block of it. In
            `labels`, its result ``R`` is ``"heading R"``.
        under : array_like
            A mask of the rows that belong to the row above, such as its mean squared error. In a
            table with such rows, inputs that repeat are written once.
        brackets : str
            The pair, such as ``"()"``, in which the paper prints those rows.
        """
        below = np.zeros(len(self.text), bool) if under is None else np.asarray(under, bool)
        if below.shape != (len(self.text),):
            raise ValueError(f"under must have one flag for each of the {len(self.text)} rows")
        if len(brackets) not in (0, 2):
            raise ValueError(f"brackets must be a pair such as '()', got {brackets!r}")
        tables, labels = [heading, self] if heading else [self], labels or {}
        cells = [cell for table in tables for cell in table._judged()]
        in_heading = list(heading.inputs) if heading else []
        keys = [k for k in self.inputs if k not in in_heading and labels.get(k, k) is not None]
        laid_out = Layout(
            anchors=[table.anchor for table in tables],
            name=self.name,
            caption=one_line(caption),
            keys=[_own_label(key, labels) for key in keys],
            columns=[layout.split(labels.get(name, name)) for name in self.text],
            lines=self._lines(keys, labels, heading, below.tolist(), brackets),
            drift=layout.drift(zip(*map(self._entries, self.text.index), strict=True)),
            departure=layout.departure_name(cells),
            legend=layout.legend(self.paper, cells),
            csv=pd.concat(t._export() for t in tables[::-1]).to_csv(
                index=False, float_format="%.12g", lineterminator="\n"
            ),
        )
        bundle = dict.fromkeys(["text/markdown", "text/plain"], layout.markdown(laid_out))
        display.display(bundle, raw=True, metadata={"ssr_table": laid_out})  # type: ignore[no-untyped-call]
        for table in tables:
            table.shown = True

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
            "grade": cell.grade,
            "caveat": cell.caveat,
            "fitted": "yes" if cell.fitted else "",
        }

    def _judged(self) -> list[Cell]:
        return [self._cells[place] for place in self._places()]

    def _require(
        self, counts: Mapping[str, int], results: Sequence[tuple[str, bool]], fixed: Sequence[str]
    ) -> None:
        """Each of `results` is what a cell is, and whether another seed may change that."""
        found, wanted = Counter(result for result, _ in results), Counter(counts)
        allowed = 0 if book_seed() == DEFAULT_SEED else sum(loose for _, loose in results)
        kept = found.total() == wanted.total() and all(found[n] == wanted[n] for n in fixed)
        if not kept or (found - wanted).total() > allowed:
            raise CheckFailed(f"Table {self.name}: expected {counts}, found {dict(found)}")
        self.expected = True

    def _entries(self, row: int) -> list[Entry]:
        return [
            Entry(text, None if text == BLANK else self._cells[row, column])
            for column, text in self.text.loc[row].items()
        ]

    def _lines(
        self,
        keys: list[str],
        labels: Mapping[str, Label],
        heading: "Table | None",
        below: list[bool],
        brackets: str,
    ) -> list[Row]:
        headings = heading._headings(self, labels) if heading else {}
        lines: list[Row] = []
        previous: list[str] = []
        for row, is_under in enumerate(below):
            if row in headings:
                lines, previous = lines + headings[row], []
            inputs = self._labels.loc[row, keys].tolist()
            written = [
                "" if any(below) and inputs[: i + 1] == previous[: i + 1] else value
                for i, value in enumerate(inputs)
            ]
            kind, pair = ("under", brackets) if is_under else ("row", "")
            lines.append(layout.line(kind, written, self._entries(row), pair))
            previous = inputs
        return lines

    def _headings(self, body: "Table", labels: Mapping[str, Label]) -> dict[int, list[Row]]:
        """This table's results as lines, by the first row of `body` that shares their inputs."""
        shared = [key for key in self.inputs if key in body.inputs]
        headings: dict[int, list[Row]] = {}
        for row, inputs in self._labels.iterrows():
            alike = (body.inputs[shared] == self.inputs.loc[row, shared]).all(axis=1)
            block = body.inputs.index[alike]
            if block.empty:
                raise ValueError(f"heading has a row, {dict(inputs)}, that Table {body.name} lacks")
            given = "".join(f"{_own_label(key, labels)} = {v}, " for key, v in inputs.items())
            for name, entry in zip(self.text, self._entries(row), strict=True):
                label = layout.split(labels.get(f"heading {name}", f"${name}$"))[1]
                text = f"{given}{label} ="
                headings.setdefault(block[0], []).append(layout.line("heading", [text], [entry]))
        return headings

    def _export(self) -> pd.DataFrame:
        """The ledger, with each input in a column of its own."""
        inputs = self._labels.loc[[row for row, _ in self._places()]].reset_index(drop=True)
        results = self.ledger.drop(columns=["paper", "table", "row"])
        return pd.concat([inputs, results], axis=1)


def _own_label(column: str, labels: Mapping[str, Label]) -> str:
    return layout.split(labels.get(column, column))[1]


def _numeric_if_possible(column: pd.Series) -> pd.Series:
    numbers = pd.to_numeric(column, errors="coerce")
    return column if numbers.isna().any() else numbers
