"""A figure with sliders, which choose among results that were computed beforehand."""

from __future__ import annotations

import itertools
import json
import math
import re
import sys
import textwrap
from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy
from decimal import Decimal
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd

from ssr.replication.typesetting.figures import COLOURS, show_bundle, show_picture
from ssr.replication.typesetting.markdown import one_line

Spec = dict[str, Any]
MIME_TYPE = "application/vnd.vegalite.v5+json"  # the newest that JupyterLab draws
_MOST_ROWS = 200_000  # in one frame: the reader downloads them all
_WIDTH, _HEIGHT = 700, 250  # in pixels; the site fits the width to the window
_LINE_LENGTH = 92  # characters of the readout that fit that width
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_POWERS = {f"1e-{n}": "10⁻" + str(n).translate(_RAISED) for n in range(4, 31)}
_TEXT = {"labelFontSize": 12, "titleFontSize": 12, "titleFontWeight": "normal"}
_INK = {"labelColor": "#222222", "titleColor": "#222222"}
_STYLE: Spec = {
    "background": "white",
    "font": "DejaVu Sans, Verdana, sans-serif",
    "view": {"stroke": None},
    "axis": _TEXT | _INK | {"gridColor": "#e6e6e6", "tickCount": 6, "labelOverlap": True},
    "legend": _TEXT | _INK | {"orient": "top", "labelLimit": 300, "symbolOpacity": 1},
    "title": {"anchor": "start", "fontSize": 13, "fontWeight": "normal", "color": "#222222"},
    "range": {"category": COLOURS},
    "mark": {"color": COLOURS[0]},
    "line": {"strokeWidth": 2.2},
    "rule": {"color": COLOURS[-1]},
    "text": {"fontSize": 12, "color": "#222222"},
}


def play(
    chart: Any,
    grid: pd.DataFrame,
    *,
    sliders: Mapping[str, tuple[str, Any]],
    readout: str | Callable[[Any], str],
    caption: str,
    alt: str,
) -> None:
    """Show an Altair chart with sliders, and a sentence that follows them.

    Parameters
    ----------
    chart
        A chart, layers, or panels one above another (``&``), drawn from data frames. Each frame
        is cut down to the rows that match whichever of the sliders' columns it has.
    grid
        One row for each setting of the sliders, with the results that `readout` quotes.
    sliders
        ``{column: (label, start)}``. A slider steps through the values in its column of `grid`:
        numbers in rising order, and words in order of appearance.
    readout
        Plain text, as a template such as ``"R is {r:.3f}."`` or a function of a row of `grid`.
    caption, alt
        As for :func:`show`. Where nothing can move, the picture is that of the starting values.
    """
    import altair  # slow to load, like vl_convert, and most checks need neither
    import vl_convert

    grid = _rounded(grid, sliders)
    controls = [_control(grid, column, *slider) for column, slider in sliders.items()]
    sentences = _sentences(grid, controls, readout)
    bare = _filtered(chart, controls)
    titled = _with_readout(bare, controls, sentences)
    if "google.colab" in sys.modules:  # it draws the HTML of Altair's renderer, not MIME_TYPE
        show_bundle(altair.renderers.get()(titled), {}, caption)  # type: ignore[arg-type, misc]
        return
    version = vega_lite_version()
    vl_convert.register_font_directory(f"{mpl.get_data_path()}/fonts/ttf")  # for DejaVu Sans
    page = {
        "spec": bare,
        "controls": controls,
        "sentences": sentences,
        "still": vl_convert.vegalite_to_svg(bare, vl_version=version),
    }
    picture = vl_convert.vegalite_to_png(titled, vl_version=version, scale=2)
    show_picture(picture, caption, alt, {MIME_TYPE: titled}, {"play": page})


def vega_lite_version() -> str:
    """The oldest at hand, so that a chart which works on the site works in JupyterLab too."""
    import vl_convert

    return vl_convert.get_vegalite_versions()[0]


