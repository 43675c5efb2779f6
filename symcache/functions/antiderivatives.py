"""The exponential, logarithmic, sine, cosine and Fresnel integrals."""

from typing import Any

import numpy as np
import sympy as sp
from scipy import special

from symcache.functions.arithmetic import PI, Array
from symcache.functions.circular import cos, sin
from symcache.functions.entries import FLUSHED, higher, written
from symcache.functions.exponential import cosh, exp, log, sinh
from symcache.graph.nodes import choose, equal
from symcache.graph.table import Function, define

_LOGARITHMIC: dict[str, Any] = {"real": lambda x: x >= 0, "singular": lambda x: equal(x, 0)}


def _fresnel(x: Array) -> tuple[Array, Array]:
    """S and C. SciPy rounds x², which spoils the phase; far out, it is reduced here in exact pieces."""
    size = np.abs(x)
    high = size * (2.0**27 + 1) - (size * (2.0**27 + 1) - size)
    low = size - high
    phase = np.pi / 2 * (np.mod(high * high, 4) + np.mod(2 * high * low, 4) + low * low)
    ratio, f, g = 1 / (np.pi * x * x), np.ones_like(size), np.ones_like(size)
    for m in range(14, 0, -1):
        f, g = 1 - (4 * m - 1) * (4 * m - 3) * ratio**2 * f, 1 - (4 * m + 1) * (4 * m - 1) * ratio**2 * g
    f, g, cosine, sine = f / (np.pi * size), g * ratio / (np.pi * size), np.cos(phase), np.sin(phase)
    is_far, near = (size > 5.5) & (size < 1e17), special.fresnel(x)
    return (
        np.where(is_far, np.sign(x) * (0.5 - (f * cosine + g * sine)), near[0]),
        np.where(is_far, np.sign(x) * (0.5 + (f * sine - g * cosine)), near[1]),
    )


def _one_of(name: str, kind: Any, formula: str, slope: Any, **more: Any) -> Function:
    return higher(name, kind, slope, numpy=written(name, 1, formula, _fresnel), **more)


ei = higher(
    "ei",
    sp.Ei,
    lambda y, x: exp(x) / x,
    singular=lambda x: equal(x, 0),
    delicate=lambda x: [x - 0.3725074107813666],
    numpy="special.expi",
    error=lambda y, x: choose(abs(x - 45) < 10, 1000, 100),
    noise=lambda y, x: choose(x > 0, 16, FLUSHED),
)
define(sp.li, lambda x: choose(equal(x, 0), 0, ei(log(x))))
define(sp.Li, lambda x: choose(equal(x, 0), 0, ei(log(x))) - ei(log(2)))

_one_of(
    "si",
    sp.Si,
    "special.sici(x1)[0]",
    lambda y, x: choose(equal(x, 0), 1, sin(x) / x),
    error=16,
    condition=1,
    within=(-1.852, 1.852),
)
_one_of(
    "ci",
    sp.Ci,
    "np.where(x1 < 0, np.nan, special.sici(x1)[1])",
    lambda y, x: cos(x) / x,
    trusted=lambda x: x < 1e9,
    error=16,
    noise=lambda y, x: 128 / (1 + x),
    gains=[lambda y, x: 1 / x],
    **_LOGARITHMIC,
)
_one_of(
    "shi",
    sp.Shi,
    "special.shichi(x1)[0]",
    lambda y, x: choose(equal(x, 0), 1, sinh(x) / x),
    error=64,
    shape="rising",
)
_one_of(
    "chi",
    sp.Chi,
    "np.where(x1 < 0, np.nan, special.shichi(x1)[1])",
    lambda y, x: cosh(x) / x,
    delicate=lambda x: [x - 0.5238225713898644],
    error=64,
    noise=lambda y, x: 8,
    shape="rising",
    **_LOGARITHMIC,
)
for _place, _wave in enumerate((sin, cos)):
    _one_of(
        f"fresnel{'sc'[_place]}",
        (sp.fresnels, sp.fresnelc)[_place],
        f"_fresnel(x1)[{_place}]",
        lambda y, x, wave=_wave: wave(PI / 2 * x**2),
        error=lambda y, x: choose(abs(x) > 5.5, 8, 48),
        gains=[lambda y, x: choose(abs(x) < 1, 4 * y / x, 1)],
        within=(-0.78, 0.78),
        ball=f"fresnel_{'sc'[_place]}",
    )
