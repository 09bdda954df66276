"""Change a paper's model, and every equation downstream of the change fails: not only the first.

`models/` lists the changes. A chapter normally stops at its first false step. Here that step
is noted, and hands on the value that the changed model really gives, so that each later card has
to fail by a check of its own.
"""

import ast
import tomllib
from contextlib import suppress
from functools import cache
from pathlib import Path

import jupytext
import pytest
import sympy as sp

from ssr.replication import Chapter, CheckFailed, Derivation
from ssr.replication.proof import equality as checks
from ssr.replication.proof.algebra import is_zero
from ssr.replication.proof.derivation import Step
from ssr.replication.proof.values import differing_point

ROOT = Path(__file__).parents[2]
PAPERS = sorted(page.stem for page in (ROOT / "book" / "papers").glob("*.md"))
FILES = {path.stem: path for path in (ROOT / "tests" / "book" / "models").glob("*.toml")}
CHANGES = [
    pytest.param(paper, change, id=f"{paper}: {change['what']}")
    for paper, path in sorted(FILES.items())
    for change in tomllib.loads(path.read_text(encoding="utf-8"))["change"]
]
FALSE = "this step is false"


def derivations(paper):
    """The chapter's imports, and its code from the model to the last card."""
    cells = jupytext.read(ROOT / "book" / "papers" / f"{paper}.md").cells
    code = [i for i, cell in enumerate(cells) if cell.cell_type == "code"]
    start = next(i for i, cell in enumerate(cells) if "## The model" in cell.source)
    end = max(i for i in code if "paper.card(" in cells[i].source)
    return "\n".join(cells[i].source for i in code if i == code[0] or start < i <= end)


def run(code):
    scope = {}
    for statement in ast.parse(code).body:
        with suppress(AssertionError):  # a check that belongs to no card
            exec(compile(ast.Module([statement], []), "chapter", "exec"), scope)


def is_multiple(integral):
    return len(integral.limits) > 1 or integral.function.has(sp.Integral)


@cache  # most steps are the same under every change
def vanishes(difference, known, evaluate):
    """sympy can take minutes to give up on a falsehood that one number settles."""
    if not evaluate:
        return is_zero(difference, known, None)
    if any(map(is_multiple, difference.atoms(sp.Integral))):
        return is_zero(difference, known, lambda: True)  # by algebra, or not at all
    terms = difference.as_two_terms() if difference.is_Add else (difference, 0)
    if not known and differing_point(terms[0], -terms[1]):
        return False
    return is_zero(difference, known)


def has_false_step(derivation):
    return any(step.why == FALSE for step in derivation.steps)


@pytest.fixture
def failed(monkeypatch):
    """Make checks carry on, and collect the numbers of the cards that fail."""
    numbers = set()
    then, solved, card = Derivation.then, Derivation.solved, Chapter.card
    by_induction = Derivation.by_induction

    def remembered(difference, known, refuted):
        return vanishes(difference, tuple(known), evaluate=refuted is not None)

    def carried_step(self, *args, **options):
        try:
            return self if has_false_step(self) else then(self, *args, **options)
        except (CheckFailed, ValueError):
            return self._with(Step(self.shown, FALSE))

    def carried_root(self, variable, name, value, why=""):
        try:
            return solved(self, variable, name, value, why)
        except CheckFailed:  # one step of iteration towards the true root
            moved = value + self.result.subs(variable, value)
            return self._with(Step(moved, FALSE, name), name)

    def carried_induction(name, claim, size, *, base, step, first=1, **options):
        try:
            return by_induction(name, claim, size, base=base, step=step, first=first, **options)
        except CheckFailed:  # the claim at one size less, moved on by the changed step
            start = Derivation("", claim).result
            moved = step(claim).result.subs(size, size - 1) + base.result - start.subs(size, first)
            return Derivation(name, moved, FALSE)

    def noted_card(self, number, words, *parts, **options):
        try:
            if any(map(has_false_step, parts)):
                raise CheckFailed(number)
            card(self, number, words, *parts, **options)
        except CheckFailed:
            numbers.add(number)

    monkeypatch.setattr(checks, "is_zero", remembered)
    monkeypatch.setattr(Derivation, "then", carried_step)
    monkeypatch.setattr(Derivation, "solved", carried_root)
    monkeypatch.setattr(Derivation, "by_induction", carried_induction)
    monkeypatch.setattr(Chapter, "card", noted_card)
    return numbers


@pytest.mark.parametrize(("paper", "change"), CHANGES)
def test_a_changed_model_fails_every_equation_that_rests_on_it(paper, change, failed):
    code = derivations(paper)
    assert code.count(change["old"]) == 1
    run(code.replace(change["old"], change["new"]))
    assert sorted(failed) == sorted(change["fails"])


@pytest.mark.parametrize("paper", sorted(FILES))
def test_no_equation_fails_under_the_model_as_it_is(paper, failed):
    run(derivations(paper))
    assert failed == set()


def test_each_paper_has_its_changes():
    assert sorted(FILES) == PAPERS
