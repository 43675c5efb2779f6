"""Writing many exponentials as products of whole powers of a few."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import reduce
from operator import or_

import sympy as sp
from sympy.polys.matrices import DomainMatrix

from symcache.claims.algebra.quotients import Ring, unknowns_of


def in_a_basis(exponents: Sequence[sp.Expr]) -> tuple[dict[sp.Expr, int], list[dict[sp.Expr, int]]]:
    """The earliest exponents that are independent over the rationals, each with a divisor.

    Also each exponent as a sum of whole multiples of those, once divided.
    """
    if not exponents:
        return {}, []
    ring = Ring(unknown for exponent in exponents for unknown in unknowns_of(exponent))
    quotients = [ring(exponent) for exponent in exponents]
    common: Counter = reduce(or_, (quotient.bottom for quotient in quotients))
    tops = [quotient.over(common) for quotient in quotients]
    rows = [
        [top.get(monomial, sp.QQ.zero) for top in tops] for monomial in {each for top in tops for each in top}
    ]
    reduced, pivots = DomainMatrix(rows, (len(rows), len(tops)), sp.QQ).rref()
    shares = {exponents[pivot]: row for pivot, row in zip(pivots, reduced.to_list(), strict=False)}
    divisors = {basic: math.lcm(*(int(share.denominator) for share in row)) for basic, row in shares.items()}
    multiples = [
        {basic: int(row[place] * divisors[basic]) for basic, row in shares.items() if row[place]}
        for place in range(len(exponents))
    ]
    return divisors, multiples
