"""Requests drawn from a popularity, in memory that does not grow with the number of files."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

_LIGHTEST = 1e-290


@dataclass(frozen=True, eq=False)
class Catalogue:
    """Ranks in consecutive bands. Within a band, popularity falls from that of its first rank by a power."""

    first_ranks: NDArray[np.int64]
    sizes: NDArray[np.int64]
    first_weights: NDArray[np.float64]
    exponent: float

    @classmethod
    def zipf(cls, files: int, exponent: float) -> "Catalogue":
        """Bands that double in size, so that 40 of them hold 1e12 files."""
        first_ranks = 2 ** np.arange(files.bit_length(), dtype=np.int64)
        sizes = np.minimum(first_ranks, files + 1 - first_ranks)
        return cls(first_ranks, sizes, first_ranks.astype(np.float64) ** -exponent, exponent)

    @classmethod
    def level(cls, sizes: NDArray[np.float64], weights: NDArray[np.float64]) -> "Catalogue":
        whole = sizes.astype(np.int64)
        return cls(1 + whole.cumsum() - whole, whole, weights, 0.0)

    def draw_ranks(self, requests: int, random: Generator) -> NDArray[np.int64]:
        """Propose ranks as though each band were level, and reject each by how far it falls short of that."""
        masses = self.sizes * self.first_weights
        ranks = np.empty(0, dtype=np.int64)
        while missing := requests - ranks.size:
            bands = random.choice(masses.size, missing, p=masses / masses.sum())
            proposed = self.first_ranks[bands] + random.integers(self.sizes[bands])
            kept = random.random(missing) < (self.first_ranks[bands] / proposed) ** self.exponent
            ranks = np.concatenate([ranks, proposed[kept]])
        return ranks

    def draw_most_recent(self, size: int, random: Generator) -> NDArray[np.int64]:
        """What an LRU cache holds at a random moment, long after it started: the ranks last requested.

        The time since a file's last request is exponential. Only those within a window are drawn.
        """
        window = _window(self, size)
        chances = -np.expm1(-np.maximum(self.first_weights, _LIGHTEST) * window)
        numbers = random.binomial(self.sizes, chances)
        bands = np.repeat(np.arange(numbers.size), numbers)
        if self.exponent:
            pairs = zip(self.sizes, numbers, strict=True)
            offsets = np.concatenate([random.choice(*pair, replace=False, shuffle=False) for pair in pairs])
        else:  # The files of a level band are alike, so any will do.
            offsets = np.arange(bands.size) - (numbers.cumsum() - numbers)[bands]
        ranks = self.first_ranks[bands] + offsets
        ages = -np.log1p(-chances[bands] * random.random(bands.size)) / self._weights(bands, ranks)
        return ranks[np.argpartition(ages, size)[:size]] if size < ranks.size else ranks

    def _weights(self, bands: NDArray[np.intp], ranks: NDArray[np.int64]) -> NDArray[np.float64]:
        return np.maximum(
            self.first_weights[bands] * (self.first_ranks[bands] / ranks) ** self.exponent, _LIGHTEST
        )


@lru_cache(maxsize=1)
def _window(catalogue: Catalogue, size: int) -> float:
    """A time in which `size` files are requested, but for a chance below 1e-10."""
    enough = size + 7 * size**0.5 + 50
    lightest = catalogue._weights(
        np.arange(catalogue.sizes.size), catalogue.first_ranks + catalogue.sizes - 1
    )
    if catalogue.sizes.sum() <= enough + 1:
        return np.inf
    window = enough / (catalogue.sizes @ lightest)
    while catalogue.sizes @ -np.expm1(-lightest * window) < enough:
        window *= 1.25
    return window
