"""The trigonometric functions and their inverses."""

import sympy as sp
from flint import arb

from symcache.functions.arithmetic import ANY, PI, hypot, sqrt
from symcache.functions.choices import minimum
from symcache.functions.exponential import elementary
from symcache.graph.nodes import Node, choose, equal
from symcache.graph.table import Function, define


def _first_turns(x: Node) -> list[Node]:
    bounded = minimum(abs(x), 10)
    return [sin(bounded), cos(bounded)]


sin: Function = elementary(
    "sin",
    sp.sin,
    lambda y, x: cos(x),
    gains=[lambda y, x: 1],
    error=4,
    lipschitz=True,
    delicate=_first_turns,
    within=(-1, 1),
)
cos: Function = elementary(
    "cos",
    sp.cos,
    lambda y, x: -sin(x),
    gains=[lambda y, x: 1],
    error=4,
    lipschitz=True,
    delicate=_first_turns,
    within=(-1, 1),
)
tan = elementary("tan", sp.tan, lambda y, x: y**2 + 1, delicate=_first_turns)
asin = elementary(
    "asin",
    sp.asin,
    lambda y, x: 1 / sqrt((1 - x) * (1 + x)),
    real=lambda x: abs(x) <= 1,
    delicate=lambda x: [abs(x) - 1],
    shape="rising",
    within=(-1.571, 1.571),
    examples=[(-1.0, 1.0)],
)
acos = elementary(
    "acos",
    sp.acos,
    lambda y, x: -1 / sqrt((1 - x) * (1 + x)),
    real=lambda x: abs(x) <= 1,
    delicate=lambda x: [abs(x) - 1],
    shape="falling",
    within=(0, 3.142),
    examples=[(-1.0, 1.0)],
)
atan = elementary(
    "atan", sp.atan, lambda y, x: 1 / (x**2 + 1), condition=1, shape="rising", within=(-1.571, 1.571)
)
atan2 = Function(
    "atan2",
    sympy=sp.atan2,
    slopes=[lambda y, a, b: b / hypot(a, b) / hypot(a, b), lambda y, a, b: -a / hypot(a, b) / hypot(a, b)],
    jump=lambda a, b: choose(b > 0, b, a),
    numpy="np.arctan2",
    c="atan2",
    jax="jnp.arctan2",
    # At −0 the libraries give −π.
    trusted=lambda a, b: (b > 0) | ~equal(a, 0),
    error=8,
    within=(-3.142, 3.142),
    ball=arb.atan2,
    mpmath="atan2",
    complex=False,
    examples=[ANY, ANY],
)

define(sp.cot, lambda x: 1 / tan(x))
define(sp.sec, lambda x: 1 / cos(x))
define(sp.csc, lambda x: 1 / sin(x))
define(sp.acot, lambda x: choose(equal(x, 0), PI / 2, atan(1 / x)))
define(sp.asec, lambda x: acos(1 / x))
define(sp.acsc, lambda x: asin(1 / x))
define(sp.sinc, lambda x: choose(equal(x, 0), 1, sin(x) / x))
