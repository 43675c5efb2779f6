"""Whether an expression is real, continuous or analytic throughout a scope."""

from collections.abc import Set
from dataclasses import replace
from functools import lru_cache
from typing import Any

import sympy as sp

from symcache.claims.boxes.spans import bounds
from symcache.claims.proofs.scope import Scope
from symcache.claims.proofs.shapes import is_polygamma, shape_of
from symcache.claims.region import Interval
from symcache.claims.spelling import is_whole

_REAL_ON_REALS = (
    sp.Add
    | sp.Mul
    | sp.Abs
    | sp.Max
    | sp.Min
    | sp.sign
    | sp.floor
    | sp.atan2
    | sp.gamma
    | sp.factorial
    | sp.binomial
    | sp.RisingFactorial
    | sp.FallingFactorial
    | sp.beta
)
_SIDE_DEPTH = 2


@lru_cache(maxsize=1 << 14)
def is_real(part: Any, scope: Scope) -> bool:
    """Whether it and all its parts are real wherever it has a value."""
    if not part.args or isinstance(part, sp.CRootOf):
        return bool(part.is_real)
    if bounds(part, scope.region):
        return True
    if isinstance(part, sp.Piecewise):
        return all(is_real(pair.expr, scope) for pair in part.args)
    if isinstance(part, sp.Sum | sp.Product):
        return (inner := _inside(part, scope)) is not None and is_real(part.function, inner)
    if not all(isinstance(argument, sp.Expr) and is_real(argument, scope) for argument in part.args):
        return False
    side = scope.at_most(_SIDE_DEPTH)
    if part.is_Pow:
        return is_whole(part.exp) or side.shows(part.base, ">=")
    if isinstance(part, _REAL_ON_REALS) or is_polygamma(part):
        return True
    if isinstance(part, sp.zeta | sp.harmonic) and len(part.args) == 2:
        return side.shows(part.args[1] if isinstance(part, sp.zeta) else part.args[0] + 1, ">")
    if shape := shape_of(part):
        return lies_in(part.args[0], replace(shape.domain, low_open=False, high_open=False), side)
    return bool(part.is_real)


def is_continuous(part: Any, moving: Set[sp.Symbol], scope: Scope, *, analytic: bool = False) -> bool:
    """Whether it is real and continuous in the moving symbols, wherever its other parts have values."""
    if not part.free_symbols & moving or part.is_Symbol:
        return is_real(part, scope)
    if isinstance(part, sp.Sum | sp.Product):
        inner = _inside(part, scope)
        whole = all(symbol.is_integer for symbol in moving)
        return whole and inner is not None and is_continuous(part.function, {*moving, *part.variables}, inner)
    if not all(
        isinstance(each, sp.Expr) and is_continuous(each, moving, scope, analytic=analytic)
        for each in part.args
    ):
        return False
    side = scope.at_most(_SIDE_DEPTH)
    if part.is_Pow:
        return _is_continuous_power(part.base, part.exp, side, analytic)
    if is_polygamma(part):
        return side.shows(part.args[1], ">")
    if isinstance(part, sp.atan2):
        return side.assuming(part.args[0], "==").shows(part.args[1], ">")
    if shape := shape_of(part):
        return lies_in(
            part.args[0], Interval(shape.domain.low, shape.domain.high) if analytic else shape.domain, side
        )
    if isinstance(part, sp.fibonacci | sp.harmonic | sp.binomial) and not analytic:
        return all(side.shows(argument, ">=") for argument in part.args)
    return part.is_Add or part.is_Mul


def lies_in(expression: sp.Expr, interval: Interval, scope: Scope) -> bool:
    return all(
        end.is_infinite or scope.shows(sign * (expression - end), ">" if is_open else ">=")
        for sign, end, is_open in (
            (1, interval.low, interval.low_open),
            (-1, interval.high, interval.high_open),
        )
    )


def _is_continuous_power(base: sp.Expr, exponent: sp.Expr, scope: Scope, analytic: bool) -> bool:
    if is_whole(exponent):
        is_polynomial = (
            exponent.is_positive if exponent.is_Integer or analytic else scope.shows(exponent, ">=")
        )
        return bool(is_polynomial and (exponent.is_Integer or not analytic)) or scope.shows(base, "!=")
    return scope.shows(base, ">") or (not analytic and scope.shows(base, ">=") and scope.shows(exponent, ">"))


def _inside(series: sp.Sum | sp.Product, scope: Scope) -> Scope | None:
    """The scope of the terms of a finite sum that starts at a fixed place and does not run backwards."""
    (index, first, last), *others = series.limits
    if others or not (index.is_integer and first.is_Integer and is_whole(last)):
        return None
    if not scope.shows(last - first + 1, ">="):
        return None
    return scope.within(index, Interval(first, low_open=False))
