"""Hurwitz's ζ and the harmonic numbers. mpmath's own ζ is slow at any offset, and loses a tiny result."""

from typing import Any

from symcache.compiler.reference.context import LARGEST_ORDER, OutOfReachError, Real

_SPARE_BITS = 40


def zeta(mp: Any, s: Real, a: Real = 1, *, derivative: int = 0) -> Real:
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


def _tail(mp: Any, s: Real, a: Real, derivative: int) -> Real:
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


def harmonic(mp: Any, n: Real, s: Real = 1, *, derivative: int = 0) -> Real:
    """1^-s + … + n^-s, or for s ≠ 1 its first derivative in s."""
    if not n:
        return n
    pole_bits = 0 if s == 1 else (1 + derivative) * max(0, -mp.mag(s - 1))
    with mp.extraprec(16 + max(0, -mp.mag(n)) + pole_bits):
        if s == 1:
            return mp.digamma(n + 1) + mp.euler
        return zeta(mp, s, derivative=derivative) - zeta(mp, s, n + 1, derivative=derivative)
