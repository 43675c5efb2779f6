"""Requests drawn from a popularity, in memory that does not grow with the number of files."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray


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
    def measured(cls, counts: NDArray[np.int64]) -> "Catalogue":
        """One level band for each distinct count."""
        levels, sizes = (part[::-1] for part in np.unique(counts, return_counts=True))
        return cls(1 + sizes.cumsum() - sizes, sizes, levels.astype(np.float64), 0.0)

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
