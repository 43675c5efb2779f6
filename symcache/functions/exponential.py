"""Exponentials, logarithms and the hyperbolic functions."""

from typing import Any

import numpy as np
import sympy as sp
from flint import arb
from sympy.codegen import cfunctions
from sympy.codegen.numpy_nodes import logaddexp as sympy_logaddexp

from symcache.functions.arithmetic import ANY, OutOfReachError, edges_of_range, hypot, sqrt
from symcache.functions.choices import maximum
from symcache.graph.nodes import equal
from symcache.graph.table import Function, define

# mpmath needs about this many extra bits to reduce an argument.
_LARGEST_ARGUMENT_BITS = 4096


def elementary(name: str, kind: Any, slope: Any, **more: Any) -> Function:
    """A function of one argument that every library has, under much the same name."""

    def in_mpmath(mp: Any, x: Any) -> Any:
        if mp.mag(x) > _LARGEST_ARGUMENT_BITS and not name.startswith(("a", "log")):
            raise OutOfReachError
        return getattr(mp, name)(x)

    spelling = f"arc{name[1:]}" if name.startswith("a") else name
    usual: dict[str, Any] = {
        "numpy": f"np.{spelling}",
        "c": name,
        "jax": f"jnp.{spelling}",
        "ball": name,
        "mpmath": in_mpmath,
    }
    usual |= {"error": 8, "underflows": name in ("exp", "exp2"), "examples": [ANY]}
    return Function(name, sympy=kind, slopes=[slope], **(usual | more))


exp = elementary(
    "exp", sp.exp, lambda y, x: y, error=4, delicate=edges_of_range, shape="rising", within=(0, np.inf)
)
expm1 = elementary(
    "expm1",
    cfunctions.expm1,
    lambda y, x: exp(x),
    gains=[lambda y, x: y + (1 + 2.0**-40)],
    delicate=edges_of_range,
    shape="rising",
    within=(-1, np.inf),
)
exp2 = elementary(
    "exp2",
    cfunctions.exp2,
    lambda y, x: log(2) * y,
    shape="rising",
    within=(0, np.inf),
    ball=lambda x: arb(2) ** x,
    mpmath=lambda mp, x: exp.mpmath(mp, x * mp.ln2),  # type: ignore[operator]
)


def _logarithm(name: str, kind: Any, slope: Any, **more: Any) -> Function:
    return elementary(
        name,
        kind,
        slope,
        real=lambda x: x >= 0,
        singular=lambda x: equal(x, 0),
        delicate=lambda x: [x - 1],
        shape="rising",
        **more,
    )


log: Function = _logarithm("log", sp.log, lambda y, x: 1 / x, error=4)
define(sp.log, lambda x, base=None: log(x) if base is None else log(x) / log(base))
for _base, _kind in ((2, cfunctions.log2), (10, cfunctions.log10)):
    _logarithm(
        f"log{_base}",
        _kind,
        lambda y, x, base=_base: 1 / (log(base) * x),
        ball=lambda x, base=_base: x.log_base(base) if type(x) is arb else x.log() / arb(base).log(),
        mpmath=lambda mp, x, base=_base: mp.log(x, base),
    )
log1p = elementary(
    "log1p",
    cfunctions.log1p,
    lambda y, x: 1 / (1 + x),
    real=lambda x: x >= -1,
    singular=lambda x: equal(x, -1),
    shape="rising",
)


def _logaddexp_ball(a: Any, b: Any) -> Any:
    small, large = (a, b) if a.mid() < b.mid() else (b, a)
    return large + (small - large).exp().log1p()


logaddexp = Function(
    "logaddexp",
    slopes=[lambda y, a, b: 1 / (1 + exp(b - a)), lambda y, a, b: 1 / (1 + exp(a - b))],
    numpy="np.logaddexp",
    jax="jnp.logaddexp",
    error=2,
    noise=lambda y, a, b: (12 + 2 * abs(a - b)) * exp(-abs(a - b)),
    gains=[lambda y, a, b: exp(-maximum(b - a, 0)), lambda y, a, b: exp(-maximum(a - b, 0))],
    ball=_logaddexp_ball,
    mpmath=lambda mp, a, b: max(a, b) + mp.log1p(mp.exp(-abs(a - b))),
    complex=False,
    examples=[ANY, ANY],
)
define(sympy_logaddexp, logaddexp)

sinh: Function = elementary(
    "sinh",
    sp.sinh,
    lambda y, x: cosh(x),
    gains=[lambda y, x: abs(y) + 1],
    delicate=edges_of_range,
    shape="rising",
)
cosh: Function = elementary(
    "cosh",
    sp.cosh,
    lambda y, x: sinh(x),
    gains=[lambda y, x: y],
    delicate=edges_of_range,
    shape="valley",
    within=(1, np.inf),
)
tanh = elementary(
    "tanh",
    sp.tanh,
    lambda y, x: (1 / cosh(x)) ** 2,
    gains=[lambda y, x: 1],
    lipschitz=True,
    condition=1,
    shape="rising",
    within=(-1, 1),
)
asinh = elementary("asinh", sp.asinh, lambda y, x: 1 / hypot(x, 1), condition=1, shape="rising")
acosh = elementary(
    "acosh",
    sp.acosh,
    lambda y, x: 1 / (sqrt(x - 1) * sqrt(x + 1)),
    real=lambda x: x >= 1,
    delicate=lambda x: [x - 1],
    shape="rising",
    within=(0, np.inf),
)
atanh = elementary(
    "atanh",
    sp.atanh,
    lambda y, x: 1 / ((1 - x) * (1 + x)),
    real=lambda x: abs(x) <= 1,
    singular=lambda x: equal(abs(x), 1),
    delicate=lambda x: [abs(x) - 1],
    shape="rising",
    examples=[(-1.0, 1.0)],
)

define(sp.coth, lambda x: 1 / tanh(x))
define(sp.sech, lambda x: 1 / cosh(x))
define(sp.csch, lambda x: 1 / sinh(x))
define(sp.acoth, lambda x: atanh(1 / x))
define(sp.asech, lambda x: acosh(1 / x))
define(sp.acsch, lambda x: asinh(1 / x))
