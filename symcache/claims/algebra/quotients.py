"""Quotients of sparse polynomials, with denominators kept as factors so that no step needs a gcd."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import sympy as sp
from sympy.polys.rings import PolyElement, PolyRing

from symcache.functions.arithmetic import OutOfReachError

_MOST_TERMS = 20_000
_HIGHEST_POWER = 5000
# SymPy factorises dense polynomials, at a cost that grows fast with these.
_MOST_TERMS_FACTORED = 150
_MOST_DEGREES_FACTORED = 48


@dataclass(frozen=True)
class Quotient:
    top: PolyElement
    bottom: Counter[PolyElement] = field(default_factory=Counter)

    def __add__(self, other: "Quotient") -> "Quotient":
        common = self.bottom | other.bottom
        return Quotient(self.over(common) + other.over(common), common)

    def __mul__(self, other: "Quotient") -> "Quotient":
        return Quotient(_product(self.top, other.top), self.bottom + other.bottom)

    def __pow__(self, exponent: int) -> "Quotient":
        if exponent < 0:
            coefficient, factors = factored(self.top)
            top = Quotient(self.top.ring.one).over(self.bottom).quo_ground(coefficient)
            return Quotient(top, factors) ** -exponent
        return Quotient(
            _power(self.top, exponent), Counter({f: n * exponent for f, n in self.bottom.items() if exponent})
        )

    def over(self, denominator: Counter[PolyElement]) -> PolyElement:
        """The numerator that goes with a multiple of this denominator."""
        top = self.top
        for factor, count in (denominator - self.bottom).items():
            top = _product(top, _power(factor, count))
        return top

    def cancelled(self) -> "Quotient":
        top, bottom = self.top, Counter(self.bottom)
        for factor in bottom:
            while bottom[factor] and _may_divide(factor, top) and not (division := top.div(factor))[1]:
                top, bottom[factor] = division[0], bottom[factor] - 1
        return Quotient(top, +bottom)


class Ring:
    """Turns expressions into quotients, with everything but arithmetic as an unknown."""

    def __init__(self, unknowns: Iterable[sp.Expr]) -> None:
        self.unknowns = sorted(set(unknowns), key=sp.default_sort_key)
        self.ring = PolyRing(sp.symbols(f"g:{len(self.unknowns) + 1}"), sp.QQ)
        self.known = dict(zip(self.unknowns, map(Quotient, self.ring.gens), strict=False))

    def __call__(self, part: Any) -> Quotient:
        if part not in self.known:
            if part.is_Rational:
                self.known[part] = Quotient(self.ring(part))
            elif part.is_Pow:
                self.known[part] = self(part.base) ** int(part.exp)
            else:
                first, *rest = map(self, part.args)
                self.known[part] = sum(rest, first) if part.is_Add else math.prod(rest, start=first)
        return self.known[part]


def unknowns_of(part: sp.Expr) -> Iterator[sp.Expr]:
    if part.is_Add or part.is_Mul or (part.is_Pow and part.exp.is_Integer):
        for argument in part.args:
            yield from unknowns_of(argument)
    elif not part.is_Rational:
        yield part


def factored(polynomial: PolyElement) -> tuple[Any, Counter[PolyElement]]:
    """A rational coefficient and factors, which are irreducible unless the polynomial is large."""
    if not polynomial:
        raise OutOfReachError
    ring, least = polynomial.ring, polynomial.tail_degrees()
    factors = +Counter(dict(zip(ring.gens, least, strict=True)))
    rest = polynomial.quo_term((least, ring.domain.one))
    used = [symbol for symbol, degree in zip(ring.symbols, rest.degrees(), strict=True) if degree]
    is_linear = max(map(sum, rest)) < 2
    pieces = [(rest, 1)] if used else []
    if not is_linear and len(rest) <= _MOST_TERMS_FACTORED and sum(rest.degrees()) <= _MOST_DEGREES_FACTORED:
        pieces = [
            (piece.set_ring(ring), n) for piece, n in rest.set_ring(ring.clone(tuple(used))).factor_list()[1]
        ]
    coefficient = rest.LC
    for piece, count in pieces:
        piece = piece.monic().clear_denoms()[1]
        factors[piece] += count
        coefficient /= piece.LC**count
    return coefficient, factors


def _may_divide(factor: PolyElement, top: PolyElement) -> bool:
    gaps = [high - low for high, low in zip(top.degrees(), factor.degrees(), strict=True)]
    return not top or (min(gaps) >= 0 and (len(factor) == 1 or max(gaps) < _HIGHEST_POWER))


def _product(left: PolyElement, right: PolyElement) -> PolyElement:
    if len(left) * len(right) > 20 * _MOST_TERMS:
        raise OutOfReachError
    return left * right


def _power(base: PolyElement, exponent: int) -> PolyElement:
    if exponent < 2:
        return base if exponent else base.ring.one
    is_unit = len(base) == 1 and abs(base.LC) == 1
    if not is_unit and (
        exponent > _HIGHEST_POWER or math.comb(len(base) + exponent - 1, exponent) > 20 * _MOST_TERMS
    ):
        raise OutOfReachError
    return base**exponent
