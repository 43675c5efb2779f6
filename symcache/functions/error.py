"""The error function and its relatives."""

from typing import Any

import sympy as sp

from symcache.functions.arithmetic import PI, sqrt
from symcache.functions.entries import higher
from symcache.functions.exponential import exp
from symcache.graph.nodes import equal
from symcache.graph.table import define

_PEAK = 2 / sqrt(PI)


def _erfcx_mpmath(mp: Any, x: Any) -> Any:
    with mp.extraprec(2 * max(0, mp.mag(x)) + 8):
        return mp.exp(x * x) * mp.erfc(x)


def _erfcinv_mpmath(mp: Any, x: Any) -> Any:
    with mp.extraprec(max(0, -mp.mag(x)) if x else 0):
        return mp.erfinv(1 - x)


erf = higher("erf", sp.erf, lambda y, x: _PEAK * exp(-(x**2)), numpy="special.erf")
# SymPy's own turns erfc(−x) into 2 − erfc(x), which cancels.
erfc = higher("erfc", sp.erfc, lambda y, x: -_PEAK * exp(-(x**2)), inert=True, numpy="special.erfc")
erfcx = higher(
    "erfcx",
    None,
    lambda y, x: 2 * x * y - _PEAK,
    numpy="special.erfcx",
    ball=lambda x: (x * x).exp() * x.erfc(),
    mpmath=_erfcx_mpmath,
)
higher("erfi", sp.erfi, lambda y, x: _PEAK * exp(x**2), numpy="special.erfi")
higher(
    "erfinv",
    sp.erfinv,
    lambda y, x: exp(y**2) / _PEAK,
    real=lambda x: abs(x) <= 1,
    singular=lambda x: equal(abs(x), 1),
    numpy="special.erfinv",
    complex=False,
    examples=[(-1.0, 1.0)],
)
higher(
    "erfcinv",
    sp.erfcinv,
    lambda y, x: -exp(y**2) / _PEAK,
    real=lambda x: (x >= 0) & (x <= 2),
    singular=lambda x: equal(x, 0) | equal(x, 2),
    numpy="special.erfcinv",
    mpmath=_erfcinv_mpmath,
    complex=False,
    examples=[(0.0, 2.0)],
)
define(sp.erf2, lambda x, y: erf(y) - erf(x))
