"""The hypergeometric functions pFq, each an entry made when it is first met.

SciPy's are badly wrong in places. They are trusted on a tame region, and elsewhere only as far as they agree
with a series that carries its own error along.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import cache, partial
from math import prod
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb, ctx
from scipy import special

from symcache.functions.arithmetic import ANY, POSITIVE, Array, OutOfReachError, from_whole
from symcache.functions.choices import maximum, minimum
from symcache.functions.entries import (
    FLUSHED,
    at_pole,
    by_cauchy,
    derivative,
    estimate,
    higher,
    listed,
    within_reach,
    written,
)
from symcache.functions.exponential import exp, log1p
from symcache.functions.foreign import estimated
from symcache.graph.nodes import FALSE, ONE, Node, all_of, choose, equal
from symcache.graph.table import Function, define

_MOST_TERMS = 20_000


def _size(x: Array) -> Array:
    """The size of a value together with that of the slope which its complex step carries."""
    return np.abs(x) if np.isrealobj(x) else np.abs(x.real) + np.abs(x.imag) * 2.0**200


def _series(upper: Sequence[Array], lower: Sequence[Array], z: Array) -> tuple[Array, Array]:
    """The sum on flat arrays, and a bound in roundings on the error of all but its first term."""
    lower, kind = [*lower, np.ones(len(z))], np.result_type(z, *upper, *lower)
    total, term, noise = np.ones(len(z), kind), np.ones(len(z), kind), np.zeros(len(z))
    tops, bottoms = (
        np.sort(np.abs(upper).reshape(len(upper), len(z)), axis=0),
        np.sort(np.real(lower), axis=0),
    )
    ended = np.any([(a == np.floor(a.real)) & (a.real <= 0) for a in [*upper, lower[-1]]], axis=0)
    total[(len(upper) >= len(lower)) & (np.abs(z) > 0.999) & ~ended] = np.nan
    going, start = np.flatnonzero((z != 0) & ~np.isnan(total)), 0
    while going.size and start < 8000:
        k = np.arange(start, start := start + min(256, max(16, 2048 // going.size, start // 4)))[:, None]
        ratio = z[going] / np.prod([b[going] + k for b in lower], axis=0)
        terms = term[going] * np.cumprod(ratio * np.prod([a[going] + k for a in upper], axis=0), axis=0)
        total[going], term[going] = total[going] + terms.sum(axis=0), terms[-1]
        noise[going] += (2 * (len(upper) + len(lower)) * (k + 2) * _size(terms)).sum(axis=0)
        # No later ratio of terms exceeds `most`, so a geometric series bounds the rest.
        below = np.maximum(bottoms[:, going] + start, 0)
        paired = np.maximum((tops[: len(lower), going] + start) / below[: len(upper)], 1)
        most = np.abs(z[going]) * paired.prod(axis=0) / below[len(upper) :].prod(axis=0)
        done = (len(upper) <= len(lower)) & (
            _size(term[going]) < 2.0**-60 * (1 - most) * noise[going] / start
        )
        done |= (term[going] == 0) & (
            (most < 1) | (ended[going] & (tops[:, going].max(axis=0, initial=0) < start))
        )
        # Terms that underflow may yet grow again.
        noise[going[~done & (np.abs(term[going]) < 1e-240) & ~(most < 1)]] = np.inf
        going = going[~done & np.isfinite(noise[going])]
    total[going] = np.nan
    return total, noise


def _summed(p: int, *x: Array) -> tuple[Array, Array]:
    """pFq and its error in roundings. Kummer's and Pfaff's transformations make a negative z positive."""
    shape = np.broadcast(*x).shape
    *parameters, z = (np.broadcast_to(each, shape).ravel() for each in x)
    upper, lower, scale, slack = parameters[:p], parameters[p:], np.zeros(len(z)), np.ones(len(z))
    if len(lower) == 1 and p in (1, 2):
        turned, (c,) = z < 0, lower
        if p == 2:
            upper = list(np.where(np.real(upper[0]) < np.real(upper[1]), upper, upper[::-1]))
            turned &= ~((upper[0].real <= 0) & (upper[0] == np.floor(upper[0].real)) & (z < -100))
        scale = np.where(turned, z if p == 1 else -upper[-1] * np.log1p(-z), 0.0)
        a, gap = upper[0].real, (c - upper[0]).real
        # Beside a negative whole number, the rounding of c − a matters.
        is_exact = (gap + a == c.real) & (c.real - gap == a)
        slack = np.where(turned & (gap < 0) & ~is_exact, 1 - gap / np.abs(gap - np.rint(gap)), 1.0)
        upper[0] = np.where(turned, c - upper[0], upper[0])
        z = np.where(turned, -z if p == 1 else z / (z - 1), z)
    total, noise = _series(upper, lower, z)
    factor = np.where(scale.real > -570, np.exp(scale), np.nan)
    noise = _size(factor) * slack * noise + 4 * _size(scale) * _size(factor) * _size(total)
    return (factor * total).reshape(shape), noise.reshape(shape)


def _hyper(p: int, *x: Array) -> Array:
    return _summed(p, *x)[0]


def _hyper_slope(p: int, index: int, *x: Array) -> tuple[Array, Array]:
    """The slope in one argument by a complex step, and its error in roundings."""
    value, noise = _summed(p, *x[:index], x[index] + 1j * 2.0**-200, *x[index + 1 :])
    is_tiny = sum((each != 0) & (np.abs(each) < 1e-30) for each in x) + sum(b == 0 for b in x[p:-1]) > 0
    if index == p == len(x) - 2:
        # Once transformed, the series has this parameter above and below, and their slopes cancel.
        noise = noise + 2 * (x[-1] < 0) * np.abs(value.real / (x[p] - np.minimum(np.rint(x[p]), 0)))
    return value.imag * 2.0**200 + 0 * value.real, np.where(is_tiny, np.inf, 4 * noise)


def _hyper_noise(p: int, y: Array, *x: Array) -> Array:
    value, noise = _summed(p, *x)
    return np.abs(y - value) * 2.0**54 + noise


def _hyp1f1(a: Array, b: Array, z: Array) -> Array:
    """SciPy's is very slow at a huge a or z, and loses up to ten digits beside a = 1/2 and a = 1."""
    a, b, z = np.broadcast_arrays(a, b, z)
    sums = (np.abs(z) < 560) & (np.minimum(a, b) > 0) & (a < 50) & ((z > 0) | (b > a))
    result = np.array(special.hyp1f1(a, b, np.where(~sums & (z < 1e6) & (np.abs(a) < 1e5), z, np.nan)))
    if np.any(sums):
        result[sums] = _hyper(1, a[sums], b[sums], z[sums])
    return result[()]


