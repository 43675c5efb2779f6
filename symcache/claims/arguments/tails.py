"""An endless sum or integral as its start, and a tail that lies between two multiples of a power."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import sympy as sp

from symcache.claims.boxes.spans import LINE, bounds, joined
from symcache.claims.proofs.scope import Scope
from symcache.claims.region import Interval
from symcache.claims.spelling import written_out
from symcache.claims.values import NO_ANSWER

_START = 48
_STEEPEST = 4
_SLACKS = 8, 1024


def with_tail(call: Any, share: sp.Expr, scope: Scope) -> sp.Expr | None:
    """The power and its multiples are guessed from a few places, and then shown to hold all along."""
    (index, *ends), *others = call.limits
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
