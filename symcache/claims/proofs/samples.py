"""A few points of a scope. A goal that fails at one is not worth an argument, and must never get one."""

import random
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from symcache.claims.proofs.scope import Goal, Scope
from symcache.claims.question import Point
from symcache.claims.region import Interval, Region, rational_near
from symcache.claims.spelling import ALLOWED_SIGNS
from symcache.claims.values import NO_ANSWER, At, cost_of
from symcache.exact.precision import working

_BITS = 100
_KEPT = 8
_DRAWN = 40
_STEPS = [sp.Rational(step, 100) for step in (70, 230, 2, 570, 120, 3100, 25, 370)]
_SHARES = [sp.Rational(share, 1000) for share in (370, 810, 3, 997, 130, 590, 40, 930)]


class Sample(NamedTuple):
    point: Point
    values: At


def seems_false(goal: Goal, scope: Scope) -> bool:
    allowed = {None, *ALLOWED_SIGNS[goal.relation]}
    return cost_of(goal.expression) < 2 and any(
        _sign(goal.expression, at) not in allowed for at in samples(scope.region, scope.facts)
    )


def is_somewhere_positive(expression: sp.Expr, scope: Scope) -> bool:
    return any(_sign(expression, at) == 1 for at in samples(scope.region, scope.facts))


@lru_cache(maxsize=512)
def samples(region: Region, facts: tuple[Goal, ...]) -> list[Sample]:
    if facts:
        drawn = _drawn(region, _DRAWN)
        return [at for at in drawn if all(_sign(gap, at) in ALLOWED_SIGNS[way] for gap, way in facts)][:_KEPT]
    return _drawn(region, _KEPT)


@lru_cache(maxsize=512)
def _drawn(region: Region, count: int) -> list[Sample]:
    draw = random.Random(0)
    columns = []
    for symbol, interval in region.items():
        values = _inside(interval, bool(symbol.is_integer))
        if not values:
            return []
        columns.append(draw.sample(values * count, count) if len(region) > 1 else values)
    points = [dict(zip(region, row, strict=True)) for row in dict.fromkeys(zip(*columns, strict=True))]
    with working(_BITS):
        return [Sample(point, At.place(point, rational=True)) for point in points]


@lru_cache(maxsize=4096)
def _inside(interval: Interval, whole: bool) -> list[sp.Expr]:
    low, high = rational_near(interval.low), rational_near(interval.high)
    if low.is_infinite and high.is_infinite:
        values = [step * (-1) ** place for place, step in enumerate(_STEPS)]
    elif low.is_infinite or high.is_infinite:
        values = [high - step if low.is_infinite else low + step for step in _STEPS]
    else:
        values = [low + share * (high - low) for share in _SHARES]
        if high - low > 100:
            values[2:] = [max(low, min(high - 32, 0)) + step for step in _STEPS[:6]]
    return [value for value in (map(sp.floor, values) if whole else values) if value in interval]


def _sign(expression: sp.Expr, at: Sample) -> int | None:
    with working(_BITS), suppress(*NO_ANSWER):
        return at.values.sign(expression)
    return None
