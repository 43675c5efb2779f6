"""Conditions and choices, and the functions with steps and corners. None of them takes a complex number.

On balls, a condition is True, False, or None where the balls are too wide to tell.
"""

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp
from flint import arb

from symcache.functions.arithmetic import ANY, from_whole
from symcache.graph.nodes import INFINITY, NAN, Node, choose, equal
from symcache.graph.table import TABLE, Function, define
from symcache.graph.walking import postorder


def _comparison(name: str, holds: Any, fails: Any) -> None:
    Function(
        name,
        jump=operator.sub,
        numpy=name,
        ball=lambda a, b: True if holds(a, b) else False if fails(a, b) else None,
        mpmath=lambda mp, a, b: holds(a, b),
        rational=holds,
        complex=False,
    )


def _logical(name: str, numpy: str, compute: Any) -> None:
    Function(name, numpy=numpy, ball=compute, mpmath=lambda mp, *x: compute(*x))


_comparison("<", operator.lt, operator.ge)
_comparison("<=", operator.le, operator.gt)
_comparison("==", operator.eq, operator.ne)
_logical("&", "&", lambda a, b: False if a is False or b is False else a and b)
_logical("|", "|", lambda a, b: True if a or b else None if a is None or b is None else False)
_logical("not", "np.logical_not", lambda a: None if a is None else not a)
_logical("true", "", lambda: True)
_logical("false", "", lambda: False)


def _is_point(condition: Node) -> bool:
    if condition.operation == "&":
        return any(map(_is_point, condition.args))
    flat_somewhere = ("where", "max", "min", "abs", "sign", "floor", "ceil", "heaviside")
    return condition.operation == "==" and not any(
        part.operation in flat_somewhere for part in postorder([condition])
    )


def _through_choice(choice: Node, slope: Callable[[Node], Node]) -> Node:
    condition, if_true, if_false = choice.args
    negated = condition.operation == "not"
    test = condition.args[0] if negated else condition
    # A value patched in at a single point says nothing about the slope there.
    if _is_point(test) and _moves(test, slope):
        return slope(if_true if negated else if_false)
    return choose(condition, slope(if_true), NAN if if_false is NAN else slope(if_false))


def _moves(test: Node, slope: Callable[[Node], Node]) -> bool:
    if test.operation == "&":
        return any(_is_point(each) and _moves(each, slope) for each in test.args)
    return any(slope(side).rational != 0 for side in test.args)


Function("where", through=_through_choice, numpy="np.where", jax="jnp.where", error=0)


def _extreme(kind: Any, name: str, pick: Any) -> Function:
    def through(call: Node, slope: Callable[[Node], Node]) -> Node:
        first, second = map(slope, call.args)
        behind, ahead = call.args[::-1] if name == "max" else call.args
        tied = first if first is second else (first + second) / 2
        return choose(behind < ahead, first, choose(ahead < behind, second, tied))

    entry = Function(
        name,
        sympy=lambda a, b: kind(a, b, evaluate=False),
        through=through,
        delicate=lambda a, b: [a - b],
        numpy=f"np.{name}imum",
        jax=f"jnp.{name}imum",
        error=0,
        gains=[lambda y, a, b: 1, lambda y, a, b: 1],
        lipschitz=True,
        ball=name,
        mpmath=lambda mp, a, b: pick(a, b),
        rational=pick,
        complex=False,
        examples=[ANY, ANY],
    )
    define(kind, lambda *x: reduce(entry, x))
    return entry


maximum, minimum = _extreme(sp.Max, "max", max), _extreme(sp.Min, "min", min)


def _step(name: str, kind: Any, jump: Any, ball: Any, exact: Any, **more: Any) -> Function:
    usual: dict[str, Any] = {
        "numpy": f"np.{name}",
        "jax": f"jnp.{name}",
        "shape": "rising",
        "underflows": False,
    }
    return Function(
        name,
        sympy=kind,
        slopes=[lambda y, x: 0],
        jump=jump,
        error=0,
        lipschitz=True,
        ball=ball,
        mpmath=lambda mp, x: getattr(mp, name)(x) if hasattr(mp, name) else mp.floor(x + 0.5),
        rational=lambda x: Fraction(exact(x)),
        complex=False,
        examples=[ANY],
        **(usual | more),
    )


sign = _step("sign", sp.sign, lambda x: x, "sgn", lambda x: (x > 0) - (x < 0), within=(-1, 1))
floor = _step("floor", sp.floor, from_whole, "floor", math.floor, c="floor")
ceil = _step("ceil", sp.ceiling, from_whole, "ceil", math.ceil, c="ceil")
# Either neighbour serves at a half, so it has no jump to guard: it only measures how near a whole number is.
nearest = _step(
    "nearest",
    None,
    None,
    lambda x: (x.mid() + 0.5).mid().floor(),
    round,
    numpy="np.rint",
    c="rint",
    jax="jnp.rint",
)

Function(
    "abs",
    sympy=sp.Abs,
    slopes=[lambda y, x: sign(x)],
    numpy="np.abs",
    c="fabs",
    jax="jnp.abs",
    error=0,
    gains=[lambda y, x: 1],
    lipschitz=True,
    condition=1,
    shape="valley",
    underflows=False,
    within=(0, np.inf),
    ball=abs,
    mpmath=lambda mp, x: abs(x),
    rational=abs,
    examples=[ANY],
)

heaviside = Function(
    "heaviside",
    sympy=sp.Heaviside,
    slopes=[lambda y, x, middle: 0, lambda y, x, middle: choose(equal(x, 0), 1, 0)],
    jump=lambda x, middle: x,
    numpy="np.heaviside",
    jax="jnp.heaviside",
    error=0,
    lipschitz=True,
    ball=lambda x, middle: (
        middle if x == 0 else arb(int(x > 0)) if x != 0 else arb(0).union(arb(1)).union(middle)
    ),
    mpmath=lambda mp, x, middle: middle if x == 0 else mp.mpf(int(x > 0)),
    rational=lambda x, middle: middle if x == 0 else Fraction(x > 0),
    complex=False,
    examples=[ANY, (0.0, 1.0)],
)

mod = Function(
    "mod",
    sympy=sp.Mod,
    inert=True,
    slopes=[lambda y, x, m: 1, lambda y, x, m: -floor(x / m)],
    # Mod(x, m) tends to 0 with m, yet nobody takes that for its value at m = 0.
    real=lambda x, m: ~equal(m, 0),
    jump=lambda x, m: from_whole(x / m),
    numpy="np.mod",
    jax="jnp.mod",
    gains=[lambda y, x, m: 1, lambda y, x, m: abs(x / m) + 1],
    lipschitz=True,
    ball=lambda x, m: x - m * (x / m).floor(),
    mpmath=lambda mp, x, m: x % m,
    rational=operator.mod,
    complex=False,
    examples=[ANY, ANY],
)


def _kronecker_delta(i: Node, j: Node, ends: tuple[Node, Node] | None = None) -> Node:
    same = equal(sign(i - j), 0)
    return choose(same if ends is None else same & (ends[0] <= i) & (i <= ends[1]), 1, 0)


define(sp.frac, lambda x: mod(x, 1))
define(sp.KroneckerDelta, _kronecker_delta)
define(sp.DiracDelta, lambda x, order=None: choose(equal(sign(x), 0), NAN if order else INFINITY, 0))

Choice, Below, AtMost, Equal, Both, Either, Negation = (
    TABLE[name].form for name in ("where", "<", "<=", "==", "&", "|", "not")
)
