"""The incomplete gamma and beta functions, and the exponential integral of any order.

A slope in a parameter comes from a complex step, f′(a) = Im f(a + ih)/h, which subtracts nothing.
"""

from typing import Any

import numpy as np
import sympy as sp
from flint import arb
from scipy import special

from symcache.functions.arithmetic import POSITIVE, Array, _polynomial, from_whole, is_whole
from symcache.functions.choices import maximum, minimum
from symcache.functions.entries import (
    FLUSHED,
    at_pole,
    derivative,
    higher,
    on_balls,
    with_orders,
    within_reach,
)
from symcache.functions.exponential import exp, log, log1p
from symcache.functions.gamma import _digamma_gap, beta, most_gap
from symcache.functions.hypergeometric import _hyp1f1, hyp2f1
from symcache.graph.nodes import ONE, ZERO, Node, choose, equal
from symcache.graph.table import Function, define


def _exprel(z: Array) -> Array:
    """(exp(z) − 1)/z, for a real z or one with a complex step."""
    if np.isrealobj(z):
        return special.exprel(z)
    series = _polynomial(z, *(1 / special.factorial(range(1, 19))))
    return np.where(np.abs(z) < 0.5, series, np.expm1(z) / z)


def _gamma_head(a: Array, x: Array, terms: int = 140) -> Array:
    """γ(a, x)/x^a by its series, for x < a + 1 < 172."""
    total: Array = 1.0
    for k in range(terms, 0, -1):
        total = 1 + total * x / (a + k)
    return np.exp(-x) * total / a


def _gamma_tail(a: Array, x: Array) -> Array:
    """Γ(a, x)/x^a for a < max(x, 1) + 1: a continued fraction down to x = 1, and a series from there on."""
    far, fraction = np.maximum(x, 1), np.zeros(())
    for k in range(120, 0, -1):
        fraction = k * (k - a) / (far + (2 * k + 1) - a - fraction)
    total = np.exp(-far) / (far + 1 - a - fraction)
    if np.any(x < 1):
        near = np.minimum(x, 1)
        span, power, weight = -np.log(near), near**-a, 1.0
        total = total * power
        for k in range(20):
            rises = np.real(a) + k > 0
            piece = np.where(rises, power, near**k) * _exprel(np.where(rises, -span, span) * (a + k))
            total, weight = total + weight * span * piece, -weight / (k + 1)
    return total


def _lower_gamma(a: Array, x: Array) -> Array:
    """SciPy's is NaN for a ≤ 0, and being regularised it underflows early at a small x."""
    result = special.gamma(a) * special.gammainc(a, x)
    if np.any(a <= 0):
        result = np.where(a > 0, result, special.gamma(a) - _upper_gamma(a, x))
    if np.any(x < 0):
        result = np.where(x < 0, x**a / a * _hyp1f1(a, a + 1, -np.minimum(x, 0)), result)
    return np.where((x >= 0) & (x < 1), x**a * _gamma_head(a, x, 22), result)


def _upper_gamma(a: Array, x: Array) -> Array:
    """SciPy's is NaN for a ≤ 0, and for x < 0, where a whole a gives a real value."""
    result = special.gamma(a) * special.gammaincc(a, x)
    if np.any(a <= 0):
        result = np.where(a > 0, result, x**a * _gamma_tail(a, x))
    if np.any(x < 0):
        result = np.where(x < 0, special.gamma(a) - x**a / a * _hyp1f1(a, a + 1, -np.minimum(x, 0)), result)
    return result


def _expint(n: Array, x: Array) -> Array:
    n, x = np.asarray(n), np.asarray(x)
    result = np.where((x == 0) & (n > 1), 1 / (n - 1), _gamma_tail(1 - n, x))
    if np.any(n < 0) or np.any(x < 0):
        result = np.where((n < 0) | (x < 0), x ** (n - 1) * _upper_gamma(1 - n, x), result)
    return result


def _gamma_in_order(a: Array, x: Array) -> tuple[Array, Array]:
    """The slopes of γ(a, x) and Γ(a, x) in a."""
    a, x = np.asarray(a), np.asarray(x)
    step, both = a + 1j * 2.0**-200, special.gamma(a) * special.digamma(a)
    head, tail = (
        x**a * (np.log(x) * part.real + part.imag * 2.0**200)
        for part in (_gamma_head(step, x), _gamma_tail(step, x))
    )
    head = np.where(x == 0, 0.0**a, head)
    return np.where(x < np.maximum(a, 0) + 1, head, both - tail), np.where(
        (a < np.maximum(x, 1) + 1) & (x != 0), tail, both - head
    )