def _hyp2f1(a: Array, b: Array, c: Array, z: Array) -> Array:
    """SciPy's fails at large parameters and beside a whole gap between them, and is infinite for z > 1."""
    a, b, c, z = np.broadcast_arrays(a, b, c, z)
    result = np.array(special.hyp2f1(a, b, c, z))
    result[(z > 1) & np.isinf(result)] = np.nan
    gap = np.where(z < 0, a - b, c - a - b)
    doubt = ((z < -2) | (z > 0.9)) & (np.abs(gap - np.rint(gap)) < 0.05) | (
        np.maximum(np.maximum(a, b), c) > 6
    )
    if np.any(doubt := doubt & (z > -200) & (z < 0.995)):
        value, noise = _summed(2, a[doubt], b[doubt], c[doubt], z[doubt])
        result[doubt] = np.where(noise < 1e5 * np.abs(value), value, result[doubt])
    return result[()]


def _tame(p: int, q: int, x: Sequence[Node]) -> tuple[Node, Node, Node, Node]:
    """Where the recipe needs no check, and there: its error, and bounds on the slopes of its logarithm."""
    if (p, q) == (2, 1):
        a, b, c, z = x
        low, high = minimum(a, b), maximum(a, b)
        gap = choose((z < -2) | (z > 0.9), abs(from_whole(choose(z < 0, a - b, c - a - b))), 1)
        tame = (
            (high > 0.01) & (abs(low) > 0.01) & (low > choose(z < 0, -0.95, 0)) & (c > maximum(low, 0) + 0.05)
        )
        tame &= (maximum(high, c) <= 6) & (gap >= 0.05) & (z < 1) & (z > -1e30) & ((low > 0) | (high < 3))
        # From z = −2 down, SciPy adds two terms, which at first cancel.
        tame &= (z >= -2) | (z < -4 * c) | (c < 3)
        span = abs(log1p(-z))
        in_z = (high + 1) * (1 + 1 / c) / (1 - z)
        return tame, 600 / gap + 32 * span, span + 8 + 1 / abs(low) + 1 / high + 1 / (c - low) + 1 / c, in_z
    if (p, q) == (1, 1):
        a, b, z = x
        tame = (minimum(a, b) > 0.01) & (maximum(a, b) < 50) & (abs(z) < 560) & ((z > 0) | (b > a + 0.01))
        in_parameter = log1p(abs(z)) + 8 + 1 / a + 1 / b + choose(z < 0, 1 / (b - a), 0)
        return tame, 1500 + 4 * abs(z) + 8 * (a + b), in_parameter, 1 + a / b
    return FALSE, ONE, ONE, ONE


