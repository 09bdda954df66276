"""The record that a chapter keeps of one paper, from which the registers are written."""

import os
import tomllib
from collections import Counter
from collections.abc import Mapping, Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

import mpmath
import numpy as np
import pandas as pd

from ssr import _checks
from ssr.replication.checks import DIGITS, CheckFailed, Point, equal, equal_at, evaluate
from ssr.replication.display import anchor, markdown_table, one_line, say, slug, tex
from ssr.replication.tables import Table
from ssr.replication.verdicts import MARKS

# What a finding does to the paper, the gravest first.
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
OUTCOMES = {"holds": "✓", "partly": "△", "fails": "✗"}


class Chapter:
    """The checks on one `paper`, named after its folder of printed tables.

    In the methods for equations, `derived` and `printed` are sympy expressions or lists of them.
    `method` says how `derived` was obtained and how far the argument reaches. `finding` is the
    key of a :meth:`finding`, which may come later in the chapter.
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
        self._claims: dict[str, dict[str, str]] = {}
        self._findings: dict[str, dict[str, str]] = {}

    def table(self, name: str) -> Table:
        """The table numbered `name`; ``"1 heading"`` holds the results above Table 1."""
        return self._tables[_checks.choice("name", name, self._tables)]

    def define(self, equation: str, method: str, *, total: Any = None, finding: str = "") -> None:
        """Record a definition. For a density, `total` is its integral, which must be 1."""
        if total is not None:
            equal(total, 1)
            method = f"{method}; its total probability is 1"
        self._record(equation, "definition", method, finding)

    def prove(
        self, equation: str, derived: Any, printed: Any, method: str, *, finding: str = ""
    ) -> None:
        """Record an equation for which sympy reduces `derived` less `printed` to zero."""
        equal(derived, printed)
        self._record(equation, "proved", method, finding)

    def check(
        self,
        equation: str,
        derived: Any,
        printed: Any,
        method: str,
        *,
        points: Sequence[Point],
        finding: str = "",
    ) -> None:
        """Record an equation whose two sides agree to 25 digits at `points`.

        A side may also be a function of a point's values, computed with mpmath.
        """
        equal_at(derived, printed, points)
        self._record(equation, "checked", f"{method}; {_digits(points)}", finding)

    def correct(
        self,
        equation: str,
        derived: Any,
        printed: Any,
        method: str,
        *,
        corrected: Any,
        counterexample: Point,
        finding: str,
        points: Sequence[Point] | None = None,
    ) -> None:
        """Record an equation that is false at `counterexample`, with its `corrected` form.

        That form is proved equal to `derived` or, if `points` are given, checked at them. Where
        the sides are lists, the counterexample must refute at least one element.
        """
        if points is None:
            equal(derived, corrected)
        else:
            equal_at(derived, corrected, [*points, counterexample])
        sides = [s if isinstance(s, list | tuple) else [s] for s in (printed, corrected)]
        values = [[evaluate(e, counterexample) for e in pair] for pair in zip(*sides, strict=True)]
        refuted = [(a, b) for a, b in values if _differ(a, b)]
        if not finding:
            raise CheckFailed(f"({equation}) is corrected, so it needs a finding")
        if not refuted:
            raise CheckFailed(f"({equation}) holds at its counterexample {dict(counterexample)}")
        wrong, right = (mpmath.nstr(value, 8) for value in refuted[0])
        where = ", ".join(f"${tex(symbol)} = {value}$" for symbol, value in counterexample.items())
        self._record(
            equation,
            "corrected",
            f"{method}. The right form is {'proved' if points is None else _digits(points)}. "
            f"At {where} the printed form gives {wrong}, and the right one {right}",
            finding,
        )

    def claim(
        self, key: str, claim: str, tests: Mapping[str, Any], *, expect: str, finding: str = ""
    ) -> None:
        """Decide one of the paper's conclusions, put in our words.

        `tests` maps each part of the claim, with its numbers, to whether it is true. The claim
        ``holds`` if all are, ``fails`` if none is, and else holds ``partly``. The chapter's prose
        relies on the outcome `expect`.
        """
        if not tests or not all(isinstance(t, bool | np.bool_) for t in tests.values()):
            raise ValueError("tests must map each statement to one computed True or False")
        passed = sum(map(bool, tests.values()))
        outcome = "holds" if passed == len(tests) else "partly" if passed else "fails"
        parts = [f"{one_line(part)}: {'yes' if ok else 'no'}." for part, ok in tests.items()]
        if outcome != expect:
            raise CheckFailed(f"claim {key!r}: expected {expect}, found {outcome}: {parts}")
        place = slug(self.paper, "claim", key)
        self._claims[key] = {
            "claim": one_line(claim),
            "outcome": outcome,
            "evidence": " ".join(parts),
            "finding": finding,
            "link": self._link(place),
        }
        items = "".join(f"\n> - {part}" for part in parts)
        title = f"{OUTCOMES[outcome]} **{outcome.capitalize()}.** {one_line(claim)}"
        say(f"{anchor(place)}> {title}\n>{items}")

    def finding(
        self, key: str, title: str, *, consequence: str, printed: str, corrected: str, effect: str
    ) -> None:
        """Record an erratum or an open question, here and on the findings page.

        `consequence` is ``conclusion``, ``number``, ``misprint`` or ``open``. The other texts are
        Markdown, and must make sense away from the chapter.
        """
        _checks.choice("consequence", consequence, CONSEQUENCES)
        place = slug(self.paper, "finding", key)
        texts = {"title": title, "printed": printed, "corrected": corrected, "effect": effect}
        record = {"finding": key, "consequence": consequence}
        record |= {name: one_line(text) for name, text in texts.items()}
        self._findings[key] = record | {"link": self._link(place)}
        heading = f"**{CONSEQUENCES[consequence]}: {record['title']}.**"
        card = f"{heading}\n\n{side_by_side(record)}"
        say(anchor(place) + "\n".join(f"> {line}" for line in card.splitlines()))

    def close(self) -> None:
        """Require that nothing was left out, and show the tally.

        If the environment names a folder in ``SSR_REGISTERS``, the registers are written there.
        """
        registers = self._registers()
        if folder := os.environ.get("SSR_REGISTERS"):
            for name, frame in registers.items():
                frame.to_csv(Path(folder, f"{name}.csv"), index=False, float_format="%.12g")
        verdicts = Counter(registers["ledger"]["verdict"])
        tallies = {
            "numbers": Counter({v: verdicts[v] for v in MARKS if verdicts[v]}),
            "equations": Counter(registers["equations"]["status"]),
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
        cited |= {row["finding"] for row in (*self._equations.values(), *self._claims.values())}
        left_out = {
            "equations": [number for number in self._numbered if number not in self._equations],
            "tables": [name for name, table in self._tables.items() if not table.shown],
            "expect() for tables": [n for n, table in self._tables.items() if not table.expected],
            "a finding for the unexplained cells of tables": [
                name
                for name, ledger in zip(self._tables, ledgers, strict=True)
                if ((ledger["verdict"] == "unexplained") & (ledger["finding"] == "")).any()
            ],
            "findings": sorted(cited - {"", *self._findings}),
            "claims": [] if self._claims else ["all"],
        }
        for kind, missing in left_out.items():
            if missing:
                raise CheckFailed(f"the {self.paper} chapter leaves out {kind}: {missing}")

        def frame(rows: Any, columns: list[str] | None = None) -> pd.DataFrame:
            return pd.DataFrame([{"paper": self.paper, **row} for row in rows], columns=columns)

        return {
            "ledger": pd.concat(ledgers, ignore_index=True),
            "equations": frame(self._equations[number] for number in self._numbered),
            "claims": frame(self._claims.values()),
            "findings": frame(self._findings.values(), _FINDING_COLUMNS),  # there may be none
        }

    def _record(self, equation: str, status: str, method: str, finding: str) -> None:
        _checks.choice("equation", equation, self._numbered)
        place, method = slug(self.paper, "eq", equation), one_line(method)
        self._equations[equation] = {
            "equation": equation,
            "status": status,
            "method": method,
            "finding": finding,
            "link": self._link(place),
        }
        mark = {"definition": "≡", "corrected": "△"}.get(status, "✓")
        say(f"{anchor(place)}> {mark} **({equation}) {status}.** {method}.")

    def _link(self, place: str) -> str:
        return f"book/papers/{self.paper}.html#{place}"


def side_by_side(finding: Mapping[str, str]) -> str:
    """A finding's printed and corrected forms, then its effect."""
    ours = "What we find" if finding["consequence"] == "open" else "Corrected"
    table = markdown_table(["Printed", ours], [[finding["printed"], finding["corrected"]]])
    return f"{table}\n\n{finding['effect']}"


def _differ(a: Any, b: Any) -> bool:
    """By more than the noise of evaluation, which is relative except against an exact zero."""
    return bool(abs(a - b) > (1e-7 * max(abs(a), abs(b)) if a and b else 10.0**-DIGITS))


def _digits(points: Sequence[Point]) -> str:
    return f"checked to {DIGITS} digits at {len(points)} points"
