"""Quick forms of harmonic numbers of a moderate order, and of the difference of two."""

from typing import Any

import numpy as np

from symcache.functions.arithmetic import POSITIVE, Array, _polynomial
from symcache.functions.choices import maximum, minimum
from symcache.functions.entries import FLUSHED, derivative, higher, in_mpmath, on_balls
from symcache.functions.exponential import log1p
from symcache.functions.zeta import harmonic
from symcache.graph.derivatives import partial
from symcache.graph.nodes import ZERO, Node, choose, equal

LARGEST_EXPONENT = 40

# B(2k)/(2k)!, each over the one before.
_BERNOULLI_RATIOS = (-1 / 60, -1 / 42, -1 / 40, -5 / 198, -691 / 27300, -35 / 1382, -3617 / 142800)
# The derivative of (exp(z) − 1)/z, as a series.
_GROWTH_SLOPE = (1 / 2, 1 / 3, 1 / 8, 1 / 30, 1 / 144, 1 / 840, 1 / 5760, 1 / 45360)


def _euler_maclaurin(s: Array) -> list[Array]:
    """The coefficients of x^(−s−1), x^(−s−3), … in the sum of x^−s, (x + 1)^−s, …"""
    terms = [s / 12]
    for k, ratio in enumerate(_BERNOULLI_RATIOS, 1):
        terms.append(terms[-1] * ((s + (2 * k - 1)) * (s + 2 * k)) * ratio)
    return terms


def _euler_maclaurin_slopes(s: Array, terms: list[Array]) -> list[Array]:
    slopes: list[Any] = [1 / 12]
    for k, ratio in enumerate(_BERNOULLI_RATIOS, 1):
        odd, even = s + (2 * k - 1), s + 2 * k
        slopes.append((slopes[-1] * (odd * even) + terms[k - 1] * (odd + even)) * ratio)
    return slopes


def _in_odd_powers(x: Array, terms: list[Array]) -> Array:
    """terms[0]/x + terms[1]/x³ + …"""
    total, square = terms[-1], 1 / (x * x)
    for term in terms[-2::-1]:
        total = total * square + term
    return total / x


def _growth(z: Array) -> Array:
    return np.where(z == 0, 1.0, np.expm1(z) / z)


def _growth_slope(z: Array) -> Array:
    return np.where(np.abs(z) < 0.04, _polynomial(z, *_GROWTH_SLOPE), (np.exp(z) - np.expm1(z) / z) / z)


def _power_sum(low: Array, high: Array, s: Array) -> Array:
    """(low + 1)^−s + … + high^−s, continued to real ends: six terms, then the Euler–Maclaurin formula."""
    terms, falling = _euler_maclaurin(s), -s

    def beyond(end: Array) -> Array:
        *head, last = (np.exp(falling * np.log(end + k)) for k in range(1, 8))
        return sum(head, last * (0.5 + _in_odd_powers(end + 7, terms)))

    x, span = low + 7, np.copysign(np.log1p(np.abs(high - low) / (np.minimum(low, high) + 7)), high - low)
    return beyond(low) - beyond(high) + x * np.exp(falling * np.log(x)) * span * _growth((1 - s) * span)


def _power_sum_slope(low: Array, high: Array, s: Array) -> Array:
    """Its derivative in s."""
    terms, falling = _euler_maclaurin(s), -s
    slopes = _euler_maclaurin_slopes(s, terms)

    def beyond(end: Array) -> Array:
        *logs, log_x = (np.log(end + k) for k in range(1, 8))
        level, slope = _in_odd_powers(end + 7, terms), _in_odd_powers(end + 7, slopes)
        last = np.exp(falling * log_x) * (log_x * (0.5 + level) - slope)
        return sum((np.exp(falling * log) * log for log in logs), last)

    x, span = low + 7, np.copysign(np.log1p(np.abs(high - low) / (np.minimum(low, high) + 7)), high - low)
    log_x, z = np.log(x), (1 - s) * span
    integral = x * np.exp(falling * log_x) * span * (log_x * _growth(z) + span * _growth_slope(z))
    return beyond(high) - beyond(low) - integral


def _first_powers(n: Array, s: Array) -> Array:
    """1^−s + … + n^−s, with each term at n taken from its like at 0, so that a small n keeps its digits."""
    falling, span, kept, lost = -s, np.log1p(n / 7), 7 / (n + 7), n / (n + 7)
    gone = -np.expm1(falling * span)
    tail, gone = 7 * span * _growth((1 - s) * span) + gone / 2, kept * gone + lost
    kept, lost = kept * kept, lost * (1 + kept)
    for k, term in enumerate(_euler_maclaurin(s)):
        tail, gone = tail + term * 7.0 ** (-2 * k - 1) * gone, kept * gone + lost
    total = np.exp(falling * np.log(7.0)) * tail - np.expm1(falling * np.log1p(n))
    for k in range(2, 7):
        total = total - np.exp(falling * np.log(k)) * np.expm1(falling * np.log1p(n / k))
    return total


