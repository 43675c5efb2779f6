"""Time limits on single attempts, inside the worker process.

A watchdog thread raises an exception in the working thread, which needs no signals. Limits count CPU time,
so that a loaded machine reaches the same verdicts. Only the limit on a whole answer is in wall-clock time.
"""

import ctypes
import math
import threading
import time
from collections.abc import Callable
from functools import cache
from typing import TypeVar

from mpmath import mp

Result = TypeVar("Result")

_POLLING_SECONDS = 0.02
# For each attempt under way, outermost first: when it ends on the CPU clock and on the wall clock.
_deadlines: list[tuple[float, float]] = []
_lock = threading.Lock()
_working = threading.Event()


class OutOfTime(BaseException):
    """Not an Exception, since SymPy catches those freely."""


def attempt(work: Callable[[], Result], seconds: float, *, wall_seconds: float = math.inf) -> Result | None:
    """The result, or None if the work runs out of time or raises: SymPy gives up in a great many ways."""
    _start_watching()
    depth, precision = len(_deadlines), mp.prec
    result = None
    try:
        try:
            _deadlines.append((time.process_time() + seconds, time.monotonic() + wall_seconds))
            _working.set()
            result = work()
        finally:
            with _lock:
                del _deadlines[depth:]

            # An interruption that is already on its way lands in this call, and not in the caller.
            _expired()
    except (Exception, OutOfTime):
        del _deadlines[depth:]
    mp.prec = precision
    if not depth:
        _working.clear()
    elif _expired():
        raise OutOfTime
    return result


def _expired() -> bool:
    cpu, wall = time.process_time(), time.monotonic()
    return any(cpu > cpu_end or wall > wall_end for cpu_end, wall_end in _deadlines[:])


@cache
def _start_watching() -> None:
    thread = ctypes.c_ulong(threading.get_ident())

    def watch() -> None:
        while _working.wait():
            time.sleep(_POLLING_SECONDS)
            with _lock:
                if _expired():
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(OutOfTime))

    threading.Thread(target=watch, daemon=True).start()
