"""A fit as two small tables and a few notes, in plain text or in Markdown."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ssr.estimation._side import Side

if TYPE_CHECKING:
    from ssr.estimation._fit import Fit

Table = list[list[str]]


def tables(
    fit: "Fit", sides: tuple[Side, Side], method: str, common_shape: bool
) -> tuple[Table, Table, list[str]]:
    holds = np.append(fit.reliability, fit.confidence_interval())
    fails = np.append(fit.failure_probability, fit.failure_interval()[::-1])
    results = [["Probability", "Estimate", "95% interval"]]
    for name, values, rests in (("Reliability", holds, fails), ("Failure", fails, holds)):
        point, *limits = (
            _probability(value, rest, counted=fit.aic is None)
            for value, rest in zip(values, rests, strict=True)
        )
        ends = dict.fromkeys(limits if values is holds else limits[::-1])  # both may underflow
        results.append([name, point, " to ".join(ends)])

    notes = [f"Interval: {method}."]
    if fit.aic is None:
        samples = [["Sample", "Size", "Least", "Median", "Greatest"]]
        for side in sides:
            spread = np.quantile(side.data.values, [0, 0.5, 1])
            samples.append([side.name, _size(side), *(f"{value:.6g}" for value in spread)])
        notes.append("Nonparametric: a tie counts half; near 0 or 1 the interval is conservative.")
        return results, samples, notes

    samples = [["Sample", "Size", "Model", "Parameters", "KS distance"]]
    for side in sides:
        fitted = ", ".join(f"{name} {value:.6g}" for name, value in side.parameters.items())
        samples.append([side.name, _size(side), side.family.title, fitted, f"{side.distance:.3f}"])
        if side.mean_is_unbounded:
            notes.append(f"The likelihood sets no upper limit on the {side.name}'s mean.")
    tied = ", one shape for both" if common_shape else ""
    notes.insert(1, f"Fit: log-likelihood {fit.log_likelihood:.2f}, AIC {fit.aic:.2f}{tied}.")
    return results, samples, notes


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


def _size(side: Side) -> str:
    cut = np.count_nonzero(side.data.censored)
    return f"{len(side.data.values):,}" + (f" ({cut:,} censored)" if cut else "")


def _probability(value: float, rest: float, counted: bool) -> str:
    """Four digits of whichever of `value` and its complement, `rest`, is the smaller."""
    if min(value, rest) < 1e-307:  # exactly 0 in a count of pairs, but otherwise by underflow
        beyond = "under 1e-307" if value < 0.5 else "over 1 - 1e-307"
        return f"{value:.0f}" if counted else beyond
    if rest < 1e-6:
        return f"1 - {rest:.3e}"
    return f"{value:#.4g}" if rest > 0.1 else f"{value:.{3 - math.floor(math.log10(rest))}f}"
