"""One sample and its fitted distribution, in the data's own unit, for the summary and the plot."""

from typing import Any

import numpy as np

from ssr._checks import Array
from ssr.estimation._families import InverseGaussian
from ssr.estimation._likelihood import Sample
from ssr.estimation._samples import Data

_ROW = np.arange(1)


class Side:
    """The strength or the stress. A nonparametric fit has no `fitted` sample and parameters."""

    def __init__(self, name: str, data: Data, fitted: tuple[Sample, Array] | None) -> None:
        self.name, self.data = name, data
        self.parameters: dict[str, float] = {}
        self.distribution: Any = None
        if fitted is None:
            return
        self._sample, self._pair = fitted
        self.family = self._sample.family
        self.parameters, self.distribution = self._sample.describe(self._pair)
        # Censored data can favour an inverse Gaussian with an infinite mean.
        runaway = isinstance(self.family, InverseGaussian) and self._pair[0, 1] > 6
        self.mean_is_unbounded = runaway and data.censored.any()
        x, mass = data.masses()
        self.stretch = float(self._log_stretch(x).sum())
        # Kolmogorov's distance, as far as the largest observation.
        steps = np.concatenate([[0], np.cumsum(mass), [mass.sum()]])
        fitted_steps = np.exp(self.log_below(np.append(x, data.values.max())))
        self.distance = np.maximum(steps[1:] - fitted_steps, fitted_steps - steps[:-1]).max()

    def log_density(self, x: Array) -> Array:
        density = self._sample.log_density(self._locate(x), self._pair)[0] - self._log_stretch(x)
        return np.asarray(np.fmax(density, -np.inf))

    def log_below(self, x: Array) -> Array:
        return np.asarray(self._sample.log_tail(self._locate(x), False, self._pair)[0])

    def bulk(self) -> Array:
        """Points that trace the density, between about its 0.1% and 99.9% quantiles."""
        scale = self.family.spread(self._pair[:, 1:])
        t = self._sample.location(self._pair) + scale * np.linspace(-8, 8, 641)
        x = self._sample.value(t, _ROW)[0][0]
        inside = np.abs(np.exp(self.log_below(x)) - 0.5) < 0.499
        return np.asarray(x[inside & (np.abs(x) < 1e300)])

    def _locate(self, x: Array) -> Array:
        return self._sample.locate(x[None], x - self._sample.origin, _ROW)

    def _log_stretch(self, x: Array) -> Array:
        """The logarithm of ``dx/dt``, which turns a density on the axis into one in the unit."""
        return np.log(x if self.family.positive else np.full_like(x, self._sample.unit.item()))
