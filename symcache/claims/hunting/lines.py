"""Along one symbol with the others held: the zeros and turning points of the claim's parts."""

import math
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise

import sympy as sp
from mpmath import mp

from symcache.claims.hunting import values
from symcache.claims.limits import attempt
from symcache.claims.numeric import balls
from symcache.claims.numeric.balls import Ball, Number
from symcache.claims.numeric.evaluation import Evaluation
from symcache.claims.question import Point
from symcache.claims.region import Region, rational_near
from symcache.claims.roots import BRANCHING, exact_roots, periodic_parts, telling_parts
from symcache.claims.spelling import substitute

_MOST_PARTS = 24
_MOST_ROOTS = 16
_DIGITS = 60


def line_points(
    statement: sp.Basic, region: Region, base: Point, symbol: sp.Symbol, *, numerically: bool
) -> Iterator[Point]:
    held = {other: value for other, value in base.items() if other != symbol}
    parts = attempt(lambda: _parts_along(statement, held, symbol, base[symbol]), 0.5) or []
    marks: list[sp.Expr] = []
    unsolved = []
    for part in parts:
        roots = attempt(lambda part=part: exact_roots(part, symbol), 0.3)  # type: ignore[misc]
        marks += roots or ()
        if not roots and not part.is_rational_function(symbol):
            unsolved.append(part)
    if numerically:
        attempt(lambda: marks.extend(_crossings(unsolved, symbol, region)), 0.6)
    for value in values.around(dict.fromkeys(marks), symbol, region):
        yield base | {symbol: value}


def _parts_along(statement: sp.Basic, held: Point, symbol: sp.Symbol, start: sp.Expr) -> list[sp.Expr]:
    parts = []
    # Each part is taken from the claim as written, since SymPy may settle a relation once numbers are in it.
    for part in [
        *telling_parts(statement, symbol, alone=False),
        *periodic_parts(statement, symbol, held | {symbol: start}),
    ]:
        with suppress(ArithmeticError, TypeError, ValueError):
            parts.append(substitute(part, held))
    parts = [part for part in dict.fromkeys(parts) if part.has(symbol)]
    slopes = [part.diff(symbol) for part in parts if part.is_Add and not part.has(*BRANCHING, sp.Sum)]
    return [*parts[: 2 * _MOST_PARTS], *slopes[-_MOST_PARTS:]]


def _crossings(parts: list[sp.Expr], symbol: sp.Symbol, region: Region) -> Iterator[sp.Expr]:
    """Zeros that cannot be written down, to many digits."""
    spread = [*values.plain_values(symbol, region), *values.extreme_values(symbol, region)[:60]]
    grid = [Fraction(each.p, each.q) for each in sorted({rational_near(value) for value in spread})]
    with mp.workdps(_DIGITS + 20):
        evaluations = [Evaluation({}).binding(symbol, value) for value in grid]
        brackets = []
        for part in parts:
            signs = [
                (value, sign)
                for value, at in zip(grid, evaluations, strict=True)
                if (sign := _sign(part, at))
            ]
            brackets += [(part, low, high) for (low, one), (high, other) in pairwise(signs) if one != other][
                :4
            ]
    for part, low, high in brackets[:_MOST_ROOTS]:
        if (root := _root(part, symbol, low, high)) is not None:
            yield root


def _sign(part: sp.Expr, at: Evaluation) -> int | None:
    with suppress(ArithmeticError):
        return balls.sign_of(at.real(part))
    return None


def _root(part: sp.Expr, symbol: sp.Symbol, low: Fraction, high: Fraction) -> sp.Expr | None:
    def function(x: Number) -> Number:
        return balls.as_ball(Evaluation({}).binding(symbol, Ball(x, -math.inf)).real(part)).middle

    with mp.workdps(_DIGITS + 20), suppress(ArithmeticError, ValueError):
        bracket = tuple(balls.as_ball(end).middle for end in (low, high))
        root = mp.findroot(function, bracket, solver="anderson", verify=False, maxsteps=25)
        return _recognised(root)
    return None


def _recognised(root: Number) -> sp.Expr:
    """A simple multiple of a well-known number, if it is one to fifty digits. Otherwise a long decimal."""
    for unit in (sp.S.One, sp.pi, sp.E, 1 / sp.E, sp.log(2), sp.sqrt(2), sp.sqrt(3)):
        multiple = Fraction(mp.nstr(root / balls.as_ball(Evaluation({})(unit)).middle, _DIGITS))
        if abs(multiple - (simple := multiple.limit_denominator(10**6))) < 1e-50:
            return sp.Rational(simple) * unit
    return sp.Rational(mp.nstr(root, _DIGITS))
