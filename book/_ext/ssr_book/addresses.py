"""Keep links to a heading working after the heading is renamed or merged into another."""

import tomllib
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx

MOVED: dict[str, dict[str, str]] = tomllib.loads(
    Path(__file__).with_suffix(".toml").read_text(encoding="utf-8")
)


def keep_old_anchors(app: Sphinx, doctree: nodes.document) -> None:
    sections = list(doctree.findall(nodes.section))
    for old, start in MOVED.get(app.env.docname, {}).items():
        heirs = [section for section in sections if start in section["ids"]]
        heirs += [section for section in sections if section["ids"][0].startswith(start)]
        if heirs:
            heirs[0]["ids"].append(old)
