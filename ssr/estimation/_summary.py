"""A fit as two small tables and a few notes, in plain text or in Markdown."""

import math

import numpy as np

from ssr._checks import Array
from ssr.estimation._known import Known
from ssr.estimation._measured import Measured

Table = list[list[str]]


def results(holds: Array, fails: Array, counted: bool) -> Table:
    """From the reliability and its limits, and their complements in the same order."""
    table = [["Probability", "Estimate", "95% interval"]]
    for name, values, rests in (("Reliability", holds, fails), ("Failure", fails, holds)):
        point, *limits = (_probability(*pair, counted) for pair in zip(values, rests, strict=True))
        ends = dict.fromkeys(limits if values is holds else limits[::-1])  # both may underflow
        table.append([name, point, " to ".join(ends)])
    return table


def samples(sides: list[Measured | Known]) -> tuple[Table, list[str]]:
    """A row for each sample, and a note on each side that needs one."""
    table, notes = [], []
    for side in sides:
        if isinstance(side, Known):
            low, high = side.values
            varying = f"known, 90% of it from {low:.6g} to {high:.6g}"
            known = f"fixed at {low:.6g}" if side.fixed else varying
            notes.append(f"The {side.name} is {known}.")
        elif side.distribution is None:
            head = ["Least", "Median", "Greatest"]
            spread = np.quantile(side.values, [0, 0.5, 1])
            table.append([side.name, _size(side), *(f"{value:.6g}" for value in spread)])
        else:
            head = ["Model", "Parameters", "KS distance"]
            fitted = ", ".join(f"{name} {value:.6g}" for name, value in side.parameters.items())
            distance = f"{side.distance():.3f}"
            table.append([side.name, _size(side), side.family.title, fitted, distance])
            if side.mean_is_unbounded:
                notes.append(f"The likelihood sets no upper limit on the {side.name}'s mean.")
    return [["Sample", "Size", *head], *table], notes


def text(results: Table, samples: Table, notes: list[str]) -> str:
    def aligned(table: Table) -> str:
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in table)

    return "\n\n".join([aligned(results), aligned(samples), "\n".join(notes)])


def markdown(results: Table, samples: Table, notes: list[str]) -> str:
    def piped(table: Table) -> str:
        rows = [table[0], ["---"] * len(table[0]), *table[1:]]
        return "\n".join(f"| {' | '.join(row)} |" for row in rows)

    return "\n\n".join([piped(results), piped(samples), " ".join(notes).replace("*", r"\*")])


def _size(side: Measured) -> str:
    cut = np.count_nonzero(side.censored)
    return f"{len(side.values):,}" + (f" ({cut:,} censored)" if cut else "")


def _probability(value: float, rest: float, counted: bool) -> str:
    """Four digits of whichever of `value` and its complement, `rest`, is the smaller."""
    if min(value, rest) < 1e-307:  # exactly 0 in a count of pairs, but otherwise by underflow
        beyond = "under 1e-307" if value < 0.5 else "over 1 - 1e-307"
        return f"{value:.0f}" if counted else beyond
    if rest < 1e-6:
        return f"1 - {rest:.3e}"
    return f"{value:#.4g}" if rest > 0.1 else f"{value:.{3 - math.floor(math.log10(rest))}f}"
