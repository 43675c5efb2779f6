"""Points on the surfaces where a claim in several symbols changes branch, and where those surfaces meet."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import sympy as sp
from sympy.core.relational import Relational

from symcache.claims.hunting import descent, points
from symcache.claims.limits import attempt
from symcache.claims.question import Point
from symcache.claims.region import Region
from symcache.claims.roots import degree_bound, telling_parts
from symcache.claims.spelling import substitute, with_typed_floats_exact
from symcache.claims.values import NO_ANSWER

_MOST_SURFACES = 4
_POINTS_ON_EACH = 12
_NUDGE = sp.Rational(1, 10**15)
_SYMPY_GIVES_UP = (*NO_ANSWER, TypeError, ValueError)


def surface_points(statement: sp.Basic, region: Region) -> Iterator[Point]:
    statement = with_typed_floats_exact(statement)
    for symbol, value in islice(_surfaces(statement, region), 2 * _MOST_SURFACES):
        with suppress(*_SYMPY_GIVES_UP):
            on_it = substitute(statement, {symbol: value})
            if on_it is not sp.true:
                rest = Region({other: interval for other, interval in region.items() if other != symbol})
                for point in _points_of(on_it, rest):
                    with suppress(*_SYMPY_GIVES_UP):
                        yield point | {symbol: substitute(value, point)}


def _points_of(statement: sp.Basic, region: Region) -> Iterator[Point]:
    yield from islice(points.marked_points(statement, region, _POINTS_ON_EACH), _POINTS_ON_EACH)
    if len(region) > 1:
        yield from islice(surface_points(statement, region), 2 * _POINTS_ON_EACH)
    yield from (attempt(lambda: descent.low_points(statement, region), 0.3) or [])[:4]


def _surfaces(statement: sp.Basic, region: Region) -> Iterator[tuple[sp.Symbol, sp.Expr]]:
    """A symbol and its value, where a part of low degree is zero, or an option only just fails."""
    closed = {each.lhs - each.rhs for each in statement.atoms(Relational) if each.rel_op in ("<=", ">=")}
    parts = [part for part in telling_parts(statement) if len(part.free_symbols & set(region)) > 1]
    solvable = {part: [x for x in region if part.has(x) and part.is_polynomial(x)] for part in parts}
    for part in [part for part in parts if solvable[part] and degree_bound(part) <= 4][:_MOST_SURFACES]:
        polynomials = [sp.Poly(part, symbol) for symbol in solvable[part]]
        least = min(polynomials, key=lambda each: (each.degree(), bool(each.gen.is_integer)))
        if least.degree() <= 2:
            levels = (0, _NUDGE, -_NUDGE) if part in closed and isinstance(statement, sp.Or) else (0,)
            yield from ((least.gen, root) for level in levels for root in sp.roots(least - level))
