"""The limit, written in at a point where a formula has no value of its own, as x·log x has none at 0."""

import random
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

import numpy as np
import sympy as sp

from symcache.compiler.sampling import axes_of, scatter
from symcache.exact.truth import Truth
from symcache.graph.domain import Range
from symcache.graph.nodes import Node, choose, constant, equal, outer_operands
from symcache.graph.table import Function
from symcache.graph.walking import postorder

_MOST_ZEROS = 3
_POINTS = 40

# A limit that is not the same for all values of the other symbols. The guard never trusts it.
presumed = Function("presumed", ball=lambda x: x, mpmath=lambda mp, x: x, numpy="np.positive")


def patches(part: Node, ranges: Mapping[sp.Symbol, Range], point: Sequence[float]) -> Iterator[Node]:
    """The part's limit at the point, if a simple fraction, wherever a piece of the part is exactly zero."""
    if not part.symbols <= ranges.keys():
        return
    found = (truth := Truth(part, ranges)).value(point)
    if not (found.singular and abs(limit := float(found)) < 2**20):
        return
    if limit != float(fraction := Fraction(limit).limit_denominator(1000)):
        return
    pieces = [
        x for x in postorder([part], outer_operands) if x.symbols and x.operation in ("symbol", "+", "-")
    ]
    zeros = [piece for piece in pieces if float(Truth(piece, ranges).settle(point)) == 0]
    for zero in zeros[:_MOST_ZEROS]:
        is_steady = len(zero.symbols) == 1 and not any(map(outer_operands, zero.args))
        is_steady = is_steady and all(
            float(truth.value(each)) == limit for each in _along(zero, part, ranges, point)
        )
        yield choose(equal(zero, 0), constant(fraction) if is_steady else presumed(fraction), part)


def _along(
    zero: Node, part: Node, ranges: Mapping[sp.Symbol, Range], point: Sequence[float]
) -> list[list[float]]:
    """Points all over the domain at which the same piece is zero."""
    if part.symbols == zero.symbols:
        return []
    points = scatter(axes_of(ranges, [part]), _POINTS, random.Random(0))
    return np.where([symbol in zero.symbols for symbol in ranges], point, points).tolist()
