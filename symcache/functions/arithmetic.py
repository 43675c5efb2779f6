"""Sums, products, powers and polynomials, and the named constants."""

import operator
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp
from flint import arb
from numpy.typing import NDArray
from sympy.codegen import cfunctions

from symcache.graph.nodes import NAN, ONE, Node, Operand, choose, equal, node
from symcache.graph.table import Function, define

Array = NDArray[np.float64] | Any
ANY = (-8.0, 8.0)
POSITIVE = (0.0, 8.0)


class OutOfReachError(Exception):
    """A value exists, but cannot be computed in reasonable time."""


def is_whole(x: Node) -> Node:
    return equal(x, node("floor", x) if x.rational is None else x.rational // 1)


def from_whole(x: Node) -> Node:
    """How far x lies above the nearest whole number."""
    return x - node("nearest", x)


def _operator(name: str, compute: Any, *slopes: Any, **more: Any) -> None:
    Function(
        name,
        sympy=compute,
        slopes=slopes,
        numpy=name,
        ball=compute,
        mpmath=lambda mp, *x: compute(*x),
        rational=compute,
        examples=[ANY] * len(slopes),
        **more,
    )


_operator("+", operator.add, lambda y, a, b: 1, lambda y, a, b: 1)
_operator("-", operator.sub, lambda y, a, b: 1, lambda y, a, b: -1)
_operator("*", operator.mul, lambda y, a, b: b, lambda y, a, b: a)
_operator(
    "/", operator.truediv, lambda y, a, b: 1 / b, lambda y, a, b: -y / b, singular=lambda a, b: equal(b, 0)
)
_operator("neg", operator.neg, lambda y, x: -1, error=0)

sqrt = Function(
    "sqrt",
    sympy=sp.sqrt,
    slopes=[lambda y, x: Fraction(1, 2) / y],
    real=lambda x: x >= 0,
    numpy="np.sqrt",
    c="sqrt",
    jax="jnp.sqrt",
    condition=0.5,
    shape="rising",
    within=(0, np.inf),
    underflows=False,
    ball="sqrt",
    mpmath="sqrt",
    examples=[ANY],
)
define(cfunctions.Sqrt, sqrt)
define(cfunctions.Cbrt, lambda x: x ** Fraction(1, 3))
define(cfunctions.fma, lambda x, y, z: x * y + z)


def edges_of_range(logarithm: Node) -> list[Node]:
    """Where a number has just overflowed, or is well into the subnormals; the result may be neither."""
    return [abs(logarithm) - edge for edge in (710, 720, 735)]


def _power_ball(base: Any, exponent: Any) -> Any:
    if base.is_zero() and exponent.real > 0:
        return base
    if type(base) is arb and 0 in base and exponent > 0 and (exponent.is_integer() or base >= 0):
        size = (base.abs_upper() ** exponent).upper()
        return arb(0, size)
    return base**exponent


def _power_mpmath(mp: Any, base: Any, exponent: Any) -> Any:
    # mpmath raises to a whole power by squaring, with as many steps and extra bits as it has digits.
    if base and abs(exponent) > 2**32 and (mp.isint(exponent) or (not base.imag and base.real > 0)):
        sign = -1 if not base.imag and base.real < 0 and not mp.isint(exponent / 2) else 1
        with mp.extraprec(mp.mag(exponent) + 16):
            return sign * mp.exp(exponent * mp.log(base if base.imag else abs(base)))
    return base**exponent


def _power_in_exponent(y: Node, base: Node, exponent: Node) -> Node:
    return y * node("log", base if base.positive else choose(equal(base, 0), 1, base))


Function(
    "**",
    sympy=operator.pow,
    slopes=[lambda y, x, p: p * (y / x) if x.positive else p * x ** (p - 1), _power_in_exponent],
    real=lambda x, p: (x >= 0) | is_whole(p),
    singular=lambda x, p: equal(x, 0) & (p < 0),
    delicate=lambda x, p: [x - 1, *edges_of_range(p * node("log", abs(x)))],
    numpy="**",
    c="pow",
    jax="jnp.power",
    error=4,
    ball=_power_ball,
    mpmath=_power_mpmath,
    examples=[ANY, ANY],
)

hypot = Function(
    "hypot",
    sympy=cfunctions.hypot,
    slopes=[lambda y, a, b: a / y, lambda y, a, b: b / y],
    numpy="np.hypot",
    c="hypot",
    jax="jnp.hypot",
    error=4,
    gains=[lambda y, a, b: 1, lambda y, a, b: 1],
    lipschitz=True,
    within=(0, np.inf),
    ball=lambda a, b: (a * a + b * b).nonnegative_part().sqrt() if type(a) is arb else (a * a + b * b).sqrt(),
    mpmath=lambda mp, a, b: mp.sqrt(a * a + b * b),
    examples=[ANY, ANY],
)


def _polynomial(x: Array, *coefficients: Any) -> Array:
    """c0 + c1·x + c2·x² + …, by Horner's rule."""
    total: Array = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = total * x + coefficient if coefficient else total * x
    return total


def _horner(x: Any, *coefficients: Any) -> Any:
    total = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = total * x + coefficient
    return total


def polynomial(x: Node, *coefficients: Operand) -> Node:
    """c0 + c1·x + c2·x² + …, for constant coefficients."""
    return (
        _POLYNOMIAL(x, *coefficients) if len(coefficients) > 2 else _horner(x, *coefficients or [0]) + 0 * x
    )


_POLYNOMIAL = Function(
    "polynomial",
    slopes=[lambda y, x, _, *rest: polynomial(x, *(power * c for power, c in enumerate(rest, 1)))],
    numpy=_polynomial,
    error=0,
    noise=lambda y, x, *c: polynomial(abs(x), *((2 * power + 3) * abs(each) for power, each in enumerate(c))),
    ball=_horner,
    mpmath=lambda mp, *x: _horner(*x),
)
define(_POLYNOMIAL.form, polynomial)


def _named(name: str, known: sp.Expr, ball: Any) -> Node:
    entry = Function(name, sympy=lambda: known, ball=ball, mpmath=lambda mp: +getattr(mp, name))
    define(type(known), entry)
    return entry()


PI = _named("pi", sp.pi, arb.pi)
EULER_GAMMA = _named("euler", sp.EulerGamma, arb.const_euler)
_named("catalan", sp.Catalan, arb.const_catalan)
define(type(sp.E), lambda: node("exp", ONE))
define(type(sp.GoldenRatio), lambda: (1 + sqrt(5)) / 2)
define(type(sp.zoo), lambda: NAN)
