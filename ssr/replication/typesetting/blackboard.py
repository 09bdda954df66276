"""Set out the lines of a derivation in Markdown, as they would stand on a blackboard."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from ssr.replication.typesetting.markdown import one_line, tex
from ssr.replication.typesetting.printer import Printer
from ssr.replication.typesetting.tex_atoms import Atom, atoms, broken, width

ROOM = 35.0  # the ems that a line has, on a card in the site's column and in the PDF
_WIDEST_NAME = 9.0  # a wider left side is not kept clear in the lines below it
_ALIGNED_AT = re.compile(r" &(?==|\\propto)")


class Line(NamedTuple):
    """A left side (None to go on from the line above), a relation, a right side and a reason."""

    name: Any
    relation: str
    expression: Any
    why: str = ""
    marked: list[Atom] | None = None  # the right side with a difference boxed


def paragraphs(lines: Sequence[Line]) -> list[str]:
    """A paragraph is one piece of display-size maths, and then its reason in italics."""
    shown: list[str] = []
    indent = ""
    for line in _left_sides_joined(lines):
        left = indent if line.name is None else tex(line.name)
        if line.name is not None:
            indent = rf"\phantom{{{left}}}" if width(left) <= _WIDEST_NAME else r"\qquad"
        reason = f"\N{EM SPACE}*{one_line(line.why)}*" if line.why else ""
        shown.append(rf"$\displaystyle {_set(left, line)}$" + reason)
    return shown


def _left_sides_joined(lines: Sequence[Line]) -> list[Line]:
    """A chain with no name has its first expression for a left side."""
    joined: list[Line] = []
    for line in lines:
        if (
            joined
            and isinstance(joined[-1].name, str)
            and not joined[-1].name
            and line.name is None
        ):
            first = joined.pop()
            line = line._replace(name=first.expression, why=line.why or first.why)
        joined.append(line)
    return joined


def _set(left: str, line: Line) -> str:
    if not left:
        return tex(line.expression)
    return _environment(_rows(left, line))


def aligned(lines: Sequence[Line]) -> str:
    """Several equations as one piece of TeX, each under its reason if that is new."""
    rows, heading = [], ""
    for line in lines:
        if line.why and line.why != heading:
            rows.append(f"&{_as_text(line.why)}")
        heading = line.why or heading
        rows += _rows(tex(line.name), line)
    if len(lines) > 1:  # separate equations line up at the left, and not at their equals signs
        rows = [row if row[0] == "&" else "&" + _ALIGNED_AT.sub(" ", row, count=1) for row in rows]
    return _environment(rows)


def _as_text(words: str) -> str:
    """Words with ``$maths$`` among them, for use inside a formula."""
    pieces = enumerate(f"{one_line(words)}:".split("$"))
    return "".join(piece if place % 2 else rf"\text{{{piece}}}" for place, piece in pieces if piece)


def _rows(left: str, line: Line) -> list[str]:
    """The rows of one line, each with an ``&`` at which to align it."""
    right = atoms(tex(line.expression)) if line.marked is None else line.marked
    taken = width(left.removeprefix(r"\phantom")) + 1.5
    first, *rest = broken(right, ROOM - taken)
    if taken > _WIDEST_NAME + 1.5 and (rest or taken + width(first) > ROOM):
        first, *rest = broken(right, ROOM - 3)
        rows = [f"&{left}", rf"&\quad {line.relation} {first}"]
    else:
        rows = [f"{left} &{line.relation} {first}"]
    return [*rows, *(rf"&\qquad {row}" for row in rest)]


def _environment(rows: Sequence[str]) -> str:
    rows = [row.replace(r"\,\left", r" \left") for row in rows]  # a bracket has its own space
    if len(rows) == 1:
        return _ALIGNED_AT.sub(" ", rows[0], count=1)
    return r"\begin{aligned}" + r" \\ ".join(rows) + r"\end{aligned}"


def abbreviations(lines: Iterable[Line]) -> list[Line]:
    """A line for each abbreviation that is shown in `lines`, after any that it uses itself."""
    found: dict[Any, Line] = {}

    def add(expression: Any) -> None:
        printer = Printer()
        printer.doprint(expression)
        for part in printer.abbreviations:
            if part not in found:
                add(part.value)
                found[part] = Line(part.label, "=", part.value, "for short")

    for line in lines:
        for side in (line.name, line.expression):
            if side is not None and not isinstance(side, str):
                add(side)
    return list({(tex(line.name), tex(line.expression)): line for line in found.values()}.values())


def quoted(blocks: Iterable[str]) -> str:
    """Paragraphs in one block quotation, which the site draws as a box."""
    return "\n".join(f"> {line}".rstrip() for line in "\n\n".join(blocks).splitlines())
