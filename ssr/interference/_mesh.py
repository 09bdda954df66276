"""Cut the line into panels, and split those that are to blame for the error.

Many integrals, the *rows*, are refined together. A panel is held as two distances from an
*anchor*, a place where a density may be infinite, so that it keeps its digits however close it
comes and however far the anchor is from zero. Places carry twice the usual precision, as complex
numbers: the real part is the rounded value and the imaginary part is what rounding left out.
"""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ssr._checks import Array

Places = NDArray[np.complex128]
Index = NDArray[np.intp]
Mask = NDArray[np.bool_]

_TOLERANCE = 2e-10
_FARTHEST = 1e280
_BLOCK = 8192  # panels measured together
_CROWD = 100_000  # panels held together
_PATIENCE = 5  # seconds of processor time; only a very slow density comes near it


def place(loc: Any, scale: Any, z: Any) -> Places:
    """``loc + scale * z`` without rounding, by Dekker's product and Knuth's sum."""

    def halves(x: Array) -> tuple[Array, Array]:
        top = (2**27 + 1) * x - ((2**27 + 1) * x - x)
        return top, x - top

    (a, b), (c, d), product = halves(scale), halves(z), scale * z
    lost = (a * c - product + a * d + b * c) + b * d
    return shift(loc + 1j * np.where(np.isfinite(lost), lost, 0), product)


def shift(start: Places, step: Any) -> Places:
    """The place that lies `step` beyond `start`."""
    total = start.real + step
    part = total - start.real
    lost = (start.real - (total - part)) + (step - part) + start.imag
    lost = np.where(np.isfinite(lost), lost, 0)
    rounded = total + lost
    return np.asarray(rounded + 1j * np.where(lost == 0, 0, lost - (rounded - total)))


def gap(end: Any, start: Any) -> Array:
    """The signed distance from `start` to `end`."""
    difference = end - start
    return np.asarray(difference.real + difference.imag)


class Panels(NamedTuple):
    """Stretches from ``anchor + start`` to ``anchor + stop``, in order of row and then of place."""

    row: Index
    anchor: Places
    start: Array
    stop: Array
    slot: Index  # how many of the mesh's `points` lie to the left
    stride: Array  # the factor by which a panel that touches its anchor, or infinity, next retreats

    def take(self, which: Any) -> "Panels":
        return Panels(*(values[which] for values in self))

    def reach(self) -> tuple[Array, Array]:
        """The distances from the anchor to the near end and to the far end."""
        start, stop = np.abs(self.start), np.abs(self.stop)
        return np.minimum(start, stop), np.maximum(start, stop)

    def within(self, low: Places, high: Places) -> Mask:
        """Which panels lie between two anchors of their row."""
        above = self.stop > gap(low[self.row], self.anchor)
        return above & (self.start < gap(high[self.row], self.anchor))

    def total(self, values: Any, rows: int) -> Array:
        """Sums of `values` over each row."""
        return np.asarray(np.bincount(self.row, values, rows), dtype=float)

    def around(self, values: Array) -> tuple[Array, Array]:
        """Sums of `values` over the earlier and over the later panels of each panel's row."""
        column = np.arange(len(self.row)) - np.searchsorted(self.row, self.row) + 1
        table = np.zeros((self.row[-1] + 1, column.max() + 2))
        table[self.row, column] = values
        before, after = table.cumsum(axis=1), table[:, ::-1].cumsum(axis=1)
        return before[self.row, column - 1], after[self.row, -2 - column]


def mesh(
    anchors: Places, hints: Places, points: Places | None = None, *, whole: bool = False
) -> Panels:
    """Panels over the whole line with an edge at each place given. Arguments are (rows, places)."""
    anchors = np.sort(anchors, axis=1)
    first, last = anchors[:, :1], anchors[:, -1:]
    middles = shift(anchors[:, :-1], gap(anchors[:, 1:], anchors[:, :-1]) / 2)
    points = anchors[:, :0] if points is None else points
    # The panels that run to infinity must start well away from their anchors.
    least, most = hints.min(axis=1, keepdims=True), hints.max(axis=1, keepdims=True)
    span = gap(np.maximum(most, last), np.minimum(least, first))
    span[span == 0] = 1
    left, right = gap(first, least) < span / 1e8, gap(most, last) < span / 1e8
    guards = shift(first, -span * left), shift(last, span * right)
    infinite = np.broadcast_to([-np.inf, np.inf], (len(anchors), 2))
    edges = np.concatenate([middles, points, anchors, hints, *guards, infinite], axis=1)
    order = np.argsort(edges, axis=1)
    rows = np.arange(len(edges))[:, None]
    edges, order = edges[rows, order], order[:, :-1]
    owner = np.cumsum(order < middles.shape[1], axis=1)
    slot = np.cumsum(order < middles.shape[1] + points.shape[1], axis=1) - owner
    anchor = anchors[rows, owner]
    start, stop = gap(edges[:, :-1], anchor), gap(edges[:, 1:], anchor)
    keep = start < stop
    row = keep.nonzero()[0]
    panels = Panels(row, anchor[keep], start[keep], stop[keep], slot[keep], np.full(len(row), 4.0))
    return _tame(panels, whole)


