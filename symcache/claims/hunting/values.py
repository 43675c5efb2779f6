"""The values worth trying for one symbol."""

import random
from collections.abc import Iterable
from functools import cmp_to_key
from itertools import pairwise

import sympy as sp

from symcache.claims.limits import attempt
from symcache.claims.region import Interval, Region, compare, rational_near
from symcache.claims.roots import exact_roots, periodic_parts, telling_parts

_TEN = sp.Integer(10)
_PLAIN_TEXT = "1 2 0 -1 1/2 3 -2 -1/2 7/10 5 -3 13/7 10 1/10 -37/10 4 100"
_PLAIN = [sp.Rational(text) for text in _PLAIN_TEXT.split()]
_POWERS = (1, 2, 3, 4, 6, 9, 12, 16, 20, 30, 50, 100, 300, 1000)
_MOST_PARTS = 60
_ROOT_SECONDS = 0.4


def plain_values(symbol: sp.Symbol, region: Region) -> list[sp.Expr]:
    """Ordinary numbers and the ends of the range, simplest first."""
    ends = finite_ends(region[symbol])
    if len(ends) == 2:
        low, high = map(rational_near, ends)
        inside = [low + (high - low) * sp.Rational(share, 100) for share in (50, 13, 71)]
    else:
        inside = [rational_near(end) + step for end in ends for step in (1, -1, _TEN / 3, -_TEN / 3)]
        inside += [2 * rational_near(end) for end in ends]
    return admitted(symbol, region, [*_PLAIN[:6], *ends, *_PLAIN[6:], *inside])


def extreme_values(symbol: sp.Symbol, region: Region) -> list[sp.Expr]:
    """Ever larger, ever smaller, and ever closer to each end."""
    values = []
    for power in _POWERS:
        large = _TEN**power
        sizes = (large, 1 / large, 3 * large + sp.Rational(1, 3), 3 / large)
        values += [sign * size for size in sizes[: 4 if power < 5 else 2] for sign in (1, -1)]
        values += [near for end in finite_ends(region[symbol]) for near in beside(end, power)]
    return admitted(symbol, region, values)


def random_value(symbol: sp.Symbol, region: Region, draw: random.Random) -> sp.Expr | None:
    ends = [rational_near(end) for end in finite_ends(region[symbol])]
    for _ in range(30):
        share = sp.Rational(draw.randint(1, 9972), 10_000)
        reach = draw.choice((1, 1, 2, 4, 12))
        value = draw.choice((1, -1)) * share * _TEN ** draw.randint(1 - reach, reach)
        if len(ends) == 2 and draw.random() < 0.4:
            value = ends[0] + share * (ends[1] - ends[0])
        elif ends and not region.admits(symbol, value):
            value += draw.choice(ends)
        if found := admitted(symbol, region, [value]):
            return draw.choice(found)
    return None


def break_points(statement: sp.Basic, symbol: sp.Symbol, region: Region) -> list[sp.Expr]:
    """Exact zeros of the parts that depend on this symbol alone."""
    parts = [part for part in telling_parts(statement) if part.free_symbols == {symbol}][:_MOST_PARTS]
    for near in plain_values(symbol, region)[:1]:
        parts += periodic_parts(statement, symbol, near)[:_MOST_PARTS]
    found = (attempt(lambda part=part: exact_roots(part, symbol), _ROOT_SECONDS) for part in parts)  # type: ignore[misc]
    return list(dict.fromkeys(root for roots in found for root in roots or ()))


def around(marks: Iterable[sp.Expr], symbol: sp.Symbol, region: Region) -> list[sp.Expr]:
    """The marks, a number between each two that are neighbours, and numbers beside each."""
    marks = list(marks)
    near = [attempt(lambda mark=mark: rational_near(mark, 120), _ROOT_SECONDS) for mark in marks]  # type: ignore[misc]
    near += [rational_near(end, 120) for end in finite_ends(region[symbol])]
    ordered = sorted({each for each in near if each is not None}, key=cmp_to_key(compare))
    between = [shortest_between(low, high) for low, high in pairwise(ordered)]
    outside = [value for mark in ordered[:1] + ordered[-1:] for value in beside(mark, 0)]
    close = [value for digits in (2, 9, 40) for mark in ordered for value in beside(mark, digits)]
    return admitted(symbol, region, [*between, *outside, *marks, *close])


def beside(value: sp.Expr, digits: int) -> list[sp.Expr]:
    near = rational_near(value, min(digits, 150) + 10)
    step = (_TEN ** decade(near) if near else 1) / _TEN**digits
    return [near + step, near - step]


def shortest_between(low: sp.Rational, high: sp.Rational) -> sp.Rational:
    """A short decimal in the middle half of the interval."""
    unit = _TEN ** decade((high - low) / 2)
    return sp.floor((low + high) / 2 / unit + sp.S.Half) * unit


def rounded(value: sp.Expr, digits: int) -> sp.Expr:
    if not (near := rational_near(value, digits + 10)):
        return near
    unit = _TEN ** (decade(near) + 1 - digits)
    return sp.floor(near / unit + sp.S.Half) * unit


def finite_ends(interval: Interval) -> list[sp.Expr]:
    return [end for end in (interval.low, interval.high) if not end.is_infinite]


def admitted(symbol: sp.Symbol, region: Region, values: Iterable[sp.Expr]) -> list[sp.Expr]:
    """Those in range, each moved to the nearest numbers of the symbol's kind."""
    moved = dict.fromkeys(each for value in values for each in _of_kind(symbol, value))
    return [value for value in moved if region.admits(symbol, value)]


def _of_kind(symbol: sp.Symbol, value: sp.Expr) -> list[sp.Expr]:
    if symbol.is_rational is False and value.is_Rational:
        return [value * (1 + sign * sp.pi / 1000) for sign in (1, -1)]
    if not symbol.is_integer:
        return [value]
    whole = sp.floor(rational_near(value, 60))
    if symbol.is_prime:
        return [sp.Integer(sp.nextprime(whole - 1))] if whole < _TEN**30 else []
    return [whole] if whole == value and symbol.is_even is None else [whole, whole + 1]


def decade(number: sp.Rational) -> int:
    """floor(log₁₀|number|)."""
    guess = len(str(abs(number.p))) - len(str(number.q))
    return guess - (abs(number.p) * 10 ** max(-guess, 0) < number.q * 10 ** max(guess, 0))
