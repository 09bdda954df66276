"""Spoil every line of every card, and count the mutants that the checks refuse.

Each line gets a wrong sign, factor, exponent and limit, where it has one. Each such mutant is tried
alone, and together with the same change to all that follows it, the printed form included. sympy is
made to agree to everything, and is asked in earnest only where the values have let a mutant pass.
"""

import re
import zlib
from collections import Counter
from copy import copy

import pytest
import sympy as sp
from chapter_code import PAPERS, ROOT, credulous_sympy, derivations, run  # noqa: F401 (a fixture)

from ssr.replication import Chapter, CheckFailed, Derivation, Refuted
from ssr.replication.proof.hints import Hints
from ssr.replication.typesetting.notation import unfold

PROVE = Hints.prove
COLUMNS = ["caught", "still true", "definition", "reference"]  # as on the method page


def one_of(parts, line):
    """Any of `parts`, but always the same one."""
    parts = sorted(parts, key=str)
    return parts[zlib.crc32(str(line).encode()) % len(parts)] if parts else None


def mutations(line):
    """Each kind of slip that `line` can have, as a function that makes it in any line."""
    rules = {}
    if total := one_of(line.atoms(sp.Add), line):
        rules["sign"] = {total: total - 2 * one_of(total.args, line)}
    if power := one_of(line.atoms(sp.Pow, sp.exp), line):
        base, exponent = power.as_base_exp()
        rules["exponent"] = {power: base ** (2 * exponent)}
    if operator := one_of(line.atoms(sp.Integral, sp.Sum, sp.Product), line):
        *inner, (variable, low, high) = operator.limits
        limit = (variable, low + 1, high) if low.is_finite else (variable, 0, high)
        rules["limit"] = {operator: operator.func(operator.function, *inner, limit)}
    found = {kind: lambda each, rule=rule: each.xreplace(rule) for kind, rule in rules.items()}
    found = {"sign": lambda each: -each, "factor": lambda each: 2 * each} | found
    return {kind: change for kind, change in found.items() if change(line) != line}


class Record:
    """The cards of a chapter, and how to put another formula through the check of each line."""

    def __init__(self, monkeypatch):
        self.parts, self.checks, self.running = [], {}, True
        for name in ("then", "solved", "simulated", "enumerated"):
            monkeypatch.setattr(Derivation, name, self._noting(name, getattr(Derivation, name)))
        monkeypatch.setattr(Derivation, "by_induction", self._inducting(Derivation.by_induction))
        card = Chapter.card

        def noted_card(paper, number, words, *parts, printed=None, **options):
            card(paper, number, words, *parts, printed=printed, **options)
            forms = printed if isinstance(printed, list) else [printed] + [None] * len(parts)
            self.parts += [(number, part, form) for part, form in zip(parts, forms, strict=False)]

        monkeypatch.setattr(Chapter, "card", noted_card)

    def _note(self, derivation, check):
        if self.running:  # the step is kept, so that no other can have its id
            self.checks[id(derivation.steps[-1])] = derivation.steps[-1], check
        return derivation

    def _noting(self, name, method):
        def noted(self_, *args, **options):
            def check(before, line):
                if name == "then":
                    return method(ending_in(self_, before), line, **options)
                if name == "solved":
                    return method(ending_in(self_, before), *args[:2], line)
                return method(ending_in(self_, line), *args, **options)

            return self._note(method(self_, *args, **options), check)

        return noted

    def _inducting(self, method):
        def noted(name, claim, *args, **options):
            proof = method(name, claim, *args, **options)
            return self._note(proof, lambda _, line: method(name, line, *args, **options))

        return noted

    def links(self, part, form):
        """The lines, each with its check against the one before, or None if it has none."""
        plain = lambda before, line: ending_in(part, before).then(line)  # noqa: E731
        links = [
            (unfold(step.expression), self.checks.get(id(step), (0, step.support and plain))[1])
            for step in part.steps
        ]
        if isinstance(form, sp.Eq):
            form = form.lhs - form.rhs
        return (
            links if form is None or isinstance(form, Refuted) else [*links, (unfold(form), plain)]
        )


def ending_in(derivation, line):
    changed = copy(derivation)
    changed.steps = (*derivation.steps[:-1], derivation.steps[-1]._replace(expression=line))
    return changed


def is_refused(check, before, line):
    """A mutant is also stopped if its card can no longer say "proved" without a mark."""
    try:
        return "undecided" in check(before, line).steps[-1].doubts
    except (CheckFailed, ValueError):
        return True


def by_algebra(check, before, line, monkeypatch):
    """The fate of a mutant step whose values agree, once sympy is in its right mind."""
    with monkeypatch.context() as sober:
        sober.setattr(Hints, "prove", PROVE)
        try:
            return "missed" if check(before, line).steps[-1].doubts else "still true"
        except CheckFailed:
            return "caught"


def fates(steps, links, place, change, monkeypatch):
    """What becomes of a mutant of one line: alone, and together with all that follows."""
    line, check = links[place]
    mutant = change(line)
    if check:  # it stands before all that follows, so it settles both
        before = links[place - 1][0] if place else None
        if is_refused(check, before, mutant):
            return ["caught"] * 2
        fate = by_algebra(check, before, mutant, monkeypatch) if steps[place].support else "missed"
        return [fate] * 2

    openings = [k for k, step in enumerate(steps) if k > place and not step.support]
    chain = links[place + 1 : min(openings, default=len(links))]
    alone = [(check, mutant, line) for line, check in chain[:1]]
    spoilt = [mutant, *(change(line) for line, _ in chain)]
    together = [(check, spoilt[k], spoilt[k + 1]) for k, (_, check) in enumerate(chain)]
    survivor = {"identity": "still true"}.get(steps[place].basis, steps[place].basis)
    return [
        "caught" if any(is_refused(*link) for link in tried) else survivor
        for tried in (alone, together)
    ]


@pytest.mark.parametrize("paper", PAPERS)
def test_the_method_page_counts_the_mutants(paper, monkeypatch, credulous_sympy):  # noqa: F811
    record = Record(monkeypatch)
    run(derivations(paper))
    record.running = False
    tally, missed, seen = Counter(), [], set()
    for number, part, form in record.parts:
        links = record.links(part, form)
        for place, step in enumerate(part.steps):
            if id(step) in seen:
                continue
            seen.add(id(step))
            for kind, change in mutations(links[place][0]).items():
                outcomes = fates(part.steps, links, place, change, monkeypatch)
                tally.update(outcomes)
                if set(outcomes) - set(COLUMNS):
                    missed.append(f"({number}), a wrong {kind} in {links[place][0]}: {outcomes}")
    assert not missed, "\n".join([str(tally), *missed])
    page = (ROOT / "book/reference/method.md").read_text(encoding="utf-8")
    rows = re.findall(rf"^\| {paper} \|(.*)\|$", page, re.M | re.I)
    counts = [tally.total(), *(tally[column] for column in COLUMNS)]
    assert [[int(cell) for cell in row.split("|")] for row in rows] == [counts]
