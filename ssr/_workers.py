"""Run a function over numbered tasks, in order, on any kind of workers, with a progress bar."""

import os
import sys
import threading
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np
from tqdm import tqdm

from ssr import _checks

Map = Callable[..., Iterable[Any]]
Task = Callable[[int], Any]
Results = Generator[Any, None, None]

_BATCH = 256  # tasks handed to a map at a time: bounds the results held in memory
_QUIET_SECONDS = 2.0  # a shorter run shows no bar unless one is asked for


def run(
    task: Task,
    tasks: int,
    gather: Callable[[Iterator[Any]], Any],
    workers: int | Map,
    progress: bool | None,
) -> Any:
    """What `gather` makes of ``task(0), task(1), ...``, whichever worker finishes first."""
    if progress is None:
        watched = sys.stderr.isatty() or "ipykernel" in sys.modules
        shown = watched and os.environ.get("SSR_PROGRESS") != "0"
    else:
        shown = progress
    results = (_on_map if callable(workers) else _on_cores)(task, tasks, workers)
    # Tasks on threads can leave each other's warning filters in place, so restore them all.
    with warnings.catch_warnings(), closing(results):
        warnings.filterwarnings("ignore", r"\d+ tasks", module="joblib")  # of a run cut short
        if not shown:
            return gather(results)
        with _Bar(
            results, total=tasks, unit="chunk", delay=0 if progress else _QUIET_SECONDS
        ) as bar:
            return gather(iter(bar))


def may_share(test: Task, tasks: int, workers: int | Map) -> bool:
    """Whether the tasks would go to one worker anyway, or else the first passes a `test`."""
    if tasks == 1 or workers is map:
        return True
    return bool(next(_on_map(test, 1, workers)) if callable(workers) else workers == 1 or test(0))


def _on_map(task: Task, tasks: int, workers: Any) -> Results:
    for start in range(0, tasks, _BATCH):
        numbers = list(range(start, min(start + _BATCH, tasks)))
        for number, answer in zip(numbers, workers(partial(_numbered, task), numbers), strict=True):
            # Dask's Client.map yields futures, where the builtin map yields values.
            done, result = answer.result() if hasattr(answer, "result") else answer
            if done != number:
                raise ValueError("workers must return its results in order, as map does")
            yield result


def _numbered(task: Task, number: int) -> tuple[int, Any]:
    return number, task(number)


def _on_cores(task: Task, tasks: int, workers: Any) -> Results:
    """On joblib's processes, which need no main guard and ignore the start method.

    They get a script's functions and globals by value, but import any other module afresh, without
    the changes made to it here. So the first task is done here too. If they cannot reproduce it,
    the work goes to threads, which see all that the caller does.
    """
    count = _checks.one_count("workers", workers, least=-1)
    if count == 0:
        raise ValueError("workers must be a positive count, -1 for all cores, or a callable")
    if count == 1 or tasks == 1:
        yield from map(task, range(tasks))
        return
    from joblib import Parallel, delayed  # slow to import, and seldom needed

    def spread(backend: str, start: int) -> Any:
        pool = Parallel(min(count, tasks), backend=backend, return_as="generator", max_nbytes=None)
        return closing(pool(map(delayed(task), range(start, tasks))))

    with spread("loky", 0) as results:
        yield (first := task(0))
        try:
            np.testing.assert_equal(next(results), first)
        except Exception:  # another result, or a task that could not be sent or run there
            pass
        else:
            yield from results
            return
    with spread("threading", 1) as results:
        yield from results


class _Bar(tqdm):  # type: ignore[misc]
    """tqdm without its watching thread, or its process lock, which would fix the start method."""

    monitor_interval = 0
    _lock = threading.RLock()