def _series_ball(upper: Sequence[Any], lower: Sequence[Any], z: Any) -> Any:
    """The sum, with the bound on its rest that `_series` has. Arb's own bound fails at a large parameter."""
    if (len(upper), len(lower)) == (2, 1) and z.real < 0:
        a, b = sorted(upper, key=lambda each: each.real.mid())
        return (1 - z) ** -b * _series_ball([lower[0] - a, b], lower, z / (z - 1))
    lower, total, term, size = [*lower, arb(1)], 1 + 0 * z, arb(1), arb(1)
    tops, bottoms = sorted(a.abs_upper() for a in upper), sorted(b.real.lower() for b in lower)
    for k in range(_MOST_TERMS):
        if k % 16 == 0 and bottoms[0] + k > 0 and len(tops) <= len(bottoms):
            paired = prod(((a + k) / (b + k)).max(1) for a, b in zip(tops, bottoms, strict=False))
            most = abs(z) * paired / prod(b + k for b in bottoms[len(tops) :])
            if most < 1 and (rest := (abs(term) / (1 - most)).upper()) < size * arb((1, -ctx.prec)):
                return total + arb(0, rest) * (acb(1, 1) if type(total) is acb else 1)
        term = term * z * prod(a + k for a in upper) / prod(b + k for b in lower)
        if term.is_zero() or not term.is_finite():
            return total + term
        total, size = total + term, size.max(term.abs_lower())
    raise OutOfReachError


def _by_mpmath(p: int, mp: Any, *x: Any) -> Any:
    """Beside z = 1, it takes minutes over a 3F2."""
    if p > 2 and 2 * p == len(x) and 0 < abs(x[-1] - 1) < 0.1:
        raise OutOfReachError
    within_reach(*x[: p if abs(x[-1]) < 0.8 else -1])
    return mp.hyper(x[:p], x[p:-1], x[-1])


def _ball(p: int, *x: Any) -> Any:
    *parameters, z = x
    if z.is_zero():
        return z + 1
    largest, is_gauss = max(each.abs_upper() for each in parameters), (p, len(x)) == (2, 4)
    if largest > 1000 and (p < len(x) - 1 or abs(z) < 0.99 or (is_gauss and z.real < 0)):
        # Arb's other methods may take a step for each unit of a parameter.
        with suppress(OutOfReachError):
            return _series_ball(x[:p], x[p:-1], z)
    within_reach(largest / 10)
    value = z.hypgeom_2f1(*parameters) if is_gauss else z.hypgeom(x[:p], x[p:-1])
    if not value.is_finite() and not is_gauss and 2 * p >= len(x):
        is_inside = 2 * p == len(x) and abs(z) < 1
        return _series_ball(x[:p], x[p:-1], z) if is_inside else estimated(partial(_by_mpmath, p), *x)
    if value.is_finite() or not is_gauss or not z.real < 1 or any(each.rad() > 2**-30 for each in x):
        return value
    if all(each.is_exact() for each in parameters):
        return _series_ball(x[:p], x[p:-1], z) if abs(z) < 0.9 else value
    # Arb cannot tell that rounded parameters, such as 1/3 and 4/3, differ by a whole number.
    return by_cauchy(lambda a, b, c, z: z.hypgeom_2f1(a, b, c), gauss_majorant, x, 0, 0)


def gauss_majorant(a: Any, b: Any, c: Any, z: Any) -> Any:
    """The series with each factor of its terms made larger, after Pfaff's transformation if z < 0."""
    factor = arb(1)
    if z.real < 0:
        factor, b, z = abs((1 - z) ** -a), c - b, z / (z - 1)
    if not (c.real > 0 and abs(z) < 1):
        return None
    # (a)ₖ/(c)ₖ ≤ (a + 1)ₖ/k!·(a + 1)/c, which leaves the product of two binomial series in √z.
    return factor * (abs(a) + 1) / c.real.min(1) * (1 - abs(z).sqrt()) ** -(abs(a) + abs(b) + 1)


def _any_pole(parameters: Sequence[Node]) -> Node:
    return ~all_of(~at_pole(a) for a in parameters)


