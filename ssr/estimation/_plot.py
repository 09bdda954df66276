"""The picture of a fit: data, densities, and the integrand of the failure probability."""

from typing import Any

import numpy as np

from ssr._checks import Array
from ssr.estimation._known import Known
from ssr.estimation._measured import Measured
from ssr.estimation._numerics import below

try:
    from matplotlib.axes import Axes
except ImportError as error:
    raise ImportError("plot() needs matplotlib: pip install matplotlib") from error

_MOST_MARKS = 300  # in a rug
_STYLES = {"strength": ("C0", "-", 0.02), "stress": ("C1", "--", 0.055)}  # and the rug's height


def draw(sides: list[Measured | Known], failure: float, ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    elif not isinstance(ax, Axes):
        raise ValueError(f"ax must be one matplotlib Axes, got {type(ax).__name__}")
    # The shaded curve is one sample's density, the stress's if it can be, times the other's tail.
    one = [side for side in sides if isinstance(side, Measured)][-1]
    other = sides[one is sides[0]]
    values = np.concatenate([side.values for side in sides])
    with np.errstate(all="ignore"):
        # A logarithmic axis would hide the failures that a normal sample has below zero.
        hides = values.min() <= 0 or (one.distribution and (one.bulk() < 0).any())
        logarithmic = bool(not hides and 50 < values.max() / values.min() <= 1e100)
        axis = _Axis(logarithmic)
        shade = _counted if one.distribution is None else _modelled
        x, log_height = shade(one, other, axis)
        top = max(_sample(ax, axis, side, x) for side in sides if isinstance(side, Measured))
        if isinstance(other, Known):
            top = _known(ax, axis, other, x, top)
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

    def log_density(self, side: Measured, x: Array) -> Array:
        return side.log_density(x) + (np.log(x * np.log(10)) if self.logarithmic else 0)

    def between(self, x: Array) -> Array:
        """An even grid across the points that this axis can show."""
        places = self.place(x[x > 0] if self.logarithmic else x)
        return self.value(np.linspace(places.min(), places.max(), 600))

    def histogram(self, side: Measured, x: Array, mass: Array) -> tuple[Array, Array]:
        """Heights and edges. Outliers get wide bins of their own, so the rest keep their detail."""
        places = self.place(side.values)
        bins = min(int(2 * np.sum(~side.censored) ** (1 / 3)) + 1, 60)
        low, first, third, high = np.quantile(places, [0, 0.25, 0.75, 1])
        reach = np.inf if side.censored.any() else 3 * (third - first) or np.inf
        start, end = max(low, first - reach), min(high, third + reach)
        inner = np.linspace(start, end, bins + 1)
        if len(x) <= len(places) / 2 and not self.logarithmic:
            # Rounded values would make a comb, unless each bin spans a whole number of their steps.
            step = np.diff(x).min() if len(x) > 1 else abs(low) / 25 or 1
            width = step * max(round((end - start) / bins / step), 1)
            needed = np.ceil((end - start + step / 2) / width)
            inner = start - step / 2 + width * np.arange(needed + 1)
        edges = np.union1d(inner, [min(low, inner[0]), max(high, inner[-1])])
        heights = np.histogram(self.place(x), edges, weights=mass)[0] / np.diff(edges)
        return heights, self.value(edges)


def _sample(ax: Axes, axis: _Axis, side: Measured, grid: Array) -> float:
    """Draw one sample and its density, and return the height that they need."""
    heights, edges = axis.histogram(side, *side.masses())
    label, top = side.name, heights.max()
    colour, dashes, rug = _STYLES[side.name]
    ax.stairs(heights, edges, fill=True, color=colour, alpha=0.2, linewidth=0)
    marks: dict[str, Any] = {"color": colour, "transform": ax.get_xaxis_transform(), "ls": "none"}
    for cut, marker in ((False, "|"), (True, ">")):
        x = np.sort(side.values[side.censored == cut])
        x = x[np.linspace(0, len(x) - 1, min(len(x), _MOST_MARKS)).astype(int)]
        ax.plot(x, np.full_like(x, rug), marker=marker, markersize=5, **marks)
    if side.distribution is None:
        ax.stairs(heights, edges, color=colour, linestyle=dashes, linewidth=1.5, label=label)
        return float(top)
    density = np.exp(axis.log_density(side, grid))
    key = r" ($\blacktriangleright$ censored)" if side.censored.any() else ""
    label += f", {side.family.title}{key}"
    ax.plot(grid, np.minimum(density, 3 * top), color=colour, linestyle=dashes, label=label)
    return float(max(top, min(density.max(), 3 * top)))


def _known(ax: Axes, axis: _Axis, side: Known, grid: Array, top: float) -> float:
    """Draw a known side beside samples of height `top`, and return the height that all need."""
    colour, dashes, _ = _STYLES[side.name]
    style: dict[str, Any] = {"color": colour, "linestyle": dashes, "label": f"{side.name}, known"}
    if side.quantiles[1] == side.quantiles[-2]:
        ax.vlines(side.values[0], 0, top, **style)
        return top
    room = np.append(grid, side.values + np.ptp(side.values) * np.array([-1, 1]))
    edges = axis.between(side.quantiles[1:-1].clip(room.min(), room.max()))
    edges = np.pad(edges, 2, "reflect", reflect_type="odd")  # to show where a density ends
    mass = np.abs(np.diff(side.outcomes(edges)[0]))
    x = (edges[1:] + edges[:-1]) / 2
    if side.discrete:  # spikes, in proportion to their probabilities
        style.update(linestyle="-", alpha=0.5)
        ax.vlines(x[mass > 1e-9], 0, mass[mass > 1e-9] / mass.max() * top, **style)
        return top
    density = np.minimum(mass / np.diff(axis.place(edges)), 3 * top)
    ax.plot(x, density, **style)
    return float(max(top, density.max()))


def _log_failure(other: Measured | Known, x: Array) -> Array:
    """The logarithm of the chance of failure, where the side that is not `other` equals `x`."""
    if isinstance(other, Known):
        return np.log(other.outcomes(x)[1])
    if other.distribution is None:
        return np.log(below(x, np.sort(other.values)) / len(other.values))
    return other.log_below(x)


def _modelled(one: Measured, other: Measured | Known, axis: _Axis) -> tuple[Array, Array]:
    """The fitted density times the chance of failure, on a grid for all curves."""
    seen = axis.place(np.concatenate([one.values, other.values]))
    middle, span = (seen.min() + seen.max()) / 2, np.ptp(seen)
    reach = span / 2 + (min(span, 6) if axis.logarithmic else span)
    # Each density's bulk, short of a heavy tail that would crowd out the data.
    bulks = one.bulk(), other.quantiles if isinstance(other, Known) else other.bulk()
    sides = [
        np.append(bulk[np.abs(axis.place(bulk) - middle) < reach], side.values)
        for side, bulk in zip((one, other), bulks, strict=True)
    ]

    def log_height(x: Array) -> Array:
        return axis.log_density(one, x) + _log_failure(other, x)

    shown = np.concatenate(sides)
    if isinstance(other, Known):  # the failures may then lie beyond all of that
        beyond = np.union1d(one.bulk(), axis.value(middle + reach * np.linspace(-1, 1, 600)))
        height = log_height(beyond)
        shown = np.append(shown, beyond[height > height.max() - 6])
    x = np.unique([axis.between(points) for points in (*sides, shown)])
    for _ in range(3):  # between sides that lie far apart, the peak is narrow: close in on it
        peak = np.argmax(log_height(x))
        x = np.union1d(x, axis.between(x[max(peak - 2, 0) : peak + 3]))
    return x, log_height(x)


def _counted(one: Measured, other: Measured | Known, axis: _Axis) -> tuple[Array, Array]:
    """The sample's histogram, each value weighted by its chance of failure."""
    x, mass = one.masses()
    heights, edges = axis.histogram(one, x, mass * np.exp(_log_failure(other, x)))
    return np.repeat(edges, 2)[1:-1], np.log(np.repeat(heights, 2))
