"""Sharing numbered jobs among threads that live for one call, so nothing is shared between calls or forks."""

import os
import threading
from collections.abc import Callable, Iterator

import numpy as np

from symcache.errors import InputError

# Each NumPy call takes the interpreter lock, so beyond this many threads they mostly queue.
MOST_THREADS = 8

_local = threading.local()


def thread_limit() -> int:
    """SYMCACHE_THREADS if it is set, and otherwise the cores that this process may use."""
    if setting := os.environ.get("SYMCACHE_THREADS", "").strip():
        if not setting.isdecimal() or int(setting) < 1:
            raise InputError(f"SYMCACHE_THREADS is a whole number of at least 1; got {setting!r}.")
        return int(setting)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MOST_THREADS)


def share(jobs: range, worker: Callable[[Iterator[int]], None]) -> None:
    """Call `worker` on each thread with an iterator that yields the jobs which that thread should do."""
    remaining, lock = iter(jobs), threading.Lock()
    failures: list[BaseException] = []
    nested = getattr(_local, "working", False)

    def take() -> int | None:
        with lock:
            return None if failures else next(remaining, None)

    def work() -> None:
        _local.working = nested or len(jobs) > 1
        try:
            with np.errstate(all="ignore"):
                worker(iter(take, None))
        except BaseException as failure:
            failures.append(failure)
        finally:
            _local.working = nested

    others = 0 if nested or len(jobs) < 2 else min(thread_limit(), len(jobs)) - 1
    threads = [threading.Thread(target=work, name="symcache") for _ in range(others)]
    for thread in threads:
        thread.start()
    work()
    for thread in threads:
        thread.join()
    if failures:
        raise failures[0]
