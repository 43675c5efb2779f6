"""Definitions that are copied, as text, into each module that needs them. They may use only these imports."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import special

Array = NDArray[np.float64] | Any
Result = TypeVar("Result")


def _vectorised(formula: Callable[..., Result]) -> Callable[..., Result]:
    """Accept numbers or arrays as float64, and keep quiet about overflow and NaN in branches not taken."""

    @wraps(formula)
    def call(*values: Any, **named: Any) -> Result:
        arrays = {name: np.asarray(value, dtype=np.float64) for name, value in named.items()}
        with np.errstate(all="ignore"):
            return formula(*[np.asarray(value, dtype=np.float64) for value in values], **arrays)

    return call


def _broadcast(value: Array, *arguments: Array) -> Array:
    """A fresh copy of `value` in the shape of all the arguments together."""
    return np.copy(np.broadcast_arrays(value, *arguments)[0])[()]


def _matrix(rows: list[list[Array]], *arguments: Array) -> Array:
    """The entries on two last axes, after the shape of all the arguments together."""
    result = np.empty((*np.broadcast_shapes(*map(np.shape, arguments)), len(rows), len(rows[0])))
    for i, row in enumerate(rows):
        for j, entry in enumerate(row):
            result[..., i, j] = entry
    return result


def _polynomial(x: Array, *coefficients: float) -> Array:
    """c0 + c1·x + c2·x² + …, by Horner's rule."""
    total: Array = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = total * x + coefficient if coefficient else total * x
    return total


