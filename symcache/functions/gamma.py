"""The gamma function, its ratios and its logarithmic derivatives."""

from typing import Any

import numpy as np
import sympy as sp
from flint import acb
from scipy import special

from symcache.functions.arithmetic import ANY, PI, POSITIVE, Array, _polynomial, from_whole, is_whole, sqrt
from symcache.functions.choices import maximum, minimum
from symcache.functions.circular import cos, sin
from symcache.functions.entries import FLUSHED, at_pole, higher, unbounded, whole, within_reach
from symcache.functions.exponential import log
from symcache.graph.nodes import INFINITY, ONE, ZERO, Node, choose, equal
from symcache.graph.table import Function, define

_MOST_FACTORS = 32


def _stirling(z: Array) -> Array:
    """What Stirling's formula leaves of log Γ(z), for z ≥ 30."""
    return _polynomial(1 / (z * z), 1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188) / z


def _log_rising(x: Array, k: Array) -> Array:
    """log Γ(x + k) − log Γ(x), subtracted on paper, where both arguments exceed 30."""
    return (x - 0.5) * np.log1p(k / x) - k + k * np.log(x + k) + (_stirling(x + k) - _stirling(x))


def _rising(x: Array, k: Array) -> Array:
    """Γ(x + k)/Γ(x). At a large x, SciPy's subtracts two large logarithms."""
    x, k = np.broadcast_arrays(x, k)
    stirling = (np.minimum(x, x + k) > 30) & (k != np.floor(k))
    return np.where(stirling, np.exp(_log_rising(x, k)), special.poch(x, k))


def _beta(a: Array, b: Array) -> Array:
    """At a large argument, SciPy's subtracts two large logarithms."""
    a, b = np.broadcast_arrays(a, b)
    small, large = np.minimum(a, b), np.maximum(a, b)
    one = special.gamma(small) * np.exp(-_log_rising(large, small))
    rest = _stirling(a) + _stirling(b) - _stirling(a + b)
    both = np.sqrt(2 * np.pi * (1 / a + 1 / b)) * np.exp(rest - a * np.log1p(b / a) - b * np.log1p(a / b))
    return np.where(small > 30, both, np.where((small > 0) & (large > 30), one, special.beta(a, b)))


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
    counts, reflect = whole & (n == np.floor(n)), whole & (k > 0) & (n < 1)
    factor = np.where(reflect, (2 * np.mod(k, 2) - 1) * n / k, 1.0)
    n, k = np.where(reflect, k - 1 - n, n), np.where(reflect, k - 1, k)
    least = np.minimum(k, n - k)
    by_gammas = special.gamma(n + 1) * special.rgamma(k + 1) * special.rgamma(n - k + 1)
    result = np.where(~whole & (np.abs(n) + np.abs(k) < 160), by_gammas, special.binom(n, k))
    by_beta = 1 / ((n + 1) * _beta(k + 1, n - k + 1))
    result = np.where((n > 160) & (least > -1) & (~whole | (least >= 20)), by_beta, result)
    result = factor * np.where(whole & ((k <= 0) | ((k > n) & (n == np.floor(n)))), k == 0, result)
    return np.where(counts, np.round(result), result)


def _polygamma(n: Array, x: Array) -> Array:
    """SciPy's is wrong at a fractional order, and takes a step for each unit of a negative x."""
    if np.all(n == 0):
        return special.digamma(x + n)
    return np.where(
        n == np.floor(n), special.polygamma(n, np.where((x > -1e5) | (n == 0), x, np.nan)), np.nan
    )


def from_poles(x: Node) -> Node:
    """How far x is from 0, −1, −2, …"""
    return x if x.positive else choose(x > 0, x, abs(from_whole(x)))


def most_digamma(x: Node) -> Node:
    """A bound on |ψ(x)|."""
    return log(abs(x) + 2) + 1 / from_poles(x)


def most_gap(x: Node, d: Node) -> Node:
    """A bound on |ψ(x + d) − ψ(x)|, which is small with d."""
    least, either = minimum(x, x + d), most_digamma(x) + most_digamma(x + d)
    return choose(least > 0, minimum(abs(d) / least * (1 + 1 / least), either), either)


def _rgamma_slope(y: Node, x: Node) -> Node:
    reflected = gamma(1 - x) * (cos(PI * x) - sin(PI * x) * polygamma(0, 1 - x) / PI)
    return choose(x < 0.5, reflected, -y * polygamma(0, x))


def _rising_ball(x: Any, k: Any) -> Any:
    if (count := whole(k)) is not None and (start := whole(x)) is not None and max(start, start + count) <= 0:
        return (-1) ** (count % 2) * (1 - x).gamma() * (1 - x - k).rgamma()
    return x.rising(k)