def _tame(panels: Panels, whole: bool) -> Panels:
    """Split panels so long that their nodes would overflow, or pass over what is at the anchor."""
    while True:
        near, far = panels.reach()
        across = np.where(panels.start == 0, np.roll(far, 1), np.roll(far, -1))
        lopsided = (near == 0) & (far > 1e8 * across)  # against its neighbour across the anchor
        split = lopsided | (near > 0) & (far > 1e100 * near) & (far < np.inf)
        if not split.any():
            return panels
        middle = np.where(
            lopsided, np.copysign(1e4 * across, panels.stop + panels.start), _middle(panels, whole)
        )
        panels = _split(panels, np.arange(len(split)), split, middle)[0]


def refine(
    panels: Panels,
    measure: Callable[[Panels], tuple[Array, ...]],
    judge: Callable[..., tuple[Array, Array]],
    *,
    whole: bool = False,
    limit: Index | None = None,
) -> Array:
    """What `judge` finds for each row, once its panels are fine enough or no finer ones help.

    ``measure(panels)`` gives arrays with a line for each panel. ``judge(panels, *those)`` gives
    the findings, a line for each row, and each panel's share of the relative error. With `whole`,
    panels are split at whole numbers. `limit` is the most panels that each row may have.
    """

    def measured(some: Panels) -> list[Array]:
        if len(some.row) <= _BLOCK:
            return list(measure(some))
        starts = range(0, len(some.row), _BLOCK)
        blocks = [measure(some.take(slice(start, start + _BLOCK))) for start in starts]
        return [np.concatenate(parts) for parts in zip(*blocks, strict=True)]

    deadline = time.thread_time() + _PATIENCE
    data = measured(panels)
    result, blame = judge(panels, *data)
    rows = len(result)
    best, size_at_best = np.full(rows, np.inf), np.bincount(panels.row, minlength=rows)
    limit = 3000 + 16 * size_at_best if limit is None else limit
    for _ in range(200):
        error = panels.total(blame, rows)
        if not (error > _TOLERANCE).any() or time.thread_time() > deadline:
            break
        size = np.bincount(panels.row, minlength=rows)
        gained = (error < best / 2) | (error > 1e-4)
        best, size_at_best = np.where(gained, error, best), np.where(gained, size, size_at_best)
        noisy = size > 4 * size_at_best + 30  # the density's own rounding errors are what is left
        going = (error > _TOLERANCE) & (size < limit) & ~noisy
        middle = _middle(panels, whole)
        split = going[panels.row] & (blame * size[panels.row] > _TOLERANCE)
        split &= (panels.start < middle) & (middle < panels.stop)
        going = panels.total(split, rows) > 0
        if not going.any():
            break
        panels, parent = _split(panels, np.flatnonzero(going[panels.row]), split, middle)
        if len(panels.row) > _CROWD and going.sum() > 1:
            data.clear()
            for half in np.array_split(np.flatnonzero(going), 2):
                some = panels.take(np.isin(panels.row, half))
                result[half] = refine(some, measure, judge, whole=whole, limit=limit)[half]
            break
        data, fresh = [values[parent] for values in data], np.flatnonzero(split[parent])
        for values, new in zip(data, measured(panels.take(fresh)), strict=True):
            values[fresh] = new
        found, blame = judge(panels, *data)
        result[going] = found[going]
    return result


def _middle(panels: Panels, whole: bool = False) -> Array:
    near, far = panels.reach()
    outward = np.minimum(near * panels.stride, _FARTHEST)
    inward = np.maximum(far / panels.stride, 1 / _FARTHEST)
    middle = np.select([near == 0, far == np.inf], [inward, outward], np.sqrt(near) * np.sqrt(far))
    middle = np.ceil(middle) if whole else middle
    return np.where(panels.stop > 0, middle, -middle)


def _split(panels: Panels, kept: Index, split: Mask, middle: Array) -> tuple[Panels, Index]:
    """The `kept` panels, with those to be `split` cut at `middle`, and the parent of each."""
    parent = np.repeat(kept, 1 + split[kept])
    children = panels.take(parent)
    left, right = np.flatnonzero(split[parent]).reshape(-1, 2).T
    children.stop[left] = children.start[right] = middle[parent[left]]
    children.stride[left] = children.stride[right] = np.minimum(children.stride[left] ** 2, 1e64)
    return children, parent
