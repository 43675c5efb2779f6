"""The Zipf law that makes a measured popularity most likely, and how far the two are apart."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symcache.errors import InputError
from symcache.generated.likelihood import zipf_score
from symcache.generated.popularity import zipf_total, zipf_total_gradient, zipf_weight
from symcache.planner.paths import sources_from
from symcache.runtime import run
from symcache.runtime.threads import thread_limit
from symcache.traffic.choices import Choices, Progress
from symcache.traffic.measured import Popularity
from symcache.traffic.sources import shown

WORST_GOOD_FIT = 0.1
# Counts add up to less than 2^63, so even the first two cannot be further apart than 2^−64 allows.
_STEEPEST = 64.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit(Popularity):
    """A popularity with its Zipf law. `max_hit_error` is the largest gap between their two hit curves."""

    zipf_exponent: float
    max_hit_error: float


def fit(
    path: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    *,
    item: str | None = None,
    count: str | None = None,
    sheet: str | None = None,
    progress: Progress | None = None,
) -> Fit:
    """Read a log or a table, and fit a finite Zipf law to the observed ranks by maximum likelihood.

    A folder, a pattern such as "logs/*.gz" or a list counts as one file, and "-" is standard input.
    `item` and `count` choose columns by name or number, or fields by dotted path, where those are in doubt.
    `progress(done, total)` is called as the file is read.
    """
    # Every scenario imports this package, and most read no file.
    from symcache.traffic.reading import read_popularity

    choices = Choices.of(item, count, sheet)
    sources = sources_from(path, "What `fit` reads")
    measured = read_popularity(sources, choices, progress, thread_limit())
    if measured.files < 2:
        raise InputError(
            f"{shown(sources)}: Read as {measured.read_as}, every request is for the same item. "
            "An exponent needs at least two: check the choice of columns, or use a longer trace."
        )
    exponent = most_likely_exponent(measured.counts)
    gaps = np.abs(zipf_hit_curve(measured.files, exponent) - measured.hit_curve)
    worst = int(gaps.argmax())
    warnings = measured.warnings
    if gaps[worst] > WORST_GOOD_FIT:
        warnings += (
            f"Zipf's law fits badly: its hit probability is off by {gaps[worst]:.3f} at a cache size of "
            f"{worst + 1:,}. Plan with the counts themselves, by setting popularity to this file.",
        )
    fields: dict[str, Any] = vars(measured) | {"warnings": warnings}
    return Fit(**fields, zipf_exponent=exponent, max_hit_error=float(gaps[worst]))


def most_likely_exponent(counts: NDArray[np.int64]) -> float:
    from scipy.optimize import brentq

    files = float(len(counts))
    mean_log_rank = np.average(np.log(np.arange(1, files + 1)), weights=counts)

    def score(exponent: float) -> float:
        slope = zipf_total_gradient(files, exponent)[-1]
        return float(zipf_score(mean_log_rank, zipf_total(files, exponent), slope))

    if counts[0] == counts[-1] or score(0) <= 0:
        return 0.0
    return brentq(score, 0, _STEEPEST, xtol=1e-15)


def zipf_hit_curve(files: int, exponent: float) -> NDArray[np.float64]:
    cached = np.cumsum(run(zipf_weight, np.arange(1, files + 1), exponent))
    return cached / cached[-1]
