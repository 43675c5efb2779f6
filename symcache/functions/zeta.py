"""Hurwitz's ζ and the harmonic numbers."""

from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb
from scipy import special

from symcache.functions.arithmetic import ANY, POSITIVE, Array, OutOfReachError, from_whole, is_whole
from symcache.functions.choices import maximum, minimum
from symcache.functions.entries import FLUSHED, LARGEST_ORDER, at_pole, derivative, higher, within_reach
from symcache.functions.exponential import log, log1p
from symcache.functions.gamma import polygamma
from symcache.functions.incomplete import _exprel
from symcache.graph.nodes import Node, choose, equal
from symcache.graph.table import define

_SPARE_BITS = 40


def _zeta(s: Array, a: Array) -> Array:
    """Hurwitz's ζ(s, a). SciPy's is NaN for s < 1."""
    s, a = np.broadcast_arrays(s, a)
    result = np.array(special.zeta(s, a))
    result[s < 1] = _continued_zeta(s[s < 1], a[s < 1])
    return result


def _zeta_slope(s: Array, a: Array) -> Array:
    """∂ζ(s, a)/∂s, by a complex step, which subtracts nothing."""
    s, a = np.broadcast_arrays(s, a)
    return _continued_zeta(s.ravel() + 1j * 2.0**-200, a.ravel()).imag.reshape(s.shape) * 2.0**200


def _harmonic(n: Array, s: Array) -> Array:
    """1^-s + … + n^-s, continued to every real n > -1."""
    n, s = np.broadcast_arrays(n, s)
    return _continued_harmonic(n.ravel(), s.ravel()).reshape(s.shape)


def _harmonic_slope(n: Array, s: Array) -> Array:
    """The derivative of 1^-s + … + n^-s in s, by a complex step, which subtracts nothing."""
    n, s = np.broadcast_arrays(n, s)
    return _continued_harmonic(n.ravel(), s.ravel() + 1j * 2.0**-200).imag.reshape(s.shape) * 2.0**200


def _corrections(s: Array, start: Array) -> list[Array]:
    """The Euler–Maclaurin terms B(2k)/(2k)! · s(s+1)…(s+2k−2) · start^(1−s−2k), for k = 1 to 12."""
    terms, factor = [], s * start ** (-s - 1)
    for k in range(1, 13):
        terms.append((-1) ** (k + 1) * 2 * special.zeta(2 * k) / (2 * np.pi) ** (2 * k) * factor)
        factor = factor * ((s + (2 * k - 1)) / start) * ((s + 2 * k) / start)
    return terms


def _continued_zeta(s: Array, a: Array) -> Array:
    """ζ(s, a) on flat arrays, for a ≥ 0 and a real or nearly real s."""
    start = a + 10
    head = sum((a + k) ** -s for k in range(10))
    result = head + start ** (1 - s) / (s - 1) + start**-s / 2 + sum(_corrections(s, start))
    cancels = (s.real < -0.5) & (a >= 0) & (a < 10 - s.real) & (s.real > -300)
    if np.any(cancels):
        result[cancels] = _hermite_zeta(s[cancels], a[cancels])
    return np.where(a >= 0, result, np.nan * result)


def _hermite_zeta(s: Array, a: Array) -> Array:
    """Hermite's integral by a double-exponential rule, after moving a to within 1/2 of 1."""
    steps = np.round(a - 1)
    near = a - steps
    total = near**-s / 2 + near ** (1 - s) / (s - 1) + np.where(steps < 0, a**-s, 0.0)
    for k in range(int(steps.max())):
        total = total - np.where(k < steps, (near + k) ** -s, 0.0)
    for u in np.arange(-90, 115) / 24:
        t = np.exp(u - np.exp(-u))
        weight = t * (1 + np.exp(-u)) / (-12 * np.expm1(-2 * np.pi * t))
        size = np.exp(-s * np.log(np.hypot(near, t)) - 2 * np.pi * t)
        total = total + weight * size * np.sin(s * np.arctan2(t, near))
    return total


