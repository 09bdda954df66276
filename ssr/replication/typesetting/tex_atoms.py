"""Lay out a formula's TeX: estimate its width, box where two differ, and break it into lines."""

import re
from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import groupby
from typing import NamedTuple

_TOKEN = re.compile(
    r"\\(?:left|right)(?:\\[a-zA-Z]+|\\.|.)|\\(?:begin|end)\{\w+\}|\\[a-zA-Z]+|\\.|."
)
_ARGUMENTS = {r"\frac": 2, r"\binom": 2, "^": 1, "_": 1}
_ARGUMENTS |= dict.fromkeys([r"\sqrt", r"\hat", r"\bar", r"\tilde", r"\text", r"\boxed"], 1)
_ARGUMENTS |= dict.fromkeys([r"\mathrm", r"\operatorname", r"\mathcal", r"\mathbf"], 1)
# Widths in ems. Any other token counts as a letter.
_WIDTHS = {"+": 1.2, "-": 1.2, "=": 1.35, "<": 1.35, ">": 1.35, r"\,": 0.17, " ": 0.0, ",": 0.45}
_WIDTHS |= {r"\int": 1.0, r"\sum": 1.6, r"\prod": 1.45, r"\exp": 1.7, r"\ln": 1.0, r"\cdot": 0.7}
_LETTER, _BRACKETS, _SCRIPT_SIZE = 0.58, 1.1, 0.68
_SHORTEST_MATCH = 1.5  # ems in common, below which two differences share one box


class Atom(NamedTuple):
    """A stretch of TeX that cannot be cut: fixed `frame` text around inner formulas."""

    frame: tuple[str, ...]
    inner: tuple[str, ...]
    boxed: bool = False

    @property
    def text(self) -> str:
        return "".join(a + b for a, b in zip(self.frame, (*self.inner, ""), strict=True))


def atoms(tex: str) -> list[Atom]:
    """Split TeX into groups and symbols, each with its arguments and scripts."""
    found: list[Atom] = []
    wanted = 0
    for opening, inside, closing in _groups(tex):
        atom = Atom((opening, closing), (inside,)) if closing else Atom((opening,), ())
        is_script, is_call = opening in "^_", opening == "{" and inside.startswith(r"\left")
        if found and (wanted or is_script or is_call or opening == " "):
            last = found.pop()
            frame = (*last.frame[:-1], last.frame[-1] + atom.frame[0], *atom.frame[1:])
            atom = Atom(frame, (*last.inner, *atom.inner))
        if opening != " ":
            wanted = max(wanted - 1, 0) + _ARGUMENTS.get(opening, 0)
        found.append(atom)
    return found


def _groups(tex: str) -> Iterator[tuple[str, str, str]]:
    """Each token at the top level, as (opening, contents, closing)."""
    depth, opening, start = 0, "", 0
    for match in _TOKEN.finditer(tex):
        token = match[0]
        if token == "{" or re.match(r"\\left(?![a-z])|\\begin", token):
            depth += 1
            if depth == 1:
                opening, start = token, match.end()
        elif token == "}" or re.match(r"\\right(?![a-z])|\\end", token):
            depth -= 1
            if depth == 0:
                yield opening, tex[start : match.start()], token
        elif depth == 0:
            yield token, "", ""


def width(tex: str) -> float:
    """About how many ems wide the formula is."""
    return sum(map(_atom_width, atoms(tex)))


def _atom_width(atom: Atom) -> float:
    head = _TOKEN.match(atom.frame[0])
    symbol = head[0] if head else ""
    if symbol.startswith(r"\begin"):
        return max(map(width, atom.inner[0].split(r"\\"))) + _BRACKETS
    parts = list(zip(atom.frame, map(width, atom.inner), strict=False))
    scripts = [size for before, size in parts if before.endswith(("^{", "_{"))]
    bodies = [size for before, size in parts if not before.endswith(("^{", "_{"))]
    script = _SCRIPT_SIZE * max(scripts, default=0.0)
    if symbol in (r"\sum", r"\prod"):
        return max(_WIDTHS[symbol], script)
    if symbol in (r"\frac", r"\binom"):
        return max(bodies, default=0.0) + 0.4 + _BRACKETS * (symbol == r"\binom") + script
    if symbol.startswith(r"\left"):
        return _BRACKETS + sum(bodies) + script
    own = 0.0 if symbol == "{" or symbol in _ARGUMENTS else _WIDTHS.get(symbol, _LETTER)
    return own + sum(bodies) + script


