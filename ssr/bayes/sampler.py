"""Random-walk Metropolis-Hastings, for thousands of chains at once.

A chain must take its steps in turn, but separate chains need not wait for each other. So the loop
runs over steps, and each line in it works on every chain. From 2,000 to 10,000 chains are fastest:
fewer leave the time to Python's overhead, and more do not fit in the processor's cache.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ssr import _checks, _units
from ssr._checks import Array, Floats, Seed

__all__ = ["Chains", "metropolis"]

Noise = Iterator[tuple[Floats, Floats]]
_MOST_STEPS = 10**7
_MOST_KEPT = 10**8
_BLOCK = 2**14  # random numbers are made, and states observed, about this many at a time


@dataclass(frozen=True, eq=False)
class Chains:
    """What :func:`metropolis` found."""

    mean: Array
    """Each chain's average of what was observed, with the shape (quantities, chains)."""
    acceptance_rate: Array
    """The share of its proposals that each chain accepted, burn-in included."""
    draws: Array | None
    """What was observed, with the shape (quantities, chains, draws), if it was kept."""


def metropolis(
    log_density: Callable[[Floats], Floats],
    start: ArrayLike,
    step_size: ArrayLike,
    *,
    steps: int = 10_000,
    burn_in: int = 1000,
    thin: int = 1,
    observe: Callable[[Floats], ArrayLike] | None = None,
    keep_draws: bool = True,
    rng: Seed = None,
) -> Chains:
    """Draw from densities known up to a constant, by a random walk with normal steps.

    The density must have a finite integral. No sampler can check that: a chain of finite length
    returns ordinary-looking numbers either way.

    Parameters
    ----------
    log_density : callable
        Maps states of shape (parameters, chains) to one number for each chain, and must leave them
        unchanged. Each chain may have a density of its own. NaN or ``-inf`` rejects a proposal.
    start : array_like
        Shape (parameters, chains). A ``float32`` array makes the whole walk single precision, with
        the same random numbers: faster, and safe while the log density's terms are below 1e4 or so.
    step_size : array_like
        The standard deviation of a step, which broadcasts to the shape of `start`.
    steps, burn_in, thin : int
        Take `steps` (at most 1e7), drop the first `burn_in`, and of the rest keep every `thin`-th.
    observe : callable, optional
        Maps kept states (parameters, draws, chains) to the quantities of interest
        (quantities, draws, chains). By default these are the parameters.
    keep_draws : bool
        If false, only the averages are kept, and memory does not grow with `steps`. At most 1e8
        numbers can be kept.
    rng : int or numpy.random.Generator, optional
        The same seed gives the same chains.

    Examples
    --------
    A hundred chains on a gamma density whose mean is 3:

    >>> def log_gamma(state):
    ...     return 2 * np.log(state[0]) - state[0]
    >>> chains = metropolis(log_gamma, np.ones((1, 100)), 4.0, rng=1)
    >>> print(f"{chains.mean.mean():.1f}", chains.draws.shape)
    3.0 (1, 100, 9000)
    """
    start, step_size = _units.strip(start=start, step_size=step_size)
    state = _checks.real("start", start)
    if state.ndim != 2 or not state.size:
        raise ValueError(f"start must have the shape (parameters, chains), got {state.shape}")
    size = _checks.broadcast(step_size=_checks.positive("step_size", step_size), start=state)[0]
    if size.shape != state.shape:
        raise ValueError(f"step_size must broadcast to the shape of start, got {size.shape}")
    steps, burn_in, thin = schedule(steps, burn_in, thin)
    dtype = np.float32 if np.asarray(start).dtype == np.float32 else np.float64
    bits = np.random.SFC64(_checks.generator(rng).integers(2**63, size=4))  # numpy's fastest
    block = min(-(-_BLOCK // state.shape[1]), 256, steps)
    walk = _Walk(log_density, state.astype(dtype), _noise(bits, size.astype(dtype), block))

    kept = (steps - burn_in) // thin
    total, blocks = np.zeros(()), []
    walk.advance(burn_in)
    for done in range(0, kept, block):
        states: Floats = np.empty((len(state), min(block, kept - done), state.shape[1]), dtype)
        for draw in range(states.shape[1]):
            states[:, draw] = walk.advance(thin)
        seen = np.asarray(states if observe is None else observe(states))
        if seen.shape[1:] != states.shape[1:]:
            raise ValueError(f"observe must return (quantities, draws, chains), got {seen.shape}")
        total = total + seen.sum(axis=1)
        if keep_draws:
            if (numbers := total.size * kept) > _MOST_KEPT:
                raise ValueError(f"keep_draws would keep {numbers:,} numbers; the limit is 1e8")
            blocks.append(seen.transpose(0, 2, 1).astype(np.float64))
    walk.advance((steps - burn_in) % thin)
    _checks.require("log_density", walk.height, np.isfinite(walk.height), "less than infinity")
    mean = _checks.real("observe's result", total / kept)
    draws = np.concatenate(blocks, axis=-1) if keep_draws else None
    return Chains(mean, walk.accepted.astype(np.float64) / steps, draws)


def schedule(steps: int, burn_in: int, thin: int) -> tuple[int, int, int]:
    """The three counts, checked to leave at least one draw."""
    steps = _checks.one_count("steps", steps, most=_MOST_STEPS)
    burn_in = _checks.one_count("burn_in", burn_in, least=0, most=steps - 1)
    return steps, burn_in, _checks.one_count("thin", thin, most=steps - burn_in)


class _Walk:
    """The chains' present states, and the step that moves them all."""

    def __init__(self, log_density: Callable[[Floats], Floats], state: Floats, noise: Noise):
        self.log_density, self.state, self.noise = log_density, state, noise
        self.accepted = np.zeros_like(state[0])
        with np.errstate(all="ignore"):
            self.height = np.array(log_density(state), dtype=state.dtype)
        if self.height.shape != self.accepted.shape:
            raise ValueError(f"log_density must return one number a chain, got {self.height.shape}")
        _checks.require("log_density at start", self.height, np.isfinite(self.height), "finite")

    def advance(self, steps: int) -> Floats:
        with np.errstate(all="ignore"):
            for _ in range(steps):
                move, hurdle = next(self.noise)
                gain = self.log_density(self.state + move) - self.height
                np.fmax(gain, hurdle, out=gain)  # NaN and -inf become a gain that is refused
                # Multiplying by 0 or 1 is several times faster than choosing, chain by chain.
                accept = (gain > hurdle).astype(self.state.dtype)
                move *= accept
                gain *= accept
                self.state += move
                self.height += gain
                self.accepted += accept
        return self.state


def _noise(bits: np.random.SFC64, size: Floats, block: int) -> Noise:
    """For each step, the proposed move and the logarithm of a uniform number.

    Random numbers are the dearest part of a step. So each normal is one of 65,536 evenly spaced
    quantiles, picked by 16 random bits. The chain is still exact: it needs only that a move be
    as likely as its opposite.
    """
    quantiles = _normal_quantiles().astype(size.dtype)
    moves = np.empty((block, *size.shape), size.dtype)
    hurdles = np.empty((block, size.shape[1]), np.float32)
    while True:
        picks = bits.random_raw(-(-moves.size // 4)).view(np.uint16)[: moves.size]
        quantiles.take(picks.reshape(moves.shape), out=moves, mode="wrap")
        moves *= size
        words = bits.random_raw(-(-hurdles.size // 2)).view(np.uint32)[: hurdles.size]
        hurdles[:] = words.reshape(hurdles.shape)
        hurdles += 0.5  # never 0
        hurdles *= 2.0**-32
        yield from zip(moves, np.log(hurdles, out=hurdles), strict=True)


@cache
def _normal_quantiles() -> Array:
    lower = special.ndtri((np.arange(2**15) + 0.5) / 2**16)
    return np.concatenate([lower, -lower])