def _continued_harmonic(n: Array, s: Array) -> Array:
    """ζ(s, 1) − ζ(s, n + 1) on flat arrays, term by term, so that neither s = 1 nor n = 0 cancels."""
    span = np.log1p(n / 11)
    first = 1 - (1 + n) ** -s
    result = np.where(np.abs(first) < 0.5, -np.expm1(-s * np.log1p(n)), first)
    result = result - sum(k**-s * np.expm1(-s * np.log1p(n / k)) for k in range(2, 11))
    result = result + 11 ** (1 - s) * span * _exprel((1 - s) * span) - 11**-s * np.expm1(-s * span) / 2
    for k, term in enumerate(_corrections(s, 11.0), 1):
        result = result - term * np.expm1((1 - s - 2 * k) * span)
    steep = (s.real < -1.5) & (n != 0)
    result[steep] = _continued_zeta(s[steep], np.ones_like(n[steep])) - _continued_zeta(
        s[steep], n[steep] + 1
    )
    return result


def _zeta_mpmath(mp: Any, s: Any, a: Any = 1, *, derivative: int = 0) -> Any:
    """ζ(s, a), or its first derivative in s."""
    if s == 1:
        return mp.nan
    if a == 1 and not derivative:
        return mp.zeta(s)
    if a < -LARGEST_ORDER or abs(s) > LARGEST_ORDER / 10 or mp.isinf(a):
        raise OutOfReachError
    if a > 0:
        steps = max(0, int(mp.prec / 4 + abs(s) - a) + 12)
        # For s < 1 the sum and the tail grow together, and cancel.
        with mp.extraprec(_SPARE_BITS + (int(max(0, 1 - s) * mp.mag(a + steps)) if steps else 0)):
            bases = [mp.mpf(a) + step for step in range(steps)]
            head = mp.fsum(x**-s * (-mp.log(x) if derivative else 1) for x in bases)
            total = head + _tail(mp, s, mp.mpf(a) + steps, derivative)
            noise = mp.eps * abs(head)
        if abs(total) * mp.eps > 256 * noise:
            return +total
    return mp.zeta(s, a, derivative)


def _tail(mp: Any, s: Any, a: Any, derivative: int) -> Any:
    """The Euler–Maclaurin series, at an `a` so large that its terms vanish long before they would grow."""
    total, slope = a / (s - 1) + 0.5, -a / (s - 1) ** 2
    factor, factor_slope = s / (2 * a), 1 / (2 * a)
    negligible = mp.eps * abs(a / (s - 1))
    for k in range(2, 4 * mp.prec, 2):
        term, term_slope = mp.bernoulli(k) * factor, mp.bernoulli(k) * factor_slope
        total, slope = total + term, slope + term_slope
        if abs(term) + abs(term_slope) < negligible:
            return a**-s * (slope - mp.log(a) * total if derivative else total)
        growth, below = (s + k - 1) * (s + k), a * a * (k + 1) * (k + 2)
        factor_slope = (factor_slope * growth + factor * (2 * s + 2 * k - 1)) / below
        factor = factor * growth / below
    raise OutOfReachError


def _harmonic_mpmath(mp: Any, n: Any, s: Any = 1, *, derivative: int = 0) -> Any:
    """1^-s + … + n^-s, or for s ≠ 1 its first derivative in s."""
    if not n:
        return n
    pole_bits = 0 if s == 1 else (1 + derivative) * max(0, -mp.mag(s - 1))
    with mp.extraprec(16 + max(0, -mp.mag(n)) + pole_bits):
        if s == 1:
            return mp.digamma(n + 1) + mp.euler
        return _zeta_mpmath(mp, s, derivative=derivative) - _zeta_mpmath(mp, s, n + 1, derivative=derivative)


def _harmonic_ball(n: Any, s: Any) -> Any:
    if n.is_zero():
        return n
    return (n + 1).digamma() + arb.const_euler() if s == 1 else s.zeta() - _zeta_ball(s, n + 1)


def _harmonic_majorant(n: Any, s: Any) -> Any:
    """Each k^-s − (k + n)^-s is at most |n·s| times the largest t^(−s−1) between the two."""
    if not (n.imag.is_zero() and n.real > -1 and s.real > 0.5):
        return None
    return abs(n * s) * (s.real + 1).zeta((n.real.min(0) + 1).lower())


def _zeta_ball(s: Any, a: Any) -> Any:
    if a == 1 or (a.is_zero() and s.real < 0):
        return s.zeta()
    within_reach(s, 100 * s.real.min(0), a.real.min(0))
    return s.zeta(a) if a.real > 0 else acb(s).zeta(a)


