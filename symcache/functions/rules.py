"""The float64 rules that stand in for integrals, series and roots. Each gives NaN unless it has converged.

Their recipes work point by point and loop only through `_sum` and `_repeat`, so machine code can follow them.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np

from symcache.functions.arithmetic import Array
from symcache.functions.choices import maximum
from symcache.functions.landmarks import addends, at, varying
from symcache.functions.sums import _sum
from symcache.graph.nodes import INFINITY, Node, add, choose, equal
from symcache.graph.table import Function

Bound = Callable[[Node], Node]
# Two results must agree so closely. Each refinement about doubles the digits, so the later is far better.
AGREEMENT = 2e-13
LONGEST_WINDOW = 2**22
_STEEP = ("exp", "exp2", "erfc", "cosh", "**", "gamma", "besselk")
_ROUGHLY = Fraction(1, 4)


def _repeat(step: Callable[..., tuple[Any, ...]], most: int, *state: Array) -> tuple[Array, ...]:
    """step(k, *state) gives (going, *state). Each point keeps the state in which it stopped going."""
    going, *latest = step(0.0, *state)
    for turn in range(1, most):
        if not going.any():
            break
        goes_on, *following = step(float(turn), *latest)
        if not going.all():
            following = [np.where(going, new, old) for new, old in zip(following, latest, strict=True)]
        going, latest = going & goes_on, following
    return tuple(latest)


def _integral(f: Callable[[Array], Array], scale: Array, agreement: Array, beside: Array) -> Array:
    """∫ f(t) dt from 0 to ∞, by the trapezoid rule in s, where t = scale·exp(3·sinh s).

    The step is halved until two results agree, relative to ∫|f| + |beside|.
    """

    def term(s: Array) -> Array:
        t = scale * np.exp(3 * np.sinh(s))
        return f(t) * t * (3 * np.cosh(s))

    def size(s: Array) -> Array:
        value = np.abs(term(s))
        return np.where(value < np.inf, value, 0.0)

    def marks(k: Array) -> tuple[Array, Array]:
        value = np.abs(term(k / 2))
        counts = (value > negligible) & ((value < np.inf) | (np.abs(k) < 9))
        return np.where(counts, np.exp(-k), 0.0), np.where(counts, np.exp(k), 0.0)

    # The window ends one node beyond the outermost that count. Further out, f may well overflow.
    negligible = (_sum(size, -4.0, 4.0) + np.abs(beside)) * agreement * 2.0**-14
    left, right = _sum(marks, -12.0, 12.0)
    low = np.where(left > 0, -np.rint(np.log(left)) - 1, -1.0) / 2
    high = np.where(right > 0, np.rint(np.log(right)) + 1, 1.0) / 2

    def faded(k: Array) -> tuple[Array, Array]:
        early, late = np.abs(term(low + (4 - k) / 8)), np.abs(term(high - (4 - k) / 8))
        return np.where(early <= negligible, np.exp(-k), 0.0), np.where(late <= negligible, np.exp(-k), 0.0)

    # It may overflow inside the window's last steps too, which is no matter once it has faded.
    left, right = _sum(faded, 1.0, 3.0)
    start = np.where(left > 0, low + (4 + np.rint(np.log(left))) / 8, low)
    stop = np.where(right > 0, high - (4 + np.rint(np.log(right))) / 8, high)

    def nodes(step: Array, shift: float) -> tuple[Array, Array]:
        def signed_and_not(k: Array) -> tuple[Array, Array]:
            value = term(s := (k + shift) * step)
            value = np.where((np.abs(value) < np.inf) | ((start < s) & (s < stop)), value, 0.0)
            return value, np.abs(value)

        return _sum(signed_and_not, low / step + (shift == 0), high / step - 1)

    def halve(turn: Array, total: Array, mass: Array, before: Array) -> tuple[Array, ...]:
        step = first / np.rint(2.0**turn)
        more, weight = nodes(step, 0.5)
        change = np.abs(step * more - total) / 2
        total, mass = (total + step * more) / 2, (mass + step * weight) / 2
        gap = np.where(change == 0, 0.0, change / (mass + np.abs(beside)))
        # A small gap that has stopped closing is rounding, which more nodes would hardly mend.
        return (gap > agreement) & ((gap > 1e-10) | (gap < before / 2)), total, mass, gap

    first = np.where(agreement < 0.001, 0.125, 0.5)
    total, mass = nodes(first, 0.0)
    total, _, gap = _repeat(halve, 8, first * total, first * mass, np.inf)
    return np.where(gap <= agreement, total, np.nan)


def _capped(body: Node, bound: Bound) -> Node:
    """Far out, where a body no longer counts, its bound may fail. It is then taken to be wholly wrong."""
    error, most = bound(body), 2**54 * abs(body)
    return choose(error < most, error, most)


def _integral_noise(y: Node, body: Node, scale: Node, agreement: Node, beside: Node, *, bound: Bound) -> Node:
    errors = reduce(add, (_capped(term, bound) + 8 * abs(term) for term in addends(body)))
    rounding = quadrature(errors, scale, _ROUGHLY, beside, index=y.detail)
    can_underflow = any(part.operation in _STEEP for part in varying(body, y.detail))
    # Nodes that are all zero may have missed everything.
    return choose(equal(abs(y) + abs(beside), 0), INFINITY, 2 * rounding) if can_underflow else 2 * rounding


def _limit(f: Callable[[Array], Array], first: Array, agreement: Array) -> Array:
    """The limit of f(first), f(2·first), f(4·first), …, once two of them agree."""

    def double(_: Array, length: Array, last: Array, __: Array) -> tuple[Array, ...]:
        value = f(length)
        agrees = np.abs(value - last) <= agreement * np.abs(value)
        return ~agrees & (length < 1e6), 2 * length, value, np.where(agrees, value, np.nan)

    return _repeat(double, 8, first, np.nan, np.nan)[-1]


def _limit_noise(y: Node, body: Node, first: Node, agreement: Node, *, bound: Bound) -> Node:
    return 2 * at(bound(body), y.detail, 2 * first) + 128 * abs(y)


def _between(low: Array, high: Array) -> Array:
    """A number between two others: by their ratio where that is large, and ever further towards 0 or ∞."""
    near, far = np.minimum(np.abs(low), np.abs(high)), np.maximum(np.abs(low), np.abs(high))
    inward = np.where(far == np.inf, 1.0, far * np.minimum(far, 0.5))
    size = np.where(
        far == np.inf, np.minimum(near * np.maximum(near, 4.0), 1e308), np.sqrt(near) * np.sqrt(far)
    )
    size = np.where(near == 0, inward, np.where(far > 4 * near, size, near / 2 + far / 2))
    return np.where(low >= 0, size, np.where(high <= 0, -size, 0.0))


def _root(f: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """The zero of a rising f between low and high, which may be poles: by secants, or else by halving."""

    def narrow(_: Array, *state: Array) -> tuple[Array, ...]:
        x, best, at_best, low, at_low, high, at_high, step, step_before = state
        tried, value = x, f(x)
        low, at_low = np.where(value <= 0, x, low), np.where(value <= 0, value, at_low)
        high, at_high = np.where(value >= 0, x, high), np.where(value >= 0, value, at_high)
        run = (x - best) / (value - at_best)
        is_better = ~(np.abs(at_best) < np.abs(value))
        best, at_best = np.where(is_better, x, best), np.where(is_better, value, at_best)
        # A least step carries the last secant across the zero, which closes the bracket.
        least = 2.0**-50 * np.abs(best)
        move = np.copysign(np.maximum(np.abs(at_best * run), least), -at_best * run)
        is_good = (low < best + move) & (best + move < high) & (np.abs(move) < 0.5 * step_before + least)
        x = np.where(is_good, best + move, _between(low, high))
        is_tight, is_closed = high - low <= 4 * least, at_low <= at_high
        x = np.where(is_tight, np.where(at_low <= 0, high, low), x)
        going = (low < high) & ~(is_tight & is_closed) & (value == value) & (x != tried)
        return going, x, best, at_best, low, at_low, high, at_high, np.abs(x - best), step

    unknown = (np.nan, np.nan, low, np.nan, high, np.nan, np.inf, np.inf)
    *_, low, at_low, high, at_high, _, _ = _repeat(narrow, 200, _between(low, high), *unknown)
    zero = low + (high - low) * np.where(at_low < at_high, at_low / (at_low - at_high), 0.0)
    return np.where((at_low <= at_high) & (high - low <= 2.0**-47 * np.abs(zero)), zero, np.nan)


def _root_noise(y: Node, body: Node, low: Node, high: Node, *, bound: Bound) -> Node:
    """The residual and its own error, over the slope."""
    step = abs(y) / 2**30
    rise = at(body, y.detail, y + step) - at(body, y.detail, y)
    return at(2**53 * abs(body) + bound(body), y.detail, y) * step / maximum(rise, 0)


def _rule(name: str, recipe: Any, noise: Any) -> Function:
    return Function(name, numpy=recipe, noise=noise, cost=2)


quadrature = _rule("quadrature", _integral, _integral_noise)
# For a body that may hide a peak between the nodes. The guard never takes its word.
unsure_quadrature = _rule("unsure_quadrature", _integral, None)
limit = _rule("limit", _limit, _limit_noise)
bracketed = _rule("bracketed", _root, _root_noise)
