"""mpmath's quadrature, told where the integrand's mass lies: its own tolerance and scale are absolute."""

from collections.abc import Callable

from symcache.compiler.reference.context import OutOfReachError, Real, context

MOST_BITS = 320


def integrate(integrand: Callable[[Real], Real], low: Real, high: Real) -> Real:
    mp = context()
    if mp.prec > MOST_BITS:
        raise OutOfReachError
    if mp.isnan(low) or mp.isnan(high):
        return mp.nan
    if high <= low:
        return -integrate(integrand, high, low) if high < low else mp.zero
    if mp.isinf(low):
        split = 0 if mp.isinf(high) else high
        return integrate(lambda x: integrand(-x), mp.mpf(-split), mp.inf) + integrate(
            integrand, mp.mpf(split), high
        )

    def shifted(offset: Real) -> Real:
        value = integrand(low + offset)
        # A node can round onto an end where the integrand is singular.
        return mp.zero if not mp.isfinite(value) and low + offset in (low, high) else value

    length = high - low
    offsets = [mp.ldexp(1, power) for power in range(-60, 61, 3)] if mp.isinf(length) else []
    offsets = offsets or [mp.ldexp(length, -power) for power in range(1, 61, 3)]
    mass, scale = max((abs(shifted(offset)) * offset, offset) for offset in offsets)
    if not mass or mp.isnan(mass):
        return mass
    stops = [0, *(stop for stop in (1, 8) if stop * scale < length), length / scale]
    # The working precision has bits to spare, and quadrature pays dearly for each.
    with mp.extraprec(-24):
        return mass * mp.quad(lambda x: shifted(scale * x) * scale / mass, stops)