def _in_offset(s: Node, a: Node) -> Node:
    """−s·ζ(s + 1, a), with the zero of s rounded just as the pole of ζ is."""
    if s.rational == 1:
        return -polygamma(1, a)
    raised = s + 1
    return choose(equal(raised, 1), -1, -(raised - 1) * zeta(raised, a))


def _cancelled(s: Node, a: Node) -> Node:
    """The size of the terms that cancel in ζ(s, a) for s < 1."""
    return choose(s < 1, (a + 10) ** (1 - s) / (1 - s), 0)


def _zeta_size(y: Node, s: Node, a: Node) -> Node:
    return abs(y) + _cancelled(s, a)


def _zeta_rate(s: Node, a: Node) -> Node:
    """A bound on what each derivative in s multiplies that size by."""
    return abs(log(a)) + 2 / abs(s - 1) + 3


def _harmonic_rate(n: Node) -> Node:
    return log1p(n) + 4


def _zeta_trusted(s: Node, a: Node) -> Node:
    return (s >= -0.5) & (s < 100) & (a > 0)


def _harmonic_trusted(n: Node, s: Node) -> Node:
    return ((n > 1e-100) | equal(n, 0)) & (n < 1e100) & (s > -0.5) & (s < 100)


zeta = higher(
    "zeta",
    sp.zeta,
    None,
    lambda y, s, a: _in_offset(s, a),
    real=lambda s, a: (a >= 0) | is_whole(s),
    singular=lambda s, a: equal(s, 1) | (at_pole(a) & (s > 0)),
    delicate=lambda s, a: [s - 1, from_whole(minimum(s, 0.5) / 2)],
    numpy=_zeta,
    trusted=_zeta_trusted,
    error=lambda y, s, a: 32 + abs(s) * (abs(s) + 4) + 2 * abs(log(a)),
    noise=lambda y, s, a: 24 * _cancelled(s, a) + FLUSHED,
    gains=[
        lambda y, s, a: _zeta_size(y, s, a) * _zeta_rate(s, a),
        lambda y, s, a: _zeta_size(y, s, a) * (abs(s) + 2) / a,
    ],
    ball=_zeta_ball,
    mpmath=_zeta_mpmath,
    examples=[ANY, POSITIVE],
)
harmonic = higher(
    "harmonic",
    sp.harmonic,
    lambda y, n, s: -_in_offset(s, n + 1),
    None,
    real=lambda n, s: (n >= -1) | is_whole(s),
    singular=lambda n, s: at_pole(n + 1) & (s > 0),
    delicate=lambda n, s: [s - 1],
    majorant=_harmonic_majorant,
    numpy=_harmonic,
    trusted=_harmonic_trusted,
    error=lambda y, n, s: 256 + 8 * log1p(n),
    gains=[lambda y, n, s: 2 * y / n, lambda y, n, s: y * _harmonic_rate(n)],
    ball=_harmonic_ball,
    mpmath=_harmonic_mpmath,
    examples=[POSITIVE, ANY],
)
derivative(
    "zeta",
    0,
    numpy=_zeta_slope,
    trusted=lambda s, a: (s > 1) & (s < 30) & (a > 1e-3) & (a < 1e100),
    error=lambda y, s, a: 64 + 8 * s * (1 + abs(log(a))),
    noise=lambda y, s, a: choose(a < 1, 64 * zeta(s, a) * _zeta_rate(s, a), 2.0**200 * FLUSHED),
    gains=[
        lambda y, s, a: choose(a < 1, zeta(s, a) * _zeta_rate(s, a), -y) * _zeta_rate(s, a),
        lambda y, s, a: zeta(s, a) * _zeta_rate(s, a) * s / a,
    ],
)
derivative(
    "harmonic",
    1,
    numpy=_harmonic_slope,
    trusted=lambda n, s: _harmonic_trusted(n, s) & (s < 8),
    error=lambda y, n, s: 256 + 8 * log1p(n),
    noise=lambda y, n, s: 256 * minimum(n, 1) / 2 ** maximum(choose(n < 2, 0, s), 0),
    gains=[
        lambda y, n, s: 2 * harmonic(n, s) / n * _harmonic_rate(n),
        lambda y, n, s: harmonic(n, s) * _harmonic_rate(n) ** 2,
    ],
)
define(sp.zeta, lambda s, a=1: zeta(s, a))
define(sp.harmonic, lambda n, s=1: harmonic(n, s))
