"""Change a paper's model, and every equation downstream of the change fails: not only the first.

`models/` lists the changes. A chapter normally stops at its first false step. Here that step is
noted, and hands on the value that the changed model really gives. A later card then fails if it
takes that result by reference, or by a check of its own.
"""

import tomllib
from copy import copy

import pytest
from chapter_code import PAPERS, ROOT, credulous_sympy, derivations, run  # noqa: F401 (a fixture)

from ssr.replication import Chapter, CheckFailed, Derivation
from ssr.replication.proof.steps import Step

FILES = {path.stem: path for path in (ROOT / "tests" / "book" / "models").glob("*.toml")}
CHANGES = [
    pytest.param(paper, change, id=f"{paper}: {change['what']}")
    for paper, path in sorted(FILES.items())
    for change in tomllib.loads(path.read_text(encoding="utf-8"))["change"]
]


def falsified(derivation):
    """With a doubt of its own, which passes to whatever uses it as any other doubt does."""
    marked = copy(derivation)
    marked._inherited |= {"false"}
    return marked


@pytest.fixture
def failed(monkeypatch, credulous_sympy):  # noqa: F811
    """Make checks carry on, and collect the numbers of the cards that fail."""
    numbers = set()
    solved, by_induction, card = Derivation.solved, Derivation.by_induction, Chapter.card

    def carried(method):
        def carry_on(self, *args, **options):
            try:
                return self if "false" in self.doubts else method(self, *args, **options)
            except (CheckFailed, ValueError):
                return falsified(self)

        return carry_on

    def carried_root(self, variable, name, value, why=""):
        try:
            return solved(self, variable, name, value, why)
        except CheckFailed:  # one step of iteration towards the true root
            moved = falsified(self)._with(Step(value + self.result.subs(variable, value), "", name))
            moved.name = name
            return moved

    def carried_induction(name, claim, size, *, base, step, first=1, **options):
        proof = by_induction(name, claim, size, base=base, step=step, first=first, **options)
        if "false" not in proof.doubts:
            return proof
        start = Derivation("", claim).result  # the claim at one size less, moved on by the step
        moved = step(claim).result.subs(size, size - 1) + base.result - start.subs(size, first)
        return falsified(Derivation(name, moved))

    def noted_card(self, number, words, *parts, **options):
        try:
            card(self, number, words, *parts, **options)
            if "false" in self._cards[number].doubts:
                numbers.add(number)
        except CheckFailed:
            numbers.add(number)

    for name in ("then", "simulated", "enumerated"):
        monkeypatch.setattr(Derivation, name, carried(getattr(Derivation, name)))
    # A line that has missed a step may hold one label twice, and is false already.
    monkeypatch.setattr("ssr.replication.proof.derivation.require_readable", lambda *_: None)
    monkeypatch.setattr(Derivation, "solved", carried_root)
    monkeypatch.setattr(Derivation, "by_induction", carried_induction)
    monkeypatch.setattr(Chapter, "card", noted_card)
    return numbers


@pytest.mark.parametrize(("paper", "change"), CHANGES)
def test_a_changed_model_fails_every_equation_that_rests_on_it(paper, change, failed):
    code = derivations(paper)
    assert code.count(change["old"]) == 1
    run(code.replace(change["old"], change["new"]), carry_on=True)
    assert sorted(failed) == sorted(change["fails"])


def test_each_paper_has_its_changes():
    assert sorted(FILES) == PAPERS
