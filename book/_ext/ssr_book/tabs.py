"""Sections shown one at a time: neighbours whose headings are followed by ``<!-- tab -->``."""

from itertools import groupby

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging

from ssr_book.folds import marked_sections

_MARK = "<!-- tab -->"
_END = "<!-- end tabs -->"
_log = logging.getLogger(__name__)


def mark_sections(app: Sphinx, doctree: nodes.document) -> None:
    """Give each tab the class ``tab``, and move what follows an end mark out of the last one."""
    for section in marked_sections(doctree, _MARK):
        section["classes"].append("tab")
    for end in list(doctree.findall(nodes.raw)):
        if not end.astext().startswith(_END):
            continue
        tab = end.parent
        if not _is_tab(tab) or end.astext().strip() != _END:
            _log.warning("%s must stand alone, in the last tab", _END, location=end)
            continue
        rest = tab[tab.index(end) :]
        del tab[tab.index(end) :]
        place = tab.parent.index(tab) + 1
        tab.parent[place:place] = rest
    for tabs in _sets(doctree):
        if len(tabs) == 1:
            _log.warning("a tab needs a neighbour at the same level", location=tabs[0])


def add_buttons(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    """Put a row of buttons over each set, for reading.js. Other formats show plain sections."""
    if app.builder.format != "html":
        return
    for tabs in _sets(doctree):
        opening = [_html('<div class="tabs"><div role="tablist">')]
        for tab in tabs:
            place, heading = tab["ids"][0], tab[0].deepcopy()
            button = f'<button type="button" role="tab" id="{place}-tab" aria-controls="{place}">'
            opening += [_html(button), *heading.children, _html("</button>")]
        parent = tabs[0].parent
        parent.insert(parent.index(tabs[0]), [*opening, _html("</div>")])
        parent.insert(parent.index(tabs[-1]) + 1, _html("</div>"))


def _sets(doctree: nodes.document) -> list[list[nodes.section]]:
    return [
        list(neighbours)
        for section in doctree.findall(nodes.section)
        for are_tabs, neighbours in groupby(section.children, _is_tab)
        if are_tabs
    ]


def _is_tab(node: nodes.Node) -> bool:
    return isinstance(node, nodes.section) and "tab" in node["classes"]


def _html(text: str) -> nodes.raw:
    return nodes.raw("", text, format="html")
