"""The default random numbers of the R language, for replaying a study that was seeded in it.

Written from the published methods:

- uniform: the Mersenne Twister MT19937, which numpy supplies;
- normal: inversion;
- exponential: algorithm SA of Ahrens and Dieter, Communications of the ACM 15 (1972), 873-882;
- gamma: algorithm GD of Ahrens and Dieter, Communications of the ACM 25 (1982), 47-54;
- inverse Gaussian: the method of Michael, Schucany and Haas.
"""

import math
from functools import lru_cache
from itertools import accumulate
from typing import Any

import numpy as np
from scipy import special

from ssr import _checks
from ssr._checks import Array

_MOST = 10**7  # numbers in one call
_WORD = 2**32
_STATE_WORDS = 624
_BLOCK = 800 * _STATE_WORDS  # numbers made at a time
_WARM_UP = 51  # values of the seeding recurrence that R does not use
_FINE = 2.0**27  # a normal takes this many levels from one uniform, and the rest from a second
_LN_2 = math.log(2)
# SA takes the least of k uniforms with probability (ln 2)^k / k!. These are the running totals.
_SA_TOTALS = list(accumulate(_LN_2**k / math.factorial(k) for k in range(1, 17)))
_GD_LEAST_SCORE = -0.71874483771719  # below this, GD's normal proposal needs no topping up


class RRandom:
    """The random numbers that R gives after ``set.seed(seed)``, in the same order.

    Each method takes as many numbers from the stream as its namesake in R, so calls can be mixed.
    Uniforms are R's exactly, and the others agree to rounding error. One call draws at most 1e7.

    Streams from one seed share their work while they stay within nine million uniforms of each
    other, so a study that reseeds for each setting is quickest with its settings run in step.

    Examples
    --------
    >>> r = RRandom(1001)
    >>> r.uniform(2).round(6)
    array([0.985689, 0.412628])
    >>> RRandom(1001).gamma(2, size=2).round(6)
    array([5.378081, 1.290431])
    """

    def __init__(self, seed: int) -> None:
        largest = 2**31 - 1  # of R's integers
        word = _checks.single("seed", _checks.count("seed", seed, least=-largest, most=largest))
        words = [word := (69069 * word + 1) % _WORD for _ in range(_WARM_UP + _STATE_WORDS)]
        self._state = np.array(words[_WARM_UP:], np.uint32).tobytes()
        self._ahead = np.empty((2, 0))

    def uniform(self, size: int) -> Array:
        """As ``runif(size)``."""
        uniforms, _ = self._take(_count("size", size))
        return np.array(uniforms)

    def normal(self, size: int) -> Array:
        """As ``rnorm(size)``."""
        _, normals = self._take(2 * _count("size", size))
        return np.array(normals[::2])

    def exponential(self, size: int) -> Array:
        """As ``rexp(size)``."""
        return np.array([self._exponential() for _ in range(_count("size", size))])

    def gamma(self, shape: float, size: int) -> Array:
        """As ``rgamma(size, shape)``, for a `shape` from 1 to 10,000.

        R approximates the acceptance test by polynomials, and this uses its exact form. A draw
        that falls between the two would be decided differently, and the streams would part.
        """
        a = _number("shape", shape, 1, 1e4)
        return np.array([self._gamma(a) for _ in range(_count("size", size))])

    def inverse_gaussian(self, mean: float, shape: float, size: int) -> Array:
        """As statmod's ``rinvgauss(size, mean, shape)``: `size` normals, then `size` uniforms.

        `mean` and `shape` are from 1e-50 to 1e50.
        """
        mu, lam = _number("mean", mean, 1e-50, 1e50), _number("shape", shape, 1e-50, 1e50)
        half = self.normal(size) ** 2 * (mu / lam / 2)
        # At mean 1, two values give this chi-square, and their product is 1.
        larger = 1 + half + np.sqrt(half * (half + 2))
        smaller = 1 / larger
        return mu * np.where(self.uniform(size) < 1 / (1 + smaller), smaller, larger)

    def steps(self, size: int, *, normals: int) -> tuple[Array, Array]:
        """What `size` steps of a Metropolis sampler draw: ``rnorm(normals)``, then ``runif(1)``.

        Returns the normals, with the shape (`normals`, `size`), and the uniforms.
        """
        width = 2 * _count("normals", normals) + 1
        _count("size times normals", _count("size", size) * int(normals))
        uniforms, scores = self._take(int(size) * width).reshape(2, -1, width)
        return scores[:, :-1:2].T.copy(), uniforms[:, -1].copy()

    def _take(self, size: int) -> Array:
        """Move on by `size` uniforms, and return that much of :func:`_block`'s two rows."""
        pieces = []
        while size > self._ahead.shape[1]:
            pieces.append(self._ahead)
            size -= self._ahead.shape[1]
            self._ahead, self._state = _block(self._state)
        last, self._ahead = self._ahead[:, :size], self._ahead[:, size:]
        return np.hstack([*pieces, last]) if pieces else last

    def _uniform(self) -> float:
        return self._take(1).item(0)

    def _exponential(self) -> float:
        """SA: ln 2 for each leading zero bit of a uniform, and the rest from its other bits."""
        zeros, u = 0, 2 * self._uniform()
        while u <= 1:
            zeros, u = zeros + 1, 2 * u
        u -= 1
        if u <= _LN_2:
            return zeros * _LN_2 + u
        draws = 1 + sum(u > total for total in _SA_TOTALS)
        return (zeros + min(self._uniform() for _ in range(draws))) * _LN_2

    def _gamma(self, shape: float) -> float:
        """GD: a gamma variable is (s + t/2)², where s² = shape - 1/2 and t is nearly normal."""
        s = math.sqrt(shape - 0.5)
        t = self._take(2).item(1, 0)
        if t < 0:
            u = self._uniform()
            surely = (4 * math.sqrt(2) - 12 * s) * u <= t**3
            if not (surely or (t > -2 * s and math.log1p(-u) <= _log_density_ratio(t, shape))):
                t = self._gamma_excess(shape)
        return (s + t / 2) ** 2

    def _gamma_excess(self, shape: float) -> float:
        """A t from where its density exceeds the normal one, by rejection under a Laplace curve."""
        centre, width, height = _laplace_cover(shape)
        while True:
            distance, u = self._exponential(), 2 * self._uniform() - 1
            t = centre + math.copysign(width * distance, u)
            if t > _GD_LEAST_SCORE:
                excess = math.expm1(_log_density_ratio(t, shape))
                if excess > 0 and height * abs(u) <= excess * math.exp(distance - t**2 / 2):
                    return t


