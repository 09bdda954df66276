"""Stop a computation that runs too long, on any platform and in any thread."""

import ctypes
import threading
import time
from collections.abc import Callable
from typing import TypeVar

import mpmath

_Result = TypeVar("_Result")
_POLL_SECONDS = 0.1


class _Overdue(BaseException):
    """Not an ``Exception``, since sympy catches those and carries on."""


def within(seconds: float, work: Callable[[], _Result]) -> _Result | None:
    """The result of `work`, or None once it has had `seconds` of the processor's time.

    Signals exist only on some platforms, and a process could not be sent a notebook's functions.
    So a watching thread raises an exception in this one.
    """
    worker, precision = ctypes.c_ulong(threading.get_ident()), mpmath.mp.prec
    deadline, finished, firing = time.process_time() + seconds, threading.Event(), threading.Lock()

    class Overdue(_Overdue):
        """This call's own, as one limit may stand inside another."""

    def watch() -> None:
        while not finished.wait(_POLL_SECONDS):
            with firing:
                if time.process_time() > deadline and not finished.is_set():
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(worker, ctypes.py_object(Overdue))

    watcher = threading.Thread(target=watch, daemon=True)
    try:
        try:
            watcher.start()
            return work()
        finally:
            with firing:
                finished.set()
            watcher.join()  # an exception that is already on its way arrives by here
    except Overdue:
        finished.set()
        mpmath.mp.prec = precision
        return None
