"""A paper's conclusions: the outcome of each, and how they are shown."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from sympy.logic.boolalg import BooleanAtom

from ssr.replication.failure import CheckFailed
from ssr.replication.typesetting.markdown import markdown_table, one_line

OUTCOMES = {"holds": "✓", "partly": "△", "fails": "✗"}


class Conclusion(NamedTuple):
    """A claim in our words, and the statements that decide it."""

    place: str
    claim: str
    parts: dict[str, bool]  # statements that follow from the claim, and whether each is true
    against: list[str]  # true statements that contradict it
    finding: str

    @property
    def outcome(self) -> str:
        if all(self.parts.values()) and not self.against:
            return "holds"
        return "partly" if any(self.parts.values()) else "fails"

    @property
    def answers(self) -> list[str]:
        tested = [f"{part}: {'yes' if true else 'no'}." for part, true in self.parts.items()]
        return [*tested, *(f"Against the claim: {fact}." for fact in self.against)]

    def box(self) -> str:
        items = "".join(f"\n> - {answer}" for answer in self.answers)
        return f"> {OUTCOMES[self.outcome]} **{self.outcome.capitalize()}.** {self.claim}\n>{items}"

    def row(self, finding_link: str) -> list[str]:
        """The claim, its outcome, and sentences of which every one is true."""
        support = [f"{part}." for part, true in self.parts.items() if true]
        against = [f"{fact}." for fact in self.against]
        against += [f"“{part}” is false." for part, true in self.parts.items() if not true]
        if support and against:
            support[0], against[0] = f"**For:** {support[0]}", f"**Against:** {against[0]}"
        why = f" [Why\N{NO-BREAK SPACE}→]({finding_link})" if finding_link else ""
        outcome = f"**{OUTCOMES[self.outcome]}\N{NO-BREAK SPACE}{self.outcome}**"
        evidence = " <br>".join([*support, *against])
        return [f'<a id="{self.place}"></a>{self.claim}', outcome, evidence + why]


def decided(
    place: str, claim: str, tests: Mapping[str, Any], against: Mapping[str, Any], finding: str
) -> Conclusion:
    if not tests and not against:
        raise ValueError("tests or against must hold at least one statement")
    parts, facts = _statements("tests", tests), _statements("against", against)
    if false := [fact for fact, true in facts.items() if not true]:
        raise CheckFailed(f"a statement against a claim must be true, and these are not: {false}")
    return Conclusion(place, one_line(claim), parts, list(facts), finding)


def outcome_table(rows: Iterable[list[str]]) -> str:
    return markdown_table(["The paper says", "Outcome", "What we find"], rows)


def _statements(name: str, truths: Mapping[str, Any]) -> dict[str, bool]:
    if not all(isinstance(true, bool | np.bool_ | BooleanAtom) for true in truths.values()):
        raise ValueError(f"{name} must map each statement to one computed True or False")
    statements = {one_line(text).rstrip("."): bool(true) for text, true in truths.items()}
    if len(statements) < len(truths):
        raise ValueError(f"{name} has the same statement twice")
    return statements
