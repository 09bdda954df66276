"""A figure with sliders, as a notebook receives it. tests/book/ moves them in a browser."""

import json
import re
import sys
from types import ModuleType

import altair as alt
import numpy as np
import pandas as pd
import pytest
import vl_convert
from IPython import display

from ssr.replication import play
from ssr.replication.typesetting.sliders import MIME_TYPE, vega_lite_version

STEPS = {"a": 0.1 * np.arange(1, 4), "n": [100, 2, 5], "kind": ["sum", "product's"]}
GRID = pd.MultiIndex.from_product(STEPS.values(), names=STEPS).to_frame(index=False)
GRID["y"] = np.where(GRID.kind == "sum", GRID.a + GRID.n, GRID.a * GRID.n)
SLIDERS = {"a": ("Share", 0.3), "n": ("Size", 5), "kind": ("Kind", "sum")}


def dots(frame):
    return alt.Chart(frame).mark_point().encode(y="y")


@pytest.fixture
def shown(monkeypatch):
    bundles = []
    monkeypatch.setattr(display, "display", lambda bundle, **options: bundles.append(bundle))

    def show(chart=None, grid=GRID, sliders=SLIDERS, kind=MIME_TYPE):
        chart = dots(GRID) if chart is None else chart
        play(chart, grid, sliders=sliders, readout="It is {y:g}.", caption="Dots.", alt="A dot.")
        return bundles[-2][kind]

    return show


def drawn(spec, **setting):
    for signal in spec["params"]:
        signal["value"] = setting.get(signal["name"].removeprefix("slider_"), signal["value"])
    svg = vl_convert.vegalite_to_svg(spec, vl_version=vega_lite_version())
    heights = sorted(map(float, re.findall(r'aria-label="y: ([\d.]+)"', svg)))
    return heights, float(re.search(r">It is ([\d.]+)\.<", svg)[1])


def test_each_frame_follows_the_sliders_whose_columns_it_has(shown):
    by_size = pd.DataFrame({"n": [2, 5, 100], "y": [-0.0, 7.0, 8.0]})
    spec = shown(dots(GRID) + dots(by_size) + dots(pd.DataFrame({"y": [9.0]})))
    assert drawn(spec) == ([5.3, 7, 9], 5.3)
    assert drawn(spec, a=0.2, n=100, kind="product's") == ([8, 9, 20], 20)


def test_a_notebook_gets_a_slider_for_equal_steps_and_a_menu_for_others(shown):
    share, size, kind = (signal["bind"] for signal in shown()["params"][:3])
    assert (share["input"], share["min"], share["max"], share["step"]) == ("range", 0.1, 0.3, 0.1)
    assert (size["options"], kind["options"]) == ([2, 5, 100], ["sum", "product's"])


def test_colab_gets_the_same_chart_as_the_html_that_it_draws(shown, monkeypatch):
    spec = shown()
    monkeypatch.setitem(sys.modules, "google.colab", ModuleType("google.colab"))
    with alt.renderers.enable("colab"):  # as Colab does when Altair is imported
        html = shown(kind="text/html")
    assert "vegaEmbed(" in html
    assert json.dumps(spec) in html


def test_a_logarithmic_axis_is_labelled_in_powers(shown):
    height = alt.Y("y").scale(type="log", domain=[1e-12, 1]).axis(values=[1e-12, 0.01], format="~g")
    spec = shown(dots(GRID).encode(height))
    svg = vl_convert.vegalite_to_svg(spec, vl_version=vega_lite_version())
    assert ">10⁻¹²<" in svg and ">0.01<" in svg


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"sliders": SLIDERS | {"m": ("M", 1)}}, "'m' must be a column"),
        ({"sliders": SLIDERS | {"n": ("Size", 6)}}, "cannot start at 6"),
        ({"sliders": SLIDERS | {"n": ("Size", "few")}}, "cannot start at 'few'"),
        ({"sliders": {"n": ("Size", 5)}}, "one row for each of the 3 settings"),
        ({"grid": GRID[1:]}, "one row for each of the 18 settings"),
        ({"grid": GRID[GRID.n == 5]}, "two or more values"),
        ({"grid": GRID.assign(y=np.nan)}, "readout.*nan"),
        ({"chart": dots(GRID) | dots(GRID)}, "fit a phone"),
        ({"chart": dots("points.csv").encode(y="y:Q")}, "data frames"),
        ({"chart": dots(GRID.assign(n=7))}, "no value of its column 'n'"),
        ({"chart": dots(GRID.assign(y=np.inf))}, "infinite"),
    ],
)
def test_a_figure_that_could_mislead_is_refused(shown, fault, message):
    with pytest.raises(ValueError, match=message):
        shown(**fault)
