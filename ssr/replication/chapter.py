"""The record that a chapter keeps of one paper, from which the registers are written."""

import os
import re
from collections import Counter
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ssr import _checks
from ssr.replication.failure import CheckFailed
from ssr.replication.grading.conclusions import Conclusion, decided, outcome_table
from ssr.replication.grading.departures import check_over_paper
from ssr.replication.grading.grades import GRADES
from ssr.replication.grading.tables import LEDGER_COLUMNS, Table
from ssr.replication.one_line_checks import OneLineChecks
from ssr.replication.proof.cards import UNSHOWN, Card, make_card
from ssr.replication.proof.derivation import Derivation
from ssr.replication.reading.folder import read_folder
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
# A register has its columns even if it has no rows.
_COLUMNS = {
    "ledger": [*LEDGER_COLUMNS, "link"],
    "equations": ["paper", "equation", "status", "method", "finding", "link", *UNSHOWN, "misprint"],
    "claims": ["paper", "claim", "outcome", "evidence", "finding", "link"],
    "findings": [
        *["paper", "finding", "consequence", "title"],
        *["printed", "corrected", "effect", "link"],
    ],
}


class Chapter(OneLineChecks):
    """The checks on one `paper`: one of the book's by name, or the path of a folder of your own.

    The folder holds ``paper.toml`` and the printed tables, as the book's page "A paper's folder"
    describes. A name such as ``"chain"`` always means the book's paper, and ``"./chain"`` or a
    ``Path`` your own.

    Everywhere, `finding` is the key of a :meth:`finding`, which may come later in the chapter.
    """

    def __init__(self, paper: str | os.PathLike[str]) -> None:
        folder = read_folder(paper)
        self.paper, self._numbered = folder.name, folder.equations
        self._page = f"book/papers/{self.paper}.html" if folder.in_book else ""
        self._tables = {
            name: Table(self.paper, name, file, inputs)
            for name, (file, inputs) in folder.tables.items()
        }
        self._equations: dict[str, dict[str, str]] = {}
        self._cards: dict[str, Card] = {}
        self._claims: dict[str, Conclusion] = {}
        self._unshown_claims: list[str] = []
        self._findings: dict[str, dict[str, str]] = {}

    def table(self, name: str) -> Table:
        """The table numbered `name`; ``"1 heading"`` holds the results above Table 1."""
        return self._tables[_listed("name", name, self._tables)]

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
        as the first line of its first derivation. An ``sp.Eq`` is an equation to solve, whose left
        side less its right must be the derivation's result.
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
            texts[name] = "\n\n".join(paragraphs([*abbreviations(lines), *lines]))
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
        rows = [claim.row(self._finding_link(claim.finding)) for claim in claims]
        say(outcome_table(rows) if rows else "No conclusion has been judged.")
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
        if folder := os.environ.get("SSR_REGISTERS"):
            self.save(folder)
        registers = self._registers()
        grades = Counter(registers["ledger"]["grade"])
        statuses = registers["equations"]["status"]
        misprints = registers["equations"]["misprint"] == "yes"
        tallies = {
            "numbers": Counter({grade: grades[grade] for grade in GRADES if grades[grade]}),
            "equations": Counter(statuses.mask(misprints, "corrected, perhaps in our copy only")),
            "conclusions": Counter(registers["claims"]["outcome"]),
        }
        rows = []
        for name, tally in tallies.items():
            if total := tally.total():
                checked = f"{total} {name.removesuffix('s') if total == 1 else name}"
                rows.append([checked, ", ".join(f"{k}: {n}" for k, n in tally.items())])
        say(markdown_table(["Checked", "Result"], rows) if rows else "Nothing was checked.")

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Require that nothing was left out, and write the four registers to `folder`.

        They are ``ledger.csv``, ``equations.csv``, ``claims.csv`` and ``findings.csv``, in UTF-8,
        and replace any files of those names. The folder is made if need be.
        """
        registers, path = self._registers(), Path(folder).expanduser()
        if path.is_file():
            raise ValueError(f"folder must be a folder, but {path} is a file")
        path.mkdir(parents=True, exist_ok=True)
        for name, frame in registers.items():
            frame.to_csv(path / f"{name}.csv", index=False, float_format="%.12g")

    def _registers(self) -> dict[str, pd.DataFrame]:
        rows = {
            "ledger": [
                row | {"link": self._link(table.anchor)}
                for table in self._tables.values()
                for row in table.ledger.to_dict("records")
            ],
            "equations": [self._equation_row(n) for n in sorted(self._equations, key=self._order)],
            "claims": list(map(self._claim_row, self._claims.values())),
            "findings": list(self._findings.values()),
        }
        registers = {name: pd.DataFrame(columns=columns) for name, columns in _COLUMNS.items()}
        for name, records in rows.items():
            if records:
                registers[name] = pd.DataFrame({"paper": self.paper, **row} for row in records)
        self._require_complete(registers)
        check_over_paper(registers["ledger"])
        return registers

    def _require_complete(self, registers: Mapping[str, pd.DataFrame]) -> None:
        cited = {key for register in registers.values() for key in register["finding"]}
        unexplained = registers["ledger"].query("verdict == 'unexplained' and finding == ''")
        tables = self._tables.items()
        left_out = {  # each with the call that supplies it
            ("equations", "card()"): [n for n in self._numbered if n not in self._equations],
            ("tables", "show()"): [name for name, table in tables if not table.shown],
            ("expectations for tables", "expect_grades()"): [
                name for name, table in tables if not table.expected
            ],
            ("a finding for the unexplained cells of tables", "compare(..., finding=...)"): sorted(
                set(unexplained["table"])
            ),
            ("findings", "finding()"): sorted(cited - {"", *self._findings}),
            ("claims", "conclusions()"): self._unshown_claims,
        }
        for (kind, call), missing in left_out.items():
            if missing:
                raise CheckFailed(
                    f"the {self.paper} chapter leaves out {kind}: {missing}. Call {call}."
                )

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
        self._order(equation)
        place = slug(self.paper, "eq", equation)
        row = {"equation": equation, "status": status, "method": method, "finding": finding}
        self._equations[equation] = row | {"link": self._link(place)} | shown
        return place

    def _order(self, equation: str) -> tuple[int, str]:
        """Its place in paper.toml. An unlisted "7a" is a part of "7" that is shown apart."""
        whole = re.sub(r"(?<=\d)[a-z]$", "", str(equation))
        is_part = (
            equation not in self._numbered and whole != str(equation) and whole in self._numbered
        )
        listed = _listed("equation", whole if is_part else equation, self._numbered)
        return list(self._numbered).index(listed), equation

    def _finding_link(self, key: str) -> str:
        return f"#{slug(self.paper, 'finding', key)}" if key else ""

    def _link(self, place: str) -> str:
        return f"{self._page}#{place}"


def finding_body(finding: Mapping[str, str]) -> str:
    """A finding's printed form, the corrected one beneath it, and then its effect."""
    ours = "What we find" if finding["consequence"] == "open" else "Corrected"
    blocks = []
    for label, text in [("Printed", finding["printed"]), (ours, finding["corrected"])]:
        gap = "\n\n" if text.startswith(r"$\displaystyle") else " "
        blocks.append(f"**{label}:**{gap}{text}")
    return "\n\n".join([*blocks, finding["effect"]])


def _listed(argument: str, name: str, listed: Collection[str]) -> str:
    """`name`, which must be one of the equations or tables `listed` in paper.toml."""
    if not isinstance(name, str) or name not in listed:
        raise ValueError(
            f"{argument} must be one of those that paper.toml lists, {list(listed)}, got {name!r}"
        )
    return name


def _paragraphs(text: str) -> str:
    return "\n\n".join(map(one_line, re.split(r"\n\s*\n", text.strip())))
