"""Along one symbol with the others held: the zeros and turning points of the claim's parts."""

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp

from symcache.claims.hunting import values
from symcache.claims.limits import attempt
from symcache.claims.question import Point
from symcache.claims.region import Region
from symcache.claims.roots import BRANCHING, exact_roots, periodic_parts, telling_parts
from symcache.claims.spelling import substitute
from symcache.claims.values import NO_ANSWER

_MOST_PARTS = 24


def line_points(statement: sp.Basic, region: Region, base: Point, symbol: sp.Symbol) -> Iterator[Point]:
    held = {other: value for other, value in base.items() if other != symbol}
    parts = attempt(lambda: _parts_along(statement, held, symbol, base[symbol]), 0.5) or []
    marks: list[sp.Expr] = []
    for part in parts:
        roots = attempt(lambda part=part: exact_roots(part, symbol), 0.3)  # type: ignore[misc]
        marks += roots or ()
    for value in values.around(dict.fromkeys(marks), symbol, region):
        yield base | {symbol: value}


def _parts_along(statement: sp.Basic, held: Point, symbol: sp.Symbol, start: sp.Expr) -> list[sp.Expr]:
    parts = []
    # Each part is taken from the claim as written, since SymPy may settle a relation once numbers are in it.
    for part in [
        *telling_parts(statement, symbol, alone=False),
        *periodic_parts(statement, symbol, held | {symbol: start}),
    ]:
        with suppress(*NO_ANSWER, TypeError, ValueError):
            parts.append(substitute(part, held))
    parts = [part for part in dict.fromkeys(parts) if part.has(symbol)]
    slopes = [part.diff(symbol) for part in parts if part.is_Add and not part.has(*BRANCHING, sp.Sum)]
    return [*parts[: 2 * _MOST_PARTS], *slopes[-_MOST_PARTS:]]
