"""How often each item was requested."""

from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Popularity:
    """`counts` holds the requests for each item, most requested first. Every count is at least 1."""

    counts: NDArray[np.int64]
    _: KW_ONLY
    warnings: tuple[str, ...] = ()
    read_as: str = ""
    malformed_lines: int = 0
    _path: Path | None = field(default=None, repr=False)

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
