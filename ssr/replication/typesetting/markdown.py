"""Text, formulas and tables as Markdown, which the site, the PDF and JupyterLab all render."""

import inspect
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd
import sympy as sp
from IPython import display

from ssr.replication.typesetting.printer import Printer


def say(text: str) -> None:
    """Show Markdown. With an f-string, this is how a computed number gets into the prose."""
    markdown = inspect.cleandoc(text)
    bundle = {"text/markdown": markdown, "text/plain": markdown}
    display.display(bundle, raw=True)  # type: ignore[no-untyped-call]


def formula(*sides: Any) -> None:
    """Show an equation whose sides are sympy expressions, or TeX."""
    say(f"$$\n{' = '.join(map(tex, sides))}\n$$")


def maths(*sides: Any) -> str:
    """The same equation, or one expression, as text for a sentence or a finding."""
    return f"${' = '.join(map(tex, sides))}$"


def located(point: Mapping[Any, Any]) -> str:
    """A point in words, as in "$a = 1$, $b = 0.3$"."""

    def written(value: Any) -> str:
        if isinstance(value, list | tuple):
            return f"({', '.join(map(str, value))})"
        return tex(value) if isinstance(value, sp.Basic) else str(value)

    pairs = [
        (key[1], value[0]) if isinstance(value, list | tuple) and len(value) == 1 else (key, value)
        for key, value in point.items()
    ]
    return ", ".join(f"${tex(key)} = {written(value)}$" for key, value in pairs)


def tabulate(frame: pd.DataFrame, formats: str | Sequence[str] = ".6g") -> None:
    """Show a data frame, and its index if that has a name. Labels may hold ``$maths$``.

    `formats` is the format of the floats: one for all, or one for each column.
    """
    specs = [formats] * frame.shape[1] if isinstance(formats, str) else list(formats)
    if any(frame.index.names):
        specs, frame = ["g"] * frame.index.nlevels + specs, frame.reset_index()
    rows = [
        [
            format(value, spec) if isinstance(value, float) else str(value)
            for value, spec in zip(row, specs, strict=True)
        ]
        for row in frame.itertuples(index=False)
    ]
    say(markdown_table(list(map(str, frame.columns)), rows))


def tex(value: Any) -> str:
    """TeX for a sympy expression; a string is taken to be TeX already."""
    return value if isinstance(value, str) else str(Printer().doprint(value))


def anchor(name: str) -> str:
    """A place that a register can link to."""
    return f'<a id="{name}"></a>\n\n'


def slug(*parts: str) -> str:
    """An anchor's name: ``slug("standby", "eq", "3.4")`` is ``standby-eq-3-4``."""
    return re.sub(r"[^a-z0-9]+", "-", "-".join(parts).lower()).strip("-")


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A pipe table, whose cells may hold bars and line breaks of their own."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(_cell, line)) + " |" for line in lines)


def one_line(text: str) -> str:
    """`text` without the line breaks and indentation of the source."""
    return re.sub(r"[ \t\r\n]+", " ", text).strip()


def _cell(text: str) -> str:
    def without_bars(maths: re.Match[str]) -> str:
        return maths[0].replace(r"\|", r"\Vert ").replace("|", r"\vert{}")

    return re.sub(r"\$[^$]+\$", without_bars, one_line(text)).replace("|", r"\|")
