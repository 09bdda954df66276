"""Time, processor use and memory of a cold build of the whole book."""

import contextlib
import os
import subprocess
import sys
import time
from collections.abc import Iterator

import psutil

from benchmarks import Ratio

_IMPORTS = [sys.executable, "-c", "import matplotlib.figure, pandas, scipy.stats, sympy"]


def _processor_seconds() -> float:
    return os.times().children_user + os.times().children_system


def _yardstick() -> float:
    """Processor seconds to import the chapters' libraries: two at a time, as the build works."""
    rounds, at_once, used = 3, 2, _processor_seconds()
    for _ in range(rounds):
        for process in [subprocess.Popen(_IMPORTS) for _ in range(at_once)]:
            process.wait()
    return (_processor_seconds() - used) / (rounds * at_once)


def measure() -> Iterator[Ratio]:
    before = _yardstick()
    start, used, peak = time.monotonic(), _processor_seconds(), 0
    build = psutil.Popen(["make", "book"], stdout=subprocess.DEVNULL)
    while build.poll() is None:
        with contextlib.suppress(psutil.NoSuchProcess):
            peak = max(peak, sum(p.memory_info().rss for p in build.children(recursive=True)))
        time.sleep(0.2)
    if build.returncode:
        raise RuntimeError("the book did not build")
    wall, used = time.monotonic() - start, _processor_seconds() - used
    imports = (before + _yardstick()) / 2
    yield Ratio(
        "Cold build: processor time, over that of importing its libraries",
        used / imports,
        f"{used:.0f} s and {imports:.2f} s",
        at_most=90,
    )
    yield Ratio("Cold build: minutes by the clock", wall / 60, f"{used / wall:.1f} cores kept busy")
    yield Ratio("Cold build: GB of memory", peak / 1e9, "peak over all its processes", at_most=2)
