"""Where an expression touches zero, exactly. No box round such a place is settled by bounds alone.

The places are guessed from simple numbers and lines, tried numerically, and then proved symbolically.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import combinations, islice, product
from typing import NamedTuple

import sympy as sp

from symcache.claims.boxes.spans import LINE, Box, bounds, span_of
from symcache.claims.proofs.scope import Scope
from symcache.claims.question import Point
from symcache.claims.region import Interval
from symcache.claims.spelling import substitute
from symcache.claims.values import NO_ANSWER, At, as_rational, graph_of
from symcache.exact.precision import working
from symcache.graph.derivatives import differentiate
from symcache.graph.lifting import Kept, Lifting

_UNITS = (sp.pi, sp.E, 1 / sp.E, sp.log(2), sp.sqrt(2), sp.sqrt(3))
_HIGHEST_ORDER = 14
_MOST_GUESSES = 80
_BITS = 256


class Touch(NamedTuple):
    """The expression is zero where the symbols of `given` and of `moved` have those values.

    So are its derivatives in the moved symbols, below this `order`. For one symbol, the next is `derivative`.
    """

    given: Point
    moved: Point
    order: int
    derivative: sp.Expr | None = None


def guesses(expression: sp.Expr, box: Box, moving: Sequence[sp.Symbol], region: Box) -> Iterator[Point]:
    """Simple places that meet the box: the whole of it, then surfaces, then points."""
    real = [name for name in moving if not name.is_integer]
    places = {name: _places(name, expression, box, real, region[name]) for name in real}
    for count in range(len(real) + 1):
        for names in combinations(real, count):
            choices = [[each for each in places[name] if not each.has(*names)] for name in names]
            for values in islice(product(*choices), _MOST_GUESSES):
                yield dict(zip(names, values, strict=True))


def seems_zero(expression: sp.Expr, point: Point) -> bool:
    with working(_BITS), suppress(*NO_ANSWER):
        ball = At.place(point).of(expression)
        return bool(ball.contains(0) and abs(ball) < 2.0 ** (-_BITS // 2))
    return False


def proved_touch(
    expression: sp.Expr, given: Point, moved: Point, sample: Point, scope: Scope
) -> Touch | None:
    """`sample` is an ordinary point of the place."""

    def vanishes(each: sp.Expr) -> bool:
        return seems_zero(each, sample) and scope.shows(substitute(each, given | moved), "==")

    with suppress(*NO_ANSWER):
        if not vanishes(expression):
            return None
        if len(moved) != 1:
            return (
                Touch(given, moved, 2) if all(vanishes(_slope(expression, name)) for name in moved) else None
            )
        for order in range(1, _HIGHEST_ORDER):
            if not vanishes(expression := _slope(expression, *moved)):
                return Touch(given, moved, order, expression)
    return None


def _slope(expression: sp.Expr, name: sp.Symbol) -> sp.Expr:
    """By the table's rules where SymPy's own are 0/0 at zero."""
    if not expression.has(sp.LambertW, sp.jn, sp.elliptic_k, sp.elliptic_e):
        return expression.diff(name)
    lifting = Lifting()
    slope = lifting(differentiate(graph_of(expression), name))
    if lifting.stand_ins:
        return expression.diff(name)
    return slope.replace(Kept, lambda number: number)


def _places(
    name: sp.Symbol, expression: sp.Expr, box: Box, others: Sequence[sp.Symbol], whole: Interval
) -> list[sp.Expr]:
    side = box[name]
    places = [end for end in (side.low, side.high) if end.is_finite and end in (whole.low, whole.high)]
    span = span_of(side)
    if span.ball.is_finite():
        places.append(_simplest(span.low, span.high))
        for unit in _UNITS:
            low, high = (end / At({}).of(unit) for end in span)
            # Any interval holds some multiple. Only one that is surprisingly simple is worth a try.
            if (multiple := _simplest(low, high)).q ** 2 * (high - low) < 0.25:
                places.append(multiple * unit)
    lines = [line for y in others if y != name for line in (y, -y, 1 - y, 1 / y)]
    for total in sorted(expression.atoms(sp.Add), key=sp.default_sort_key) if len(others) > 1 else ():
        slope = total.coeff(name)
        if slope.is_Rational and slope and total.free_symbols <= set(others):
            lines += [] if (line := name - total / slope).has(name) else [line]
    for line in lines:
        low, high = (bounds(line, box) or LINE).meet(span)
        places += [line] * (low <= high)
    return list(dict.fromkeys(places))


def _simplest(*ends: object) -> sp.Rational:
    """The fraction of least denominator between two balls, by their continued fractions."""

    def between(low: Fraction, high: Fraction) -> Fraction:
        if low <= 0:
            return Fraction(0) if high >= 0 else -between(-high, -low)
        whole = -(-low // 1)
        if whole <= high:
            return Fraction(whole)
        return whole - 1 + 1 / between(1 / (high - whole + 1), 1 / (low - whole + 1))

    return sp.Rational(between(*(Fraction(int(end.p), int(end.q)) for end in map(as_rational, ends))))
