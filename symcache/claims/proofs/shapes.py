"""What the proofs know about each function of one real argument."""

from typing import NamedTuple

import sympy as sp

from symcache.claims.region import POSITIVE, Interval


class Shape(NamedTuple):
    """Real and continuous on `domain`, and analytic inside it. `direction` is ±1 if strictly monotone."""

    domain: Interval
    direction: int
    values: Interval


_ONE = sp.S.One
_REAL = Interval()
_UNIT = Interval(-_ONE, _ONE, False, False)
_OPEN_UNIT = Interval(-_ONE, _ONE)
_FROM_ONE = Interval(_ONE, low_open=False)

SHAPES: dict[type, Shape] = {
    sp.exp: Shape(_REAL, 1, POSITIVE),
    sp.log: Shape(POSITIVE, 1, _REAL),
    sp.sin: Shape(_REAL, 0, _UNIT),
    sp.cos: Shape(_REAL, 0, _UNIT),
    sp.sinh: Shape(_REAL, 1, _REAL),
    sp.cosh: Shape(_REAL, 0, _FROM_ONE),
    sp.tanh: Shape(_REAL, 1, _OPEN_UNIT),
    sp.asin: Shape(_UNIT, 1, Interval(-sp.pi / 2, sp.pi / 2, False, False)),
    sp.acos: Shape(_UNIT, -1, Interval(sp.S.Zero, sp.pi, False, False)),
    sp.atan: Shape(_REAL, 1, Interval(-sp.pi / 2, sp.pi / 2)),
    sp.asinh: Shape(_REAL, 1, _REAL),
    sp.acosh: Shape(_FROM_ONE, 1, Interval(sp.S.Zero, low_open=False)),
    sp.atanh: Shape(_OPEN_UNIT, 1, _REAL),
    sp.erf: Shape(_REAL, 1, _OPEN_UNIT),
    sp.erfc: Shape(_REAL, -1, Interval(sp.S.Zero, sp.Integer(2))),
    sp.gamma: Shape(POSITIVE, 0, Interval(sp.Rational(885, 1000))),
    sp.factorial: Shape(Interval(-_ONE), 0, Interval(sp.Rational(885, 1000))),
    sp.loggamma: Shape(POSITIVE, 0, Interval(sp.Rational(-122, 1000))),
    sp.harmonic: Shape(Interval(-_ONE), 1, _REAL),
    sp.zeta: Shape(Interval(_ONE), -1, Interval(_ONE)),
    sp.LambertW: Shape(Interval(-1 / sp.E, low_open=False), 1, Interval(-_ONE, low_open=False)),
}


def shape_of(call: sp.Basic) -> Shape | None:
    return SHAPES.get(type(call)) if len(call.args) == 1 else None


def is_polygamma(call: sp.Basic) -> bool:
    return isinstance(call, sp.polygamma) and call.args[0].is_Integer and bool(call.args[0] >= 0)
