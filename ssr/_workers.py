"""Run a function over numbered tasks, in order, on any kind of workers, with a progress bar."""

import os
import pickle
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from ssr import _checks

Map = Callable[..., Iterable[Any]]
T = TypeVar("T")

_BATCH = 256  # tasks handed out at a time: bounds the results held in memory
_QUIET_SECONDS = 2.0  # a shorter run shows no bar unless one is asked for


def run(
    task: Callable[[int], T], tasks: int, workers: int | Map, progress: bool | None
) -> Iterator[T]:
    """Yield ``task(0), task(1), ...`` in order, whichever worker finishes first."""
    with _mapper(workers, task, tasks) as mapper, _bar(tasks, progress) as advance:
        for start in range(0, tasks, _BATCH):
            numbers = range(start, min(start + _BATCH, tasks))
            answers = mapper(partial(_numbered, task), list(numbers))
            for number, answer in zip(numbers, answers, strict=True):
                # Dask's Client.map yields futures, where the builtin map yields values.
                done, result = answer.result() if hasattr(answer, "result") else answer
                if done != number:
                    raise ValueError("workers must return its results in order, as map does")
                yield result
                advance(number + 1)


def _numbered(task: Callable[[int], T], number: int) -> tuple[int, T]:
    return number, task(number)


@contextmanager
def _mapper(workers: int | Map, task: Callable[[int], T], tasks: int) -> Iterator[Map]:
    if callable(workers):
        yield workers
        return
    wanted = _checks.single("workers", _checks.count("workers", workers, least=-1))
    if wanted == 0:
        raise ValueError("workers must be a positive count, -1 for all cores, or a callable")
    size = min((os.cpu_count() or 1) if wanted == -1 else wanted, tasks)
    if size == 1:
        yield map
        return
    with (ProcessPoolExecutor if _can_travel(task) else ThreadPoolExecutor)(size) as pool:
        yield pool.map


def _can_travel(task: object) -> bool:
    """Whether a new process can load `task`. A lambda or a notebook's function it cannot."""
    try:
        pickled = pickle.dumps(task)
    except (pickle.PicklingError, AttributeError, TypeError):
        return False
    return hasattr(sys.modules["__main__"], "__file__") or b"__main__" not in pickled


@contextmanager
def _bar(total: int, progress: bool | None) -> Iterator[Callable[[int], None]]:
    watched = sys.stderr.isatty() or "ipykernel" in sys.modules
    wanted = watched and os.environ.get("SSR_PROGRESS") != "0" if progress is None else progress
    due = time.monotonic() + (0 if progress else _QUIET_SECONDS)
    drawn = False

    def advance(done: int) -> None:
        nonlocal due, drawn
        if wanted and (time.monotonic() >= due or (drawn and done == total)):
            sys.stderr.write(f"\r[{'#' * (30 * done // total):.<30}] {done / total:4.0%}")
            sys.stderr.flush()
            due, drawn = time.monotonic() + 0.2, True

    try:
        yield advance
    finally:
        if drawn:
            sys.stderr.write("\n")