def _lower_gamma_in_order(a: Array, x: Array) -> Array:
    return _gamma_in_order(a, x)[0]


def _upper_gamma_in_order(a: Array, x: Array) -> Array:
    return _gamma_in_order(a, x)[1]


def _expint_in_order(n: Array, x: Array) -> Array:
    n, x = np.asarray(n), np.asarray(x)
    result = -_gamma_tail(1 - n + 1j * 2.0**-200, x).imag * 2.0**200
    if np.any(n < -1):
        by_gamma = np.log(x) * _expint(n, x) - x ** (n - 1) * _upper_gamma_in_order(1 - n, x)
        result = np.where(n < -1, by_gamma, result)
    return np.where((x == 0) & (n > 1), -1 / (n - 1) ** 2, result)


def _betainc_slope(a: Array, b: Array, x: Array, in_first: bool) -> Array:
    """The slope of I(a, b, x) in a or b, from that of the logarithm of its smaller tail."""
    a, b, x = np.broadcast_arrays(a, b, x)
    swap = x > (a + 1) / (a + b + 2)
    tail = np.where(swap, -special.betaincc(a, b, x), special.betainc(a, b, x))
    p, q, z, in_p = np.where(swap, b, a), np.where(swap, a, b), np.where(swap, 1 - x, x), swap != in_first
    rate = (np.log(x) if in_first else np.log1p(-x)) + np.where(
        in_p, _digamma_gap(p + 1, q - 1), _digamma_gap(q, p)
    )
    p, q, fraction = p + in_p * 1j * 2.0**-200, q + ~in_p * 1j * 2.0**-200, 1.0
    for m in range(90, 0, -1):
        fraction = 1 + m * (q - m) * z / ((p + (2 * m - 1)) * (p + 2 * m) * fraction)
        ratio = (p + (m - 1)) / (p + (2 * m - 2)) if m > 1 else 1.0
        fraction = 1 - ratio * (p + q + (m - 1)) * z / ((p + (2 * m - 1)) * fraction)
    return np.where(tail == 0, 0.0, tail * (rate - fraction.imag / fraction.real * 2.0**200))


def _betainc_in_first(a: Array, b: Array, x: Array) -> Array:
    return _betainc_slope(a, b, x, True)


def _betainc_in_second(a: Array, b: Array, x: Array) -> Array:
    return _betainc_slope(a, b, x, False)


def _uppergamma_ball(a: Any, x: Any) -> Any:
    within_reach(a.real.min(0))
    return x.gamma_upper(a)


def _expint_ball(n: Any, x: Any) -> Any:
    if x.is_zero():
        return 1 / (n - 1) if n.real > 1 else arb.nan()
    within_reach(n.real.max(0))
    return x.expint(n)


def _lowergamma_ball(a: Any, x: Any) -> Any:
    if x.is_zero():
        return x if a.real > 0 else arb.nan()
    return x.gamma_lower(a)


def _lowergamma_mpmath(mp: Any, a: Any, x: Any) -> Any:
    return mp.gamma(a) if x == mp.inf else x**a / a * mp.hyp1f1(*within_reach(a, a + 1), -x)


def _expint_majorant(n: Any, x: Any, factor: Any = 1) -> Any:
    return factor * x.real.lower().expint(n.real.lower().floor()) if x.real > 0 else None


def _betainc_majorant(a: Any, b: Any, x: Any) -> Any:
    """The integrand's size, integrated with the larger of (1 − t)^(b−1) at the two ends."""
    if not (a.real > 0 and b.real > 0 and x.imag.is_zero() and x.real > 0 and x.real < 1):
        return None
    integral = x.real**a.real / a.real * ((1 - x.real) ** (b.real - 1)).max(1)
    return integral * abs((a + b).gamma() * a.rgamma() * b.rgamma())


def _betainc_ball(a: Any, b: Any, x: Any) -> Any:
    """A series with no negative term, for the smaller tail."""
    if not (a.real > 0 and b.real > 0 and x.imag.is_zero() and x.real > 0 and x.real < 1):
        return x.beta_lower(*within_reach(a, b), regularized=1)
    if swap := x.real.mid() > ((a.real + 1) / (a.real + b.real + 2)).mid():
        a, b, x = b, a, 1 - x
    scale = x**a * (1 - x) ** b * (a + b).gamma() * (a + 1).rgamma() * b.rgamma()
    tail = scale * on_balls(hyp2f1, a + b, type(x)(1), a + 1, x)
    return 1 - tail if swap else tail


