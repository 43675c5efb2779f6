"""The hits that a trace meets in a static cache and in an LRU cache, for every size at once."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from symcache.traffic.choices import Progress

if TYPE_CHECKING:
    from symcache.traffic.trace import Trace

Wholes = NDArray[np.int64]


class Hits(NamedTuple):
    """The earlier part's `counts`, largest first; and the later part's hits in a cache of 0, 1, … items."""

    counts: Wholes
    static: Wholes
    lru: Wholes


def hit_counts(trace: "Trace", earlier: int, progress: Progress) -> Hits:
    """The first `earlier` requests choose the static cache's items, and warm the LRU cache."""
    items = trace.items
    counts, later, by_depth = (np.zeros(items + 1, np.int64) for _ in range(3))
    first_seen = np.full(items + 1, earlier)
    stack, done = Stack(items), 0
    for batch in trace.batches(0, earlier):
        np.add.at(counts, batch, 1)
        np.minimum.at(first_seen, batch, np.arange(done, done + len(batch)))
        stack.push(batch)
        progress(done := done + len(batch), trace.requests)
    for batch in trace.batches(earlier, trace.requests):
        np.add.at(later, batch, 1)
        np.add.at(by_depth, stack.depths(batch), 1)
        stack.push(batch)
        progress(done := done + len(batch), trace.requests)
    ranked = np.lexsort((first_seen, -counts))[: np.count_nonzero(counts)]
    return Hits(counts[ranked], np.append(0, later[ranked].cumsum()), by_depth.cumsum() - by_depth[0])


class Stack:
    """Items by how recently they were requested. An LRU cache of any size S holds the top S."""

    def __init__(self, items: int) -> None:
        self._order = np.empty(0, np.intp)
        self._depth = np.zeros(items, np.intp)

    def depths(self, batch: NDArray[np.intp]) -> Wholes:
        """How deep each request of the batch would find its item, from 1, or 0 if it is not there."""
        places = np.arange(len(batch))
        # The place of the last request for the same item. The stack stands for those before the batch.
        previous = -self._depth[batch]
        is_known = previous < 0
        by_item = np.argsort(batch, kind="stable")
        repeats = batch[by_item[1:]] == batch[by_item[:-1]]
        previous[by_item[1:][repeats]], is_known[by_item[1:][repeats]] = by_item[:-1][repeats], True
        places, previous = places[is_known], previous[is_known]
        # Of the requests since then, those whose own last request is also since then bring no new item.
        depths = np.zeros(len(batch), np.int64)
        depths[places] = places - previous - _larger_before(previous)
        return depths

    def push(self, batch: NDArray[np.intp]) -> None:
        items, ages = np.unique(batch[::-1], return_index=True)
        self._depth[items] = 0
        self._order = np.append(items[np.argsort(ages)], self._order[self._depth[self._order] > 0])
        self._depth[self._order] = np.arange(1, len(self._order) + 1)


def _larger_before(values: NDArray[np.intp]) -> Wholes:
    """For each of these distinct values, how many before it are larger.

    A radix sort of their ranks, from the top bit down, moves each one past just those.
    """
    places = np.arange(len(values))
    ranks = np.empty_like(places)
    ranks[np.argsort(values)] = places
    order, passed = ranks, np.zeros_like(places)
    for bit in reversed(range(len(values).bit_length())):
        is_high = order >> bit & 1
        group = order >> (bit + 1) << (bit + 1)
        # Every earlier group is full, and half of it is high.
        high_before = is_high.cumsum() - is_high - group // 2
        passed += high_before * (1 - is_high)
        targets = np.where(is_high, group + (1 << bit) + high_before, places - high_before)
        moved = np.empty((2, len(values)), np.intp)
        moved[0, targets], moved[1, targets] = order, passed
        order, passed = moved
    return passed[ranks]
