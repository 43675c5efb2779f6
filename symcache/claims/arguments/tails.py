"""Bounds on the parts of a sum or an integral that the evaluator can only estimate: tails and rough ends."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import Any

import sympy as sp

from symcache.claims.boxes.spans import LINE, bounds, joined
from symcache.claims.proofs.scope import Scope
from symcache.claims.region import Interval
from symcache.claims.spelling import written_out
from symcache.claims.values import NO_ANSWER, as_rational

_START = 48
_STEEPEST = 4
_SLACKS = 8, 1024
_NEARER = [sp.Rational(1, 2**power) for power in range(72, 0, -9)]


def with_tail(call: Any, share: sp.Expr, scope: Scope) -> sp.Expr | None:
    """The power and its multiples are guessed from a few places, and then shown to hold all along."""
    (index, *ends), *others = call.limits
    if isinstance(call, sp.Integral) and not sp.Tuple(*ends).has(sp.oo, -sp.oo):
        return _with_ends(call, share)
    if others or ends[1:] != [sp.oo] or not ends[0].is_Integer or not call.free_symbols <= set(scope.region):
        return None
    is_sum, cut = isinstance(call, sp.Sum), max(ends[0], 0) + _START
    far = sp.Dummy(integer=True) if is_sum else sp.Dummy(real=True)
    body, beyond = (
        call.function.subs(index, far),
        replace(scope.bare(), depth=2).within(far, Interval(cut, low_open=False)),
    )

    def span_near(part: sp.Expr, *places: int) -> Any:
        boxes = (scope.region | {far: Interval.at(cut * place + step)} for place in places for step in (0, 1))
        return joined(bounds(part, box) or LINE for box in boxes)

    with suppress(*NO_ANSWER, ValueError, TypeError):
        first, second = (max(map(abs, span_near(body, place))) for place in (16, 32))
        power = sp.Rational(round(2 * min(float((first / second).log()) / math.log(2), _STEEPEST)), 2)
        low, high = map(float, span_near(body * far**power, 1, 2, 4, 1024))
        for slack in _SLACKS if power > 1 else ():
            unit = sp.Integer(2) ** (math.frexp(max(high, -low, 2**-70))[1] - 10)
            least, most = (
                unit * (math.floor(end / unit) + way * slack) for end, way in ((low, -1), (high, 1))
            )
            gaps = most / far**power - body, body - least / far**power
            if all(beyond.shows(gap, ">=") for gap in gaps):
                start = written_out(call.func(call.function, (index, ends[0], cut - int(is_sum))))
                weight = sp.zeta(power, cut) if is_sum else cut ** (1 - power) / (power - 1)
                return start + (least + share * (most - least)) * weight
    return None


@lru_cache(maxsize=256)
def _with_ends(call: sp.Integral, share: sp.Expr) -> sp.Expr | None:
    """A number whose body is bounded but not analytic at an end, as √(1 − t²) is. It is cut ever nearer."""
    (index, *ends), *others = call.limits
    if (
        others
        or call.free_symbols
        or len(ends) != 2
        or not (ends[1] - ends[0]).is_positive
        or bounds(call, {})
    ):
        return None
    (low, high), length = ends, ends[1] - ends[0]
    cuts = [*(low + length * each for each in _NEARER), *(high - length * each for each in _NEARER[::-1])]
    rims = Interval(low, cuts[0]), Interval(cuts[-1], high)
    span = joined(bounds(call.function, {index: rim}) or LINE for rim in rims)
    pieces = [bounds(sp.Integral(call.function, (index, *each)), {}) or LINE for each in pairwise(cuts)]
    if not all(each.ball.is_finite() for each in (span, *pieces)):
        return None
    least, most = (
        sum(as_rational(piece[end]) for piece in pieces) + 2 * length * _NEARER[0] * as_rational(span[end])
        for end in (0, 1)
    )
    return least + share * (most - least)
