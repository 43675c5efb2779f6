"""Sums and products over an index. Their exact values are in `symcache.exact.loops`."""

from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp

from symcache.errors import InputError
from symcache.functions.arithmetic import Array
from symcache.graph.lowering import Lowering
from symcache.graph.nodes import ZERO, Node
from symcache.graph.table import Function, lowers
from symcache.graph.walking import substitute

MOST_UNROLLED_TERMS = 32


def _sum(term: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """term(low) + … + term(high), in that order. As in SymPy, a reversed range counts negatively."""
    count = np.asarray(high - low + 1.0)
    count = np.where(np.isfinite(count) & (count == np.floor(count)), count, np.nan)
    first, length = np.minimum(low, high + 1.0), np.abs(count)
    total = np.zeros(np.broadcast(term(first), count).shape)
    longest = int(np.nanmax(length, initial=0))
    stride = max(1, 16384 // max(1, total.size))
    for start in range(0, longest, stride):
        steps = np.arange(start, min(start + stride, longest)).reshape((-1,) + (1,) * total.ndim)
        total = sum(np.where(steps < length, term(first + steps), 0.0), total)
    return np.sign(count) * total


def _through_sum(loop: Node, slope: Callable[[Node], Node]) -> Node:
    term, low, high = loop.args
    return ZERO if slope(term) is ZERO else summation(slope(term), low, high, index=loop.detail)


summation = Function("sum", through=_through_sum, numpy=_sum, cost=1)


@lowers(sp.Sum, sp.Product)
def _lowered(lower: Lowering, loop: Any) -> Node:
    *inner, (variable, low, high) = loop.limits
    term = loop.func(loop.function, *inner) if inner else loop.function
    count = high - low + 1
    if count.is_Integer and 0 <= count <= MOST_UNROLLED_TERMS:
        terms = [substitute(term, {variable: low + step}) for step in range(count)]
        return lower.part(sp.Add(*terms) if isinstance(loop, sp.Sum) else sp.Mul(*terms))
    if isinstance(loop, sp.Product) or count.is_infinite:
        raise InputError(f"A Sum must be finite; got {loop}. Truncate it, or use its closed form.")
    index, inside = lower.inside(variable)
    return summation(inside.part(term), lower.part(low), lower.part(high), index=index)
