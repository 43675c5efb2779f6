"""Bounds on an expression over a box, by interval arithmetic rounded outwards."""

import math
from functools import lru_cache, reduce
from typing import Any

import sympy as sp
from mpmath import mp
from mpmath.ctx_iv import MPIntervalContext

from symcache.claims.numeric import balls
from symcache.claims.numeric.balls import OutOfReachError
from symcache.claims.numeric.calculus import is_estimated
from symcache.claims.numeric.evaluation import Evaluation
from symcache.claims.proofs.scope import Goal
from symcache.claims.proofs.shapes import SHAPES, Shape, shape_of
from symcache.claims.region import Interval, Region

Span = Any  # mpmath's interval
_BITS = 100
_LARGE = 2**40
_iv = MPIntervalContext()
_iv.prec = _BITS


def bounds(expression: sp.Expr, region: Region) -> tuple[Any, Any] | None:
    """The least and greatest that it can be, as mpmath numbers. None unless it is sure to be real."""
    try:
        return _ends(_enclose(expression, region, {}))
    except ArithmeticError:
        return None


def is_enclosed(goal: Goal, region: Region) -> bool:
    low, high = bounds(goal.expression, region) or (-1, 1)
    return {">": low > 0, ">=": low >= 0, "==": low == high == 0, "!=": low > 0 or high < 0}[goal.relation]


def _enclose(part: Any, region: Region, known: dict[sp.Basic, Span]) -> Span:
    if part not in known:
        if part.is_Symbol:
            known[part] = _span_of(region[part])
        elif part.is_Rational or part.is_number:
            known[part] = _constant(part)
        elif part.is_Add or part.is_Mul or part.is_Pow or (part.is_Function and not part.is_Piecewise):
            known[part] = _combine(part, [_enclose(argument, region, known) for argument in part.args])
        else:
            raise OutOfReachError
    return known[part]


def _combine(part: Any, spans: list[Span]) -> Span:
    if part.is_Add or part.is_Mul:
        return reduce(lambda left, right: left + right if part.is_Add else left * right, spans)
    if part.is_Pow:
        base, exponent = spans
        if part.exp.is_Integer:
            return base ** int(part.exp) if part.exp > 0 else 1 / base ** int(-part.exp)
        return _monotone(sp.exp, exponent * _monotone(sp.log, base))
    if isinstance(part, sp.Max | sp.Min):
        return _iv.mpf(
            [
                (max if isinstance(part, sp.Max) else min)(ends)
                for ends in zip(*map(_ends, spans), strict=True)
            ]
        )
    if isinstance(part, sp.Abs):
        return abs(spans[0])
    if isinstance(part, sp.floor | sp.sign):
        return _iv.mpf(
            [mp.floor(end, prec=0) if isinstance(part, sp.floor) else mp.sign(end) for end in _ends(spans[0])]
        )
    if isinstance(part, sp.sin | sp.cos) and _ends(abs(spans[0]))[1] < _LARGE:
        return getattr(_iv, type(part).__name__)(spans[0])
    if isinstance(part, sp.cosh):
        return _iv.sqrt(1 + _monotone(sp.sinh, spans[0]) ** 2)
    if shape_of(part) is None:
        raise OutOfReachError
    return _monotone(type(part), spans[0])


def _monotone(kind: Any, argument: Span) -> Span:
    shape = SHAPES[kind]
    (low, high), (least, most) = _ends(argument), _ends(_span_of(shape.values))
    if low < _ends(_constant(shape.domain.low))[1] or high > _ends(_constant(shape.domain.high))[0]:
        raise OutOfReachError
    if shape.evaluate is None:
        return _iv.mpf([least, most])
    if shape.domain.low.is_infinite:
        # Widened, since exp(10**1000) cannot be computed.
        low, high = (
            min(low, _LARGE) if low > -_LARGE else -mp.inf,
            max(high, -_LARGE) if high < _LARGE else mp.inf,
        )
    first, second = (_value(shape, end) for end in (low, high)[:: shape.direction])
    return _iv.mpf([max(_ends(first)[0], least), min(_ends(second)[1], most)])


def _value(shape: Shape, argument: Any) -> Span:
    assert shape.evaluate
    with mp.workprec(2 * _BITS):
        try:
            value = shape.evaluate(argument)
        except ValueError:
            raise OutOfReachError from None
        if not isinstance(value, mp.mpf) or mp.isnan(value):
            raise OutOfReachError
        slack = 0 if mp.isinf(value) or (not argument and value == 1) else abs(value) / 2**_BITS
        return _iv.mpf([value - slack, value + slack])


@lru_cache(maxsize=4096)
def _span_of(interval: Interval) -> Span:
    return _iv.mpf([_ends(_constant(interval.low))[0], _ends(_constant(interval.high))[1]])


@lru_cache(maxsize=4096)
def _constant(number: sp.Expr) -> Span:
    if number.is_Rational:
        return _iv.mpf(number.p) / number.q
    if number in (sp.oo, -sp.oo):
        return _iv.mpf(float(number))
    if is_estimated(number):
        raise OutOfReachError
    with mp.workprec(2 * _BITS):
        value = balls.as_ball(Evaluation({})(number))
    if balls.is_complex(value):
        raise OutOfReachError
    radius = 0 if value.error == -math.inf else mp.ldexp(1, math.ceil(value.error))
    return _iv.mpf(value.middle) + _iv.mpf([-radius, radius])


def _ends(span: Span) -> tuple[Any, Any]:
    low, high = map(mp.make_mpf, span._mpi_)
    if mp.isnan(low) or mp.isnan(high):
        raise OutOfReachError
    return low, high
