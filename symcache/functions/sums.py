"""Sums and products over an index. Their exact values are in `symcache.exact.loops`."""

from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp

from symcache.errors import InputError
from symcache.functions.arithmetic import Array
from symcache.functions.circular import cos
from symcache.functions.exponential import exp, log, log1p
from symcache.functions.landmarks import is_positive
from symcache.functions.tails import termwise
from symcache.graph.lowering import Lowering
from symcache.graph.nodes import INFINITY, ONE, ZERO, Index, Node, choose, substituted, symbol
from symcache.graph.table import Function, lowers
from symcache.graph.walking import substitute

MOST_UNROLLED_TERMS = 32
_FIRST_FACTORS = 32


def _sum(term: Callable[[Array], Any], low: Array, high: Array) -> Any:
    """term(low) + … + term(high), in order, or of each in a tuple. A reversed range counts negatively."""
    count = np.asarray(high - low + 1.0)
    count = np.where(np.isfinite(count) & (count == np.floor(count)), count, np.nan)
    first, length = np.minimum(low, high + 1.0), np.abs(count)
    longest, start = int(np.fmax.reduce(length, None, initial=0)), first
    # Where the ranges mostly overlap, what depends on the index alone is computed once for all.
    if np.size(first) > 1 and np.all(first == np.floor(first)) and np.ptp(first) <= longest:
        start = first.min()
        longest = int(np.fmax.reduce(first + length, None, initial=start) - start)
    sample = term(start)
    samples = sample if isinstance(sample, tuple) else (sample,)
    totals = [np.zeros(np.broadcast(*samples, count).shape)] * len(samples)
    stride = max(1, 16384 // max(1, totals[0].size))
    for done in range(0, longest, stride):
        index = start + np.arange(done, min(done + stride, longest)).reshape((-1,) + (1,) * totals[0].ndim)
        terms, counts = term(index), (first <= index) & (index < first + length)
        for place, values in enumerate(terms if isinstance(sample, tuple) else (terms,)):
            rows = np.where(counts, values, 0.0)
            if len(rows) < 32:
                totals[place] = sum(rows, totals[place])
            else:
                rows = np.broadcast_to(rows, (len(rows), *totals[place].shape))
                totals[place] = np.add.accumulate(np.concatenate([totals[place][None], rows]))[-1]
    signed = tuple(np.sign(count) * total for total in totals)
    return signed if isinstance(sample, tuple) else signed[0]


def _product(factor: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """factor(low) · … · factor(high). As in SymPy, a reversed range divides."""
    count = np.asarray(high - low + 1.0)
    count = np.where(np.isfinite(count) & (count == np.floor(count)), count, np.nan)
    first, length = np.minimum(low, high + 1.0), np.abs(count)
    total = np.ones(np.broadcast(factor(first), count).shape)
    twos: Any = 0
    for step in range(int(np.nanmax(length, initial=0))):
        # The exponent is kept apart, since a partial product may overflow where the whole does not.
        total, more = np.frexp(total * np.where(step < length, factor(first + step), 1.0))
        twos = twos + more
    return np.where(np.isnan(count), np.nan, np.ldexp(total, twos) ** np.sign(count))


def _termwise(loop: Node, slope: Callable[[Node], Node]) -> Node:
    return termwise(loop, slope(loop.args[0]))


def _through_product(loop: Node, slope: Callable[[Node], Node]) -> Node:
    factor, *ends = loop.args
    if slope(factor) is ZERO:
        return ZERO
    return loop * summation(slope(factor) / factor, *ends, index=loop.detail)


def _sum_noise(y: Node, term: Node, low: Node, high: Node, *, bound: Callable[[Node], Node]) -> Node:
    return abs(summation(bound(term) + abs(high - low) * abs(term), low, high, index=y.detail))


def _product_noise(y: Node, factor: Node, low: Node, high: Node, *, bound: Callable[[Node], Node]) -> Node:
    return abs(y * summation(bound(factor) / abs(factor) + 1, low, high, index=y.detail))


summation = Function("sum", through=_termwise, numpy=_sum, noise=_sum_noise, cost=1)
product = Function("product", through=_through_product, numpy=_product, noise=_product_noise, cost=1)
# The sum from its one end upward, for ever.
series = Function("series", through=_termwise, cost=2)


def _endless(term: Node, low: Node, high: Node, index: Index) -> Node:
    upward = ZERO if high is not INFINITY else series(term, ZERO if low is -INFINITY else low, index=index)
    if low is not -INFINITY:
        return upward
    mirrored = substituted(term, {index: -symbol(index)})
    return upward + series(mirrored, ONE if high is INFINITY else -high, index=index)


@lowers(sp.Sum, sp.Product)
def _lowered(lower: Lowering, loop: Any) -> Node:
    *inner, (variable, low, high) = loop.limits
    term = loop.func(loop.function, *inner) if inner else loop.function
    count, is_sum = high - low + 1, isinstance(loop, sp.Sum)
    if count.is_Integer and 0 <= count <= MOST_UNROLLED_TERMS:
        terms = [substitute(term, {variable: low + step}) for step in range(count)]
        return lower.part(sp.Add(*terms) if is_sum else sp.Mul(*terms))
    if low is sp.oo or high is -sp.oo:
        raise InputError(f"An infinite range runs upward, as in (j, 0, oo) or (j, -oo, 0); got {loop}.")
    index, inside = lower.inside(variable, bool(low.is_positive and count.is_extended_nonnegative))
    ends = lower.part(low), lower.part(high)
    if not (low.is_infinite or high.is_infinite):
        return (summation if is_sum else product)(inside.part(term), *ends, index=index)
    if is_sum:
        return _endless(inside.part(term), *ends, index)
    excess = inside.part(sp.cancel(term - 1) if term.is_Mul and term.is_rational_function() else term - 1)
    if term.is_positive or is_positive(inside.part(term)):
        return exp(_endless(log1p(excess), *ends, index))
    head = ONE
    if low.is_finite:
        # The first factors are the likeliest to be zero, which has no logarithm.
        head = product(inside.part(term), ends[0], ends[0] + (_FIRST_FACTORS - 1), index=index)
        ends = ends[0] + _FIRST_FACTORS, ends[1]
    size = _endless(choose(excess < -1, log(-1 - excess), log1p(excess)), *ends, index)
    negatives = _endless(choose(excess < -1, 1, 0), *ends, index)
    return head * cos(lower.part(sp.pi) * negatives) * exp(size)
