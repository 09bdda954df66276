"""The book's one seed, and the named random streams that come from it."""

import os

import numpy as np

DEFAULT_SEED = 0


def book_seed() -> int:
    """The seed of this run: the environment's ``SSR_SEED``, if it is set."""
    text = os.environ.get("SSR_SEED") or str(DEFAULT_SEED)
    if not text.isdecimal():
        raise ValueError(f"SSR_SEED must be a non-negative whole number, got {text!r}")
    return int(text)


def seeded(purpose: str) -> np.random.Generator:
    """A random stream fixed by the book's seed and `purpose`, whatever cells ran before."""
    return np.random.default_rng([book_seed(), *purpose.encode()])
