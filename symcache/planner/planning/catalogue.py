"""The files in order of popularity, each with a weight in proportion to its requests.

A `step` gives the weight that a cache of some size misses, and the weight that one more place would save.
"""

from collections.abc import Callable
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from symcache.generated import popularity
from symcache.planner.keys import Numbers
from symcache.planner.planning import recency
from symcache.planner.planning.model import Apply
from symcache.planner.planning.prediction import Bands, observed, predicted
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

    def step(self, size: Numbers) -> tuple[Numbers, Numbers]:
        return self.uncached(size), self.weight(size + 1)

    def hit(self, size: Numbers) -> Numbers:
        return run(popularity.hit_probability, size, *self)

    def miss(self, size: Numbers, apply: Apply) -> Any:
        return apply(popularity.miss_probability, size, *self)


class Measured:
    """Weights that are numbers of requests, whose sums are exact. No static cache holds the `unseen`."""

    def __init__(self, seen: Bands, unseen: Bands) -> None:
        self.bands = Bands(*map(np.append, seen, unseen))
        self._counts = np.repeat(seen.weights, seen.sizes.astype(np.intp))
        self._uncached = np.cumsum(np.append(np.rint(np.vecdot(*unseen)), self._counts[::-1]))[::-1]

    def total(self) -> Numbers:
        return self._uncached[0]

    def weight(self, rank: Numbers) -> Numbers:
        return self._counts[np.asarray(rank, np.intp) - 1]

    def uncached(self, size: Numbers) -> Numbers:
        return self._uncached[np.asarray(size, np.intp)]

    def step(self, size: Numbers) -> tuple[Numbers, Numbers]:
        return self.uncached(size), self.weight(size + 1)

    def hit(self, size: Numbers) -> Numbers:
        return (self.total() - self.uncached(size)) / self.total()

    def miss(self, size: Numbers, apply: Apply) -> Numbers:
        return self.uncached(size) / self.total()


class Recency(NamedTuple):
    """The same files in an LRU cache. Its "uncached" weight is that of the requests which miss."""

    popularity: Zipf | Measured

    def total(self) -> Numbers:
        return self.popularity.total()

    def step(self, size: Numbers) -> tuple[Numbers, Numbers]:
        return self._summed(recency.step, size)

    def uncached(self, size: Numbers) -> Numbers:
        return self._summed(recency.shares, size)[1]

    def hit(self, size: Numbers) -> Numbers:
        hits, misses = self._summed(recency.shares, size)
        return hits / (hits + misses)

    def miss(self, size: Numbers, apply: Apply) -> Any:
        if isinstance(self.popularity, Zipf):
            return apply(_lru_miss, self.popularity.exponent, size, self.popularity.files)
        return self.uncached(size) / self.total()

    def _summed(self, function: Callable[..., Any], size: Numbers) -> Any:
        if isinstance(self.popularity, Zipf):
            return recency.over_zipf(function, size, *self.popularity)
        return recency.over_bands(function, size, self.popularity.bands)


# These two have the form of a generated function and its gradient, which is what `apply` takes.
def _lru_miss(exponent: Numbers, size: Numbers, files: Numbers) -> Numbers:
    cache = Recency(Zipf(files, exponent))
    return cache.uncached(size) / cache.total()


def _lru_miss_gradient(exponent: Numbers, size: Numbers, files: Numbers) -> tuple[Numbers]:
    return recency.over_zipf(recency.miss_slope, size, files, exponent)


Catalogue = Zipf | Measured | Recency

# Every block of a batch asks for the same sums, which take longer than the block does for a large catalogue.
_SUMMED: WeakKeyDictionary[Popularity, dict[str, Measured]] = WeakKeyDictionary()


def is_observed(scenario: Scenario) -> bool:
    return scenario.popularity is not None and scenario.popularity_estimate == "observed"


def popularity_of(scenario: Scenario) -> Zipf | Measured:
    if scenario.popularity is None:
        assert scenario.zipf_exponent is not None
        return Zipf(scenario.files, scenario.zipf_exponent)
    known, estimate = _SUMMED.setdefault(scenario.popularity, {}), scenario.popularity_estimate
    if estimate not in known:
        known[estimate] = Measured(
            *(observed if is_observed(scenario) else predicted)(scenario.popularity.counts)
        )
    return known[estimate]


def catalogue_of(scenario: Scenario) -> Catalogue:
    return Recency(popularity_of(scenario)) if scenario.policy == "lru" else popularity_of(scenario)
