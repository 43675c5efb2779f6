"""Requests in the order of time. They wait on disk as numbers, so memory grows only with the items."""

import tempfile
from array import array
from collections.abc import Iterator
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from symcache.traffic.encodings import standard_spelling
from symcache.traffic.sources import by_rotation
from symcache.traffic.stamps import time_in
from symcache.traffic.text import Block

BATCH = 2**18
_LINES_AT_EACH_END = 20
# Servers write a request when it ends, so neighbouring files may overlap a little.
_MOST_OVERLAP = 0.1


class _File(NamedTuple):
    """Its requests' places in the trace, and the times of its first and last few lines."""

    name: str
    start: int
    stop: int
    head: list[float]
    tail: list[float]

    @property
    def span(self) -> list[float]:
        return sorted(map(median, (self.head, self.tail)))

    @property
    def is_newest_first(self) -> bool:
        ends = self.head, self.tail
        return all(ends) and self.head[0] > self.tail[-1] and all(e == sorted(e, reverse=True) for e in ends)


class Trace:
    def __init__(self) -> None:
        self.requests = 0
        self._numbers: dict[str, int] = {}
        self._waiting = array("I")
        self._store = tempfile.TemporaryFile(prefix="symcache")  # noqa: SIM115
        self._files: list[_File] = []
        self._head: list[float] = []
        self._tail: list[float] = []

    @property
    def items(self) -> int:
        return len(self._numbers)

    def append(self, item: str) -> None:
        self._waiting.append(self._numbers.setdefault(standard_spelling(item), len(self._numbers)))
        self.requests += 1
        if len(self._waiting) == BATCH:
            self._flush()

    def timed(self, blocks: Iterator[Block]) -> Iterator[Block]:
        """The same blocks. It notes when the file starts and ends."""
        ending: list[str] = []
        for block in blocks:
            if not ending:
                self._head = _times(block.text.split("\n", _LINES_AT_EACH_END)[:_LINES_AT_EACH_END])
            ending = [*ending[-1:], block.text]
            yield block
        self._tail = _times("\n".join(ending).split("\n")[-_LINES_AT_EACH_END:])

    def end_file(self, name: str) -> None:
        self._flush()
        start = self._files[-1].stop if self._files else 0
        self._files.append(_File(name, start, self.requests, self._head, self._tail))
        self._head, self._tail = [], []

    def put_in_order(self) -> list[str]:
        """Sort the files by the times in them, or else by their names. Returns what is in doubt."""
        files = self._files
        warnings = [
            f"{file.name} runs from new to old, and was replayed from its end."
            for file in files
            if file.is_newest_first
        ]
        is_rotated = len({by_rotation(file.name)[0] for file in files}) == 1
        if is_rotated:
            files.sort(key=lambda file: by_rotation(file.name))
        if not all(file.head and file.tail for file in files):
            if not is_rotated:
                warnings.append(
                    "Not every file has dates, so they were replayed in the order given, "
                    f"from {files[0].name} to {files[-1].name}."
                )
            return warnings
        files.sort(key=lambda file: file.span[0])
        for earlier, later in pairwise(files):
            (start, end), next_start = earlier.span, later.span[0]
            if end - next_start > max(60, _MOST_OVERLAP * (end - start)):
                warnings.append(
                    f"{earlier.name} and {later.name} overlap in time, but were replayed one after the "
                    "other. Replay each server's logs apart, or merge them by time first."
                )
                break
        return warnings

    def batches(self, start: int, stop: int) -> Iterator[NDArray[np.intp]]:
        """The items of these requests, each as a number below `items`."""
        waiting = np.empty(0, np.intp)
        for piece in self._pieces(start, stop):
            if len(waiting := np.append(waiting, piece)) >= BATCH:
                yield waiting
                waiting = waiting[:0]
        if len(waiting):
            yield waiting

    def _pieces(self, start: int, stop: int) -> Iterator[NDArray[np.uintc]]:
        for file in self._files:
            length = file.stop - file.start
            for low in range(max(start, 0), min(stop, length), BATCH):
                high = min(low + BATCH, stop, length)
                place = file.stop - high if file.is_newest_first else file.start + low
                self._store.seek(place * self._waiting.itemsize)
                numbers = np.frombuffer(self._store.read((high - low) * self._waiting.itemsize), np.uintc)
                yield numbers[::-1] if file.is_newest_first else numbers
            start, stop = start - length, stop - length

    def close(self) -> None:
        self._store.close()

    def _flush(self) -> None:
        self._store.write(self._waiting)
        del self._waiting[:]


def _times(lines: list[str]) -> list[float]:
    return [time for line in lines if not line.startswith("#") and (time := time_in(line)) is not None]
