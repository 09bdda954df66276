"""Move every slider, and compare the figure with `ssr`.

Each page has a file in sliders/, whose ``check(readout, drawn, **setting)`` computes afresh what
the figure must show. `readout` is its sentence, and `drawn` holds the rows behind its marks.
"""

import re
import runpy
from pathlib import Path

import pandas as pd
import pytest
from visitor import CHAPTERS

CONTROLS = "figure => playable[figure.dataset.name].controls"
DRAWN = """async figure => {
    await figure.view.runAsync();
    const rows = new Set();
    (function collect(mark) {
        for (const item of mark.items) {
            if (mark.marktype === 'group') item.items.forEach(collect);
            else if (mark.role === 'mark') rows.add(JSON.stringify(item.datum));
        }
    })(figure.view.scenegraph().root);
    return [...rows].map(row => JSON.parse(row));
}"""


@pytest.mark.parametrize("name", ["book/primer", *CHAPTERS])
def test_the_figure_follows_each_slider_and_agrees_with_ssr(visit, name):
    check = runpy.run_path(Path(__file__).parent / "sliders" / f"{Path(name).name}.py")["check"]
    figure = visit(name, maths_in=".play").locator(".play").first
    controls = figure.evaluate(CONTROLS)
    assert len(controls) in (2, 3)
    setting = {control["column"]: control["values"][control["start"]] for control in controls}

    def look():
        drawn = pd.DataFrame(figure.evaluate(DRAWN))
        assert len(drawn) > 0
        for column in set(setting) & set(drawn):
            assert set(drawn[column].dropna()) == {setting[column]}
        check(figure.locator(".play-readout").text_content(), drawn, **setting)
        return re.sub(r"clip\d+", "", figure.locator(".play-chart svg").inner_html())

    look()
    for control in controls:
        slider = figure.get_by_role("slider", name=control["label"], exact=True)
        pictures = set()
        for key, step in [("End", -1), ("Home", 0), ("ArrowRight", 1)]:
            slider.press(key)
            setting[control["column"]] = control["values"][step]
            assert slider.get_attribute("aria-valuetext") == control["texts"][step]
            pictures.add(look())
        assert len(pictures) > 1, f"the picture ignores {control['label']}"
