"""The incomplete gamma functions and the exponential integrals."""

import numpy as np
import sympy as sp
from scipy import special

from symcache.functions.arithmetic import Array, is_whole
from symcache.functions.entries import at_pole, higher, order_first, with_orders
from symcache.functions.exponential import exp
from symcache.graph.nodes import equal
from symcache.graph.table import define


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


lowergamma = higher(
    "lowergamma",
    sp.lowergamma,
    None,
    lambda y, a, x: x ** (a - 1) * exp(-x),
    real=lambda a, x: (x >= 0) | is_whole(a),
    singular=lambda a, x: at_pole(a) | (equal(x, 0) & (a < 0)),
    numpy=_lower_gamma,
    trusted=lambda a, x: (a > 0) & (x > 0),
    ball=order_first("gamma_lower"),
    mpmath=lambda mp, a, x: x**a / a * mp.hyp1f1(a, a + 1, -x),
)
uppergamma = higher(
    "uppergamma",
    sp.uppergamma,
    None,
    lambda y, a, x: -(x ** (a - 1)) * exp(-x),
    real=lambda a, x: (x >= 0) | (is_whole(a) & (a > 0)),
    singular=lambda a, x: equal(x, 0) & (a <= 0),
    numpy=_upper_gamma,
    trusted=lambda a, x: (a > 0) & (x > 0),
    ball=order_first("gamma_upper"),
    mpmath=with_orders("gammainc"),
)
define(sp.expint, lambda n, x: x ** (n - 1) * uppergamma(1 - n, x))
higher("ei", sp.Ei, lambda y, x: exp(x) / x, singular=lambda x: equal(x, 0), numpy="special.expi")
