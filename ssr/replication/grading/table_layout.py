"""A table as the reader sees it: the paper's rows and headings, with our values behind them."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple, TypedDict

import numpy as np

from ssr.replication.grading.grades import GRADES, MEANINGS, Cell
from ssr.replication.grading.verdicts import printed_unit
from ssr.replication.typesetting.markdown import anchor, markdown_table, slug

SHORTENED, FITTED = "°", "†"
DRIFT = "printed high ↑ or low ↓"

Label = str | tuple[str, str] | None


class Entry(NamedTuple):
    """What the paper prints in one place, and what we found there."""

    text: str
    cell: Cell | None  # none where the paper prints nothing


class Row(TypedDict):
    """One of the paper's lines. Each list but `keys` and `both` has an item for each result."""

    kind: str  # "row", "under" (it belongs to the row above) or "heading" (it spans the table)
    keys: list[str]
    grades: list[str]
    marks: list[str]
    spoken: list[str]  # the same marks in words
    values: dict[str, list[str]]  # "printed", "recomputed", "range" and "departure"
    both: list[str]  # those of the values that are worth showing together


class LegendItem(TypedDict):
    """A mark, what it means in this table, and the findings that discuss its cells."""

    mark: str
    text: str
    findings: dict[str, str]  # each one's key, and its place on the page


class Layout(TypedDict):
    """A whole table, as plain data, from which the site and the PDF set it in their own ways."""

    anchors: list[str]
    name: str
    caption: str
    keys: list[str]
    columns: list[tuple[str, str]]  # each result's group, if any, and its own heading
    lines: list[Row]
    drift: list[str]
    departure: str  # what its values are called, or empty if there are none
    legend: list[LegendItem]
    csv: str


def line(kind: str, keys: Sequence[str], entries: Sequence[Entry], brackets: str = "") -> Row:
    """Write out one line, with the printed numbers between the two `brackets`, if given."""
    written = [_values(entry, brackets) for entry in entries]
    values = {name: [each[name] for each in written] for name in written[0]}
    cells = [entry.cell for entry in entries]
    both = ["printed", "recomputed"]
    if any(values["range"]):
        both.append("range")
    # A traced cell's departure would only repeat the printed digits.
    if any(c and c.covered and c.grade not in ("traced", "illegible") for c in cells):
        both.append("departure")
    marks = [_marks(cell) if cell else {} for cell in cells]
    return Row(
        kind=kind,
        keys=list(keys),
        grades=[cell.grade if cell else "" for cell in cells],
        marks=["".join(each) for each in marks],
        spoken=[", ".join(each.values()) for each in marks],
        values=values,
        both=both,
    )


def drift(columns: Iterable[Sequence[Entry]]) -> list[str]:
    """Count the printed numbers above and below ours: a column may lean though each cell passes."""
    counts = []
    for column in columns:
        above = Counter(
            float(text) > cell.right.value
            for text, cell in column
            if cell and text and abs(float(text) - cell.right.value) > _half_unit(text)
        )
        counts.append(f"{above[True]}↑ {above[False]}↓" if above and len(column) > 1 else "")
    return counts if any(counts) else []


def departure_name(cells: Sequence[Cell]) -> str:
    """What to call the values under the departures that these `cells` have."""
    names = {cell.departure for cell in cells if cell.published}
    return "departure" if len(names) > 1 else "".join(names)


def legend(paper: str, cells: Sequence[Cell]) -> list[LegendItem]:
    """Count and explain the marks in use."""
    items, name = [], departure_name(cells)

    def add(mark: str, word: str, marked: list[Cell], meaning: str, cite: bool = False) -> None:
        keys = [cell.finding for cell in marked if cite and cell.finding]
        places = {key: slug(paper, "finding", key) for key in keys}
        text = f"**{len(marked)} {word}:** {meaning}."
        if marked:
            items.append(LegendItem(mark=mark, text=text, findings=places))

    for grade, mark in GRADES.items():
        graded = [cell for cell in cells if cell.grade == grade]
        cite = grade in ("traced", "compatible", "open")
        add(mark, grade, graded, _meaning(grade, graded, name), cite)
    shortened = [cell for cell in cells if cell.shortened]
    how = "our value cut off, or rounded to fewer digits and padded with zeros"
    add(SHORTENED, "shortened", shortened, f"the printed number is {how}")
    fitted = [cell for cell in cells if cell.fitted]
    add(FITTED, "fitted", fitted, f"the {name} uses a value that we fitted to the printed numbers")
    return items


def split(label: Label) -> tuple[str, str]:
    """A column's group, if any, and its own heading."""
    return label if isinstance(label, tuple) else ("", label or "")


def layer_names(layout: Layout, line: Row) -> Mapping[str, str]:
    """The values that a line shows together, each with its name for the reader."""
    return {name: layout["departure"] if name == "departure" else name for name in line["both"]}


