"""The polylogarithm, which holds the Bose–Einstein and Fermi–Dirac integrals."""

from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb
from scipy import special

from symcache.functions.arithmetic import Array, from_whole
from symcache.functions.entries import at_pole, higher, within_reach
from symcache.functions.exponential import log, log1p
from symcache.functions.incomplete import _expint
from symcache.graph.nodes import Node, choose, equal
from symcache.graph.table import Function


def _bose(s: Array, z: Array) -> Array:
    """Σ z^k/k^s for 0 < z ≤ 1: fifteen terms, and the rest by the Euler–Maclaurin formula."""
    rate, last = np.log(z), z**16 * 16.0**-s
    total = 16.0 ** (1 - s) * _expint(s, -16 * rate) + last / 2
    before, taylor = 0 * last, last
    for j in range(1, 20):
        before, taylor = taylor, ((16 * rate - s - (j - 1)) * taylor + rate * before) / (16 * j)
        total = total + special.zeta(-j) * taylor if j % 2 else total
    for k in range(15, 0, -1):
        total = total + z**k * float(k) ** -s
    return total


def _fermi(s: Array, z: Array) -> Array:
    """The integral of t^s·z·exp(−t)/(1 − z·exp(−t))²/Γ(s + 1), for z < 0 < s + 1, split near its peak."""
    split, total = np.maximum(np.log(-z), 1), 0.0
    for u in np.arange(-120, 121) / 30:
        share, beyond = special.expit(np.pi * np.sinh(u)), np.exp(u + 0.5 - np.exp(-u))
        inner = split * np.pi * np.cosh(u) * share * special.expit(-np.pi * np.sinh(u))
        for t, weight in ((split * share, inner), (split + beyond, beyond * (1 + np.exp(-u)))):
            fall = z * np.exp(-t)
            total = total + weight * t**s * fall / (1 - fall) ** 2
    return total / 30 * special.rgamma(s + 1)


def _polylog(s: Array, z: Array) -> Array:
    s, z = np.broadcast_arrays(s, z)
    result = np.where(z == 0, 0.0, np.nan)
    by_integral = (z < 0) & (s > -0.6) & (s < 12)
    for part, method in (
        ((z > 0) & (z <= 1), _bose),
        (by_integral, _fermi),
        ((z < 0) & (z >= -1) & ~by_integral, lambda s, z: 2 ** (1 - s) * _bose(s, z * z) - _bose(s, -z)),
    ):
        if np.any(part):
            result[part] = method(s[part], z[part])
    return result[()]


def _polylog_ball(s: Any, z: Any) -> Any:
    within_reach((10 if abs(z) < 0.5 else 500) * s)
    if z == 1:
        return s.zeta() if s.real > 1 else acb(arb.nan())
    return acb(z).polylog(s)


def _majorant(s: Any, z: Any) -> Any:
    """By the series, or for z < 0 by the integral in `_fermi`."""
    if z.imag.is_zero() and z.real < 0 and s.real > -1:
        return abs(z * (s + 1).rgamma()) * (s.real + 1).gamma()
    return z.abs_upper().polylog(s.real.lower().floor().min(0)) if abs(z) < 1 else None


def _polylog_mpmath(mp: Any, s: Any, z: Any) -> Any:
    """Away from zero, mpmath's own is wrong or slow for most orders, so Hurwitz's ζ gives it."""
    within_reach(100 * s)
    if z == 1 and s.real <= 1:
        raise ZeroDivisionError
    if abs(z) < 0.75:
        return z + z * z * mp.nsum(
            lambda k: z**k / (k + 2) ** s, [0, mp.inf], method="direct", steps=[4 * mp.prec]
        )
    if z == 1 or (mp.isint(s) and s.real < 2):
        return mp.polylog(s, z)
    lost = mp.prec if mp.isint(s) else max(0, -mp.mag(s - mp.nint(s.real)))
    with mp.extraprec(lost + 32):
        v, turn = 1 - s + (mp.ldexp(1, -lost) if mp.isint(s) else 0), mp.log(-z) / (2j * mp.pi)
        return (
            mp.gamma(v)
            / (2 * mp.pi) ** v
            * (mp.j**v * mp.zeta(v, 0.5 + turn) + mp.j**-v * mp.zeta(v, 0.5 - turn))
        )


def _trusted(s: Node, z: Node) -> Node:
    return (
        (s < 12)
        & (abs(z) > 1e-100)
        & (((z > 0) & (z < 1) & (s > -6)) | ((z < 0) & (z > -1e40) & (s > -0.55)))
    )


polylog: Function = higher(
    "polylog",
    sp.polylog,
    None,
    lambda y, s, z: choose(equal(z, 0), 1, polylog(s - 1, z) / z),
    real=lambda s, z: (z <= 1) | at_pole(s),
    singular=lambda s, z: equal(z, 1) & (s <= 1),
    delicate=lambda s, z: [from_whole(s), abs(z) - 1],
    majorant=_majorant,
    numpy=_polylog,
    trusted=_trusted,
    error=256,
    gains=[
        lambda y, s, z: abs(y) * (4 + choose(z > 0, -log1p(-z), log(2 + log1p(abs(z))))),
        lambda y, s, z: abs(y / z) * choose(z > 0, (abs(s) + 2) / (1 - z), 1),
    ],
    ball=_polylog_ball,
    mpmath=_polylog_mpmath,
    examples=[(-2.0, 6.0), (-4.0, 1.0)],
)
