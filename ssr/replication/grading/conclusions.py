"""A paper's conclusions: the outcome of each, and how they are shown."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ssr.replication.typesetting.markdown import markdown_table, one_line

OUTCOMES = {"holds": "✓", "partly": "△", "fails": "✗"}


class Conclusion(NamedTuple):
    """A claim in our words, and whether each of its parts is true."""

    place: str
    claim: str
    parts: dict[str, bool]
    finding: str

    @property
    def outcome(self) -> str:
        passed = sum(self.parts.values())
        return "holds" if passed == len(self.parts) else "partly" if passed else "fails"

    @property
    def answers(self) -> list[str]:
        return [f"{part}: {'yes' if true else 'no'}." for part, true in self.parts.items()]

    def box(self) -> str:
        items = "".join(f"\n> - {answer}" for answer in self.answers)
        return f"> {OUTCOMES[self.outcome]} **{self.outcome.capitalize()}.** {self.claim}\n>{items}"

    def row(self, finding_link: str) -> list[str]:
        marks = {True: "✓\N{NO-BREAK SPACE}", False: "✗\N{NO-BREAK SPACE}**Not so:** "}
        evidence = [f"{marks[true]}{part.rstrip('.')}." for part, true in self.parts.items()]
        why = f" [Why\N{NO-BREAK SPACE}→]({finding_link})" if finding_link else ""
        outcome = f"**{OUTCOMES[self.outcome]}\N{NO-BREAK SPACE}{self.outcome}**"
        return [f'<a id="{self.place}"></a>{self.claim}', outcome, " <br>".join(evidence) + why]


def decided(place: str, claim: str, tests: Mapping[str, Any], finding: str) -> Conclusion:
    if not tests or not all(isinstance(t, bool | np.bool_) for t in tests.values()):
        raise ValueError("tests must map each statement to one computed True or False")
    parts = {one_line(part): bool(true) for part, true in tests.items()}
    return Conclusion(place, one_line(claim), parts, finding)


def outcome_table(rows: Iterable[list[str]]) -> str:
    return markdown_table(["The paper says", "Outcome", "Our tests"], rows)