@lru_cache(maxsize=20)  # 160 MB
def _block(state: bytes) -> tuple[Array, bytes]:
    """The next uniforms, over the normal that would start at each; and the state after them."""
    twister: Any = np.random.MT19937(0)
    key = np.frombuffer(state, np.uint32)
    twister.state = {"bit_generator": "MT19937", "state": {"key": key, "pos": _STATE_WORDS}}
    words = twister.random_raw(_BLOCK)
    after = twister.state["state"]["key"].tobytes()
    words = np.append(words, twister.random_raw(1))  # the last normal reaches into the next block
    uniforms = np.maximum(words, 0.5) / _WORD  # R never returns 0
    normals = special.ndtri((np.floor(_FINE * uniforms[:-1]) + uniforms[1:]) / _FINE)
    return np.array([uniforms[:-1], normals]), after


# A replay makes many small calls, so these two pass a plain, valid number at once.
def _count(name: str, value: int) -> int:
    if type(value) is not int or not 0 <= value <= _MOST:
        value = _checks.single(name, _checks.count(name, value, least=0, most=_MOST))
    return value


def _number(name: str, value: float, low: float, high: float) -> float:
    if type(value) not in (int, float):
        value = _checks.single(name, _checks.real(name, value))
    if not low <= value <= high:
        raise ValueError(f"{name} must be from {low:g} to {high:g}, got {value}")
    return value


def _log_density_ratio(t: float, shape: float) -> float:
    """GD's q(t): the logarithm of the density of t over the standard normal density."""
    square = shape - 0.5
    s = math.sqrt(square)
    at_zero = math.log(2 * math.pi) / 2 - math.lgamma(shape) + square * (math.log(square) - 1)
    return at_zero - s * t + t**2 / 4 + 2 * square * math.log1p(t / (2 * s))


def _laplace_cover(shape: float) -> tuple[float, float, float]:
    """GD's b, σ and c, which its authors fitted in three ranges of the shape."""
    square = shape - 0.5
    s = math.sqrt(square)
    if shape <= 3.686:
        return 0.463 + s + 0.178 * square, 1.235, 0.195 / s - 0.079 + 0.16 * s
    if shape <= 13.022:
        return 1.654 + 0.0076 * square, 1.68 / s + 0.275, 0.062 / s + 0.024
    return 1.77, 0.75, 0.1515 / s
