"""The values of sums and products."""

from fractions import Fraction
from itertools import pairwise
from typing import TYPE_CHECKING

import sympy as sp
from mpmath import mp

from symcache.claims.numeric import balls
from symcache.claims.numeric.balls import Number, OutOfReachError, Value
from symcache.claims.numeric.estimates import agreed, function_of, outermost
from symcache.claims.roots import BRANCHING

if TYPE_CHECKING:
    from symcache.claims.numeric.evaluation import Evaluation

_MOST_TERMS = 2000
_TERMS_SUMMED_DIRECTLY = 400


def _whole(bound: sp.Expr, at: "Evaluation") -> int:
    if not (isinstance(value := at(bound), Fraction) and value.denominator == 1):
        raise OutOfReachError
    return int(value)


def finite_series(operator: sp.Sum | sp.Product, at: "Evaluation") -> Value:
    body, index, start, stop = outermost(operator)
    first, last = _whole(start, at), _whole(stop, at)
    if abs(last - first) > _MOST_TERMS:
        raise OutOfReachError
    # With its limits reversed, SymPy takes a sum as the negative of the one between them (Karr's convention).
    is_reversed = last < first - 1
    indices = range(last + 1, first) if is_reversed else range(first, last + 1)
    terms = [at.binding(index, Fraction(k))(body) for k in indices]
    if isinstance(operator, sp.Sum):
        return balls.multiply([balls.add(terms), Fraction(-1 if is_reversed else 1)])
    return balls.power(balls.multiply(terms), Fraction(-1 if is_reversed else 1))


def any_sum(series: sp.Sum, at: "Evaluation") -> Value:
    body, index, start, stop = outermost(series)
    if start is -sp.oo:
        mirrored = sp.Sum(body.subs(index, -index), (index, 1 if stop is sp.oo else -stop, sp.oo))
        return at(mirrored + sp.Sum(body, (index, 0, stop)) if stop is sp.oo else mirrored)
    if stop is not sp.oo:
        return finite_series(series, at)
    if body.has(*BRANCHING):
        raise OutOfReachError
    first, function = _whole(start, at), function_of(body, index, at)

    def term(k: Number) -> Number:
        return function(Fraction(int(k)) if mp.isint(k) else k)

    def size(k: int) -> Number:
        return abs(term(first + k)) + abs(term(first + k + 1))

    head = [term(first + k) for k in range(40)]
    far = [size(2**bits) for bits in (8, 10, 14, 20, 30)]
    alternates = mp.re(term(first + 2**30) * mp.conj(term(first + 2**30 + 1))) < 0
    # Extrapolation also gives values to series that diverge.
    if far[4] >= far[3] > 0:
        raise balls.GrowingTermsError
    if any(later > sooner for sooner, later in pairwise(far)) or far[4] > far[3] / (
        2 if alternates else 2000
    ):
        raise OutOfReachError
    scale = mp.fsum(head, absolute=True)
    if size(_TERMS_SUMMED_DIRECTLY) < scale * mp.eps / 2**30:
        total = mp.fsum([*head, *(term(first + k) for k in range(40, _TERMS_SUMMED_DIRECTLY))])
        return agreed(total, total, max(scale, abs(total)))
    for method in ("richardson+shanks", "euler-maclaurin"):
        totals = (
            mp.fsum(head[:count])
            + scale * mp.nsum(lambda k: term(k) / scale, [first + count, mp.inf], method=method)
            for count in (9, 40)
        )
        try:
            return agreed(next(totals), next(totals), scale)
        except OutOfReachError:
            continue
    raise OutOfReachError
