"""Memory for results. Clearing fresh pages costs more than most formulas, so large ones are used again."""

import math
import mmap
import weakref
from collections import deque
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

# Points whose floats fill a huge page, which two threads should not both fault in.
PAGE = 2**18
_MOST_BYTES_KEPT = 2**28

# The system takes these pages back whenever it is short of memory.
_dropped: deque[mmap.mmap] = deque()


def aligned(count: int, boundary: int, raw: NDArray[np.float64] | None = None) -> NDArray[np.float64]:
    """Room for floats, which starts at a multiple of `boundary` floats."""
    raw = np.empty(count + boundary) if raw is None else raw
    start = -raw.ctypes.data // 8 % boundary
    return raw[start : start + count]


def output(shape: tuple[int, ...], place: int) -> NDArray[np.float64]:
    """Each `place` starts on another line of the cache, or a Hessian's entries would evict each other."""
    count, skipped = math.prod(shape), 8 * (place % 64)
    size = 8 * (count + PAGE + 512)
    if count < PAGE:
        return np.empty(shape)
    raw = None
    if size <= _MOST_BYTES_KEPT and hasattr(mmap, "MADV_FREE"):
        with suppress(OSError):
            raw = np.frombuffer(memory := _memory(size))
            # Every view of the result keeps `raw` alive.
            weakref.finalize(raw, _keep, memory).atexit = False
    return aligned(skipped + count, PAGE, raw)[skipped:].reshape(shape)


def _memory(size: int) -> mmap.mmap:
    with suppress(IndexError):
        while not size <= len(memory := _dropped.pop()) <= 2 * size:
            pass
        return memory
    memory = mmap.mmap(-1, size, mmap.MAP_PRIVATE)
    with suppress(AttributeError, OSError):
        memory.madvise(mmap.MADV_HUGEPAGE)
    return memory


def _keep(memory: mmap.mmap) -> None:
    with suppress(IndexError, OSError):
        memory.madvise(mmap.MADV_FREE)
        _dropped.append(memory)
        while sum(map(len, _dropped.copy())) > _MOST_BYTES_KEPT:
            _dropped.popleft()
