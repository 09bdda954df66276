"""The book's one figure style."""

import base64
import io
from typing import Any

import matplotlib as mpl
from cycler import cycler
from IPython import display
from matplotlib.figure import Figure

from ssr.replication.typesetting.markdown import one_line, say

# Okabe and Ito's colours, which colour-blind readers can tell apart; "C0" to "C6" in a plot.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#777777"]
STYLE: Any = {
    "axes.prop_cycle": cycler(color=COLOURS, linestyle=["-", "--", "-.", ":", "-", "--", "-."]),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": "medium",
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e6e6",
    "font.size": 10.5,
    "legend.frameon": False,
    "legend.fontsize": "small",
    "lines.linewidth": 1.8,
    "lines.markersize": 5,
    "savefig.dpi": 170,
}


def figure(rows: int = 1, columns: int = 1, height: float = 3.2, **options: Any) -> Any:
    """A figure as wide as the page, and its axes. `options` go to ``Figure.subplots``."""
    mpl.rcParams.update(STYLE)
    drawn = Figure(figsize=(6.6, height), layout="constrained")
    return drawn, drawn.subplots(rows, columns, **options)


def show(drawn: Figure, caption: str, *, alt: str) -> None:
    """Show a figure over its caption. `alt` describes it for a reader who cannot see it.

    The site's dark mode inverts the picture, so neither text should call a mark light or dark.
    """
    image = io.BytesIO()
    drawn.savefig(image, format="png", metadata={"Software": None})
    show_picture(image.getvalue(), caption, alt, {}, {})


def show_picture(
    png: bytes, caption: str, alt: str, richer: dict[str, Any], metadata: dict[str, Any]
) -> None:
    """Show a picture over its caption. A viewer that knows a MIME type in `richer` takes that."""
    show_bundle(
        {"image/png": base64.b64encode(png).decode(), "text/plain": one_line(alt), **richer},
        {"image/png": {"alt": one_line(alt), "width": 700}, **metadata},
        caption,
    )


def show_bundle(bundle: dict[str, Any], metadata: dict[str, Any], caption: str) -> None:
    """Show a figure, given in one form for each MIME type, over its caption."""
    display.display(bundle, metadata=metadata, raw=True)  # type: ignore[no-untyped-call]
    say(f"*{one_line(caption)}*")
