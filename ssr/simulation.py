"""Seeded Monte Carlo studies, each figure with its standard error.

An *experiment* is a function ``experiment(rng, size)`` that makes `size` replications at once and
returns an array with one row for each. Replications run in chunks, and chunk *i* always gets the
same random stream, so a result depends on `rng` and `chunk_size` but never on `workers`.

That needs every draw to come from `rng`, as in ``distribution.rvs(size, rng)``. Any other generator
may be copied to each worker, and repeat its numbers. So before the work is shared out, the first
chunk is tried twice. If it leaves `rng` unused, or two tries differ, there is a warning, and the
whole study runs in this process.
"""

import pickle
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ssr import _checks, _units, _workers
from ssr._checks import Array, Seed
from ssr._warn import warn
from ssr._workers import Map

__all__ = ["Coverage", "Summary", "coverage", "replicate", "simulate"]

Experiment = Callable[[np.random.Generator, int], Any]
Step = Callable[[Any], Any]
_MOST_REPLICATIONS = 10**12


@dataclass(frozen=True)
class Summary:
    """What :func:`simulate` found. Each array has the shape of one replication's outcome."""

    replications: int
    mean: Array
    std: Array
    """Standard deviation of one replication."""
    mean_error: Array
    """Standard error of `mean`, and so of `bias`."""
    bias: Array
    """`mean` less the truth."""
    mse: Array
    """Mean squared distance from the truth."""
    mse_error: Array
    """Standard error of `mse`."""


@dataclass(frozen=True)
class Coverage:
    """What :func:`coverage` found. Each array has the shape of one replication's interval."""

    replications: int
    rate: Array
    """Share of the intervals that contain the truth."""
    error: Array
    """Standard error of `rate`."""
    width: Array
    """Mean length of the intervals."""


def simulate(
    experiment: Experiment,
    replications: int,
    *,
    truth: ArrayLike = 0.0,
    rng: Seed = None,
    chunk_size: int = 1000,
    workers: int | Map = 1,
    progress: bool | None = None,
) -> Summary:
    """Mean, bias and mean squared error of an experiment's outcomes, in bounded memory.

    Parameters
    ----------
    experiment : callable
        ``experiment(rng, size)`` returns finite outcomes of shape ``(size, ...)``. To compare two
        estimators on the same data, return the difference of their squared errors.
    replications : int
        From 2 to 1e12. Memory does not grow with it.
    truth : array_like
        What the outcomes estimate, in their unit; `bias` and `mse` are measured from it.
    rng : int or numpy.random.Generator, optional
        The same seed gives the same result.
    chunk_size : int
        Replications in one call of `experiment`.
    workers : int or map-like callable
        A number of processes (-1 for every core), or a function called as ``workers(f, items)``,
        such as ``multiprocessing.Pool().map`` or a Dask ``Client().map``. A number needs no
        main guard and works under any start method. If new processes cannot load the experiment,
        or do not reproduce its first chunk (as when an imported module has been changed), it runs
        on threads.
    progress : bool, optional
        By default a bar appears after two seconds in a terminal or a notebook, unless the
        environment sets ``SSR_PROGRESS=0``.

    Examples
    --------
    The mean of ten standard normal draws has mean squared error 1/10:

    >>> def sample_mean(rng, size):
    ...     return rng.normal(size=(size, 10)).mean(axis=1)
    >>> study = simulate(sample_mean, 100_000, truth=0, rng=1)
    >>> print(f"{study.mse:.2f} ± {study.mse_error:.4f}")
    0.10 ± 0.0004
    """
    summarise = partial(_moments, _checks.real("truth", _units.bare(truth)))
    merge = partial(reduce, _merge)
    study = _Study(experiment, truth, replications, rng, chunk_size)
    count, (mean, bias, mse), scatter = study.run(summarise, merge, workers, progress)
    std, _, mse_std = scatter / np.sqrt(count - 1)
    root = np.sqrt(count)
    return Summary(count, mean, std, std / root, bias, mse, mse_std / root)


def coverage(
    experiment: Experiment,
    replications: int,
    *,
    truth: ArrayLike,
    rng: Seed = None,
    chunk_size: int = 1000,
    workers: int | Map = 1,
    progress: bool | None = None,
) -> Coverage:
    """How often an experiment's intervals contain `truth`.

    ``experiment(rng, size)`` returns ``(low, high)``, each of shape ``(size, ...)``. A limit may
    be infinite. The other arguments are those of :func:`simulate`.

    Examples
    --------
    >>> def interval(rng, size):
    ...     draw = rng.normal(size=size)
    ...     return draw - 1.96, draw + 1.96
    >>> print(f"{coverage(interval, 100_000, truth=0, rng=1).rate:.2f}")
    0.95
    """
    _require_callable(experiment)
    scored = partial(_score, experiment, truth)
    study = simulate(
        scored, replications, rng=rng, chunk_size=chunk_size, workers=workers, progress=progress
    )
    rate, width, unbounded = study.mean
    width = np.where(unbounded > 0, np.inf, width)[()]
    return Coverage(study.replications, rate, study.mean_error[0], width)


