"""The imaginary unit and the parts of a complex number. `splitting` removes them before any back end runs."""

from collections.abc import Callable
from typing import Any

import sympy as sp
from flint import acb

from symcache.functions.bessel import besselj, bessely
from symcache.functions.choices import sign
from symcache.graph.nodes import Node, choose, equal, node
from symcache.graph.table import Function, define, lowers
from symcache.graph.walking import postorder

Slope = Callable[[Node], Node]

_UNIT = Function("i", sympy=lambda: sp.I, ball=lambda: acb(0, 1), mpmath=lambda mp: mp.mpc(0, 1))
define(type(sp.I), _UNIT)
IMAGINARY_UNIT = _UNIT()


def _part(
    name: str, kind: Any, ball: Any, slope: Callable[[Node, Node, Node], Node], mpmath: str = ""
) -> Function:
    """None of these is analytic, so `slope` gets the call, its argument and that argument's slope."""

    def through(call: Node, slope_of: Slope) -> Node:
        return slope(call, call.args[0], slope_of(call.args[0]))

    return Function(name, sympy=kind, through=through, ball=ball, mpmath=mpmath or name)


re: Function = _part("re", sp.re, lambda z: z.real, lambda y, z, dz: re(dz))
im: Function = _part("im", sp.im, lambda z: z.imag, lambda y, z, dz: im(dz))
arg = _part("arg", sp.arg, lambda z: acb(z).arg(), lambda y, z, dz: im(dz / z))
conjugate: Function = _part(
    "conj", sp.conjugate, lambda z: acb(z).conjugate(), lambda y, z, dz: conjugate(dz)
)
modulus = _part(
    "modulus", sp.Abs, abs, lambda y, z, dz: choose(equal(y, 0), 0, re(conjugate(z) * dz) / y), mpmath="fabs"
)


def _holds_unit(z: Node) -> bool:
    return IMAGINARY_UNIT in postorder([z])


define(sp.Abs, lambda z: modulus(z) if _holds_unit(z) else node("abs", z))
define(sp.sign, lambda z: choose(equal(modulus(z), 0), 0, z / modulus(z)) if _holds_unit(z) else sign(z))
define(sp.hankel1, lambda order, z: besselj(order, z) + IMAGINARY_UNIT * bessely(order, z))
define(sp.hankel2, lambda order, z: besselj(order, z) - IMAGINARY_UNIT * bessely(order, z))


@lowers(sp.hn1, sp.hn2)
def _spherical_hankel(lower: Any, call: Any) -> Node:
    first, second = (lower.part(kind(*call.args)) for kind in (sp.jn, sp.yn))
    return first + IMAGINARY_UNIT * (second if isinstance(call, sp.hn1) else -second)
