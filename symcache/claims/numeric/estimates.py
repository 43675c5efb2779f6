"""What the numerical methods share: a body as a function for mpmath, and agreement between two results."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import sympy as sp
from mpmath import mp

from symcache.claims.numeric import balls
from symcache.claims.numeric.balls import Ball, ImpreciseError, Number, OutOfReachError, Value

if TYPE_CHECKING:
    from symcache.claims.numeric.evaluation import Evaluation

AGREEMENT_BITS = 36


def outermost(operator: Any) -> tuple[sp.Expr, sp.Symbol, sp.Expr, sp.Expr]:
    *inner, outer = operator.limits
    if len(outer) != 3:
        raise OutOfReachError
    return operator.func(operator.function, *inner) if inner else operator.function, *outer


def function_of(body: sp.Expr, variable: sp.Symbol, at: "Evaluation") -> Callable[[Any], Number]:
    """The body as a function for mpmath, which raises its own precision where it cancels."""

    def value_at(x: Any) -> Number:
        argument = x if isinstance(x, Value) else Ball(x, -math.inf)
        wanted = mp.prec * 3 // 4
        for factor in (1, 4, 12):
            try:
                with mp.workprec(mp.prec * factor):
                    middle, error = balls.as_ball(at.binding(variable, argument)(body))
            except ImpreciseError:
                continue
            if error <= balls.magnitude(middle) - wanted or (factor > 1 and error < -3 * mp.prec):
                return middle
        raise OutOfReachError

    return value_at


def agreed(first: Number, second: Number, scale: Number) -> Ball:
    floor = balls.magnitude(scale) - mp.prec * 3 // 4
    error = max(balls.magnitude(first - second), floor)
    if not scale or error > balls.magnitude(scale) - AGREEMENT_BITS:
        raise OutOfReachError
    return Ball(first, error + 8)