def contrast(first: str, second: str) -> tuple[list[Atom], list[Atom]]:
    """The atoms of two formulas, with those boxed that the other lacks."""
    left, right = atoms(first), atoms(second)
    ours, theirs = ([atom.text.strip() for atom in side] for side in (left, right))
    blocks = SequenceMatcher(None, ours, theirs, autojunk=False).get_matching_blocks()
    done_left = done_right = 0
    for i, j, size in blocks:
        at_an_end = i == j == 0 or (i + size == len(left) and j + size == len(right))
        if not at_an_end and sum(map(_atom_width, left[i : i + size])) < _SHORTEST_MATCH:
            continue
        left[done_left:i], right[done_right:j] = _mark(left[done_left:i], right[done_right:j])
        done_left, done_right = i + size, j + size
    return left, right


def _mark(left: list[Atom], right: list[Atom]) -> tuple[list[Atom], list[Atom]]:
    """Box two differing runs or, if they are built alike, what differs inside them."""
    if _is_bracketed(left, right):  # a box around the bare side would stand for the lost bracket
        return [a._replace(boxed=True) for a in left], right
    if _is_bracketed(right, left):
        return left, [b._replace(boxed=True) for b in right]
    alike = [[part.strip() for part in a.frame] for a in left] == [
        [part.strip() for part in b.frame] for b in right
    ]
    if not alike or any(r"\begin" in atom.frame[0] for atom in left):
        return [a._replace(boxed=True) for a in left], [b._replace(boxed=True) for b in right]
    marked_left, marked_right = [], []
    for a, b in zip(left, right, strict=True):
        pairs = [contrast(*pair) for pair in zip(a.inner, b.inner, strict=True)]
        marked_left.append(Atom(a.frame, _rejoin(a, [pair[0] for pair in pairs])))
        marked_right.append(Atom(b.frame, _rejoin(b, [pair[1] for pair in pairs])))
    return marked_left, marked_right


def _is_bracketed(run: list[Atom], bare: list[Atom]) -> bool:
    """Whether `run` is just `bare` inside a pair of brackets."""

    def solid(side: list[Atom]) -> str:
        return re.sub(r"\\,|\s", "", join(side))

    return solid(run) == rf"\left({solid(bare)}\right)"


def _rejoin(atom: Atom, inner: list[list[Atom]]) -> tuple[str, ...]:
    """A box sets its contents at full size, so one in a script must be told not to."""
    sizes = [r"\scriptstyle " if before.endswith(("^{", "_{")) else "" for before in atom.frame]
    return tuple(
        join(run).replace(r"\boxed{", r"\boxed{" + size)
        for run, size in zip(inner, sizes, strict=False)
    )


def join(run: list[Atom]) -> str:
    """The TeX of a run of atoms, with their boxes."""
    text = ""
    for boxed, group in groupby(run, key=lambda atom: atom.boxed):
        part = "".join(atom.text for atom in group)
        text += rf"\boxed{{{part}}}" if boxed and part.replace(r"\,", "").strip() else part
    return text


def broken(run: list[Atom], room: float) -> list[str]:
    """Lines of at most `room` ems where that can be done, cut before a term or else a factor."""
    sizes = [_atom_width(atom) for atom in run]
    fits = [place for place in range(1, len(run)) if room / 4 < sum(sizes[:place]) <= room]
    terms = [place for place in fits if run[place].text.strip() in ("+", "-")]
    factors = [place for place in fits if run[place].text.strip() == r"\,"]
    factors = [place for place in factors if sum(sizes[place:]) > 3]  # not a lone dx
    if sum(sizes) <= room or not (terms or factors):
        return [join(run)]
    cut = (terms or factors)[-1]
    lead = Atom(("{}" if terms else r"{}\times{}",), ())
    return [join(run[:cut]), *broken([lead, *run[cut:]], room)]
