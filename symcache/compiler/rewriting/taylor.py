"""The series of a function of one variable, and the radius within which it is right to the last bit.

The coefficients are interpolated from exact values. SymPy's `series` can run for minutes, and a time
limit on it would make the generated text depend on the machine.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

import sympy as sp
from mpmath.libmp import to_rational

from symcache.compiler.rewriting.anchors import t
from symcache.compiler.rewriting.proposal import smaller
from symcache.exact.precision import as_mpf, mp, working
from symcache.exact.truth import FLOAT_BITS, Truth
from symcache.functions.choices import AtMost, Both
from symcache.graph.domain import ranges_of
from symcache.graph.lowering import Lowering
from symcache.graph.table import TABLE

Real = Any
Polynomial = TABLE["polynomial"].form

_TERMS = 26
_NODES = 32
_NEGLIGIBLE = 2.0**-59


@dataclass(frozen=True)
class Series:
    """(side·t)^order · Σ cₖ·tᵏ, for |t| < radius; only where side·t ≥ 0 if `one_sided`."""

    order: sp.Rational
    coefficients: tuple[sp.Rational, ...]
    radius: sp.Rational
    side: int
    one_sided: bool

    def at(self, x: sp.Expr, *, spelled_out: int = 0) -> sp.Expr:
        """The series in x, with its first terms outside the polynomial, where they can cancel."""
        step = 1 if any(self.coefficients[1::2]) else 2
        coefficients, y = self.coefficients[::step], x**step
        rest = coefficients[spelled_out:]
        head = sp.Add(*(c * y**power for power, c in enumerate(coefficients[:spelled_out])))
        return (self.side * x) ** self.order * (
            head + y**spelled_out * (Polynomial(y, *rest) if len(rest) > 1 else sp.Add(*rest))
        )

    def holds(self, x: sp.Expr) -> sp.Expr:
        near = smaller(x, 1, self.radius)
        return Both(AtMost(0, self.side * x), near) if self.one_sided else near


@lru_cache(maxsize=256)
def series_at_zero(function: sp.Expr, side: int) -> Series | None:
    """The series in t on the given side of 0, or None if there is none in powers of t."""
    first, second = map(_values_of(function), (mp.ldexp(side, -64), mp.ldexp(side, -65)))
    if not (first and second and mp.isfinite(first / second) and first / second > 0):
        return None
    twelfths = 12 * mp.log(first / second, 2)
    if abs(twelfths) > 240 or abs(twelfths - mp.nint(twelfths)) > 1e-6:
        return None
    order = sp.Rational(int(mp.nint(twelfths)), 12)
    scaled = function / (side * t) ** order
    for spacing_bits in (18, 44):
        coefficients = _interpolate(scaled, side, spacing_bits)
        if coefficients and (series := _truncate(scaled, coefficients, order, side)):
            return series
    return None


def _values_of(function: sp.Expr, bits: int = FLOAT_BITS) -> Callable[[Real], Real]:
    truth = Truth(Lowering()(function), ranges_of([t], None), bits, beyond_floats=True)

    def at(x: Real) -> Real:
        ball = truth.settle([Fraction(*map(int, to_rational(x._mpf_)))]).ball
        return mp.nan if ball is None else as_mpf(ball)

    return at


def _interpolate(function: sp.Expr, side: int, spacing_bits: int) -> list[Real]:
    """The polynomial through points that crowd towards 0, by Newton's divided differences."""
    bits = _TERMS * spacing_bits + 128
    nodes = [mp.ldexp(side * step, -spacing_bits) for step in range(1, _NODES + 1)]
    table = list(map(_values_of(function, bits), nodes))
    with working(bits):
        for level in range(1, _NODES):
            for index in range(_NODES - 1, level - 1, -1):
                table[index] = (table[index] - table[index - 1]) / (nodes[index] - nodes[index - level])
        coefficients: list[Real] = []
        for x, difference in zip(reversed(nodes), reversed(table), strict=True):
            coefficients = [
                low - x * high
                for low, high in zip([difference, *coefficients], [*coefficients, 0], strict=True)
            ]
    return coefficients[:_TERMS] if all(map(mp.isfinite, coefficients)) and coefficients[0] else []


def _truncate(function: sp.Expr, coefficients: list[Real], order: sp.Rational, side: int) -> Series | None:
    """Halve the radius until the last terms are negligible, nothing cancels, and the values agree."""
    value = _values_of(function)

    def matches(x: Real, kept: list[Real]) -> bool:
        with working(96):
            return bool(abs(mp.polyval(kept[::-1], x) / value(x) - 1) < 16 * _NEGLIGIBLE)

    for halvings in range(1, 32):
        sizes = [
            abs(mp.ldexp(c / coefficients[0], -halvings * power)) for power, c in enumerate(coefficients)
        ]
        if max(sizes[-4:]) > _NEGLIGIBLE or sum(sizes[1:]) > 0.75:
            continue
        count = 1 + max(power for power, size in enumerate(sizes) if size > _NEGLIGIBLE)
        kept = [
            c if size > _NEGLIGIBLE / 64 else mp.zero for c, size in zip(coefficients, sizes, strict=True)
        ][:count]
        edge = mp.ldexp(side, -halvings)
        if matches(edge, kept) and matches(edge / 3, kept):
            both_sides = order.is_Integer and matches(-edge, kept) and matches(-edge / 3, kept)
            return Series(order, tuple(map(_exact, kept)), sp.S.Half**halvings, side, not both_sides)
    return None


def _exact(coefficient: Real) -> sp.Rational:
    """The simple fraction that the coefficient is, or else the float nearest to it."""
    value = Fraction(*map(int, to_rational(coefficient._mpf_)))
    simple = value.limit_denominator(10**7)
    return sp.Rational(simple if abs(simple - value) <= abs(value) / 10**26 else float(coefficient))
