"""Each item's share of future requests, from how many items share its count."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from symcache.generated import good_turing
from symcache.runtime import run

Floats = NDArray[np.float64]

# Turing's estimate for a count rests on the items seen once more. Fewer than this are mostly noise.
_ENOUGH_ITEMS = 30
# Under Zipf's law the slope is −1 − 1/ν.
_SLOPES = -5.0, -1.0


class Bands(NamedTuple):
    """Along the last axis, numbers of files and the weight of each of them."""

    sizes: Floats
    weights: Floats


def observed(counts: NDArray[np.int64]) -> tuple[Bands, Bands]:
    """As `predicted`, if the future is like the counts and brings nothing new."""
    levels, sizes = np.unique(counts, return_counts=True)
    return Bands(sizes[::-1].astype(np.float64), levels[::-1].astype(np.float64)), Bands(
        np.empty(0), np.empty(0)
    )


def predicted(counts: NDArray[np.int64]) -> tuple[Bands, Bands]:
    """The items seen, most popular first, and those not yet seen. Their weights add up as the counts do."""
    from scipy.optimize import isotonic_regression

    levels, sizes = np.unique(counts, return_counts=True)
    next_sizes = np.append(np.where(np.diff(levels) == 1, sizes[1:], 0), 0)
    singles, doubles = (float(sizes[levels == count].sum()) for count in (1, 2))
    unseen, requests = run(good_turing.unseen_requests, singles), float(counts.sum())

    sparse = ~np.logical_and.accumulate((next_sizes >= _ENOUGH_ITEMS) & (singles > 0))
    weights = np.array(run(good_turing.turing_count, levels, sizes, next_sizes))
    smoothed = run(good_turing.smoothed_count, levels[sparse], _slope(levels, sizes, sparse))
    left = max(requests - unseen - weights[~sparse] @ sizes[~sparse], 0)
    weights[sparse] = smoothed * left / (smoothed @ sizes[sparse])
    # No item is predicted to be more popular than one that was seen more often.
    weights = isotonic_regression(weights, weights=sizes).x
    # On this grid every sum of weights is exact, so that files which tie stay tied.
    grid = 2 * np.spacing(requests)
    seen = Bands(sizes[::-1].astype(np.float64), np.rint(weights[::-1] / grid) * grid)
    others = np.ceil([run(good_turing.unseen_items, singles, doubles)] if singles else [])
    return seen, Bands(others, unseen / others)


def _slope(levels: NDArray[np.int64], sizes: NDArray[np.intp], sparse: NDArray[np.bool_]) -> float:
    """Of log(items) on log(count). As in Gale and Sampson, each number is spread over its count's gap."""
    x = np.log(levels[sparse])
    if len(x) < 3 or x[0] == x[-1]:
        return _SLOPES[-1]
    x -= np.average(x, weights=sizes[sparse])
    y = np.log(sizes / np.gradient((levels - levels[0]).astype(np.float64)).clip(1))[sparse]
    return float(np.clip((sizes[sparse] * x) @ y / ((sizes[sparse] * x) @ x), *_SLOPES))