def _beta_ball(a: Any, b: Any) -> Any:
    a, b = (b, a) if (whole(a) or 0) > 0 else (a, b)
    return b.gamma() / a.rising(b) if (whole(b) or 0) > 0 else a.gamma() * b.gamma() * (a + b).rgamma()


def _binomial_ball(n: Any, k: Any) -> Any:
    if (count := whole(k)) is None:
        return (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma()
    return 0 * k if count < 0 else (n - k + 1).rising(k) / (k + 1).gamma()


def _binomial_in_top(y: Node, n: Node, k: Node) -> Node:
    if k.rational not in range(_MOST_FACTORS):
        return y * digamma_gap(n - k + 1, k)
    value, slope = ONE, ZERO
    for step in range(int(k.detail)):
        value, slope = value * (n - step) / (step + 1), (slope * (n - step) + value) / (step + 1)
    return slope


def _polygamma_ball(n: Any, x: Any) -> Any:
    return (
        x.digamma()
        if n.is_zero()
        else acb(x).polygamma(within_reach(n, 500 * n.real.min(0), x.real.min(0))[0])
    )


def _polygamma_mpmath(mp: Any, n: Any, x: Any) -> Any:
    within_reach(n, min(x.real, 0))
    if mp.isint(n) and n.real >= 0:
        return mp.psi(int(n.real), x)
    return (mp.zeta(n + 1, x, 1) + (mp.euler + mp.digamma(-n)) * mp.zeta(n + 1, x)) * mp.rgamma(-n)


def _digamma_gap_mpmath(mp: Any, x: Any, d: Any) -> Any:
    with mp.extraprec(16 + (max(0, mp.mag(x) - mp.mag(d)) if x and d else 0)):
        return mp.digamma(x + d) - mp.digamma(x)


def _at_poles(*x: Node) -> list[Node]:
    return [from_whole(minimum(each, 0.5)) for each in x]


def _rising_error(y: Node, x: Node, k: Node) -> Node:
    by_logarithms = 8 * (abs(k) * log(abs(x + k) + abs(x) + 2) + abs(log(minimum(x, x + k)))) + 1200
    return choose(is_whole(k), 8 + 4 * abs(k) + 8 * log(1 + 1 / from_poles(x)), by_logarithms)


def _binomial_trusted(n: Node, k: Node) -> Node:
    """Beside a whole n below k, one of SciPy's factors may round to zero."""
    is_short = (k < 20) & ((n < 0.5) | (abs(from_whole(n)) > 1e-12))
    return ((k >= 0) & (n >= k)) | (is_whole(k) & (is_short | (is_whole(n) & (n > 0))))


def _binomial_error(y: Node, n: Node, k: Node) -> Node:
    short = choose(is_whole(n) | (n < 0.5) | (n > k), 128, 128 + 8 * k / abs(from_whole(n)))
    return choose(is_whole(k) & (k < 20), short, 64 + 16 * minimum(abs(n), 160) + 12 * abs(log(abs(y) + 1)))


gamma = higher(
    "gamma",
    sp.gamma,
    lambda y, x: y * polygamma(0, x),
    singular=at_pole,
    delicate=lambda x: [*_at_poles(x), x - 171.7],
    numpy="special.gamma",
    c="tgamma",
    trusted=lambda x: x > -170,
    error=32,
    gains=[lambda y, x: abs(y) * most_digamma(x)],
)
rgamma = higher(
    "rgamma",
    None,
    _rgamma_slope,
    delicate=_at_poles,
    numpy="special.rgamma",
    trusted=lambda x: abs(x) < 171,
    error=32,
    gains=[lambda y, x: abs(y) * most_digamma(x)],
)
loggamma = higher(
    "loggamma",
    sp.loggamma,
    lambda y, x: polygamma(0, x),
    real=lambda x: x >= 0,
    singular=at_pole,
    delicate=lambda x: [x - 1, x - 2],
    numpy="special.loggamma",
    error=12,
    noise=lambda y, x: choose(equal(x, 1) | equal(x, 2), 0, 12),
    gains=[lambda y, x: most_digamma(x)],
    within=(-0.1215, np.inf),
    ball="lgamma",
)
polygamma: Function = higher(
    "polygamma",
    sp.polygamma,
    None,
    lambda y, n, x: polygamma(n + 1, x),
    real=lambda n, x: (x > 0) | (is_whole(n) & (n >= 0)),
    singular=lambda n, x: at_pole(x),
    delicate=lambda n, x: _at_poles(x),
    numpy=_polygamma,
    trusted=lambda n, x: (n <= 20) & ((x > 0) | ((n <= 1) & (x > -1000))),
    error=lambda y, n, x: 32 + n * (n + 4),
    noise=lambda y, n, x: choose(n < 1, choose(x > 0, 4, 8 * most_digamma(x) ** 2), 2.0**80 * FLUSHED),
    gains=[
        unbounded,
        lambda y, n, x: choose(
            n < 1, (3 + 1 / from_poles(x)) / from_poles(x), abs(y) * (n + 1) / from_poles(x)
        ),
    ],
    ball=_polygamma_ball,
    mpmath=_polygamma_mpmath,
    examples=[(0, 5), ANY],
)
digamma_gap = higher(
    "digamma_gap",
    None,
    lambda y, x, d: polygamma(1, x + d) - polygamma(1, x),
    lambda y, x, d: polygamma(1, x + d),
    singular=lambda x, d: at_pole(x) | at_pole(x + d),
    delicate=lambda x, d: _at_poles(x, x + d),
    numpy=_digamma_gap,
    trusted=lambda x, d: (x > 1e-100) & (x + d > 0),
    error=lambda y, x, d: 32 + 8 * x / (x + d + 1),
    noise=lambda y, x, d: choose(equal(d, 0), 0, 2.0**400 * FLUSHED),
    gains=[lambda y, x, d: 2 * abs(y) / minimum(x, x + d), lambda y, x, d: (1 + 1 / (x + d)) / (x + d)],
    ball=lambda x, d: d if d.is_zero() else (x + d).digamma() - x.digamma(),
    mpmath=_digamma_gap_mpmath,
)
rising = higher(
    "rising",
    sp.RisingFactorial,
    lambda y, x, k: y * digamma_gap(x, k),
    lambda y, x, k: y * polygamma(0, x + k),
    singular=lambda x, k: at_pole(x + k) & ~at_pole(x),
    delicate=lambda x, k: _at_poles(x, x + k),
    numpy=_rising,
    trusted=lambda x, k: (abs(x) > 1e-100) & (((x > 0) & (x + k > maximum(x / 16, 1e-100))) | at_pole(-k)),
    error=_rising_error,
    noise=lambda y, x, k: FLUSHED,
    gains=[lambda y, x, k: abs(y) * most_gap(x, k), lambda y, x, k: abs(y) * most_digamma(x + k)],
    ball=_rising_ball,
    mpmath="rf",
)
beta = higher(
    "beta",
    sp.beta,
    lambda y, a, b: -y * digamma_gap(a, b),
    lambda y, a, b: -y * digamma_gap(b, a),
    singular=lambda a, b: at_pole(a) | at_pole(b),
    delicate=lambda a, b: _at_poles(a, b, a + b),
    numpy=_beta,
    trusted=lambda a, b: minimum(a, b) > 1e-100,
    error=lambda y, a, b: 64 + 12 * minimum(a + b, 60) + 8 * abs(log(y)),
    noise=lambda y, a, b: 2.0**110 * FLUSHED,
    gains=[lambda y, a, b: y * most_gap(a, b), lambda y, a, b: y * most_gap(b, a)],
    ball=_beta_ball,
    examples=[POSITIVE, ANY],
)
binomial = higher(
    "binomial",
    sp.binomial,
    _binomial_in_top,
    lambda y, n, k: y * digamma_gap(k + 1, n - 2 * k),
    singular=lambda n, k: at_pole(n + 1) & ~is_whole(k),
    delicate=lambda n, k: _at_poles(n + 1, k + 1, n - k + 1),
    numpy=_binomial,
    trusted=_binomial_trusted,
    error=_binomial_error,
    gains=[
        lambda y, n, k: choose(k < 0, INFINITY, abs(y) * most_gap(n - k + 1, k)),
        lambda y, n, k: abs(y) * (most_digamma(k + 1) + most_digamma(n - k + 1)),
    ],
    ball=_binomial_ball,
    mpmath=lambda mp, n, k: mp.zero if mp.isint(k) and k.real < 0 else mp.binomial(n, k),
)

define(sp.beta, lambda a, b=None: beta(a, a if b is None else b))
define(sp.factorial, lambda x: gamma(x + 1))
define(sp.FallingFactorial, lambda x, k: rising(x - k + 1, k))
define(sp.digamma, lambda x: polygamma(0, x))
define(sp.trigamma, lambda x: polygamma(1, x))
define(sp.catalan, lambda n: 4**n / (sqrt(PI) * rising(n + 0.5, 1.5)))
