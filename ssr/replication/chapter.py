"""The record that a chapter keeps of one paper, from which the registers are written."""

import os
import re
import tomllib
from collections import Counter
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any

import pandas as pd

from ssr import _checks
from ssr.replication.failure import CheckFailed
from ssr.replication.grading.conclusions import Conclusion, decided, outcome_table
from ssr.replication.grading.grades import GRADES
from ssr.replication.grading.tables import Table
from ssr.replication.one_line_checks import OneLineChecks
from ssr.replication.proof.cards import Card, make_card
from ssr.replication.proof.derivation import Derivation
from ssr.replication.typesetting.blackboard import abbreviations, paragraphs, quoted
from ssr.replication.typesetting.markdown import (
    anchor,
    markdown_table,
    one_line,
    say,
    slug,
)

# What a finding does to the paper.
CONSEQUENCES = {
    "conclusion": "Changes a conclusion",
    "number": "Changes a number",
    "misprint": "Misprint in our copy",
    "open": "Open question",
}
_FINDING_COLUMNS = [
    "paper",
    "finding",
    "consequence",
    "title",
    "printed",
    "corrected",
    "effect",
    "link",
]


class Chapter(OneLineChecks):
    """The checks on one `paper`, named after its folder of printed tables.

    Everywhere, `finding` is the key of a :meth:`finding`, which may come later in the chapter.
    """

    def __init__(self, paper: str) -> None:
        printed = files("ssr.replication") / "printed"
        self.paper = _checks.choice("paper", paper, sorted(p.name for p in printed.iterdir()))
        contents = tomllib.loads((printed / paper / "paper.toml").read_text(encoding="utf-8"))
        self._numbered: list[str] = contents["equations"]
        self._tables = {
            name: Table(paper, name, printed / paper / f"table_{name.replace(' ', '_')}.csv", keys)
            for name, keys in contents["tables"].items()
        }
        self._equations: dict[str, dict[str, str]] = {}
        self._cards: dict[str, Card] = {}
        self._claims: dict[str, Conclusion] = {}
        self._unshown_claims: list[str] = []
        self._findings: dict[str, dict[str, str]] = {}

    def table(self, name: str) -> Table:
        """The table numbered `name`; ``"1 heading"`` holds the results above Table 1."""
        return self._tables[_checks.choice("name", name, self._tables)]

    def card(
        self,
        equation: str,
        words: str,
        *derivations: Derivation,
        printed: Any = None,
        definition: bool = False,
        finding: str = "",
    ) -> None:
        """Compare the end of each derivation with its `printed` form, and show the card.

        `words` says what the equation states. With several `derivations`, `printed` is a list, in
        which None marks one that is only a step on the way. A false form goes in
        :class:`Refuted`, and needs a `finding`. A `definition` with no `printed` form is printed
        as the first line of its first derivation.
        """
        card = make_card(equation, words, derivations, printed, definition)
        if card.status == "corrected" and not finding:
            raise CheckFailed(f"({equation}) is corrected, so it needs a finding")
        place = self._register(equation, card.status, card.method, finding, card.columns)
        self._cards[equation] = card
        say(anchor(place) + card.markdown(self._finding_link(finding)))

    def forms(self, *equations: str) -> dict[str, str]:
        """The `printed` and `corrected` texts of a :meth:`finding`, from corrected cards."""
        texts = {}
        for name, side in [("printed", "printed"), ("corrected", "derived")]:
            lines = [
                line._replace(why=" ".join(filter(None, [f"({number})", line.why])))
                for number in equations
                for line in self._cards[number].forms(side, refuted_only=True)
            ]
            if not lines:
                raise ValueError(f"equations must have corrected cards, got {equations}")
            texts[name] = "\n\n".join(paragraphs([*lines, *abbreviations(lines)]))
        return texts

    def judge(
        self,
        key: str,
        claim: str,
        tests: Mapping[str, Any] | None = None,
        *,
        against: Mapping[str, Any] | None = None,
        expect: str,
        finding: str = "",
    ) -> None:
        """Decide one of the paper's conclusions, put in our words, for :meth:`conclusions`.

        `tests` maps each statement that supports the claim, with its numbers, to whether it is
        true. `against` does the same for statements that contradict it, which must all be true.
        A false statement in `tests` also counts against the claim, and is shown as false.

        The claim ``holds`` if nothing is against it, ``fails`` if nothing supports it, and else
        holds ``partly``. The chapter's prose relies on the outcome `expect`.
        """
        found = decided(slug(self.paper, "claim", key), claim, tests or {}, against or {}, finding)
        if found.outcome != expect:
            raise CheckFailed(
                f"claim {key!r}: expected {expect}, found {found.outcome}: {found.answers}"
            )
        self._claims[key] = found
        if key not in self._unshown_claims:
            self._unshown_claims.append(key)

    def conclusions(self) -> None:
        """Show as one table the conclusions that were judged and are not yet shown."""
        claims = [self._claims[key] for key in self._unshown_claims] or self._claims.values()
        say(outcome_table(claim.row(self._finding_link(claim.finding)) for claim in claims))
        self._unshown_claims.clear()

    def finding(
        self, key: str, title: str, *, consequence: str, printed: str, corrected: str, effect: str
    ) -> None:
        """Record an erratum or an open question, here and on the findings page.

        Record first the one that costs a user of the paper most: every list keeps this order.
        `consequence` is ``conclusion``, ``number``, ``misprint`` or ``open``. The other texts are
        Markdown, and must make sense away from the chapter.
        """
        _checks.choice("consequence", consequence, CONSEQUENCES)
        place = slug(self.paper, "finding", key)
        texts = {"title": title, "printed": printed, "corrected": corrected, "effect": effect}
        record = {"finding": key, "consequence": consequence}
        record |= {name: _paragraphs(text) for name, text in texts.items()}
        self._findings[key] = record | {"link": self._link(place)}
        heading = f"**{CONSEQUENCES[consequence]}: {record['title']}.**"
        say(anchor(place) + quoted([heading, finding_body(record)]))

    def close(self) -> None:
        """Require that nothing was left out, and show the tally.

        If the environment names a folder in ``SSR_REGISTERS``, the registers are written there.
        """
        registers = self._registers()
        if folder := os.environ.get("SSR_REGISTERS"):
            for name, frame in registers.items():
                frame.to_csv(Path(folder, f"{name}.csv"), index=False, float_format="%.12g")
        grades = Counter(registers["ledger"]["grade"])
        statuses = registers["equations"]["status"]
        misprints = registers["equations"]["misprint"] == "yes"
        tallies = {
            "numbers": Counter({grade: grades[grade] for grade in GRADES if grades[grade]}),
            "equations": Counter(statuses.mask(misprints, "corrected, perhaps in our copy only")),
            "conclusions": Counter(registers["claims"]["outcome"]),
        }
        rows = [
            [f"{tally.total()} {name}", ", ".join(f"{k}: {n}" for k, n in tally.items())]
            for name, tally in tallies.items()
        ]
        say(markdown_table(["Checked", "Result"], rows))

    def _registers(self) -> dict[str, pd.DataFrame]:
        ledgers = [t.ledger.assign(link=self._link(t.anchor)) for t in self._tables.values()]
        cited = {key for ledger in ledgers for key in ledger["finding"]}
        cited |= {row["finding"] for row in self._equations.values()}
        cited |= {claim.finding for claim in self._claims.values()}
        left_out: dict[str, list[str]] = {
            "equations": [number for number in self._numbered if number not in self._equations],
            "tables": [name for name, table in self._tables.items() if not table.shown],
            "expect() for tables": [n for n, table in self._tables.items() if not table.expected],
            "a finding for the unexplained cells of tables": [
                name
                for name, ledger in zip(self._tables, ledgers, strict=True)
                if ((ledger["verdict"] == "unexplained") & (ledger["finding"] == "")).any()
            ],
            "findings": sorted(cited - {"", *self._findings}),
            "claims": self._unshown_claims if self._claims else ["all"],
        }
        for kind, missing in left_out.items():
            if missing:
                raise CheckFailed(f"the {self.paper} chapter leaves out {kind}: {missing}")

        def frame(rows: Any, columns: list[str] | None = None) -> pd.DataFrame:
            return pd.DataFrame([{"paper": self.paper, **row} for row in rows], columns=columns)

        return {
            "ledger": pd.concat(ledgers, ignore_index=True),
            "equations": frame(map(self._equation_row, self._numbered)),
            "claims": frame(map(self._claim_row, self._claims.values())),
            "findings": frame(self._findings.values(), _FINDING_COLUMNS),  # there may be none
        }

    def _equation_row(self, number: str) -> dict[str, str]:
        row = self._equations[number]
        consequence = self._findings.get(row["finding"], {}).get("consequence")
        return row | {
            "misprint": "yes" * (row["status"] == "corrected" and consequence == "misprint")
        }

    def _claim_row(self, claim: Conclusion) -> dict[str, str]:
        return {
            "claim": claim.claim,
            "outcome": claim.outcome,
            "evidence": " ".join(claim.answers),
            "finding": claim.finding,
            "link": self._link(claim.place),
        }

    def _register(
        self, equation: str, status: str, method: str, finding: str, shown: dict[str, str]
    ) -> str:
        """Add an equation to the register, and return the name of its place on the page."""
        _checks.choice("equation", equation, self._numbered)
        place = slug(self.paper, "eq", equation)
        row = {"equation": equation, "status": status, "method": method, "finding": finding}
        self._equations[equation] = row | {"link": self._link(place)} | shown
        return place

    def _finding_link(self, key: str) -> str:
        return f"#{slug(self.paper, 'finding', key)}" if key else ""

    def _link(self, place: str) -> str:
        return f"book/papers/{self.paper}.html#{place}"


def finding_body(finding: Mapping[str, str]) -> str:
    """A finding's printed form, the corrected one beneath it, and then its effect."""
    ours = "What we find" if finding["consequence"] == "open" else "Corrected"
    blocks = []
    for label, text in [("Printed", finding["printed"]), (ours, finding["corrected"])]:
        gap = "\n\n" if text.startswith(r"$\displaystyle") else " "
        blocks.append(f"**{label}:**{gap}{text}")
    return "\n\n".join([*blocks, finding["effect"]])


def _paragraphs(text: str) -> str:
    return "\n\n".join(map(one_line, re.split(r"\n\s*\n", text.strip())))
