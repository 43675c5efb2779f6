"""SymPy's limits, believed only where the function is seen to approach them."""

from contextlib import suppress
from functools import lru_cache

import sympy as sp
from flint import arb

from symcache.claims.question import Point
from symcache.claims.spelling import substitute
from symcache.claims.values import NO_ANSWER, At
from symcache.exact.precision import working
from symcache.functions.arithmetic import OutOfReachError

limit_of = lru_cache(maxsize=256)(sp.limit)


def without_limits(expression: sp.Expr, point: Point) -> sp.Expr:
    """With each Limit replaced by its value at the point, which may be infinite."""
    if not (limits := _limits_in(expression)):
        return expression
    return expression.xreplace({limit: _limit_at(limit, point) for limit in limits})


@lru_cache(maxsize=256)
def _limits_in(expression: sp.Expr) -> set[sp.Limit]:
    return expression.atoms(sp.Limit)


def _limit_at(limit: sp.Limit, point: Point) -> sp.Expr:
    function, variable, end, direction = limit.args
    others = {symbol: value for symbol, value in point.items() if symbol != variable}
    sides = [{"+": 1, "-": -1}[side] for side in str(direction)]
    # One limit in symbols serves most points.
    for given in ({}, others):
        with suppress(*NO_ANSWER, NotImplementedError, ValueError, TypeError):
            value = limit_of(substitute(function, given), variable, substitute(end, given), str(direction))
            value = substitute(value, others)
            if all(approaches(function, variable, end, side, value, others) for side in sides):
                return value
    raise OutOfReachError


def approaches(
    function: sp.Expr, variable: sp.Symbol, end: sp.Expr, side: int, value: sp.Expr, point: Point
) -> bool:
    if value.has(sp.Limit, sp.AccumBounds, sp.nan, sp.zoo):
        return False
    infinite = value in (sp.oo, -sp.oo)
    gaps = []
    for digits in (8, 24, 72):
        far = sp.Integer(10**digits + 1)
        near = far * sp.sign(end) if end.is_infinite else substitute(end, point) + side / far
        with working(400 + 24 * digits):
            at = At.place(point | {variable: near}, rational=True)
            found, target = at.of(function), arb(0) if infinite else at.of(value)
            size = abs(target) if target != 0 else 1
            gaps.append(found.real * int(sp.sign(value)) if infinite else abs(found - target) / size)
    if infinite:
        return gaps[0] < gaps[1] and gaps[2] > gaps[1] + abs(gaps[1]) / 5 and gaps[2] > 0
    return gaps[2] < 1e-30 or (gaps[2] < 0.05 and gaps[2] < gaps[1] / 1.5 < gaps[0] / 2)