def _rounded(frame: pd.DataFrame, columns: Any) -> pd.DataFrame:
    """With 0.30000000000000004 as 0.3 in `columns`, since a slider selects by equality."""
    floats = [name for name in frame.select_dtypes("floating") if name in columns]
    return frame.assign(**{name: frame[name].map(_short) for name in floats})


def _short(value: float) -> float:
    return float(f"{value:.10g}")


def _control(grid: pd.DataFrame, column: str, label: str, start: Any) -> Spec:
    if column not in grid or not column.isidentifier():
        raise ValueError(f"sliders: {column!r} must be a column of grid, named like a variable")
    values = grid[column].drop_duplicates().tolist()
    if len(values) < 2 or grid[column].isna().any():
        raise ValueError(f"sliders: {column!r} needs two or more values in grid, and no gaps")
    if not isinstance(values[0], str):
        values.sort()
    if isinstance(start, float):
        start = _short(start)
    if start not in values:
        raise ValueError(f"sliders: {column!r} cannot start at {start!r}, which is not in grid")
    return {
        "column": column,
        "signal": f"slider_{column}",
        "label": label,
        "values": values,
        "texts": [f"{v:g}" if isinstance(v, float) else str(v) for v in values],
        "start": values.index(start),
    }


def _sentences(
    grid: pd.DataFrame, controls: list[Spec], readout: str | Callable[[Any], str]
) -> list[str]:
    """The readout at every setting, with the last slider changing fastest."""
    columns = [control["column"] for control in controls]
    settings = math.prod(len(control["values"]) for control in controls)
    if not columns or len(grid) != settings or grid.duplicated(columns).any():
        raise ValueError(f"grid must have one row for each of the {settings} settings of sliders")
    sentences = {}
    for row in grid.itertuples(index=False):
        text = readout(row) if callable(readout) else readout.format(**row._asdict())
        if re.search(r"\bnan\b", text):
            raise ValueError(f"readout says {one_line(text)!r} at {row}")
        sentences[tuple(getattr(row, column) for column in columns)] = one_line(text)
    return [sentences[key] for key in itertools.product(*(c["values"] for c in controls))]


def _filtered(chart: Any, controls: list[Spec]) -> Spec:
    """The chart in the book's style, showing only the rows that the sliders select."""
    import altair

    frames: dict[str, pd.DataFrame] = {}

    def set_aside(data: Any) -> Spec:
        if not isinstance(data, pd.DataFrame) or len(data) > _MOST_ROWS:
            raise ValueError(f"chart must be drawn from data frames of up to {_MOST_ROWS:,} rows")
        name = next((k for k, frame in frames.items() if frame is data), f"frame_{len(frames)}")
        frames[name] = data
        return {"name": name}

    altair.data_transformers.register("set_aside", set_aside)
    with altair.data_transformers.enable("set_aside"):
        spec: Spec = chart.to_dict()
    columns = [control["column"] for control in controls]
    for view in _views(spec):
        if "url" in view.get("data", {}):
            raise ValueError("chart must be drawn from data frames, so that it works offline")
        if view.get("data", {}).get("name") in frames:
            view["data"]["format"] = {"type": "csv"}
            selection = _selection(frames[view["data"]["name"]], columns)
            view["transform"] = selection + view.get("transform", [])
        _tidy(view)
    for panel in spec.get("vconcat", [spec]):
        panel["width"] = _WIDTH
        panel.setdefault("height", _HEIGHT)
    signals = [{"name": c["signal"], "value": c["values"][c["start"]]} for c in controls]
    return spec | {
        "$schema": "https://vega.github.io/schema/vega-lite/v5.json",
        "config": _STYLE,
        "autosize": {"type": "fit-x", "contains": "padding"},
        "params": signals + spec.get("params", []),
        "datasets": {name: _csv(frame, controls) for name, frame in frames.items()},
    }