def _first_powers_slope(n: Array, s: Array) -> Array:
    """Its derivative in s."""
    falling, span, kept, lost = -s, np.log1p(n / 7), 7 / (n + 7), n / (n + 7)
    z, gone, left = (1 - s) * span, -np.expm1(falling * span), np.exp(falling * span) * span
    tail, slope = 7 * span * _growth(z) + gone / 2, left / 2 - 7 * span * span * _growth_slope(z)
    gone, left, kept, lost = kept * gone + lost, kept * left, kept * kept, lost * (1 + kept)
    terms = _euler_maclaurin(s)
    for k, (term, rise) in enumerate(zip(terms, _euler_maclaurin_slopes(s, terms), strict=True)):
        size = 7.0 ** (-2 * k - 1)
        tail, slope = tail + term * size * gone, slope + (rise * gone + term * left) * size
        gone, left = kept * gone + lost, kept * left
    total = np.exp(falling * np.log(7.0)) * (slope - np.log(7.0) * tail)
    total = total + np.exp(falling * np.log1p(n)) * np.log1p(n)
    for k in range(2, 7):
        step = np.log1p(n / k)
        change = np.expm1(falling * step)
        total = total + np.exp(falling * np.log(k)) * (np.log(k) * change + step * (1 + change))
    return total


def _trusted(low: Node, high: Node, s: Node) -> Node:
    is_near = (maximum(low, high) < 1e100) & ((low <= high) | (s * log1p(low) < 500))
    is_apart = (abs(high - low) > 1e-100) | equal(high, low)
    return is_near & is_apart & (minimum(low, high) >= 0) & (abs(s - 20) <= 20)


def _error(low: Node, high: Node, s: Node) -> Node:
    return 64 + 4 * (1 + s) * log1p(maximum(low, high))


def _at_end(end: Node, s: Node) -> Node:
    return (end + 1) ** -s * (1 + s / (end + 1))


def _rate(low: Node, high: Node) -> Node:
    return log1p(maximum(low, high)) + 4


def _cancelled(low: Node, high: Node, s: Node) -> Node:
    return 8 * _error(low, high, s) * (minimum(low, high) + 1) ** -s + FLUSHED


def _in_mpmath(mp: Any, low: Any, high: Any, s: Any) -> Any:
    with mp.extraprec(64 + int(abs(s) * mp.log(2 + abs(low), 2))):
        return in_mpmath(harmonic, mp, high, s) - in_mpmath(harmonic, mp, low, s)


power_sum = higher(
    "power_sum",
    None,
    lambda y, low, high, s: -partial(harmonic(low, s), 0),
    lambda y, low, high, s: partial(harmonic(high, s), 0),
    None,
    numpy=_power_sum,
    trusted=_trusted,
    error=lambda y, *operands: _error(*operands),
    noise=lambda y, *operands: _cancelled(*operands),
    gains=[
        lambda y, low, high, s: _at_end(low, s),
        lambda y, low, high, s: _at_end(high, s),
        lambda y, low, high, s: y * _rate(low, high),
    ],
    ball=lambda low, high, s: on_balls(harmonic, high, s) - on_balls(harmonic, low, s),
    mpmath=_in_mpmath,
    examples=[POSITIVE] * 3,
)
power_sum_slope = derivative(
    "power_sum",
    2,
    numpy=_power_sum_slope,
    trusted=_trusted,
    error=lambda y, *operands: 128 + _error(*operands),
    noise=lambda y, low, high, s: _cancelled(low, high, s) * _rate(low, high),
    gains=[
        lambda y, low, high, s: _at_end(low, s) * _rate(low, low),
        lambda y, low, high, s: _at_end(high, s) * _rate(high, high),
        lambda y, low, high, s: power_sum(low, high, s) * _rate(low, high) ** 2,
    ],
)
first_powers = higher(
    "first_powers",
    None,
    lambda y, n, s: partial(harmonic(n, s), 0),
    None,
    numpy=_first_powers,
    trusted=lambda n, s: _trusted(ZERO, n, s),
    error=lambda y, n, s: _error(ZERO, n, s),
    gains=[lambda y, n, s: _at_end(n, s), lambda y, n, s: y * _rate(n, n)],
    ball=lambda n, s: on_balls(harmonic, n, s),
    mpmath=lambda mp, n, s: in_mpmath(harmonic, mp, n, s),
    examples=[POSITIVE] * 2,
)
first_powers_slope = derivative(
    "first_powers",
    1,
    numpy=_first_powers_slope,
    trusted=lambda n, s: _trusted(ZERO, n, s),
    error=lambda y, n, s: 128 + _error(ZERO, n, s),
    noise=lambda y, n, s: 4096 * first_powers(n, s) / 2 ** choose(n >= 2, s, 0) + FLUSHED,
    gains=[
        lambda y, n, s: _at_end(n, s) * _rate(n, n),
        lambda y, n, s: first_powers(n, s) * _rate(n, n) ** 2,
    ],
)
