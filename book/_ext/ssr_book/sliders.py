"""The site's form of a figure made by ``play``: a still picture, which play.js brings to life."""

import json
from html import escape
from pathlib import Path
from typing import Any

import vl_convert

from ssr.replication.typesetting.sliders import MIME_TYPE, vega_lite_version
from ssr_book.runs import Run

_FOLDER = "_static/play"


def for_page(run: Run, notebook: Any) -> None:
    """Give each such figure HTML, which the site prefers to the picture that the PDF takes."""
    up = "../" * len(run.source.parent.relative_to(run.root).parts)
    for name, output in _figures(run, notebook).items():
        del output.data[MIME_TYPE]
        alt = output.metadata["image/png"]["alt"]
        output.data["text/html"] = _html(f"{up}{_FOLDER}", name, output.metadata.pop("play"), alt)


def for_download(run: Run, notebook: Any) -> None:
    """Drop the site's copy of each figure's data."""
    for output in _figures(run, notebook).values():
        del output.metadata["play"]


def publish(runs: list[Run], site: Path) -> None:
    """Write Vega once, and each figure's data as a script: a page on disk may not fetch JSON."""
    folder = site / _FOLDER
    folder.mkdir(parents=True, exist_ok=True)
    vega = vl_convert.javascript_bundle(vl_version=vega_lite_version())  # type: ignore[call-arg]
    files = {"vega.js": f"(() => {{{vega}\n}})();"}  # or its short names clash with Sphinx's
    for run in runs:
        for name, output in _figures(run, run.notebook()).items():
            figure = output.metadata["play"]
            files[f"{name}.svg"] = figure.pop("still")
            files[f"{name}.js"] = f"playable[{json.dumps(name)}] = {json.dumps(figure)};"
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")


def _figures(run: Run, notebook: Any) -> dict[str, Any]:
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    playable = [output for output in outputs if MIME_TYPE in output.get("data", {})]
    return {f"{run.name}-{number}": output for number, output in enumerate(playable, 1)}


def _html(folder: str, name: str, figure: Any, alt: str) -> str:
    place, sliders = 0, []
    for control in figure["controls"]:
        steps, start = len(control["values"]), control["start"]
        place = place * steps + start
        sliders.append(
            f"<label><span>{escape(control['label'])}</span>"
            f'<input type="range" name="{control["column"]}" min="0" max="{steps - 1}" '
            f'value="{start}" aria-label="{escape(control["label"])}" autocomplete="off" disabled>'
            f"<b>{escape(control['texts'][start])}</b></label>"
        )
    return (
        f'<div class="play" data-name="{name}" data-folder="{folder}">'
        f'<div class="play-chart" role="img" aria-label="{escape(alt)}">'
        f'<img src="{folder}/{name}.svg" alt="{escape(alt)}"></div>'
        f'<div class="play-sliders">{"".join(sliders)}</div>'
        f'<p class="play-readout" role="status">{escape(figure["sentences"][place])}</p></div>'
    )
