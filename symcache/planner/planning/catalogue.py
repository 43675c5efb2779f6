"""The files in order of popularity, each with a weight in proportion to its requests."""

from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from symcache.generated import popularity
from symcache.planner.keys import Numbers
from symcache.planner.planning.model import Apply
from symcache.planner.scenario import Scenario
from symcache.runtime import run
from symcache.traffic.measured import Popularity


class Zipf(NamedTuple):
    files: Numbers
    exponent: Numbers

    def total(self) -> Numbers:
        return run(popularity.zipf_total, *self)

    def weight(self, rank: Numbers) -> Numbers:
        return run(popularity.zipf_weight, rank, self.exponent)

    def uncached(self, size: Numbers) -> Numbers:
        return run(popularity.zipf_uncached, size, *self)

    def hit(self, size: Numbers) -> Numbers:
        return run(popularity.hit_probability, size, *self)

    def miss(self, size: Numbers, apply: Apply) -> Any:
        return apply(popularity.miss_probability, size, *self)


class Measured:
    """Weights that are counts of requests, so that their sums are exact."""

    def __init__(self, measured: Popularity) -> None:
        self._counts = measured.counts.astype(np.float64)
        self._uncached = np.append(np.cumsum(self._counts[::-1])[::-1], 0)

    def total(self) -> Numbers:
        return self._uncached[0]

    def weight(self, rank: Numbers) -> Numbers:
        return self._counts[np.asarray(rank, np.intp) - 1]

    def uncached(self, size: Numbers) -> Numbers:
        return self._uncached[np.asarray(size, np.intp)]

    def hit(self, size: Numbers) -> Numbers:
        return (self.total() - self.uncached(size)) / self.total()

    def miss(self, size: Numbers, apply: Apply) -> Numbers:
        return self.uncached(size) / self.total()


# Every block of a batch asks for the same sums, which take longer than the block does for a large catalogue.
_SUMMED: WeakKeyDictionary[Popularity, Measured] = WeakKeyDictionary()


def catalogue_of(scenario: Scenario) -> Zipf | Measured:
    if scenario.popularity is None:
        assert scenario.zipf_exponent is not None
        return Zipf(scenario.files, scenario.zipf_exponent)
    if scenario.popularity not in _SUMMED:
        _SUMMED[scenario.popularity] = Measured(scenario.popularity)
    return _SUMMED[scenario.popularity]