def title(layout: Layout) -> str:
    """The caption, in Markdown."""
    return f"**Table {layout['name']}.** {layout['caption']}"


def markdown(layout: Layout) -> str:
    """The table for a notebook, where each cell has our values under the printed one."""
    keys, results = len(layout["keys"]), len(layout["columns"])
    header = [*layout["keys"], "", *("<br>".join(filter(None, c)) for c in layout["columns"])]
    rows = []
    for each in layout["lines"]:
        stacks = [_stack(each, index) for index in range(len(each["marks"]))]
        names = layer_names(layout, each).values()
        if each["kind"] == "heading":  # it belongs under none of the columns
            named = map("&nbsp;".join, zip(names, stacks[0], strict=True))
            rows.append([*[""] * keys, "<br>".join([*each["keys"], *named]), *[""] * results])
        else:
            rows.append([*each["keys"], *map("<br>".join, [names, *stacks])])
    if layout["drift"]:
        rows.append([*[""] * keys, DRIFT, *layout["drift"]])
    places = "".join(map(anchor, layout["anchors"]))
    items = [f"- {i['mark']} {i['text']}{_links(i['findings'])}" for i in layout["legend"]]
    return "\n\n".join([places + title(layout), markdown_table(header, rows), "\n".join(items)])


def _marks(cell: Cell) -> dict[str, str]:
    """A cell's marks, each with its words."""
    marks = {GRADES[cell.grade]: cell.grade}
    if cell.shortened:
        marks[SHORTENED] = "cut off or rounded to fewer digits"
    if cell.fitted:
        marks[FITTED] = "with a fitted parameter"
    return marks


def _meaning(grade: str, cells: Sequence[Cell], departure: str) -> str:
    """What a grade says of these `cells`, which all have it."""
    meaning = MEANINGS[grade]
    if grade == "illegible" and any(cell.replayed for cell in cells):
        return f"{meaning}; the value in italics is the {departure}'s"
    if grade == "compatible" and all(c.covered or c.caveat == "other method" for c in cells):
        return "it fits our results, but its column seems to come from another method"
    if grade in ("exact", "traced") and (count := sum(cell.shortened for cell in cells)):
        return f"{meaning}, though in {count} of them only when shortened ({SHORTENED})"
    return meaning


def _stack(line: Row, index: int) -> list[str]:
    printed, *ours = (line["values"][name][index] for name in line["both"])
    emphasis = "*" if line["grades"][index] == "illegible" else "**"
    printed = f"{emphasis}{printed}{emphasis}" if printed else ""
    return [f"{printed}&nbsp;{line['marks'][index]}", *ours]


def _values(entry: Entry, brackets: str) -> dict[str, str]:
    text, cell = entry
    values = {"printed": "–", "recomputed": "", "range": "", "departure": ""}
    if cell is None:
        return values
    values |= {"printed": text, "recomputed": _like(text, cell.right.value)}
    if cell.published:
        values["departure"] = _like(text, cell.published.value)
    if cell.replayed and not text:
        values["printed"] = values["departure"]
    if brackets and values["printed"]:
        values["printed"] = values["printed"].join(brackets)
    if cell.grade in ("compatible", "open") and not cell.replayed:
        values["range"] = _span(text, cell)
    return values


def _like(printed: str, value: float) -> str:
    """`value` in the notation of `printed`, with one more digit, and never fewer than two."""
    if not printed:
        return f"{value:.6f}"
    if "e" in printed.lower():
        return f"{value:.{len(Decimal(printed).as_tuple().digits)}E}"
    decimals = 1 - int(Decimal(printed).as_tuple().exponent)
    if 0 < abs(value) < 1e-7:
        return f"{value:.1E}"
    needed = 1 - int(np.floor(np.log10(abs(value)))) if value else 0
    return f"{value:.{max(decimals, needed)}f}"


def _span(printed: str, cell: Cell) -> str:
    """The range that the evidence reaches, less the allowance for rounding, if it is no point."""
    ruling, half = cell.deciding, _half_unit(printed)
    low, high = round(ruling.low + half, 12) + 0.0, round(ruling.high - half, 12) + 0.0
    if ruling.rule == "matches" or high <= low:
        return ""
    decimals = max(1 - int(np.floor(np.log10(high - low))), 0)  # two digits of the width
    return f"{low:.{decimals}f}{' to ' if low < 0 else '–'}{high:.{decimals}f}"


def _half_unit(printed: str) -> float:
    return printed_unit(printed) / 2 * (1 + 1e-9)


def _links(places: Mapping[str, str]) -> str:
    if len(places) < 2:
        return "".join(f" [Why](#{place})" for place in places.values())
    links = [f"[{key.replace('-', ' ')}](#{place})" for key, place in places.items()]
    return " Why: " + ", ".join(links)
