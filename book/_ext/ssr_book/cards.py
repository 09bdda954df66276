"""Give cards, findings and the lines of a derivation the classes that cards.css lays out."""

from docutils import nodes

from ssr.replication.proof.cards import QUALIFIERS, STATUS_MARKS

_STATUSES = {f"{mark} {status}": status for status, mark in STATUS_MARKS.items()}


def mark_cards(doctree: nodes.document) -> None:
    for paragraph in doctree.findall(nodes.paragraph):
        _mark_step(paragraph)
    for box in doctree.findall(nodes.block_quote):
        _mark_box(box)
    for table in doctree.findall(nodes.table):
        if next(table.findall(nodes.entry)).astext() == "The paper says":
            table["classes"].append("conclusions")


def _mark_step(paragraph: nodes.paragraph) -> None:
    """A step is display-size maths, alone or with its reason."""
    parts = [part for part in paragraph.children if part.astext().strip()]
    if not parts or not isinstance(parts[0], nodes.math):
        return
    reasons = all(isinstance(part, nodes.emphasis) for part in parts[1:])
    if reasons and parts[0].astext().startswith(r"\displaystyle"):
        paragraph["classes"].append("step")
        if parts[-1].astext().startswith(STATUS_MARKS["corrected"]):
            paragraph["classes"].append("refuted")


def _mark_box(box: nodes.block_quote) -> None:
    heading = box.children[0] if box.children else None
    if not isinstance(heading, nodes.paragraph):
        return
    bold = [part for part in heading.children if isinstance(part, nodes.strong)]
    badge, *qualifiers = bold[-1].astext().split(", ") if len(bold) > 1 else [""]
    if (status := _STATUSES.get(badge)) and set(qualifiers) <= set(QUALIFIERS.values()):
        box["classes"] += ["equation-card", status, *["qualified"] * bool(qualifiers)]
        bold[-1]["classes"].append("status")
    elif "step" in heading["classes"]:
        box["classes"].append("working")
    elif any(part.astext() == "Printed:" for part in box.findall(nodes.strong)):
        box["classes"].append("finding")