@cache
def hypergeometric(p: int, q: int) -> Function:
    """pFq with flat arguments: the upper parameters, the lower ones, then z."""
    name, count = f"hyp{p}f{q}", p + q + 1
    every = listed(count)
    # Arb has only the series of these, so beyond its reach they are mpmath's estimates.
    is_continued = p > q and (p, q) != (2, 1)
    check = estimate(
        written(f"{name}_noise", count + 1, f"_hyper_noise({p}, {listed(count + 1)})", _hyper_noise)
    )

    def slope(index: int, part: int) -> Any:
        own = f"{name}_{('slope', 'slope_noise')[part]}{index + 1}"
        return written(own, count, f"_hyper_slope({p}, {index}, {every})[{part}]", _hyper_slope)

    slopes = [(slope(index, 0), estimate(slope(index, 1))) for index in range(count - 1)]

    def in_z(y: Node, *x: Node) -> Node:
        return prod(x[:p], start=ONE) / prod(x[p:-1], start=ONE) * entry(*(a + 1 for a in x[:-1]), x[-1])

    def unless_tame(x: Sequence[Node]) -> tuple[Node, ...]:
        """Arguments at which the series costs nothing where it is not needed."""
        return (*x[:-1], choose(_tame(p, q, x)[0], 0, x[-1]))

    def noise(y: Node, *x: Node) -> Node:
        tame, error, *_ = _tame(p, q, x)
        return choose(tame, error * abs(y), check(y, *unless_tame(x))) + FLUSHED

    def gain(index: int) -> Any:
        def rule(y: Node, *x: Node) -> Node:
            tame, _, *rates = _tame(p, q, x)
            return choose(tame, abs(y) * rates[index == count - 1], most[index](*unless_tame(x)))

        return rule

    most = [
        estimate(
            written(f"{name}_gain{index + 1}", count, f"_hyper_gain({p}, {index}, {every})", _hyper_gain)
        )
        for index in range(count)
    ]
    in_scipy = {(0, 1): "special.hyp0f1", (1, 1): _hyp1f1, (2, 1): _hyp2f1}
    entry = higher(
        name,
        lambda *x: sp.hyper(x[:p], x[p:-1], x[-1]),
        *[None] * (p + q),
        in_z,
        inert=True,
        real=None if p <= q else lambda *x: (x[-1] <= int(p == q + 1)) | _any_pole(x[:p]),
        singular=lambda *x: _any_pole(x[p:-1]) | (equal(x[-1], 1) if p == q + 1 else FALSE),
        delicate=lambda *x: [*map(from_whole, x[:-1]), *(_gaps(*x) if (p, q) == (2, 1) else ())],
        majorant=gauss_majorant if (p, q) == (2, 1) else None,
        numpy=in_scipy.get((p, q)) or written(name, count, f"_hyper({p}, {every})", _hyper),
        error=8,
        noise=noise,
        gains=[gain(index) for index in range(count)],
        ball=lambda *x: _ball(p, *x),
        mpmath=lambda mp, *x: _by_mpmath(p, mp, *x),
        cost=1 + is_continued,
        rigorous=not is_continued,
        examples=[ANY] * p + [POSITIVE] * q + [ANY if p <= q else (-1.0, 1.0)],
    )
    for index, (recipe, its_noise) in enumerate(slopes):
        derivative(
            name, index, numpy=recipe, trusted=None, error=8, noise=lambda y, *x, f=its_noise: f(*x) + FLUSHED
        )
    return entry


def _hyper_gain(p: int, index: int, *x: Array) -> Array:
    """A bound on the slope in one argument."""
    if index < len(x) - 1:
        slope, noise = _hyper_slope(p, index, *x)
        return np.abs(slope) + noise * 2.0**-30
    value, noise = _summed(p, *(a + 1 for a in x[:-1]), x[-1])
    ratio = np.prod(np.broadcast_arrays(1.0, *x[:p], *(np.divide(1, b) for b in x[p:-1])), axis=0)
    return np.abs(ratio) * (np.abs(value) + noise * 2.0**-30)


def _gaps(a: Node, b: Node, c: Node, z: Node) -> list[Node]:
    return [from_whole(a - b), from_whole(c - a - b), z - 1]


def _lowered(upper: tuple[Node, ...], lower: tuple[Node, ...], z: Node) -> Node:
    if len(upper) < 2 and not lower:
        return (1 - z) ** -upper[0] if upper else exp(z)
    return hypergeometric(len(upper), len(lower))(*upper, *lower, z)


define(sp.hyper, _lowered)
hyp0f1, hyp1f1, hyp2f1 = (hypergeometric(p, 1) for p in range(3))
