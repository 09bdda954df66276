"""An equation's card: its derivation, compared with the printed form, and both typeset."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import mpmath
import sympy as sp

from ssr.replication.failure import CheckFailed
from ssr.replication.proof.conditions import Conditions
from ssr.replication.proof.derivation import Derivation
from ssr.replication.proof.equality import as_ratio, difference
from ssr.replication.proof.names import require_distinct_symbols
from ssr.replication.proof.numeric.comparison import Verdict
from ssr.replication.proof.numeric.essential import essential, outcomes
from ssr.replication.proof.numeric.points import Point
from ssr.replication.proof.stated_points import broken_at, refutation, require_inside
from ssr.replication.proof.steps import PROPORTIONAL, provided, with_conditions
from ssr.replication.typesetting.blackboard import Line, abbreviations, aligned, paragraphs, quoted
from ssr.replication.typesetting.markdown import located, maths, one_line, tex
from ssr.replication.typesetting.notation import Condition, unfold
from ssr.replication.typesetting.tex_atoms import contrast

STATUS_MARKS = {"definition": "≡", "proved": "✓", "checked": "✓", "corrected": "△"}
# What weakens a card, on a line of its own or of a result that it uses, and how its badge says so.
QUALIFIERS = {"assumed": "from an assumption", "undecided": "with a step undecided"}
UNSHOWN = dict.fromkeys(["says", "printed", "derived", "conditions", *QUALIFIERS], "")


@dataclass(frozen=True)
class Refuted:
    """A printed `form` that is false `at` a point, which maps symbols to numbers.

    The point must lie in the derivation's domain. `name` is the printed left side, where the slip
    is in that. `boxes` mark what differs: turn them off where the two forms are unrelated.
    """

    form: Any
    at: Point
    name: Any = None
    boxes: bool = True


class Part(NamedTuple):
    """One derivation on a card, and how the printed form compares with its last line."""

    case: str
    lines: list[Line]
    conditions: Conditions
    doubts: frozenset[str]
    printed: Line | None = None
    derived: Line | None = None
    refutation: str = ""


def make_card(
    number: str, words: str, derivations: Sequence[Derivation], printed: Any, definition: bool
) -> "Card":
    """As :meth:`Chapter.card` describes it."""
    if not derivations or not all(isinstance(d, Derivation) for d in derivations):
        raise ValueError(f"({number}) needs one Derivation or more")
    forms = printed if isinstance(printed, list) else [printed] + [None] * len(derivations[1:])
    if len(forms) != len(derivations):
        raise ValueError(f"printed has {len(forms)} forms, for {len(derivations)} derivations")
    first, *rest = derivations
    if definition and first.steps[0].basis in ("assumed", "definition"):
        first = first._resting_on("")  # the card's badge says what the line is
    parts = [_compared(*pair) for pair in zip([first, *rest], forms, strict=True)]
    if not any(part.printed for part in parts):
        if not definition:
            raise ValueError(f"({number}) needs a printed form, unless it is a definition")
        parts[0] = parts[0]._replace(printed=parts[0].lines[0], derived=parts[0].lines[0])
    return Card(number, one_line(words), parts, definition)


def _compared(derivation: Derivation, printed: Any) -> Part:
    """Check `printed` against the end of `derivation`. None stands for a step on the way."""
    lines = [step.line for step in derivation.steps]
    part = Part(derivation.case, lines, derivation.conditions, derivation.doubts)
    if printed is None:
        return part
    form = printed.form if isinstance(printed, Refuted) else printed
    if isinstance(form, str):
        raise ValueError("printed must be a sympy expression, not text")
    form, ours = sp.sympify(form), _conclusion(derivation)
    theirs = ours._replace(expression=form, why="")
    if isinstance(form, sp.Eq):  # an equation to solve: the result is one side less the other
        if derivation.steps[-1].name is not None and derivation.steps[-1].support:
            raise ValueError("printed must be the root itself, not an sp.Eq, after solved()")
        theirs, form = Line(form.lhs, "=", form.rhs, "set to zero"), form.lhs - form.rhs
    if not isinstance(printed, Refuted):
        ended = derivation.then(form)
        theirs = theirs._replace(why=", ".join(filter(None, [theirs.why, ended.steps[-1].mark])))
        return Part(derivation.case, lines, ended.conditions, ended.doubts, theirs, ours)

    require_inside(printed.at, tuple(each for each in part.conditions if not each.implied))
    require_distinct_symbols(form, derivation.shown)
    found = refutation(form, derivation.result, printed.at)
    if found is None:
        raise CheckFailed(f"{unfold(form)} holds at its counterexample {dict(printed.at)}")
    if isinstance(printed.form, sp.Eq):  # its roots are others only if the ratio changes sign
        top, bottom = (sp.numer(sp.together(side)) for side in (unfold(form), derivation.result))
        same_roots = Condition.of(top / bottom, "!=", 0)
        if False not in outcomes(same_roots, part.conditions):
            raise CheckFailed(f"{unfold(printed.form)} may be the derived equation, rearranged")
    theirs = theirs._replace(name=printed.name or theirs.name, why="△ as printed")
    if printed.boxes:
        right, wrong = contrast(tex(ours.expression), tex(theirs.expression))
        lines[-1], ours = lines[-1]._replace(marked=right), ours._replace(marked=right)
        theirs = theirs._replace(marked=wrong, why=f"{theirs.why}; boxes mark what differs")
    values = _told_apart(found)
    where = f"At {located(printed.at)} that" if printed.at else "That"
    sentence = f"{where} gives {values[0]}, and the right form {values[1]}."
    if variables := derivation._proportional_in:  # where one point alone shows nothing
        if not difference(*as_ratio((unfold(form), derivation.result), variables, part.conditions)):
            raise CheckFailed(
                f"{unfold(form)} is a multiple of the result, which is all it need be"
            )
        sentence += " Their ratio is not constant."
    if broken := broken_at(printed.at, part.conditions):
        sentence += f" ◇ Undecided: the derivation needs {maths(broken[0])}, which fails there."
        part = part._replace(doubts=part.doubts | {"undecided"})
    return part._replace(printed=theirs, derived=ours, refutation=sentence)


def _conclusion(derivation: Derivation) -> Line:
    """The left side of the last chain, and its last line."""
    relation = PROPORTIONAL if derivation._proportional_in else "="
    return Line(derivation._left, relation, derivation.shown)


def _told_apart(found: Verdict) -> list[str]:
    """The two values, to three digits or as many more as it takes to see them differ."""
    values = [mpmath.mpmathify(value) for value in found.values]
    for digits in range(3, 12):
        texts = [_rounded(value, digits) for value in values]
        if texts[0] != texts[1]:
            break
    for value, error in zip(values, found.errors, strict=True):
        if texts[0] == texts[1] or error > abs(value) * 10.0 ** -(digits + 1) > 0:
            raise CheckFailed(f"the counterexample's values, {values}, are too rough to show")
    return texts


def _rounded(number: Any, digits: int) -> str:
    """The number as maths. A trailing zero is dropped only where nothing follows it."""
    short = mpmath.almosteq(number, mpmath.mpmathify(mpmath.nstr(number, digits)), 1e-12, 0)
    text = mpmath.nstr(number, digits, min_fixed=-5, max_fixed=6, strip_zeros=short)
    mantissa, _, power = text.partition("e")
    mantissa = mantissa.removesuffix(".0") if short else mantissa.removesuffix(".")
    return rf"${mantissa} \times 10^{{{int(power)}}}$" if power else f"${mantissa}$"


def badge(status: str, doubts: Sequence[str]) -> str:
    words = [status, *(text for doubt, text in QUALIFIERS.items() if doubt in doubts)]
    return f"{STATUS_MARKS[status]} {', '.join(words)}"


@dataclass(frozen=True)
class Card:
    """A numbered equation, with all of its checks passed."""

    number: str
    words: str
    parts: Sequence[Part]
    definition: bool

    @property
    def doubts(self) -> list[str]:
        return sorted({doubt for part in self.parts for doubt in part.doubts})

    @property
    def status(self) -> str:
        if any(part.refutation for part in self.parts):
            return "corrected"
        return (
            "definition" if self.definition else "checked" if "checked" in self.doubts else "proved"
        )

    @property
    def method(self) -> str:
        """The card's reasons, in order."""
        reasons = [one_line(line.why) for part in self.parts for line in part.lines if line.why]
        said = [self.words, "; ".join(reasons), *(part.refutation for part in self.parts)]
        return " ".join(f"{text[0].upper()}{text[1:].rstrip('.')}." for text in said if text)

    @property
    def columns(self) -> dict[str, str]:
        """Its entries in ``equations.csv``, as in `UNSHOWN`."""
        cases = [
            f"{one_line(parts[0].case)}: " * bool(parts[0].case) + ", ".join(map(maths, shown))
            for parts in self._cases()
            if (shown := essential(_conditions(parts)))
        ]
        return {
            "says": self.words,
            "printed": self.tex("printed"),
            "derived": self.tex("derived"),
            "conditions": "; ".join(cases),
        } | {doubt: "yes" * (doubt in self.doubts) for doubt in QUALIFIERS}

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
        blocks = [f"**({self.number})** {self.words} **{badge(self.status, self.doubts)}**"]
        explained: list[Line] = []
        for parts in self._cases():
            blocks += [f"**{one_line(parts[0].case)}**"] if parts[0].case else []
            conditions = _conditions(parts)
            for part in parts:
                lines = [*part.lines, *filter(None, [part.printed])]
                used = abbreviations(with_conditions(lines, conditions * (part is parts[-1])))
                new = [line for line in used if line not in explained]
                explained += new
                blocks += [*paragraphs(new), *_working(part)]
            blocks += filter(None, [provided(conditions)])
        if "checked" in self.doubts and not any("not proved" in block for block in blocks):
            blocks.append("It uses a result that is not proved, but checked at points.")
        if finding_link:
            why = "Why it matters" if self.status == "corrected" else "A remark on this equation"
            ends_in_words = blocks[-1].endswith(".") and not blocks[-1].startswith("$")
            sentence = f"{blocks.pop()} " if ends_in_words else ""
            blocks.append(f"{sentence}[{why} →]({finding_link})")
        return quoted(blocks)

    def _cases(self) -> list[list[Part]]:
        """The parts, in runs that each start at a heading."""
        runs: list[list[Part]] = []
        for part in self.parts:
            if part.case or not runs:
                runs.append([])
            runs[-1].append(part)
        return runs


def _conditions(parts: Sequence[Part]) -> Conditions:
    return tuple(dict.fromkeys(condition for part in parts for condition in part.conditions))


def _working(part: Part) -> list[str]:
    if part.printed is None or part.derived is None:
        return paragraphs(part.lines)
    if part.refutation:
        return [*paragraphs(part.lines), *paragraphs([part.printed]), part.refutation]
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
