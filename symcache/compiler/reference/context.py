"""A private mpmath context for each thread, and the limits of what it is asked to compute."""

import threading
from typing import Any

import mpmath

Real = Any  # an mpf, whose class belongs to one thread's context

# mpmath needs about this many extra bits to reduce an argument, and minutes for a series of this order.
LARGEST_ARGUMENT_BITS = 4096
LARGEST_ORDER = 2000

_local = threading.local()


class OutOfReachError(Exception):
    """The value exists, but mpmath cannot compute it in reasonable time."""


def context() -> Any:
    """This thread's own mpmath context, so that the user's precision is never touched."""
    if not hasattr(_local, "context"):
        _local.context = mpmath.mp.clone()
    return _local.context
