"""Wide forms that take tens of microseconds a point: far more than a recipe, and far less than Arb."""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from symcache.backends.wide.elementary import exp
from symcache.backends.wide.numbers import Wide, blurred, folded, select, shape_of, wide
from symcache.functions import orthogonal

_POLYNOMIALS = ("chebyshevt", "hermite", "gegenbauer", "laguerre", "jacobi")
_HIGHEST_DEGREE = 2000
_NODES, _NODES_AT_ONCE, _DECAY = 96, 8, 64


def _climbed(step: Callable[..., Any], n: Wide, *x: Wide) -> Wide:
    """p(n) by p(k+1) = (A + B)·p(k) − C·p(k−1).

    Balls would grow exponentially where p oscillates, so each step's error is weighed by its effect.
    """
    is_degree = n.is_whole & (n.high >= 0) & (n.plain.high <= _HIGHEST_DEGREE)
    degree = np.where(is_degree, n.plain.high, 0)
    effects, slope, later, doublings = [], np.ones(()), np.zeros(()), np.zeros(())
    for k in reversed(range(int(degree.max()))):
        effects.append(np.where(k < degree, np.log2(abs(slope) + abs(later) * 2.0**-20) + doublings, -np.inf))
        a, b, c = step(k, *(each.plain.high for each in x))
        slope, later = np.where(k < degree, (a + b) * slope + later, 1), np.where(k < degree, -c * slope, 0)
        size = np.maximum(abs(slope), abs(later))
        slope, later, doublings = slope / size, later / size, doublings + np.log2(size)
    before, value, result, doublings, worst = wide(0), wide(1), wide(1), np.zeros(()), np.full((), -np.inf)
    for k, effect in enumerate(reversed(effects)):
        a, b, c = step(k, *x)
        new = (a + b if isinstance(b, Wide) else a) * value - c * before
        worst = np.where(
            k < degree, np.maximum(worst, effect + np.log2(new.radius) + new.exponent + doublings), worst
        )
        before, value = value, Wide(new.high, new.low, exponent=new.exponent)
        if np.any(k + 1 == degree):
            result = select(k + 1 == degree, value.scaled(doublings), result)
        if k % 8 == 7:
            # Numbers that need no exponent of their own are quicker.
            shift = np.frexp(value.size + before.size)[1]
            before, value, doublings = before.scaled(-shift), value.scaled(-shift), doublings + shift
    is_rounded = worst > -np.inf
    doubt = wide(4.0 * degree * is_rounded).scaled(np.where(is_rounded, np.ceil(worst), 0))
    return blurred(result, doubt).only(is_degree & (worst < np.inf))


def _scaled_bessel_k(v: Wide, x: Wide) -> tuple[Wide, Wide]:
    """e^x·K(v, x), the integral of exp(x − x·cosh t)·cosh(vt) over t > 0, and its slope in v, by trapezoids.

    The integrand is analytic for |Im t| < a < π/2, so the rule is off by at most 6·K(n, x·cos a)/e^(2πa/h),
    for n = |v| + 1. As x^n·e^x·K(n, x) rises with x, that is a known multiple of the result.
    """
    if v not in x.notes:
        n, z = abs(v.plain.high) + 1, x.plain.high
        end = np.arcsinh(n / z) + 2 * np.arcsinh(np.sqrt(_DECAY / 2 / np.hypot(n, z)))
        h, shape = end / (_NODES - 1), (_NODES_AT_ONCE, *shape_of(v, x))
        even, odd = wide(0), wide(0)
        for k in np.arange(float(_NODES)).reshape(-1, _NODES_AT_ONCE, *[1] * (len(shape) - 1)):
            t = wide(h) * k
            rise, wave = exp(t), exp(v * t)
            weight = exp(x * (1 - (rise + 1 / rise).scaled(-1))) * (h * np.where(k, 0.5, 0.25))
            up, down = weight * wave, weight / wave
            even, odd = even + (up + down), odd + (up - down) * t
        value, slope = (folded(operator.add, total, shape) for total in (even, odd))
        a = np.minimum(1.4, np.arctan(2 * np.pi / (h * (z + n))))
        coarse = 2 * z * np.sin(a / 2) ** 2 - n * np.log(np.cos(a)) - 2 * np.pi * a / h
        doubt = value * (16 * (1 + n / z) * np.exp(np.maximum(coarse, -100)))
        doubt = blurred(doubt, exp(wide(n * end - 2 * z * np.sinh(end / 2) ** 2)))
        x.notes[v] = tuple(
            blurred(total, doubt).only(x.is_positive & (coarse < -20)) for total in (value, slope)
        )
    return x.notes[v]


PATIENT: dict[str, Callable[..., Wide]] = {
    "scaled_besselk": lambda v, x: _scaled_bessel_k(v, x)[0],
    "besselk": lambda v, x: _scaled_bessel_k(v, x)[0] * exp(-x),
    "besselk_d1": lambda v, x: _scaled_bessel_k(v, x)[1] * exp(-x),
    **{name: partial(_climbed, getattr(orthogonal, f"_{name}_step")) for name in _POLYNOMIALS},
}
