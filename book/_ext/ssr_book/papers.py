"""The lists of the book's papers, from the notes in each one's paper.toml."""

import importlib
import inspect

from sphinx.errors import SphinxError

import ssr.models
from ssr.replication.reading.folder import read_folder
from ssr.replication.typesetting.markdown import markdown_table, one_line


def questions(papers: list[str]) -> str:
    """The front page's table."""
    rows = [[_link(paper), _note(paper, "question"), _note(paper, "answer")] for paper in papers]
    return markdown_table(["Paper", "Its question", "What we find"], rows)


def answers(papers: list[str]) -> str:
    """The same for the README, as a list."""
    return "\n".join(f"- **{paper.capitalize()}.** {_note(paper, 'answer')}" for paper in papers)


def citations(papers: list[str]) -> str:
    return "\n\n".join(f"**{_link(paper)}.** {_note(paper, 'citation')}" for paper in papers)


def models(papers: list[str]) -> str:
    """A section of the API's index for each paper that has a model."""
    blocks = []
    for paper in [name for name in papers if name in ssr.models.__all__]:
        module = importlib.import_module(f"ssr.models.{paper}")
        summary = (inspect.getdoc(module) or "").partition("\n")[0]
        blocks += [f"## `{module.__name__}`", summary, f"```{{public-names}} api/{paper}\n```"]
    return "\n\n".join(blocks)


def _link(paper: str) -> str:
    return f"[{paper.capitalize()}](/book/papers/{paper}.md)"


def _note(paper: str, key: str) -> str:
    note = read_folder(paper).notes.get(key)
    if not isinstance(note, str):
        raise SphinxError(f"the paper.toml of {paper} needs a text for {key!r}, above [tables]")
    return one_line(note)
