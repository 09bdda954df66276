"""An equation's card: its derivation, compared with the printed form, and both typeset."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import mpmath
import sympy as sp

from ssr.replication.failure import CheckFailed
from ssr.replication.proof.derivation import Derivation
from ssr.replication.proof.equality import DIGITS, differ, equal, evaluate
from ssr.replication.proof.values import Point
from ssr.replication.typesetting.blackboard import Line, abbreviations, aligned, paragraphs, quoted
from ssr.replication.typesetting.markdown import located, one_line, tex
from ssr.replication.typesetting.notation import unfold
from ssr.replication.typesetting.tex_atoms import contrast

STATUS_MARKS = {"definition": "≡", "proved": "✓", "checked": "✓", "corrected": "△"}
UNSHOWN = dict.fromkeys(["says", "printed", "derived"], "")


@dataclass(frozen=True)
class Refuted:
    """A printed `form` that is false `at` a point, which maps symbols to numbers.

    `name` is the printed left side, where the slip is in that.
    """

    form: Any
    at: Point
    name: Any = None


class Part(NamedTuple):
    """One derivation on a card, and how the printed form compares with its last line."""

    case: str
    lines: list[Line]
    printed: Line | None = None
    derived: Line | None = None
    refutation: str = ""


def compared(derivation: Derivation, printed: Any) -> Part:
    """Check `printed` against the end of `derivation`. None stands for a step on the way."""
    lines = derivation.lines()
    if printed is None:
        return Part(derivation.case, lines)
    form = printed.form if isinstance(printed, Refuted) else printed
    if isinstance(form, str):
        raise ValueError("printed must be a sympy expression, not text")
    form, ours = sp.sympify(form), _conclusion(derivation)
    theirs = ours._replace(expression=form, why="")
    if isinstance(form, sp.Eq):  # an equation to solve: the result is one side less the other
        theirs, form = Line(form.lhs, "=", form.rhs, "set to zero"), form.lhs - form.rhs
    if not isinstance(printed, Refuted):
        equal(derivation.result, form)
        return Part(derivation.case, lines, theirs, ours)

    wrong, right = (evaluate(side, printed.at) for side in (form, derivation.result))
    if not differ(wrong, right):
        raise CheckFailed(f"{unfold(form)} holds at its counterexample {dict(printed.at)}")
    marked_right, marked_wrong = contrast(tex(ours.expression), tex(theirs.expression))
    lines[-1] = lines[-1]._replace(marked=marked_right)
    theirs = theirs._replace(marked=marked_wrong, name=printed.name or theirs.name)
    wrong, right = _told_apart(wrong, right)
    where = f"At {located(printed.at)} that" if printed.at else "That"
    refutation = f"{where} gives {wrong}, and the right form {right}."
    return Part(derivation.case, lines, theirs, ours._replace(marked=marked_right), refutation)


def defined(derivation: Derivation) -> Part:
    """A definition is printed as its first line stands."""
    first = derivation.lines()[0]
    return Part(derivation.case, derivation.lines(), first, first)


def _conclusion(derivation: Derivation) -> Line:
    """The left side of the last chain, and its last line."""
    lines = derivation.lines()
    start = max(place for place, line in enumerate(lines) if line.name is not None)
    left = lines[start].name
    if isinstance(left, str) and not left:
        left = lines[start].expression
    proportional = any(line.relation != "=" for line in lines[start:])
    return Line(left, r"\propto" if proportional else "=", derivation.shown)


def _told_apart(first: Any, second: Any) -> list[str]:
    """Two numbers, to three digits or as many more as it takes to see them differ."""
    for digits in range(3, 12):
        texts = [_rounded(number, digits) for number in (first, second)]
        if texts[0] != texts[1]:
            break
    return texts


def _rounded(number: Any, digits: int) -> str:
    """The number as maths. A trailing zero is dropped only where nothing follows it."""
    short = mpmath.almosteq(number, mpmath.mpmathify(mpmath.nstr(number, digits)), 1e-12, 0)
    text = mpmath.nstr(number, digits, min_fixed=-5, max_fixed=6, strip_zeros=short)
    mantissa, _, power = text.partition("e")
    mantissa = mantissa.removesuffix(".0") if short else mantissa.removesuffix(".")
    return rf"${mantissa} \times 10^{{{int(power)}}}$" if power else f"${mantissa}$"


@dataclass(frozen=True)
class Card:
    """A numbered equation, with all of its checks passed."""

    number: str
    words: str
    parts: Sequence[Part]
    definition: bool
    points: int  # the fewest at which a step was checked, or 0 if every step is proved

    @property
    def status(self) -> str:
        if any(part.refutation for part in self.parts):
            return "corrected"
        return "definition" if self.definition else "checked" if self.points else "proved"

    @property
    def method(self) -> str:
        """The card's reasons, in order."""
        reasons = [one_line(line.why) for part in self.parts for line in part.lines if line.why]
        said = [self.words, "; ".join(reasons), self._reach, *(p.refutation for p in self.parts)]
        return " ".join(f"{text[0].upper()}{text[1:].rstrip('.')}." for text in said if text)

    @property
    def columns(self) -> dict[str, str]:
        return {"says": self.words, "printed": self.tex("printed"), "derived": self.tex("derived")}

    @property
    def _reach(self) -> str:
        if not self.points:
            return ""
        return f"A step here is not proved, but checked to {DIGITS} digits at {self.points} points."

    def forms(self, side: str, *, refuted_only: bool = False) -> list[Line]:
        """The ``printed`` or the ``derived`` lines, each with its case for a reason."""
        parts = [p for p in self.parts if p.printed and (p.refutation or not refuted_only)]
        # Beside a correction, the parts that are right keep their printed form.
        kept = "printed" if self.status == "corrected" else side
        return [getattr(p, side if p.refutation else kept)._replace(why=p.case) for p in parts]

    def tex(self, side: str) -> str:
        """The ``printed`` or the ``derived`` form, and what its abbreviations stand for."""
        forms = self.forms(side)
        return aligned([*forms, *(line._replace(why="where") for line in abbreviations(forms))])

    def markdown(self, finding_link: str) -> str:
        blocks = [f"**({self.number})** {self.words} **{STATUS_MARKS[self.status]} {self.status}**"]
        for part in self.parts:
            blocks += [f"**{one_line(part.case)}**"] if part.case else []
            blocks += self._part(part)
        every_line = [*(line for part in self.parts for line in part.lines), *self.forms("printed")]
        blocks += paragraphs(abbreviations(every_line))
        closing = [self._reach]
        if finding_link:
            why = "Why it matters" if self.status == "corrected" else "A remark on this equation"
            closing.append(f"[{why} →]({finding_link})")
        if blocks[-1].endswith(".") and not blocks[-1].startswith("$"):
            closing.insert(0, blocks.pop())
        return quoted([*blocks, " ".join(filter(None, closing))])

    def _part(self, part: Part) -> list[str]:
        if part.printed is None or part.derived is None:
            return paragraphs(part.lines)
        if part.refutation:
            printed = part.printed._replace(why="△ as printed; boxes mark what differs")
            return [*paragraphs(part.lines), *paragraphs([printed]), part.refutation]
        lines, place = list(part.lines), 0 if part.printed == part.lines[0] else -1
        same_left = tex(part.printed.name) == tex(part.derived.name)
        if same_left and tex(part.printed.expression) == tex(part.derived.expression):
            lines[place] = _as_printed(lines[place])
        elif same_left:
            lines.append(_as_printed(part.printed._replace(name=None, relation="=")))
        else:
            lines.append(_as_printed(part.printed))
        return paragraphs(lines)


def _as_printed(line: Line) -> Line:
    ticked = "as\N{NO-BREAK SPACE}printed\N{NO-BREAK SPACE}✓"
    return line._replace(why=f"{line.why}, {ticked}" if line.why else ticked)


def make_card(
    equation: str, words: str, derivations: Sequence[Derivation], printed: Any, definition: bool
) -> Card:
    if not derivations or not all(isinstance(d, Derivation) for d in derivations):
        raise ValueError(f"({equation}) needs one Derivation or more")
    forms = printed if isinstance(printed, list) else [printed] + [None] * len(derivations[1:])
    if len(forms) != len(derivations):
        raise ValueError(f"printed has {len(forms)} forms, for {len(derivations)} derivations")
    parts = [compared(*pair) for pair in zip(derivations, forms, strict=True)]
    if not any(part.printed for part in parts):
        if not definition:
            raise ValueError(f"({equation}) needs a printed form, unless it is a definition")
        parts[0] = defined(derivations[0])
    counts = [step.points for derivation in derivations for step in derivation.steps]
    card = Card(equation, one_line(words), parts, definition, min(filter(None, counts), default=0))
    return card
