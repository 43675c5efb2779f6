"""Shapley values of the airport game and of the union of rectangles, without enumerating coalitions."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from symcache.errors import InputError
from symcache.generated import sharing

Floats = NDArray[np.float64]


def shapley(costs: ArrayLike) -> Floats:
    """Each player's share, in the order given, when a coalition pays the largest of its members' costs."""
    return _airport(_checked(costs))


def union_area(densities: Floats, sizes: Floats) -> Floats:
    """The area of the union of the rectangles [0, density] × [0, size], which lie along the first axis."""
    order = np.argsort(-densities, axis=0)
    edges = np.take_along_axis(densities, order, axis=0)
    tallest = np.maximum.accumulate(np.take_along_axis(sizes, order, axis=0), axis=0)
    return sharing.strip_area(edges, np.concatenate([edges[1:], np.zeros_like(edges[:1])]), tallest).sum(
        axis=0
    )


def union_shares(densities: Floats, sizes: Floats) -> Floats:
    """Each rectangle's share of the union's area: one airport game for each strip, O(K² log K) in all."""
    shares = np.zeros(len(densities))
    edges = np.unique(densities)
    for edge, below in zip(edges, [0.0, *edges], strict=False):
        present = densities >= edge
        shares[present] += _airport(sharing.strip_area(edge, below, sizes[present]))
    return shares


def _airport(costs: Floats) -> Floats:
    order = np.argsort(costs)
    ladder = np.concatenate([[0.0], costs[order]])
    shares = np.empty(len(costs))
    shares[order] = np.cumsum(sharing.step_share(ladder[1:], ladder[:-1], np.arange(len(costs), 0, -1)))
    return shares


def _checked(costs: ArrayLike) -> Floats:
    rule = "shapley takes a list with one cost for each player"
    try:
        given = np.asarray(costs)
        values = given.astype(np.float64) if given.dtype.kind in "iufO" else None
    except (TypeError, ValueError, OverflowError):
        values = None
    if values is None or values.ndim != 1:
        raise InputError(f"{rule}, as in [3.0, 1.0, 2.0]; got {costs!r:.80}.")
    if (bad := np.flatnonzero(~(np.isfinite(values) & (values >= 0)))).size:
        raise InputError(f"{rule}, finite and not negative; got {given[bad[0]]} at index {bad[0]}.")
    return values
