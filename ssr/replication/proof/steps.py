"""One line of a derivation, what stands behind it, and how the page says so."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from ssr.replication.proof.conditions import Conditions
from ssr.replication.proof.equality import Support
from ssr.replication.proof.numeric.essential import essential
from ssr.replication.typesetting.blackboard import Line, abbreviations, paragraphs, quoted
from ssr.replication.typesetting.markdown import located, maths

PROPORTIONAL = r"\propto"
# An identity claims nothing, and a reference names its source in its reason.
_OPENINGS = {
    "definition": "≡ definition",
    "simulated": "simulated ✓",
    "enumerated": "enumerated ✓",
    "assumed": "◇ assumed",
}


class Step(NamedTuple):
    """One expression. A step that opens a chain has the `name` of its left side.

    Its `basis` is one of `_OPENINGS`, ``identity`` or ``reference``. A later step has `support`.
    With variables in `proportional_in`, it stands for what is before it only up to a factor.
    """

    expression: Any
    why: str
    name: Any = None
    proportional_in: tuple[Any, ...] = ()
    basis: str = ""
    support: Support | None = None

    @property
    def doubts(self) -> frozenset[str]:
        return self.support.doubts if self.support else frozenset({self.basis} & {"assumed"})

    @property
    def mark(self) -> str:
        if not self.support:
            return _OPENINGS.get(self.basis, "").replace(" ", "\N{NO-BREAK SPACE}")
        verdict = self.support.verdict
        if not self.support.proved:
            return f"not proved, but checked to {verdict.digits} digits at {verdict.points} points"
        if verdict.gap:
            where = f" at {located(verdict.where)}" if verdict.where else ""
            return f"◇ undecided: one of the two lines has no value{where}"
        return "◇ undecided by numbers: sympy alone" if self.doubts else ""

    @property
    def line(self) -> Line:
        variables = listed([maths(each) for each in self.proportional_in])
        reasons = [self.why, variables and f"as a function of {variables}", self.mark]
        relation = PROPORTIONAL if variables else "="
        return Line(self.name, relation, self.expression, ", ".join(filter(None, reasons)))


def provided(conditions: Conditions) -> str:
    """The conditions as a sentence, or nothing."""
    shown = [maths(condition) for condition in essential(conditions)]
    return f"**Provided that** {listed(shown)}." if shown else ""


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def with_conditions(lines: Iterable[Line], conditions: Conditions) -> list[Line]:
    """The lines, and each condition as if it were one, so as to find all their abbreviations."""
    return [*lines, *(Line(None, "", condition) for condition in essential(conditions))]


def shown_alone(steps: Sequence[Step], conditions: Conditions) -> str:
    """A derivation that is on no card."""
    lines = [step.line for step in steps]
    short = abbreviations(with_conditions(lines, conditions))
    return quoted(filter(None, [*paragraphs(short), *paragraphs(lines), provided(conditions)]))
