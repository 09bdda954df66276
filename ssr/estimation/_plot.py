"""The picture of a fit: data, densities, and the integrand of the failure probability."""

from typing import Any

import numpy as np

from ssr._checks import Array
from ssr.estimation._methods import below
from ssr.estimation._side import Side

try:
    from matplotlib.axes import Axes
except ImportError as error:
    raise ImportError("plot() needs matplotlib: pip install matplotlib") from error

_MOST_MARKS = 300  # in a rug


def draw(strength: Side, stress: Side, failure: float, ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    elif not isinstance(ax, Axes):
        raise ValueError(f"ax must be one matplotlib Axes, got {type(ax).__name__}")
    values = np.concatenate([strength.data.values, stress.data.values])
    with np.errstate(all="ignore"):
        # A logarithmic axis would hide the failures that a normal stress has below zero.
        hides = values.min() <= 0 or (stress.distribution and (stress.bulk() < 0).any())
        logarithmic = bool(not hides and 50 < values.max() / values.min() <= 1e100)
        axis = _Axis(logarithmic)
        shade = _counted if stress.distribution is None else _modelled
        x, log_height = shade(strength, stress, axis)
        top = max(
            _sample(ax, axis, strength, x, "C0", 0.02), _sample(ax, axis, stress, x, "C1", 0.055)
        )
        area = "under 1e-307" if failure < 1e-307 and shade is _modelled else f"{failure:.3g}"
        label = f"where failure comes from: area {area}"
        ax.fill_between(x, np.exp(log_height), color="0.25", alpha=0.55, linewidth=0, label=label)
        power = np.ceil((np.log(top / 15) - log_height.max()) / np.log(10))
        if 0 < power < np.inf:
            label = f"the same, $10^{{{power:.0f}}}$ times taller".replace("$10^{1}$", "10")
            taller = np.exp(log_height + power * np.log(10))
            ax.plot(x, taller, color="0.25", linestyle=":", linewidth=1.3, label=label)
    ax.set(
        xscale="log" if logarithmic else "linear",
        xlabel="Strength and stress",
        ylabel="Density per decade" if logarithmic else "Density",
        ylim=(-0.11 * top, 1.65 * top),
    )
    ax.set_yticks([tick for tick in ax.get_yticks() if 0 <= tick <= 1.2 * top])
    ax.legend(loc="upper left", frameon=False, fontsize="small")
    return ax


class _Axis:
    """The horizontal axis. On a logarithmic one, densities are per decade: areas stay honest."""

    def __init__(self, logarithmic: bool) -> None:
        self.logarithmic = logarithmic

    def place(self, x: Array) -> Array:
        return np.log10(x) if self.logarithmic else x

    def value(self, place: Array) -> Array:
        return 10**place if self.logarithmic else place

    def log_density(self, side: Side, x: Array) -> Array:
        return side.log_density(x) + (np.log(x * np.log(10)) if self.logarithmic else 0)

    def between(self, x: Array) -> Array:
        """An even grid across the points that this axis can show."""
        places = self.place(x[x > 0] if self.logarithmic else x)
        return self.value(np.linspace(places.min(), places.max(), 600))

    def histogram(self, side: Side, x: Array, mass: Array) -> tuple[Array, Array]:
        """Heights and edges. Outliers get wide bins of their own, so the rest keep their detail."""
        places, bins = self.place(side.data.values), min(int(2 * len(x) ** (1 / 3)) + 1, 60)
        low, first, third, high = np.quantile(places, [0, 0.25, 0.75, 1])
        reach = np.inf if side.data.censored.any() else 3 * (third - first) or np.inf
        inner = np.linspace(max(low, first - reach), min(high, third + reach), bins + 1)
        edges = np.union1d(inner, [low, high])
        heights = np.histogram(self.place(x), edges, weights=mass)[0] / np.diff(edges)
        return heights, self.value(edges)


def _sample(ax: Axes, axis: _Axis, side: Side, grid: Array, colour: str, rug: float) -> float:
    """Draw one sample and its density, and return the height that they need."""
    heights, edges = axis.histogram(side, *side.data.masses())
    label, top = side.name, heights.max()
    dashes = "-" if side.name == "strength" else "--"
    ax.stairs(heights, edges, fill=True, color=colour, alpha=0.2, linewidth=0)
    marks: dict[str, Any] = {"color": colour, "transform": ax.get_xaxis_transform(), "ls": "none"}
    for cut, marker in ((False, "|"), (True, ">")):
        x = np.sort(side.data.values[side.data.censored == cut])
        x = x[np.linspace(0, len(x) - 1, min(len(x), _MOST_MARKS)).astype(int)]
        ax.plot(x, np.full_like(x, rug), marker=marker, markersize=5, **marks)
    if side.distribution is None:
        ax.stairs(heights, edges, color=colour, linestyle=dashes, linewidth=1.5, label=label)
        return float(top)
    density = np.exp(axis.log_density(side, grid))
    label += f", {side.family.title}" + (
        r" ($\blacktriangleright$ censored)" * bool(side.data.censored.any())
    )
    ax.plot(grid, np.minimum(density, 3 * top), color=colour, linestyle=dashes, label=label)
    return float(max(top, min(density.max(), 3 * top)))


def _modelled(strength: Side, stress: Side, axis: _Axis) -> tuple[Array, Array]:
    """The stress's density times the probability of a lower strength, on a grid for all curves."""
    seen = axis.place(np.concatenate([strength.data.values, stress.data.values]))
    middle, span = (seen.min() + seen.max()) / 2, np.ptp(seen)
    reach = span / 2 + (min(span, 6) if axis.logarithmic else span)
    # Each density's bulk, short of a heavy tail that would crowd out the data.
    sides = [
        np.append(bulk[np.abs(axis.place(bulk) - middle) < reach], side.data.values)
        for side, bulk in ((strength, strength.bulk()), (stress, stress.bulk()))
    ]
    x = np.unique([axis.between(points) for points in (*sides, np.concatenate(sides))])
    for _ in range(3):  # between samples that lie far apart, the peak is narrow: close in on it
        peak = np.argmax(axis.log_density(stress, x) + strength.log_below(x))
        x = np.union1d(x, axis.between(x[max(peak - 2, 0) : peak + 3]))
    return x, axis.log_density(stress, x) + strength.log_below(x)


def _counted(strength: Side, stress: Side, axis: _Axis) -> tuple[Array, Array]:
    """The stress's histogram, each value weighted by the share of strengths that it breaks."""
    x, mass = stress.data.masses()
    broken = below(x, np.sort(strength.data.values)) / len(strength.data.values)
    heights, edges = axis.histogram(stress, x, mass * broken)
    return np.repeat(edges, 2)[1:-1], np.log(np.repeat(heights, 2))
