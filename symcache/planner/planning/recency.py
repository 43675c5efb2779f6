"""An LRU cache: Che's approximation, summed over bands of files with equal weights."""

from collections.abc import Callable
from typing import Any

import numpy as np

from symcache.generated import lru, popularity
from symcache.planner.keys import Numbers
from symcache.planner.planning.prediction import Bands, Floats
from symcache.runtime import run

_NEWTON_STEPS = 2000
_SETTLED = 1e-9
# A lighter file is never requested in the range of floats, but its time would overflow.
_LIGHTEST = 1e-290
_NODES = 8
_STEEPEST = 20
_TERMS_AT_ONCE = 2**18


def zipf_ranks(files: Floats, exponents: Floats) -> tuple[Floats, Floats]:
    """For each catalogue, numbers of files and their ranks, which sum any smooth term to about 1e-12.

    Stretches of ranks grow geometrically, and each gets the Gauss rule for a sum over whole numbers.
    """
    steepness = np.clip(np.ceil(exponents.max(initial=0)), 1, _STEEPEST)
    edges = [1.0]
    while edges[-1] <= files.max(initial=1):
        edges.append(edges[-1] + max(_NODES, edges[-1] // steepness))
    bounds = np.minimum(edges, files[:, None] + 1)
    lengths, which = np.unique(np.diff(bounds), return_inverse=True)
    # Golub and Welsch's matrix for the polynomials that are orthogonal on that many equal steps.
    k = np.arange(1, _NODES)
    matrices = np.zeros((len(lengths), _NODES, _NODES))
    matrices[:, k, k - 1] = k * np.sqrt(np.maximum(lengths[:, None] ** 2 - k**2, 0) / (16 * k**2 - 4))
    offsets, vectors = np.linalg.eigh(matrices)
    middles = np.maximum((bounds[:, :-1] + bounds[:, 1:] - 1) / 2, 1)
    sizes, ranks = (lengths[:, None] * vectors[:, 0] ** 2)[which], middles[..., None] + offsets[which]
    shape = len(files), _NODES * (len(edges) - 1)
    return sizes.reshape(shape), ranks.reshape(shape)


def over_zipf(function: Callable[..., Any], size: Numbers, files: Numbers, exponent: Numbers) -> Any:
    """What `function(bands, sizes, ranks, exponents)` gives for each element."""

    def on_rows(size: Floats, files: Floats, exponent: Floats) -> Any:
        sizes, ranks = zipf_ranks(files, exponent)
        weights = np.maximum(run(popularity.zipf_weight, ranks, exponent[:, None]), _LIGHTEST)
        return function(Bands(sizes, weights), size, ranks, exponent[:, None])

    widest = zipf_ranks(*(np.array([np.max(values, initial=1)]) for values in (files, exponent)))[0].size
    if np.ndim(files) or np.ndim(exponent):
        return _in_rows(on_rows, widest, size, files, exponent)
    return _in_rows(lambda size: on_rows(size, np.array([files]), np.array([exponent])), widest, size)


def over_bands(function: Callable[..., Any], size: Numbers, bands: Bands) -> Any:
    row = Bands(bands.sizes[None], np.maximum(bands.weights, _LIGHTEST)[None])
    return _in_rows(lambda size: function(row, size), bands.sizes.size, size)


def _in_rows(function: Callable[..., Any], width: int, *arguments: Numbers) -> Any:
    """Each distinct element once, and few enough at a time to keep memory small."""
    table = np.stack(np.broadcast_arrays(*arguments), axis=-1).astype(np.float64)
    distinct, which = np.unique(table.reshape(-1, len(arguments)), axis=0, return_inverse=True)
    rows = max(1, _TERMS_AT_ONCE // width)
    with np.errstate(all="ignore"):
        parts = [function(*distinct[start : start + rows].T) for start in range(0, len(distinct) or 1, rows)]
    return tuple(np.concatenate(part)[which.reshape(table.shape[:-1])] for part in zip(*parts, strict=True))


def shares(bands: Bands, size: Floats, *_: Floats) -> tuple[Floats, Floats]:
    """The weights of the hits and of the misses."""
    time = _characteristic_time(bands, size)
    hits = bands.weights * run(lru.cached_probability, bands.weights, time)
    return np.vecdot(bands.sizes, hits), _sum(bands, lru.missed_weight, time)


def step(bands: Bands, size: Floats, *_: Floats) -> tuple[Floats, Floats]:
    """The weight of the misses, and the weight that one more place in the cache takes from it."""
    time = _characteristic_time(bands, size)
    wait = np.fmax(_characteristic_time(bands, size + 1, time) - time, time * np.finfo(float).eps)
    # These add up to one place, but dividing by their sum cancels the rounding error of the wait.
    added = bands.sizes * run(lru.added_probability, bands.weights, time, wait)
    return _sum(bands, lru.missed_weight, time), np.nan_to_num(
        np.vecdot(added, bands.weights) / added.sum(-1)
    )


def miss_slope(bands: Bands, size: Floats, ranks: Floats, exponent: Floats) -> tuple[Floats]:
    """The derivative of the probability of a miss in Zipf's exponent."""
    time = _characteristic_time(bands, size)
    moves = bands.sizes * run(lru.weight_slope, ranks, exponent)
    missed, total = _sum(bands, lru.missed_weight, time), np.vecdot(*bands)
    held_slope = np.vecdot(moves, run(lru.cached_probability_gradient, bands.weights, time)[0])
    by_weight = run(lru.missed_by_weight, bands.weights, time)
    (by_time,) = run(lru.missed_weight_gradient, bands.weights, time)
    time_slope = run(lru.time_slope, held_slope, missed)
    missed_slope = np.vecdot(moves, by_weight) + np.vecdot(bands.sizes, by_time) * time_slope
    by_missed, by_total = run(lru.miss_share_gradient, missed, total)
    return (np.where(missed > 0, by_missed * missed_slope + by_total * moves.sum(-1), 0),)


def _sum(bands: Bands, formula: Callable[..., Any], time: Floats) -> Floats:
    return np.vecdot(bands.sizes, run(formula, bands.weights, time))


def _characteristic_time(bands: Bands, size: Floats, earlier: Floats | float = 0.0) -> Floats:
    """As a column. It is infinite for a cache that holds every file."""
    time = np.where((size + 0.5 > bands.sizes.sum(-1))[:, None], np.inf, earlier)
    rows = np.flatnonzero(np.isfinite(time))
    for _ in range(_NEWTON_STEPS):
        if not rows.size:
            break
        own = Bands(*(part[rows] if len(part) > 1 else part for part in bands))
        held, rate = (
            _sum(own, formula, time[rows]) for formula in (lru.cached_probability, lru.missed_weight)
        )
        wait = run(lru.newton_wait, size[rows], held, rate)
        time[rows, 0] += wait
        rows = rows[wait > _SETTLED * time[rows, 0]]
    return time
