"""The Sphinx extension that runs the book's notebooks and publishes what they found."""

import gc
import shutil
import sys
from pathlib import Path

from docutils import nodes
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from sphinx.application import Sphinx
from sphinx.util.parallel import ParallelTasks, SerialTasks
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
from ssr_book.runs import CORES, GARBAGE_THRESHOLD, Run, run_all

_CAN_FORK = sys.platform == "linux"  # macOS can, but not safely


def setup(app: Sphinx) -> ExtensionMetadata:
    runs: list[Run] = []
    aside = ParallelTasks(1) if _CAN_FORK else SerialTasks()
    gc.set_threshold(GARBAGE_THRESHOLD)

    def prepare(app: Sphinx) -> None:
        root = Path(app.srcdir)
        runs.extend(run_all(root))
        if app.builder.format == "html":
            aside.add_task(write_downloads, Path(app.outdir))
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

    def write_downloads(site: Path) -> None:
        """What needs the runs but no page, and so can be written while Sphinx reads."""
        tables.publish(runs, site)
        notebooks.publish(runs, site)
        sliders.publish(runs, site)
        rerun.publish(runs, site)

    def write_on_all_cores(app: Sphinx, environment: object) -> None:
        """Set only once the pages are read, which one of Jupyter Book's extensions cannot share."""
        app.parallel = CORES if _CAN_FORK else 1

    def publish(app: Sphinx, error: Exception | None) -> None:
        aside.join()
        if error is None and app.builder.format == "html":
            registers.publish(runs, Path(app.outdir))

    api.setup(app)
    app.add_css_file("tables.css", priority=900)
    app.connect("builder-inited", prepare)
    app.connect("doctree-read", finish)
    app.connect("doctree-read", addresses.keep_old_anchors)
    app.connect("doctree-read", folds.mark_sections, priority=600)  # once the contents are listed
    app.connect("doctree-read", tabs.mark_sections)
    app.connect("env-updated", write_on_all_cores)
    app.connect("doctree-resolved", folds.close_sections)
    app.connect("doctree-resolved", tabs.add_buttons)
    app.connect("doctree-resolved", punctuation.hold_to_maths)
    app.connect("doctree-resolved", pdf.fit_to_paper)
    app.connect("build-finished", publish)
    app.add_css_file("reading.css", priority=800)
    app.add_css_file("print.css", priority=950)
    app.add_js_file("reading.js")
    app.add_js_file("play.js")
    return {"parallel_read_safe": True}
