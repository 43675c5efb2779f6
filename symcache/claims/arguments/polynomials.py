"""Polynomial inequalities. Any other part, such as exp(x), counts as one more unknown with its own range."""

import math
from collections.abc import Sequence
from enum import IntEnum
from itertools import pairwise, permutations
from typing import Any

import sympy as sp
from sympy.polys.rings import PolyElement

from symcache.claims.algebra.quotients import Ring, unknowns_of
from symcache.claims.boxes.spans import LINE, bounds
from symcache.claims.proofs.regularity import lies_in
from symcache.claims.proofs.scope import Goal, Scope
from symcache.claims.proofs.shapes import shape_of
from symcache.claims.region import POSITIVE, Interval, compare, rational_near
from symcache.claims.values import as_rational
from symcache.exact.precision import working

_HIGHEST_DEGREE = 100
_MOST_ORDERED = 5


class _Shown(IntEnum):
    NOTHING = 0
    NONNEGATIVE = 1
    POSITIVE = 2


def by_coefficients(goal: Goal, scope: Scope) -> bool:
    ring = Ring(unknowns_of(goal.expression))
    quotient = ring(goal.expression)
    polynomial = quotient.top
    if quotient.bottom or not polynomial or max(polynomial.degrees()) > _HIGHEST_DEGREE:
        return False
    if len(ring.unknowns) == 1 and ring.unknowns[0].is_Symbol:
        return _by_roots(polynomial, scope.region[ring.unknowns[0]], goal.relation)
    ranges = [range_of(unknown, scope) for unknown in ring.unknowns]
    if len(ranges) == 1 and _by_roots(polynomial, ranges[0], goal.relation):
        return True
    wanted = _Shown.POSITIVE if goal.relation == ">" else _Shown.NONNEGATIVE
    if _on_box(polynomial, ranges) >= wanted:
        return True
    is_orthant = all(each.is_above(sp.S.Zero, strictly=False) for each in ranges)
    if scope.depth < 1 or not is_orthant or len(ranges) > _MOST_ORDERED or wanted is _Shown.POSITIVE:
        return False
    return _in_every_order(polynomial, len(ranges), rounds=min(scope.depth, 6 - len(ranges)))


def range_of(unknown: sp.Expr, scope: Scope) -> Interval:
    """An interval with rational ends that holds every value of a real expression."""
    if unknown.is_Symbol:
        exact = scope.region[unknown]
        return Interval(
            rational_near(exact.low, side=-1),
            rational_near(exact.high, side=1),
            exact.low_open,
            exact.high_open,
        )
    low, high = bounds(unknown, scope.region) or LINE
    found = Interval(_below(low), -_below(high.neg(exact=True)), not low.is_finite(), not high.is_finite())
    if (shape := shape_of(unknown)) and lies_in(unknown.args[0], shape.domain, scope):
        if shape.values.low.is_Rational:
            found = found.above(shape.values.low, strictly=shape.values.low_open)
        if shape.values.high.is_Rational:
            found = found.below(shape.values.high, strictly=shape.values.high_open)
    plain = scope.at_most(0)
    if 0 in (found.low, found.high) and (sign := plain.sign(unknown)):
        found = (
            found.above(POSITIVE.low, strictly=True) if sign > 0 else found.below(POSITIVE.low, strictly=True)
        )
    return found


def _below(number: Any) -> sp.Expr:
    """A short rational that is no greater."""
    if abs(number) > 1e30 or abs(number) < 1e-30:
        return sp.S.Zero if number >= 0 else -sp.oo if number < -1 else sp.S.NegativeOne
    with working(30):
        return as_rational(number.lower())


def _by_roots(polynomial: PolyElement, interval: Interval, relation: str) -> bool:
    """In one unknown, a polynomial keeps its sign unless it has a root of odd order inside the interval."""
    poly = sp.Poly.from_dict(
        {powers[:1]: size for powers, size in polynomial.items()}, sp.Dummy(), domain=sp.QQ
    )
    sign = sp.sign(poly.LC())
    for root, order in poly.real_roots(multiple=False):
        if root in interval and relation == ">":
            return False
        if order % 2 and compare(root, interval.low) > 0:
            if compare(root, interval.high) < 0:
                return False
            sign = -sign
    return bool(sign > 0)


def _on_box(polynomial: PolyElement, ranges: Sequence[Interval]) -> _Shown:
    """By the signs of its coefficients in Bernstein's basis, or in powers of the distance from one end."""
    if polynomial.is_ground:
        return _Shown(1 + (polynomial.LC > 0) - (polynomial.LC < 0))
    place = len(ranges) - 1
    *others, interval = ranges
    unknown, degree, ring = polynomial.ring.gens[place], polynomial.degree(place), polynomial.ring
    if degree == 0:
        return _on_box(polynomial, others)
    if interval.low.is_infinite:
        halves = [interval.above(sp.S.Zero, strictly=False)] if interval.high.is_infinite else []
        mirrored = -interval.below(sp.S.Zero, strictly=False) if halves else -interval
        shown = _on_box(polynomial.compose(unknown, -unknown), [*others, mirrored])
        return min([shown, *(_on_box(polynomial, [*others, half]) for half in halves if shown)])
    width = 1 if interval.high.is_infinite else interval.high - interval.low
    shifted = polynomial.compose(unknown, ring(interval.low) + ring(width) * unknown)
    parts = [shifted.coeff_wrt(place, power) for power in range(degree + 1)]
    if not interval.high.is_infinite:
        parts = [
            sum((parts[j] * math.comb(degree - j, k - j) for j in range(k + 1)), ring.zero)
            for k in range(degree + 1)
        ]
    levels = []
    for part in parts:
        levels.append(_on_box(part, others))
        if not levels[-1]:
            return _Shown.NOTHING
    at_closed_ends = [
        level
        for level, is_open in ((levels[0], interval.low_open), (levels[-1], interval.high_open))
        if not is_open
    ]
    return min([max(levels), *at_closed_ends])


def _in_every_order(polynomial: PolyElement, count: int, rounds: int) -> bool:
    """Where x ≥ y ≥ 0, write x as y plus a new unknown. A few such steps may leave no negative term."""
    if all(size > 0 for size in polynomial.values()):
        return True
    if rounds < 1 or sum(polynomial.values()) < 0:
        return False
    for order in permutations(polynomial.ring.gens[:count]):
        ordered = polynomial
        for larger, smaller in pairwise(order):
            ordered = ordered.compose(larger, larger + smaller)
        if not _in_every_order(ordered, count, rounds - 1):
            return False
    return True
