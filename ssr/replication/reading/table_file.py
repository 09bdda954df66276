"""A printed table, from a file that a person or a spreadsheet wrote. Nothing is guessed."""

import csv
import io
import math
import re
import warnings
from collections.abc import Sequence
from importlib.resources.abc import Traversable

import pandas as pd

from ssr.replication.reading.text import read_text, tidy

BLANK = "-"  # the paper prints nothing here; an empty cell is one that is lost in our copy

_SEPARATORS = ";\t,|"
_PLAIN = str.maketrans("−‐‑‒–—－＋．０１２３４５６７８９", "-------+.0123456789")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_SPACED_THOUSANDS = re.compile(r"[+-]?\d{1,3}( \d{3})+([.,]\d+)?")
_PERHAPS_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")

Rows = dict[int, list[str]]  # by the number of each one's line in the file


def read_table(file: Traversable, inputs: Sequence[str]) -> pd.DataFrame:
    """The cells as text, with each number's digits as typed, a plain minus and a decimal point."""
    text = read_text(file)
    try:
        separator, rows = _split(text, inputs)
        cells = _frame(rows).map(_plain_number)
        _check_cells(cells, inputs)
        cells = _with_decimal_points(cells, separator)
    except ValueError as error:
        raise ValueError(f"{file}, {error}") from None
    for column in inputs:
        for line, cell in _text_among_numbers(cells[column]).head(1).items():
            problem = f"{cell!r} is not a number, so the whole column is kept as text"
            warnings.warn(f"{file}, {_place(line, column)}: {problem}", stacklevel=2)
    return cells.reset_index(drop=True)


def _split(text: str, inputs: Sequence[str]) -> tuple[str, Rows]:
    """The separator, and the rows from the first that names all the `inputs`."""
    readings = {}
    for separator in _SEPARATORS:
        rows = _rows(text, separator)
        if start := next((line for line, row in rows.items() if set(inputs) <= set(row)), None):
            readings[separator] = {line: row for line, row in rows.items() if line >= start}
    if not text.strip(_SEPARATORS + " \n"):
        raise ValueError("line 1: the file is empty")
    if not readings:
        raise ValueError(
            f"line 1: no line names all the columns {list(inputs)}, which paper.toml gives as "
            f"inputs. The file begins {text.strip().splitlines()[0]!r}. Check the spelling, and "
            "that commas, semicolons or tabs separate the columns."
        )

    def columns_filled(separator: str) -> int:
        header, *body = map(len, readings[separator].values())
        return min(header, max(body, default=header))

    best = max(readings, key=columns_filled)
    return best, readings[best]


def _rows(text: str, separator: str) -> Rows:
    """The rows that are not empty, less the line in which Excel names the separator."""
    text = re.sub(r'\A"?sep=.*', "", text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows, line = {}, 1
    try:
        for row in reader:
            if reader.line_num > line and text.count('"') % 2:
                raise ValueError(f"line {line}: a quotation mark is never closed")
            rows[line], line = list(map(tidy, row)), reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"line {line}: {error}") from None
    return {line: row for line, row in rows.items() if any(row)}


def _frame(rows: Rows) -> pd.DataFrame:
    """The rows under their header, less any column that has neither a name nor a value."""
    (start, header), *body = rows.items()
    named = {place: name for place, name in enumerate(header) if name}
    if repeated := [name for name in named.values() if header.count(name) > 1]:
        raise ValueError(f"line {start}: two columns are called {repeated[0]!r}. Rename one.")
    if all(_NUMBER.fullmatch(name) for name in named.values()):
        raise ValueError(f"line {start}: the first line must name the columns, but has numbers")
    if not body:
        raise ValueError(f"line {start}: the table has no row under its header")
    for line, row in body:
        if stray := [cell for place, cell in enumerate(row) if cell and place not in named]:
            raise ValueError(
                f"line {line}: {stray[0]!r} is under no name in the header, on line {start}. "
                "Name its column. If it is part of a number, write that with a decimal point."
            )
        if len(row) <= max(named):
            raise ValueError(
                f"line {line}: {row} is too short for the {len(named)} columns of the header. "
                "Give a row all its separators, or delete it if it is a note."
            )
    cells = {line: [row[place] for place in named] for line, row in body}
    return pd.DataFrame(list(cells.values()), list(cells), list(named.values()), dtype=str)


def _plain_number(cell: str) -> str:
    """A number or a dash in plain characters. Any other text is left as it is."""
    plain = re.sub(r"^([+-]) ", r"\1", cell.translate(_PLAIN))
    if _SPACED_THOUSANDS.fullmatch(plain):
        plain = plain.replace(" ", "")
    return plain if plain == BLANK or _NUMBER.fullmatch(plain) else cell


def _check_cells(cells: pd.DataFrame, inputs: Sequence[str]) -> None:
    results = cells.drop(columns=list(inputs))
    if results.columns.empty:
        raise ValueError(
            "header: paper.toml lists every column as an input, which leaves no result"
        )
    for column in inputs:
        for line, cell in _text_among_numbers(cells[column]).items():
            if cell and not any(map(_is_number, results.loc[line])):
                raise ValueError(f"line {line}: {cell!r} seems to be a note, not a row. Delete it.")
    for (line, column), cell in cells.stack().items():
        if column in inputs and not cell:
            raise ValueError(f"{_place(line, column)}: an input is empty. Write it in every row.")
        if column not in inputs and cell not in ("", BLANK) and not _is_number(cell):
            raise ValueError(
                f"{_place(line, column)}: {cell!r} is not a number such as 0.790, 1234.5 or "
                "1.06E-06. Leave out units, brackets and thousands separators. Leave a cell empty "
                f"if you cannot read it, and write {BLANK} if the paper prints nothing. A column "
                "of words must be an input in paper.toml."
            )


def _place(line: int, column: str) -> str:
    return f"line {line}, column {column!r}"


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell)) and math.isfinite(float(cell.replace(",", ".")))


def _text_among_numbers(column: pd.Series) -> pd.Series:
    """The cells of an input that are not numbers, if at least half are. Infinity is a number."""
    numeric = column.map(_is_number) | (column.str.lower() == "inf")
    return column[~numeric & (numeric.mean() >= 0.5)]


def _with_decimal_points(cells: pd.DataFrame, separator: str) -> pd.DataFrame:
    """Replace decimal commas, once the table as a whole shows that they are such."""
    numbers = {
        _place(line, column): cell
        for (line, column), cell in cells.stack().items()
        if _is_number(cell)
    }
    commas, points = ({at: n for at, n in numbers.items() if mark in n} for mark in ",.")
    advice = "Use decimal points, no thousands separators, and commas between the columns."
    if commas and points:
        comma, point = next(iter(commas)), next(iter(points))
        raise ValueError(
            f"{comma}: {commas[comma]!r} has a comma, but {points[point]!r} ({point}) has a "
            f"point, so it is not clear what the comma means. {advice}"
        )
    # Semicolons separate columns in the countries where a point marks thousands.
    doubtful = commas or (points if separator == ";" else {})
    if doubtful and all(map(_PERHAPS_THOUSANDS.fullmatch, doubtful.values())):
        place, number = next(iter(doubtful.items()))
        small, large = number.replace(",", "."), re.sub("[.,]", "", number)
        raise ValueError(f"{place}: {number!r} may mean {small} or {large}. {advice}")
    return cells.map(lambda cell: cell.replace(",", ".") if _is_number(cell) else cell)
