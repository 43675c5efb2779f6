"""How often each item was requested."""

from dataclasses import KW_ONLY, dataclass, field

import numpy as np
from numpy.typing import NDArray

from symcache.traffic.sources import Sources

MOST_SEEN_ONCE = 0.1


@dataclass(frozen=True, eq=False)
class Popularity:
    """`counts` holds the requests for each item, most requested first. Every count is at least 1."""

    counts: NDArray[np.int64]
    _: KW_ONLY
    warnings: tuple[str, ...] = ()
    read_as: str = ""
    malformed_lines: int = 0
    _path: Sources | None = field(default=None, repr=False)

    @property
    def requests(self) -> int:
        return int(self.counts.sum())

    @property
    def files(self) -> int:
        return len(self.counts)

    @property
    def hit_curve(self) -> NDArray[np.float64]:
        """The share of requests that go to the 1, 2, … most requested items."""
        return np.cumsum(self.counts) / self.requests


def about_rare_items(counts: NDArray[np.int64]) -> list[str]:
    share = np.count_nonzero(counts == 1) / counts.sum()
    warning = (
        f"{share:.0%} of the requests are for items seen only once. About that share of future "
        "requests will be for items that the trace lacks, so it overstates the hit probability. "
        'Use a longer trace, or plan with popularity_estimate = "predicted".'
    )
    return [warning] if share > MOST_SEEN_ONCE else []
