"""Lowering the powers of a root by the equation that defines it."""

import math
from collections import defaultdict

import sympy as sp
from sympy.polys.rings import PolyElement

from symcache.claims.algebra.quotients import Quotient

_MOST_DIVISIONS_OF_A_TURN = 500


def reduced(quotient: Quotient, root: PolyElement, degree: int, radicand: Quotient) -> Quotient:
    """Using root**degree = radicand."""
    ring, place = root.ring, root.ring.index(root)

    def lowered(polynomial: PolyElement) -> Quotient:
        if radicand.top == -1 and not radicand.bottom and degree <= _MOST_DIVISIONS_OF_A_TURN:
            least = sp.cyclotomic_poly(2 * degree, ring.symbols[place])
            return Quotient(polynomial.rem(ring(least)))
        groups: dict[int, dict] = defaultdict(dict)
        for powers, size in polynomial.items():
            whole, rest = divmod(powers[place], degree)
            groups[whole][(*powers[:place], rest, *powers[place + 1 :])] = size
        return sum(
            (Quotient(ring(terms)) * radicand**whole for whole, terms in groups.items()), Quotient(ring.zero)
        )

    if any(factor.degree(place) > 0 for factor in quotient.bottom):
        quotient = quotient.cancelled()
    bottom = (
        lowered(factor**count) ** -1 for factor, count in quotient.bottom.items() if factor.degree(place) > 0
    )
    untouched = type(quotient.bottom)({f: n for f, n in quotient.bottom.items() if f.degree(place) <= 0})
    return math.prod(bottom, start=lowered(quotient.top) * Quotient(ring.one, untouched))
