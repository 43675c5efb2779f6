"""The error function and its relatives."""

from typing import Any

import numpy as np
import sympy as sp
from flint import arb

from symcache.functions.arithmetic import PI, sqrt
from symcache.functions.choices import maximum, minimum
from symcache.functions.entries import higher
from symcache.functions.exponential import exp
from symcache.graph.nodes import choose, equal
from symcache.graph.table import define

_PEAK = 2 / sqrt(PI)


def _erfcx_ball(x: Any) -> Any:
    if x.real > 1000:
        return (x * x).hypgeom_u(0.5, 0.5) / arb.const_sqrt_pi()
    return (x * x).exp() * x.erfc()


def _erfcx_mpmath(mp: Any, x: Any) -> Any:
    with mp.extraprec(2 * max(0, mp.mag(x)) + 8):
        return mp.exp(x * x) * mp.erfc(x)


def _erfcinv_mpmath(mp: Any, x: Any) -> Any:
    with mp.extraprec(max(0, -mp.mag(x)) if x else 0):
        return mp.erfinv(1 - x)


erf = higher(
    "erf",
    sp.erf,
    lambda y, x: _PEAK * exp(-(x**2)),
    numpy="special.erf",
    c="erf",
    error=12,
    condition=1,
    shape="rising",
    within=(-1, 1),
)
erfc = higher(
    "erfc",
    sp.erfc,
    lambda y, x: -_PEAK * exp(-(x**2)),
    # SymPy's own turns erfc(−x) into 2 − erfc(x), which cancels.
    inert=True,
    delicate=lambda x: [x - 26.6],
    numpy="special.erfc",
    c="erfc",
    error=lambda y, x: 48 + 3 * minimum(maximum(x, 0), 28) ** 2,
    noise=lambda y, x: choose(abs(x - 27) < 0.5, 2.0**-960, 0),
    gains=[lambda y, x: y * (2 * maximum(x, 0) + 1.2)],
    shape="falling",
    within=(0, 2),
)
erfcx = higher(
    "erfcx",
    None,
    lambda y, x: 2 * x * y - _PEAK,
    numpy="special.erfcx",
    error=lambda y, x: 32 + 3 * minimum(x, 0) ** 2,
    gains=[lambda y, x: y * choose(x < 0, 1.2 - 2 * x, 1.5 / (1 + x))],
    shape="falling",
    within=(0, np.inf),
    ball=_erfcx_ball,
    mpmath=_erfcx_mpmath,
)
higher(
    "erfi",
    sp.erfi,
    lambda y, x: _PEAK * exp(x**2),
    numpy="special.erfi",
    error=lambda y, x: 512 + 3 * x**2,
    shape="rising",
)
higher(
    "erfinv",
    sp.erfinv,
    lambda y, x: exp(y**2) / _PEAK,
    real=lambda x: abs(x) <= 1,
    singular=lambda x: equal(abs(x), 1),
    delicate=lambda x: [abs(x) - 1],
    numpy="special.erfinv",
    error=16,
    shape="rising",
    complex=False,
    examples=[(-1.0, 1.0)],
)
higher(
    "erfcinv",
    sp.erfcinv,
    lambda y, x: -exp(y**2) / _PEAK,
    real=lambda x: (x >= 0) & (x <= 2),
    singular=lambda x: equal(x, 0) | equal(x, 2),
    delicate=lambda x: [x - 1, x - 2],
    numpy="special.erfcinv",
    trusted=lambda x: x > 1e-300,
    error=24,
    shape="falling",
    mpmath=_erfcinv_mpmath,
    complex=False,
    examples=[(0.0, 2.0)],
)
define(sp.erf2, lambda x, y: erf(y) - erf(x))