def _gamma_error(y: Node, a: Node, x: Node) -> Node:
    """SciPy takes x^a·exp(−x)/Γ(a) from its logarithm."""
    return 1000 + 4 * (maximum(a, 0) * (abs(log(x)) + log1p(abs(a))) + minimum(x, 800))


def _order_rate(a: Node, x: Node) -> Node:
    """A bound on the mean of |log t| over t > x, with the weight t^(a−1)·exp(−t)."""
    return abs(log(x)) + log(maximum(a, 0) + 2) + 1


def _lower_rate(a: Node, x: Node) -> Node:
    return abs(log(minimum(x, a + 1))) + 1 / a + 1


def _upper_in_x(y: Node, a: Node, x: Node) -> Node:
    return y * (1 + (maximum(-a, 0) + 1) / x)


def _is_moderate(a: Node, x: Node) -> Node:
    return (abs(a) < 170) & ((abs(a) > 1e-100) | equal(a, 0)) & (x > 1e-100) & ((x < 700) | (x > 1e4))


def _flushed(y: Node, a: Node, x: Node) -> float:
    return FLUSHED


lowergamma = higher(
    "lowergamma",
    sp.lowergamma,
    None,
    lambda y, a, x: x ** (a - 1) * exp(-x),
    real=lambda a, x: (x >= 0) | is_whole(a),
    singular=lambda a, x: at_pole(a) | (equal(x, 0) & (a < 0)),
    delicate=lambda a, x: [from_whole(a), x - 1],
    numpy=_lower_gamma,
    trusted=lambda a, x: (a > 1e-100) & (a < 170) & (x > 0),
    error=lambda y, a, x: choose(x < 1, 64 + a, _gamma_error(y, a, minimum(x, 2 * a + 8))),
    noise=_flushed,
    gains=[lambda y, a, x: y * _lower_rate(a, x), lambda y, a, x: y * a / x],
    ball=_lowergamma_ball,
    mpmath=_lowergamma_mpmath,
)
uppergamma = higher(
    "uppergamma",
    sp.uppergamma,
    None,
    lambda y, a, x: -(x ** (a - 1)) * exp(-x),
    real=lambda a, x: (x >= 0) | (is_whole(a) & (a > 0)),
    singular=lambda a, x: equal(x, 0) & (a <= 0),
    delicate=lambda a, x: [from_whole(a), x - 1],
    majorant=lambda a, x: _expint_majorant(1 - a, x, abs(x**a)),
    numpy=_upper_gamma,
    trusted=lambda a, x: _is_moderate(a, x) & ((a > 0) | (a * log(x) < 600)),
    error=_gamma_error,
    noise=_flushed,
    gains=[lambda y, a, x: y * _order_rate(a, x), _upper_in_x],
    ball=_uppergamma_ball,
    mpmath=with_orders("gammainc"),
)
expint: Function = higher(
    "expint",
    sp.expint,
    None,
    lambda y, n, x: -expint(n - 1, x),
    real=lambda n, x: (x >= 0) | at_pole(n),
    singular=lambda n, x: equal(x, 0) & (n <= 1),
    delicate=lambda n, x: [from_whole(n), x - 1],
    majorant=_expint_majorant,
    numpy=_expint,
    trusted=lambda n, x: _is_moderate(n, x) & ((n >= 0) | (n * log(x) > -600)),
    error=lambda y, n, x: choose(n < 0, _gamma_error(y, 1 - n, x), 128 + 4 * abs(log(x))),
    noise=_flushed,
    gains=[
        lambda y, n, x: y * _order_rate(1 - n, minimum(x, 1)),
        lambda y, n, x: _upper_in_x(y, -abs(1 - n), x),
    ],
    ball=_expint_ball,
    mpmath=with_orders("expint"),
)
for _entry, _recipe, _rate in (
    (lowergamma, _lower_gamma_in_order, _lower_rate),
    (uppergamma, _upper_gamma_in_order, _order_rate),
):
    derivative(
        _entry.name,
        0,
        numpy=_recipe,
        trusted=lambda a, x, f=_entry: (
            f.trusted(a, x)
            & _is_moderate(a, x)
            & ((abs(a) > 1e-30) | equal(a, 0))
            & (x < 500)
            & (abs(a * log(x)) < 700)
        ),
        noise=lambda y, a, x, f=_entry, rate=_rate: 32 * f(a, x) * rate(a, x) + FLUSHED,
        gains=[
            lambda y, a, x, f=_entry, rate=_rate: 2 * f(a, x) * rate(a, x) ** 2,
            lambda y, a, x: (abs(log(x)) + 1) * x ** (a - 1) * exp(-x),
        ],
    )
