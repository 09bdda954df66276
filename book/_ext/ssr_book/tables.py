"""Give a verdict table's rows and cells the classes that the style sheet colours."""

from docutils import nodes

from ssr.replication.verdicts import MARKS

_VERDICTS = {mark: verdict for verdict, mark in MARKS.items()}


def mark_verdicts(doctree: nodes.document) -> None:
    for table in doctree.findall(nodes.table):
        rows = list(table.findall(nodes.row))
        if [entry.astext() for entry in rows[0]] in (
            ["Printed", "Corrected"],
            ["Printed", "What we find"],
        ):
            table["classes"].append("side-by-side")
        printed = [row for row in rows if "printed" in [entry.astext() for entry in row]]
        if printed and _has_marks(printed[0]):
            table["classes"].append("verdicts")
            for row in printed:
                row["classes"].append("printed")
                for entry in row:
                    if verdict := _VERDICTS.get(entry.astext()[-1:]):
                        entry["classes"].append(verdict)


def _has_marks(row: nodes.row) -> bool:
    return any(entry.astext()[-1:] in _VERDICTS for entry in row)
