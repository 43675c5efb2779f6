"""Moving a counterexample to numbers that are easy to read and cheap to substitute."""

from collections.abc import Iterator

import sympy as sp

from symcache.claims.hunting import values
from symcache.claims.hunting.hunt import Hunt
from symcache.claims.question import Point
from symcache.claims.region import rational_near

_TEN = sp.Integer(10)
_DECADES = (0, 1, 2, 3, 4, 5, 6, 7, 9, 12, 16, 20, 30, 50, 100, 200, 500)
_SHORT = 6


def tidy(hunt: Hunt, hint: Point) -> None:
    """Values that came from the hint stay as they were given."""
    assert hunt.counterexample
    free = [symbol for symbol, value in hunt.counterexample.point.items() if hint.get(symbol) != value]
    if len(free) == len(hunt.region) > 1:
        any(map(hunt.adopts, _rescaled(hunt.counterexample.point)))
    for moves in (_more_modest, _shorter):
        for symbol in free:
            point = hunt.counterexample.point
            any(hunt.adopts(point | {symbol: value}) for value in moves(point[symbol]))


def _rescaled(point: Point) -> Iterator[Point]:
    if decade := max((values.decade(rational_near(value)) for value in point.values() if value), default=0):
        yield {symbol: value / _TEN**decade for symbol, value in point.items()}


def _more_modest(value: sp.Expr) -> Iterator[sp.Expr]:
    near = rational_near(value)
    decade = values.decade(near) if near else 0
    for nearer in _DECADES:
        if nearer < abs(decade) - 1:
            yield sp.sign(near) * _TEN ** (nearer if decade > 0 else -nearer)


def _shorter(value: sp.Expr) -> Iterator[sp.Expr]:
    for digits in (1, 2, 3, 4, 6, 9, 12, 20, 30, 45):
        short = values.rounded(value, digits)
        if value.is_Rational and len(str(value)) <= max(len(str(short)), _SHORT):
            return
        yield short
