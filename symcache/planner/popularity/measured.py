"""How often each item was requested."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Popularity:
    """`counts` holds the requests for each item, most requested first. Every count is at least 1."""

    counts: NDArray[np.int64]
    warnings: tuple[str, ...] = ()
    _path: Path | None = field(default=None, repr=False)

    @property
    def requests(self) -> int:
        return int(self.counts.sum())

    @property
    def files(self) -> int:
        return len(self.counts)