def _views(spec: Spec) -> Iterator[Spec]:
    if {"hconcat", "concat", "facet", "repeat"} & {*spec, *spec.get("encoding", {})}:
        raise ValueError("chart must fit a phone: put its panels one above another, with &")
    yield spec
    for part in spec.get("layer", []) + spec.get("vconcat", []):
        yield from _views(part)


def _tidy(view: Spec) -> None:
    """Keep curves inside their axes, and write a logarithmic axis's small values as powers."""
    if view.get("mark", {}).get("type") in ("line", "area"):
        view["mark"].setdefault("clip", True)
    for name in ("x", "y"):
        channel = view.get("encoding", {}).get(name, {})
        is_logarithmic = (channel.get("scale") or {}).get("type") == "log"
        if is_logarithmic and channel.setdefault("axis", {}) is not None:
            power = f"{json.dumps(_POWERS, ensure_ascii=False)}[format(datum.value, '~e')]"
            channel["axis"].setdefault("labelExpr", f"datum.label && {power} || datum.label")


def _selection(frame: pd.DataFrame, columns: list[str]) -> list[Spec]:
    """Transforms that keep the sliders' rows of a CSV, and turn its text back into numbers.

    Vega-Lite's own ``parse`` skips a column that an outer layer's frame has too.
    """
    readers = {"b": "toBoolean", "i": "toNumber", "u": "toNumber", "f": "toNumber"}
    read = {
        name: f"{readers.get(dtype.kind, 'toString')}(datum[{json.dumps(name)}])"
        for name, dtype in frame.dtypes.items()
    }
    filters = [{"filter": f"{read[name]} === slider_{name}"} for name in columns if name in read]
    return filters + [{"calculate": reading, "as": name} for name, reading in read.items()]


def _csv(frame: pd.DataFrame, controls: list[Spec]) -> str:
    """A frame in a third of the space of JSON, its results to six digits."""
    steps = {c["column"]: c["values"] for c in controls if c["column"] in frame}
    frame = _rounded(frame, steps)
    for column, values in steps.items():
        if not frame[column].isin(values).any():
            raise ValueError(f"chart: no value of its column {column!r} is in grid")
    if np.isinf(frame.select_dtypes("floating")).any(axis=None):
        raise ValueError("chart: its data hold an infinite value, which cannot be drawn")
    frame = frame.astype(dict.fromkeys(frame.select_dtypes("bool"), int))
    frame = frame.astype(dict.fromkeys(steps, str))
    return str(frame.to_csv(index=False, float_format="%.6g", lineterminator="\n"))


def _with_readout(bare: Spec, controls: list[Spec], sentences: list[str]) -> Spec:
    """The chart for a notebook or for paper: with Vega's own sliders, and the readout on top."""
    spec = deepcopy(bare)
    place, settings = "0", []
    for control, signal in zip(controls, spec["params"], strict=False):
        signal["bind"] = _binding(control) | {"name": f"{control['label']} "}
        step = f"indexof({json.dumps(control['values'])}, {control['signal']})"
        place = f"({place}) * {len(control['values'])} + {step}"
        settings.append(f"{json.dumps(control['label'] + ': ')} + {control['signal']}")
    lines = [textwrap.wrap(sentence, _LINE_LENGTH) for sentence in sentences]
    spec["params"].append({"name": "readouts", "value": lines})
    spec["title"] = {
        "text": {"expr": f"readouts[{place}]"},
        "subtitle": {"expr": " + ';  ' + ".join(settings)},
        "subtitleColor": "#555555",
        "subtitlePadding": 6,
        "offset": 10,
    }
    return spec


def _binding(control: Spec) -> Spec:
    """Vega's slider takes equal steps only, so other values get a menu."""
    values = control["values"]
    if not isinstance(values[0], str | bool):
        steps = {Decimal(str(b)) - Decimal(str(a)) for a, b in itertools.pairwise(values)}
        if len(steps) == 1:
            return {"input": "range", "min": values[0], "max": values[-1], "step": float(*steps)}
    return {"input": "select", "options": values}