def _sum(term: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """term(low) + … + term(high), in that order. As in SymPy, a reversed range counts negatively."""
    count = np.asarray(high - low + 1.0)
    count = np.where(np.isfinite(count) & (count == np.floor(count)), count, np.nan)
    first, length = np.minimum(low, high + 1.0), np.abs(count)
    total = np.zeros(np.broadcast(term(first), count).shape)
    longest = int(np.nanmax(length, initial=0))
    stride = max(1, 16384 // max(1, total.size))
    for start in range(0, longest, stride):
        steps = np.arange(start, min(start + stride, longest)).reshape((-1,) + (1,) * total.ndim)
        total = sum(np.where(steps < length, term(first + steps), 0.0), total)
    return np.sign(count) * total


def _log_rising(x: Array, k: Array) -> Array:
    """log Γ(x + k) − log Γ(x) by Stirling's series, subtracted on paper, where both arguments exceed 30."""
    far, near = (
        _polynomial(z**-2.0, 1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188) / z for z in (x + k, x)
    )
    return (x - 0.5) * np.log1p(k / x) - k + k * np.log(x + k) + (far - near)


def _rising(x: Array, k: Array) -> Array:
    """Γ(x + k)/Γ(x). At a large x, SciPy's subtracts two large logarithms."""
    stirling = (np.minimum(x, x + k) > 30) & (k != np.floor(k))
    return np.where(stirling, np.exp(_log_rising(x, k)), special.poch(x, k))


def _beta(a: Array, b: Array) -> Array:
    """At a large argument, SciPy's subtracts two large logarithms."""
    small, large = np.minimum(a, b), np.maximum(a, b)
    stirling = np.exp(special.gammaln(small) - _log_rising(large, small))
    return np.where((small > 0) & (large > 80), stirling, special.beta(a, b))


def _digamma_gap(x: Array, d: Array) -> Array:
    """ψ(x + d) − ψ(x): twelve steps of the recurrence, then the asymptotic series, subtracted on paper."""
    span = np.log1p(d / (x + 12))
    total = span + sum(d / (x + k) / (x + k + d) for k in range(12)) - np.expm1(-span) / (2 * (x + 12))
    for k, weight in enumerate((1 / 12, -1 / 120, 1 / 252, -1 / 240, 1 / 132, -691 / 32760, 1 / 12), 1):
        total = total - weight * (x + 12) ** (-2.0 * k) * np.expm1(-2 * k * span)
    return np.where(np.minimum(x, x + d) > 0, total, special.digamma(x + d) - special.digamma(x))


def _binomial(n: Array, k: Array) -> Array:
    """SciPy's is NaN at a negative whole n, and loses digits at a tiny n and at a large one."""
    whole = k == np.floor(k)
    reflect = whole & (k > 0) & (n < 1)
    factor = np.where(reflect, (2 * np.mod(k, 2) - 1) * n / k, 1.0)
    n, k = np.where(reflect, k - 1 - n, n), np.where(reflect, k - 1, k)
    least = np.minimum(k, n - k)
    by_gammas = special.gamma(n + 1) * special.rgamma(k + 1) * special.rgamma(n - k + 1)
    result = np.where(~whole & (np.abs(n) + np.abs(k) < 160), by_gammas, special.binom(n, k))
    stirling = np.exp(_log_rising(n - least + 1, least) - special.gammaln(least + 1))
    result = np.where((n > 160) & (least > -1) & (~whole | (least >= 20)), stirling, result)
    result = factor * np.where(whole & ((k <= 0) | ((k > n) & (n == np.floor(n)))), k == 0, result)
    return np.where(whole & (n == np.floor(n)), np.round(result), result)


def _lambert_w(x: Array, branch: Array) -> Array:
    """NaN where the branch is not real."""
    value = special.lambertw(x, np.asarray(branch, dtype=np.int64), tol=1e-14)
    real = (branch == 0) | ((branch == -1) & (x <= 0))
    return np.where(real & (x > -1 / np.e), value.real, np.where(real & (x == -1 / np.e), -1.0, np.nan))


def _lower_gamma(a: Array, x: Array) -> Array:
    """SciPy's is NaN for a ≤ 0, and being regularised it underflows early at a small x."""
    series = x**a * np.exp(-x) / a * special.hyp1f1(1, a + 1, np.minimum(x, 1))
    rest = np.where(a > 0, special.gamma(a) * special.gammainc(a, x), special.gamma(a) - _upper_gamma(a, x))
    return np.where(x < 1, series, rest)


def _upper_gamma(a: Array, x: Array) -> Array:
    """SciPy's is NaN for a ≤ 0: there, a continued fraction for x ≥ 1, and below that the recurrence in a."""
    a, x = np.broadcast_arrays(a, x)
    result = special.gamma(a) * special.gammaincc(a, x)
    if not np.any(a <= 0):
        return result
    fraction = np.zeros(x.shape)
    for k in range(120, 0, -1):
        fraction = k * (k - a) / (x + 2 * k + 1 - a - fraction)
    order = a - np.floor(a)
    stepped = np.where(order == 0, special.exp1(x), special.gamma(order) * special.gammaincc(order, x))
    for _ in range(int(min(20, -np.nanmin(np.floor(a))))):
        due, order = order > a + 0.5, order - 1
        stepped = np.where(due, (stepped - x**order * np.exp(-x)) / order, stepped)
    continued = x**a * np.exp(-x) / (x + 1 - a - fraction)
    return np.where(a > 0, result, np.where((x >= 1) | (a < -20), continued, stepped))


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
    z = (1 - s) * span
    growth = np.where(
        np.abs(z) < 0.5, _polynomial(z, *(1 / special.factorial(range(1, 19)))), np.expm1(z) / z
    )
    first = 1 - (1 + n) ** -s
    result = np.where(np.abs(first) < 0.5, -np.expm1(-s * np.log1p(n)), first)
    result = result - sum(k**-s * np.expm1(-s * np.log1p(n / k)) for k in range(2, 11))
    result = result + 11 ** (1 - s) * span * growth - 11**-s * np.expm1(-s * span) / 2
    for k, term in enumerate(_corrections(s, 11.0), 1):
        result = result - term * np.expm1((1 - s - 2 * k) * span)
    steep = (s.real < -1.5) & (n != 0)
    result[steep] = _continued_zeta(s[steep], np.ones_like(n[steep])) - _continued_zeta(
        s[steep], n[steep] + 1
    )
    return result
