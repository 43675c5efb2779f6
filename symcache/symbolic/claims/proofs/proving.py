"""Proving a whole statement."""

import sympy as sp

from symcache.symbolic.claims.question import Point
from symcache.symbolic.claims.region import Region
from symcache.symbolic.claims.spelling import substitute


def prove(statement: sp.Basic, region: Region, *, thorough: bool) -> str | None:
    if (
        isinstance(statement, sp.Eq)
        and sp.expand(sp.together(statement.lhs - statement.rhs).as_numer_denom()[0]) == 0
    ):
        return "By algebra."
    return None


def is_zero_at(expression: sp.Expr, point: Point) -> bool:
    return substitute(expression, point) == 0
