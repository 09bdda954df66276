"""The Sphinx extension that runs the book's notebooks and publishes what they found."""

import shutil
from pathlib import Path

from docutils import nodes
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from sphinx.application import Sphinx
from sphinx.util.typing import ExtensionMetadata

from ssr_book import (
    addresses,
    api,
    cards,
    equations,
    folds,
    notebooks,
    pdf,
    punctuation,
    registers,
    rerun,
    sliders,
    summaries,
    tables,
    tabs,
)
from ssr_book.runs import Run, run_all


def setup(app: Sphinx) -> ExtensionMetadata:
    runs: list[Run] = []

    def prepare(app: Sphinx) -> None:
        root = Path(app.srcdir)
        runs.extend(run_all(root))
        shutil.rmtree(app.config.nb_execution_cache_path, ignore_errors=True)
        cache = get_cache(app.config.nb_execution_cache_path)
        for run in runs:
            page = tables.for_page(run, notebooks.for_page(run))
            bundle = CacheBundleIn(page, str(run.source))
            cache.cache_notebook_bundle(bundle, check_validity=False)
        summaries.write(runs, root / "_build" / "summaries")
        equations.write(runs, root / "_build" / "summaries")

    def finish(app: Sphinx, doctree: nodes.document) -> None:
        cards.mark_cards(doctree)
        for run in runs:
            if run.source == Path(app.env.doc2path(app.env.docname)):
                notebooks.finish_page(run, doctree)
                rerun.add_links(run, doctree)

    def publish(app: Sphinx, error: Exception | None) -> None:
        if error is None and app.builder.format == "html":
            registers.publish(runs, Path(app.outdir))
            tables.publish(runs, Path(app.outdir))
            notebooks.publish(runs, Path(app.outdir))
            sliders.publish(runs, Path(app.outdir))
            rerun.publish(runs, Path(app.outdir))

    api.setup(app)
    app.add_css_file("tables.css", priority=900)
    app.connect("builder-inited", prepare)
    app.connect("doctree-read", finish)
    app.connect("doctree-read", addresses.keep_old_anchors)
    app.connect("doctree-read", folds.mark_sections, priority=600)  # once the contents are listed
    app.connect("doctree-read", tabs.mark_sections)
    app.connect("doctree-resolved", folds.close_sections)
    app.connect("doctree-resolved", tabs.add_buttons)
    app.connect("doctree-resolved", punctuation.hold_to_maths)
    app.connect("doctree-resolved", pdf.fit_to_paper)
    app.connect("build-finished", publish)
    app.add_css_file("reading.css", priority=800)
    app.add_js_file("reading.js")
    app.add_js_file("play.js")
    return {"parallel_read_safe": True}
