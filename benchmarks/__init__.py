"""Speed, as ratios measured in one run. Each module's ``measure()`` yields `Ratio` values."""

import time
from collections.abc import Callable
from typing import NamedTuple


class Ratio(NamedTuple):
    """A measured figure, the bounds that it should keep to, and the raw numbers behind it."""

    name: str
    value: float
    detail: str
    at_least: float | None = None
    at_most: float | None = None


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least processor time that `work` takes, which other load on the machine affects least."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)
