"""Points of a domain: at random, at its ends, and round numbers. Each is the same on every machine."""

import math
import random
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import sympy as sp

from symcache.compiler.yardstick import Array
from symcache.graph.domain import Range
from symcache.graph.nodes import Node
from symcache.graph.walking import postorder

# How far an unbounded range is followed, towards infinity and towards zero.
REACH = 1e30
LARGEST_WHOLE = 2.0**53
LONGEST_SUM = 200.0
LONGEST_BOUNDED_SUM = 2000.0

_ROUND_NUMBERS = (0.0, 1.0, -1.0, 2.0, -2.0, 0.5, 3.0)


@dataclass(frozen=True)
class Axis:
    """The floats that one symbol takes: from `low` to `high`, and no nearer zero than `smallest`."""

    low: float
    high: float
    smallest: float
    whole: bool
    has_zero: bool

    def holds(self, x: float) -> bool:
        if not self.low <= x <= self.high or (self.whole and not x.is_integer()):
            return False
        return abs(x) >= self.smallest or (x == 0 and self.has_zero)

    def draw(self, source: random.Random) -> float:
        """Evenly in the exponent, evenly in the value, or near 1, where most use and most structure lie."""
        while True:
            style = source.random()
            if style < 0.15:
                x = self.low + (self.high / 2 - self.low / 2) * source.random() * 2
            else:
                least = self.low if self.low > 0 else -self.high if self.high < 0 else self.smallest
                low, high = math.frexp(least)[1], math.frexp(max(-self.low, self.high))[1]
                if style < 0.55 and low < 10 and high > -6:
                    low, high = max(low, -6), min(high, 10)
                exponent = low + int(source.random() * (high - low + 1))
                x = math.ldexp(0.5 + source.random() / 2, exponent)
                x = -x if self.high <= 0 or (self.low < 0 and source.random() < 0.5) else x
            x = float(round(x)) if self.whole and math.isfinite(x) else x
            if self.holds(x):
                return x

    def landmarks(self) -> list[float]:
        candidates = (self.low, self.high, *_ROUND_NUMBERS, self.smallest, -self.smallest)
        return [x for x in dict.fromkeys(candidates) if self.holds(x)]


def axes_of(ranges: Mapping[sp.Symbol, Range], roots: Iterable[Node], reach: float = REACH) -> list[Axis]:
    counted = counts_in(roots)
    return [_axis(allowed, symbol in counted, reach) for symbol, allowed in ranges.items()]


def counts_in(roots: Iterable[Node]) -> set[sp.Symbol]:
    """The symbols on which the length of a sum or a product depends."""
    loops = [part for part in postorder(roots) if part.operation in ("sum", "product")]
    return {symbol for loop in loops for end in loop.args[1:3] for symbol in end.symbols}


def _axis(allowed: Range, limits_a_sum: bool, reach: float) -> Axis:
    low, high = (
        max(-sys.float_info.max, min(sys.float_info.max, float(end))) for end in (allowed.low, allowed.high)
    )
    whole = allowed.integer or (limits_a_sum and math.ceil(low) <= high)
    longest = LONGEST_BOUNDED_SUM if allowed.bounded else LONGEST_SUM
    far = longest if limits_a_sum else LARGEST_WHOLE if whole else reach
    if allowed.high.is_infinite or limits_a_sum:
        high = min(high, max(far, 2 * low))
    if allowed.low.is_infinite or limits_a_sum:
        low = max(low, min(-far, 2 * high))
    ends = [abs(end) for end in (low, high) if end]
    smallest = 1.0 if whole else max(min([1 / reach, max(ends, default=1) * 1e-15, *ends]), 5e-324)
    if whole:
        low, high = float(math.ceil(low)), float(math.floor(high))
    return Axis(float(low), float(high), smallest, whole, not allowed.excludes_zero)


def scatter(axes: list[Axis], count: int, source: random.Random) -> Array:
    """`count` random points, and about half as many with landmarks or equal coordinates."""
    points = [[axis.draw(source) for axis in axes] for _ in range(count)]
    marked = [(index, x) for index, axis in enumerate(axes) for x in axis.landmarks()]
    for index, x in some(marked * 2, count // 3 + 2, source):
        points.append([x if other == index else axis.draw(source) for other, axis in enumerate(axes)])
    for _ in range(count // 6 + 1 if len(axes) > 1 else 0):
        marks = [axis.landmarks()[: 2 if source.random() < 0.5 else None] for axis in axes]
        points.append([some(each, 1, source)[0] for each in marks])
        first, second = some(list(range(len(axes))), 2, source)
        twins = [axis.draw(source) for axis in axes]
        if axes[second].holds(twins[first]):
            twins[second] = twins[first]
            points.append(twins)
    return np.reshape(points, (len(points), len(axes)))


def some(items: list, count: int, source: random.Random) -> list:
    """A random choice that rests on `random()` alone, the one method that Python keeps the same."""
    return sorted(items, key=lambda _: source.random())[:count]
