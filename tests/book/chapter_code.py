"""Run a chapter's derivations in this process, with the numerical witness as the only judge."""

import ast
from contextlib import nullcontext, suppress
from pathlib import Path

import jupytext
import pytest
from IPython import display

from ssr.replication.proof import derivation, equality
from ssr.replication.proof.hints import Hints

ROOT = Path(__file__).parents[2]
PAPERS = sorted(page.stem for page in (ROOT / "book" / "papers").glob("*.md"))


def derivations(paper):
    """The chapter's imports, and its code from the model to the last card."""
    cells = jupytext.read(ROOT / "book" / "papers" / f"{paper}.md").cells
    code = [i for i, cell in enumerate(cells) if cell.cell_type == "code"]
    start = next(i for i, cell in enumerate(cells) if "## The model" in cell.source)
    end = max(i for i in code if "paper.card(" in cells[i].source)
    return "\n".join(cells[i].source for i in code if i == code[0] or start < i <= end)


def run(code, *, carry_on=False):
    """To `carry_on` is to pass over a failed check that belongs to no card."""
    scope = {}
    for statement in ast.parse(code).body:
        with suppress(AssertionError) if carry_on else nullcontext():
            exec(compile(ast.Module([statement], []), "chapter", "exec"), scope)


@pytest.fixture
def credulous_sympy(monkeypatch):
    """sympy agrees to everything, so whatever is refused is refused by the values alone."""
    monkeypatch.setattr(Hints, "prove", lambda *_: True)
    monkeypatch.setattr(equality, "is_zero", lambda *_, **__: True)
    monkeypatch.setattr(derivation, "is_zero", lambda *_, **__: True)
    monkeypatch.setattr(derivation, "has_one_root", lambda *_: True)
    monkeypatch.setattr(display, "display", lambda *_, **__: None)