def replicate(
    experiment: Experiment,
    replications: int,
    *,
    rng: Seed = None,
    chunk_size: int = 1000,
    workers: int | Map = 1,
    progress: bool | None = None,
) -> Array:
    """Every outcome, a row for each replication: for quantiles and histograms.

    The arguments are those of :func:`simulate`, which sees the same outcomes for the same seed.

    Examples
    --------
    >>> replicate(lambda rng, size: rng.random((size, 3)), 2500, rng=1).shape
    (2500, 3)
    """
    study = _Study(experiment, None, replications, rng, chunk_size)
    return np.concatenate(study.run(np.asarray, list, workers, progress))


class _Study:
    """An experiment's replications, in numbered chunks."""

    def __init__(
        self, experiment: Experiment, truth: Any, replications: int, rng: Seed, chunk_size: int
    ) -> None:
        _require_callable(experiment)
        self.experiment, self.truth = experiment, truth
        self.total = _checks.one_count("replications", replications, 2, _MOST_REPLICATIONS)
        self.chunk_size = _checks.one_count("chunk_size", chunk_size)
        self.entropy = _checks.generator(rng).integers(2**63, size=2).tolist()

    def run(self, summarise: Step, gather: Step, workers: int | Map, progress: bool | None) -> Any:
        """What `gather` makes of the chunks, each of which a worker has summarised."""
        chunks = -(-self.total // self.chunk_size)
        if not _workers.may_share(self._follows_rng, chunks, workers):
            warn(
                "experiment does not take all its random numbers from rng, so workers could repeat "
                "each other's. It runs on one worker: pass rng to every draw, as in rvs(size, rng)"
            )
            workers = 1
        return _workers.run(partial(self._chunk, summarise), chunks, gather, workers, progress)

    def _stream(self, number: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.entropy, spawn_key=(number,)))

    def _outcomes(self, number: int, rng: np.random.Generator) -> Array:
        size = min(self.chunk_size, self.total - number * self.chunk_size)
        result = _numbers(self.experiment(rng, size), self.truth)
        if result.shape[:1] != (size,):
            wanted = f"one row for each of {size} replications"
            raise ValueError(f"experiment must return {wanted}, got {result.shape}")
        return _checks.real("experiment's result", result)

    def _chunk(self, summarise: Step, number: int) -> Any:
        return summarise(self._outcomes(number, self._stream(number)))

    def _follows_rng(self, number: int) -> bool:
        """Tries at a rare event often agree by chance, so numpy's global state must agree too."""
        tries = set()
        for rng in (self._stream(number), self._stream(number)):
            outcomes = self._outcomes(number, rng)
            tries.add((outcomes.tobytes(), pickle.dumps(np.random.get_state())))  # noqa: NPY002
        return len(tries) == 1 and pickle.dumps(rng) != pickle.dumps(self._stream(number))


def _numbers(result: Any, truth: Any) -> Array:
    """What an experiment returned, if it is in the unit of `truth`; True counts as 1."""
    bare, _ = _units.strip(**{"experiment's result": result, "truth": truth})
    return _checks.floats("experiment's result", bare, kinds="iufb")


def _require_callable(experiment: Experiment) -> None:
    if not callable(experiment):
        raise ValueError(f"experiment must be a function of (rng, size), got {experiment!r}")


def _errors(outcomes: Array, truth: Array) -> Array:
    """Outcomes less the truth, which must not reach into the axis of replications."""
    try:
        return np.asarray(outcomes - np.broadcast_to(truth, outcomes.shape[1:]))
    except ValueError:
        raise ValueError(
            f"truth has shape {truth.shape}, but one outcome has shape {outcomes.shape[1:]}"
        ) from None


def _score(experiment: Experiment, given: Any, rng: np.random.Generator, size: int) -> Array:
    """For each interval: whether it covers, its width if finite, and whether it is unbounded."""
    truth = _checks.real("truth", _units.bare(given))
    limits = _numbers(experiment(rng, size), given)
    if limits.shape[:2] != (2, size):
        raise ValueError(f"experiment must return (low, high) of {size} rows, got {limits.shape}")
    low, high = limits
    _checks.require("experiment's low", low, low <= high, "a number no greater than its high")
    covers = (_errors(low, truth) <= 0) & (_errors(high, truth) >= 0)
    bounded = np.isfinite(limits).all(axis=0)
    width = np.subtract(high, low, out=np.zeros_like(low), where=bounded)
    return np.stack([covers, width, ~bounded], axis=1)


class _Moments(NamedTuple):
    """In three rows: of the outcomes, their errors and their squared errors."""

    size: int
    mean: Array
    scatter: Array  # root of the summed squared deviations, which themselves could underflow


def _moments(truth: Array, outcomes: Array) -> _Moments:
    errors = _errors(outcomes, truth)
    _checks.require("experiment's result", outcomes, abs(errors) < 1e150, "within 1e150 of truth")
    rows = np.stack([outcomes, errors, errors**2])
    unit = np.maximum(np.ptp(rows, axis=1), np.finfo(float).tiny)
    scaled = (rows - rows[:, :1]) / unit[:, None]
    return _Moments(len(errors), rows.mean(axis=1), scaled.std(axis=1) * unit * len(errors) ** 0.5)


def _merge(a: _Moments, b: _Moments) -> _Moments:
    if a.mean.shape != b.mean.shape:
        raise ValueError("experiment must return outcomes of the same shape in every chunk")
    size, gap = a.size + b.size, b.mean - a.mean
    scatter = np.hypot(np.hypot(a.scatter, b.scatter), gap * (a.size * b.size / size) ** 0.5)
    return _Moments(size, a.mean + gap * (b.size / size), scatter)