derivative(
    "expint",
    0,
    numpy=_expint_in_order,
    trusted=lambda n, x: _is_moderate(n, x) & (n >= -1) & (x < 500),
    error=lambda y, n, x: 256 + 4 * abs(log(x)),
    gains=[
        lambda y, n, x: -2 * y * _order_rate(1 - n, minimum(x, 1)),
        lambda y, n, x: -2 * _upper_in_x(y, -abs(1 - n), x),
    ],
)


def _beta_trusted(a: Node, b: Node, x: Node) -> Node:
    return (minimum(a, b) > 1e-8) & (maximum(a, b) < 1e5) & (x > 1e-100) & (x < 1)


def _beta_rates(a: Node, b: Node, x: Node) -> list[Node]:
    """Bounds on the slopes of log I in a, b and x."""
    return [most_gap(a, b) - log(x) + 1 / a, most_gap(b, a) - log1p(-x) + 1 / b, (a + 1) / x + 1 / (1 - x)]


betainc = higher(
    "betainc",
    lambda a, b, x: sp.betainc_regularized(a, b, 0, x),
    None,
    None,
    lambda y, a, b, x: x ** (a - 1) * (1 - x) ** (b - 1) / beta(a, b),
    real=lambda a, b, x: ((x >= 0) | is_whole(a)) & ((x <= 1) | is_whole(b)),
    singular=lambda a, b, x: at_pole(a + b) | (equal(x, 0) & (a <= 0)) | (equal(x, 1) & (b <= 0)),
    delicate=lambda a, b, x: [x - 1],
    majorant=_betainc_majorant,
    numpy="special.betainc",
    trusted=_beta_trusted,
    error=lambda y, a, b, x: 256 + 8 * abs(log(y)) + 8 * (a + b),
    noise=lambda y, a, b, x: 2.0**40 * FLUSHED,
    gains=[lambda y, a, b, x, place=place: y * _beta_rates(a, b, x)[place] for place in range(3)],
    ball=_betainc_ball,
    mpmath=lambda mp, a, b, x: mp.betainc(*within_reach(a, b), 0, x, regularized=True),
    examples=[POSITIVE, POSITIVE, (0.0, 1.0)],
)
for _place, _slope in enumerate((_betainc_in_first, _betainc_in_second)):
    derivative(
        "betainc",
        _place,
        numpy=_slope,
        trusted=lambda a, b, x: _beta_trusted(a, b, x) & (minimum(a, b) > 0.01) & (maximum(a, b) < 500),
        error=lambda y, a, b, x: 1000 + 8 * abs(log(abs(y))) + 16 * (a + b),
        noise=lambda y, a, b, x: 2.0**40 * FLUSHED,
        gains=[
            lambda y, a, b, x: 2 * abs(y) * (most_gap(a, b) - log(x) + 1 / a),
            lambda y, a, b, x: 2 * abs(y) * _beta_rates(a, b, x)[1],
            lambda y, a, b, x: 2 * abs(y) * ((a + 1) / x + (b + 1) / (1 - x)),
        ],
    )


def _between(regularised: bool, a: Node, b: Node, low: Node, high: Node) -> Node:
    """The integral of t^(a−1)·(1 − t)^(b−1). SciPy has it only for a > 0 and b > 0."""
    share = betainc(b, a, 1 - low) if high is ONE and low is not ZERO else betainc(a, b, high)
    if low is not ZERO and high is not ONE:
        share = share - betainc(a, b, low)
    if regularised:
        return share
    if a.positive and b.positive:
        return share * beta(a, b)
    upto = [ZERO if x is ZERO else x**a / a * hyp2f1(a, 1 - b, a + 1, x) for x in (low, high)]
    return choose((a > 0) & (b > 0), share * beta(a, b), upto[1] - upto[0])


define(sp.betainc, lambda *x: _between(False, *x))
define(sp.betainc_regularized, lambda *x: _between(True, *x))
