"""Time, processor use and memory of a cold build of the whole book."""

import contextlib
import os
import statistics
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import psutil

from benchmarks import Ratio

_IMPORTS = "import matplotlib.figure, pandas, scipy.stats, sympy, time; print(time.process_time())"
_PAUSE_SECONDS = 12


def _processor_seconds() -> float:
    return os.times().children_user + os.times().children_system


def _yardsticks(finished: threading.Event) -> list[float]:
    """Processor seconds to import the chapters' libraries, every so often until `finished`.

    A shared machine changes speed within a minute, so these must span the build itself.
    """
    seconds = []
    while not finished.wait(_PAUSE_SECONDS):
        seconds.append(float(subprocess.check_output([sys.executable, "-c", _IMPORTS])))
    return seconds


def _build() -> int:
    """Build the book, and return the peak of its memory, in bytes."""
    build, peak = psutil.Popen(["make", "book"], stdout=subprocess.DEVNULL), 0
    while build.poll() is None:
        with contextlib.suppress(psutil.NoSuchProcess):
            peak = max(peak, sum(p.memory_info().rss for p in build.children(recursive=True)))
        time.sleep(0.2)
    if build.returncode:
        raise RuntimeError("the book did not build")
    return peak


def measure() -> Iterator[Ratio]:
    start, before, finished = time.monotonic(), _processor_seconds(), threading.Event()
    with ThreadPoolExecutor() as pool:
        yardsticks = pool.submit(_yardsticks, finished)
        try:
            peak = _build()
        finally:
            finished.set()
        wall = time.monotonic() - start
    imports = statistics.mean(yardsticks.result())
    used = _processor_seconds() - before - sum(yardsticks.result())
    yield Ratio(
        "Cold build: processor time, over that of importing its libraries",
        used / imports,
        f"{used:.0f} s and {imports:.2f} s",
        at_most=130,
    )
    yield Ratio("Cold build: minutes by the clock", wall / 60, f"{used / wall:.1f} cores kept busy")
    yield Ratio("Cold build: GB of memory", peak / 1e9, "peak over all its processes", at_most=2)
