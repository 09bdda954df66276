"""What every method of finding confidence limits has in common."""

from abc import ABC, abstractmethod

import numpy as np
from scipy import special

from ssr._checks import Array, Rows


class Method(ABC):
    """An estimate and its confidence limits, as log odds of survival, for one data set to a row."""

    name: str
    odds: Array

    def estimate(self) -> tuple[Array, Array]:
        """The reliability and the failure probability, each to full precision."""
        return special.expit(self.odds), special.expit(-self.odds)

    def limit(self, tail: Array, side: Array, rows: Rows) -> Array:
        """The limit with probability `tail` beyond it, below (`side` -1) or above (+1)."""
        with np.errstate(all="ignore"):
            odds = self._limit(np.minimum(tail, 1 - 1e-16), side, rows)
        if np.isnan(odds).any():
            raise ArithmeticError("a confidence limit was not found: the data are too extreme")
        return odds

    @abstractmethod
    def _limit(self, tail: Array, side: Array, rows: Rows) -> Array: ...
