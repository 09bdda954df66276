"""Sections that start closed: those whose heading is followed by ``<!-- fold -->``."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from docutils import nodes
from markdown_it import MarkdownIt
from nbformat import from_dict
from sphinx.application import Sphinx
from sphinx.util import logging

_MARK = "<!-- fold -->"
_log = logging.getLogger(__name__)


def marked_sections(doctree: nodes.document, comment: str) -> Iterator[nodes.section]:
    """The sections whose heading is followed by `comment`, which is taken out."""
    for mark in list(doctree.findall(nodes.raw)):
        if not mark.astext().startswith(comment):
            continue
        section = mark.parent
        # A repeated heading, such as "Answer", is followed by a note that is later dropped.
        parts = [part for part in section if not isinstance(part, nodes.system_message)]
        is_in_place = isinstance(section, nodes.section) and parts.index(mark) == 1
        if not is_in_place or mark.astext().strip() != comment:
            _log.warning("%s must stand alone, under a heading", comment, location=mark)
            continue
        section.remove(mark)
        yield section


def mark_sections(app: Sphinx, doctree: nodes.document) -> None:
    """Give each folded section the class ``fold``, and take answers out of the side contents."""
    answers = set()
    for section in marked_sections(doctree, _MARK):
        section["classes"].append("fold")
        if section[0].astext().startswith("Answer"):
            section["classes"].append("answer")
            answers.add(f"#{section['ids'][0]}")
    for link in list(app.env.tocs[app.env.docname].findall(nodes.reference)):
        if link["anchorname"] in answers:
            entry = link.parent.parent
            entries = entry.parent
            entries.remove(entry)
            if not entries.children:
                entries.parent.remove(entries)


def close_sections(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    """Make each fold a ``<details>``, which needs no script. Other formats show it open."""
    if app.builder.format != "html":
        return
    for section in doctree.findall(nodes.section):
        if "fold" in section["classes"]:
            section.insert(1, nodes.raw("", "</summary>", format="html"))
            section.insert(0, nodes.raw("", "<details><summary>", format="html"))
            section.append(nodes.raw("", "</details>", format="html"))


def collapse_headings(notebook: Any) -> None:
    """Start a cell at each heading, and mark the folds as collapsed for JupyterLab and Colab."""
    cells, collapsed = [], []
    for cell in notebook.cells:
        if cell.cell_type != "markdown":
            cells.append(cell)
            continue
        for number, (source, is_fold) in enumerate(_pieces(cell.source)):
            name, metadata = f"{cell.id}-{number}", dict(cell.metadata)
            if is_fold:
                metadata |= {"jp-MarkdownHeadingCollapsed": True, "id": name}  # Colab's own id
                collapsed.append(name)
            piece = {"id": name, "source": source, "metadata": metadata}
            cells.append(from_dict(cell | piece))  # type: ignore[no-untyped-call]
    notebook.cells = cells
    notebook.metadata["colab"] = {"collapsed_sections": collapsed}


def _pieces(markdown: str) -> list[tuple[str, bool]]:
    """The text cut before each heading and after each fold's, with which are folds' headings."""
    lines = markdown.splitlines()
    cuts = {0, len(lines)}
    for token in MarkdownIt().parse(markdown):
        if token.map and token.type == "heading_open" and token.level == 0:
            cuts.add(token.map[0])
        elif token.map and token.type == "html_block" and token.content.strip() == _MARK:
            cuts.add(token.map[1])
    edges = sorted(cuts)
    texts = ["\n".join(lines[a:b]).strip("\n") for a, b in pairwise(edges)]
    return [(text.removesuffix(_MARK).rstrip(), text.endswith(_MARK)) for text in texts if text]
