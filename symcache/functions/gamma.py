"""The gamma function, its ratios and its logarithmic derivatives."""

from typing import Any

import numpy as np
import sympy as sp
from flint import acb
from scipy import special

from symcache.functions.arithmetic import ANY, PI, POSITIVE, Array, _polynomial, is_whole
from symcache.functions.circular import cos, sin
from symcache.functions.entries import at_pole, higher, whole, within_reach
from symcache.graph.nodes import ONE, ZERO, Node, choose
from symcache.graph.table import define

_MOST_FACTORS = 32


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


def _polygamma(n: Array, x: Array) -> Array:
    """SciPy's answers for a fractional order too, wrongly."""
    return np.where(n == np.floor(n), special.polygamma(n, x), np.nan)


def _rgamma_slope(y: Node, x: Node) -> Node:
    reflected = gamma(1 - x) * (cos(PI * x) - sin(PI * x) * polygamma(0, 1 - x) / PI)
    return choose(x < 0.5, reflected, -y * polygamma(0, x))


def _rising_ball(x: Any, k: Any) -> Any:
    return 1 / (x + k).rising(-k) if (whole(k) or 0) < 0 else x.rising(k)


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


def _polygamma_mpmath(mp: Any, n: Any, x: Any) -> Any:
    within_reach(n, min(x.real, 0))
    if mp.isint(n) and n.real >= 0:
        return mp.psi(n, x)
    return (mp.zeta(n + 1, x, 1) + (mp.euler + mp.digamma(-n)) * mp.zeta(n + 1, x)) * mp.rgamma(-n)


def _digamma_gap_mpmath(mp: Any, x: Any, d: Any) -> Any:
    with mp.extraprec(16 + (max(0, mp.mag(x) - mp.mag(d)) if x and d else 0)):
        return mp.digamma(x + d) - mp.digamma(x)


gamma = higher("gamma", sp.gamma, lambda y, x: y * polygamma(0, x), singular=at_pole, numpy="special.gamma")
rgamma = higher("rgamma", None, _rgamma_slope, numpy="special.rgamma")
loggamma = higher(
    "loggamma",
    sp.loggamma,
    lambda y, x: polygamma(0, x),
    real=lambda x: x >= 0,
    singular=at_pole,
    numpy="special.loggamma",
    ball="lgamma",
)
polygamma = higher(
    "polygamma",
    sp.polygamma,
    None,
    lambda y, n, x: polygamma(n + 1, x),
    real=lambda n, x: (x > 0) | (is_whole(n) & (n >= 0)),
    singular=lambda n, x: at_pole(x),
    numpy=_polygamma,
    trusted=lambda n, x: x > 0,
    noise=lambda y, n, x: choose(n < 1, 8, 0),
    ball=lambda n, x: x.digamma() if n.is_zero() else acb(x).polygamma(n),
    mpmath=_polygamma_mpmath,
    examples=[(0, 5), ANY],
)
digamma_gap = higher(
    "digamma_gap",
    None,
    lambda y, x, d: polygamma(1, x + d) - polygamma(1, x),
    lambda y, x, d: polygamma(1, x + d),
    singular=lambda x, d: at_pole(x) | at_pole(x + d),
    numpy=_digamma_gap,
    trusted=lambda x, d: (x > 0) & (x + d > 0),
    ball=lambda x, d: d if d.is_zero() else (x + d).digamma() - x.digamma(),
    mpmath=_digamma_gap_mpmath,
)
rising = higher(
    "rising",
    sp.RisingFactorial,
    lambda y, x, k: y * digamma_gap(x, k),
    lambda y, x, k: y * polygamma(0, x + k),
    singular=lambda x, k: at_pole(x + k) & ~at_pole(x),
    numpy=_rising,
    error=2000,
    ball=_rising_ball,
    mpmath="rf",
)
beta = higher(
    "beta",
    sp.beta,
    lambda y, a, b: -y * digamma_gap(a, b),
    lambda y, a, b: -y * digamma_gap(b, a),
    singular=lambda a, b: at_pole(a) | at_pole(b),
    numpy=_beta,
    error=2000,
    ball=_beta_ball,
    examples=[POSITIVE, ANY],
)
binomial = higher(
    "binomial",
    sp.binomial,
    _binomial_in_top,
    lambda y, n, k: y * digamma_gap(k + 1, n - 2 * k),
    singular=lambda n, k: at_pole(n + 1) & ~is_whole(k),
    numpy=_binomial,
    error=2000,
    ball=_binomial_ball,
    mpmath=lambda mp, n, k: mp.zero if mp.isint(k) and k.real < 0 else mp.binomial(n, k),
)

define(sp.beta, lambda a, b=None: beta(a, a if b is None else b))
define(sp.factorial, lambda x: gamma(x + 1))
define(sp.FallingFactorial, lambda x, k: rising(x - k + 1, k))
define(sp.digamma, lambda x: polygamma(0, x))
define(sp.trigamma, lambda x: polygamma(1, x))
