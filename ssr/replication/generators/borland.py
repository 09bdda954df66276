"""The random numbers of Borland's C compilers, for replaying a study that used them."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ssr import _checks

_MULTIPLIER = 22_695_477
_STATES = 2**32
_OUTPUTS = 2**15  # RAND_MAX + 1
_MOST_DRAWS = 10**8


def borland_random(seed: ArrayLike, size: int, *, below: int = _OUTPUTS) -> NDArray[np.int64]:
    """The first `size` results of Borland C's ``random(below)`` after ``srand(seed)``.

    The state s goes to 22695477 s + 1, modulo 2³². ``rand()`` is its bits 16 to 30, and
    ``random(below)`` scales that down to a whole number from 0 to `below` - 1. The default
    gives ``rand()`` itself. It is a poor generator: use it only to replay.

    An array of seeds gives a stream for each, along a new last axis: at most 1e8 numbers in all.

    Examples
    --------
    >>> borland_random(1, 4).tolist()
    [346, 130, 10982, 1090]
    >>> borland_random([1, 2], 3, below=1000).tolist()
    [[10, 3, 335], [21, 997, 666]]
    """
    seeds = _checks.count("seed", seed, 0, _STATES - 1).astype(np.uint32)
    draws = _checks.single("size", _checks.count("size", size, 0, _MOST_DRAWS // (seeds.size or 1)))
    limit = _checks.single("below", _checks.count("below", below, 1, _OUTPUTS))
    # After k steps the state is a^k s + (1 + a + ... + a^(k-1)). Unsigned words wrap at 2³².
    powers = np.cumprod(np.full(draws, _MULTIPLIER), dtype=np.uint32)
    offsets = np.cumsum(powers, dtype=np.uint32) - powers + 1
    states = seeds[..., None] * powers + offsets
    rand = (states >> 16) % _OUTPUTS
    return np.asarray(rand * limit // _OUTPUTS, dtype=np.int64)
