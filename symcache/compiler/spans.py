"""Interval analysis: what each node of a graph can come to in float64, for inputs in a box."""

import math
import sys
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from flint import arb

from symcache.backends.arrays import recipe
from symcache.exact.evaluation import on_balls
from symcache.exact.precision import working
from symcache.exact.truth import nearest
from symcache.graph.domain import Range
from symcache.graph.nodes import CONDITIONS, Node, node, outer_operands
from symcache.graph.table import TABLE
from symcache.graph.walking import postorder

SUBNORMAL = 5e-324
LARGEST = sys.float_info.max
_SLACK = 2.0**-44


class Span(NamedTuple):
    """The result is NaN or lies in [low, high]. Unless it is exactly zero, its size is at least `least`.

    A `least` of 0 says that it may have underflowed. A condition is 0 or 1.
    """

    low: float
    high: float
    least: float = 0.0
    whole: bool = False
    zero: bool = True

    @property
    def most(self) -> float:
        return max(-self.low, self.high)

    @property
    def smallest(self) -> float:
        """The least size, counting zero."""
        return max(self.low, -self.high, 0.0 if self.zero else self.least)

    @property
    def sign(self) -> int:
        return 1 if self.low >= 0 else -1 if self.high <= 0 else 0

    def negated(self) -> "Span":
        return self._replace(low=-self.high, high=-self.low)


ANYTHING = Span(-math.inf, math.inf)


def box_of(
    ranges: Mapping[sp.Symbol, Range], counts: Collection[sp.Symbol] = (), reach: float = 0
) -> dict[sp.Symbol, Span]:
    """The floats of each range; given a `reach`, only those from its reciprocal to it in size."""
    box = {}
    for symbol, allowed in ranges.items():
        whole, far = allowed.integer or symbol in counts, (reach or LARGEST)
        low, high = float(allowed.low), float(allowed.high)
        if whole and reach:
            far = 2.0**26
        low, high = max(low, -max(far, -2 * high), -LARGEST), min(high, max(far, 2 * low), LARGEST)
        least = 1.0 if whole else min(1 / reach, max(-low, high) / 2**30) if reach else SUBNORMAL
        zero = low <= 0 <= high and not allowed.excludes_zero and (whole or not reach or low == high)
        if not zero and (low >= 0 or high <= 0):
            low, high = (max(low, least), high) if low >= 0 else (low, min(high, -least))
        box[symbol] = Span(low, high, max(least, low, -high, SUBNORMAL), whole, zero)
    return box


class Spans:
    def __init__(self, box: Mapping[sp.Symbol, Span]) -> None:
        self.box = box
        self.known: dict[Node, Span] = {}

    def __call__(self, root: Node) -> Span:
        known = self.known
        if root not in known:
            with np.errstate(all="ignore"):
                for part in postorder([root], lambda part: () if part in known else outer_operands(part)):
                    if part not in known:
                        span = self._span(part, [known[operand] for operand in outer_operands(part)])
                        least = max(span.least, span.low, -span.high, span.whole)
                        known[part] = span._replace(
                            least=least, zero=span.zero and span.low <= 0 <= span.high
                        )
        return known[root]

    def holds(self, condition: Node) -> bool:
        return self(condition).low == 1

    def _span(self, part: Node, operands: list[Span]) -> Span:
        if not part.symbols:
            value = float(nearest(part))
            return (
                Span(value, value, abs(value) or math.inf, value.is_integer()) if value == value else ANYTHING
            )
        if part.operation == "symbol":
            return self.box.get(part.detail, ANYTHING)
        if part.operation in CONDITIONS:
            return _truth(part.operation, *operands)
        step: tuple[Any, ...] = (part.operation, *operands)
        match step:
            case "settled", x:
                return x
            case "neg", x:
                return x.negated()
            case "+" | "-", x, y:
                y = y if part.operation == "+" else y.negated()
                least = min(x.least, y.least) * (1 if x.sign * y.sign == 1 else 2.0**-53)
                return _hull([x.low + y.low, x.high + y.high], max(least, SUBNORMAL), x.whole and y.whole)
            case "*", x, y:
                ends = [a * b if a and b else 0.0 for a in x[:2] for b in y[:2]]
                if part.args[0] is part.args[1]:
                    ends = [x.smallest * x.smallest, x.most * x.most]
                return _hull(ends, x.least * y.least, x.whole and y.whole, x.zero or y.zero)
            case "/", x, y:
                most = x.most / y.smallest if y.smallest else math.inf
                ends = [most * (x.sign * y.sign or 1), -most * (not x.sign * y.sign)]
                if y.sign and y.smallest:
                    ends = [a / (b or y.sign * y.smallest) for a in x[:2] for b in y[:2]]
                return _hull(ends, x.least / y.most if y.most else 0.0, False, x.zero)
            case "where", test, x, y:
                x, y = (x, x) if test.low else (x, y) if test.high else (y, y)
                return Span(
                    min(x.low, y.low), max(x.high, y.high), min(x.least, y.least), x.whole and y.whole
                )
            case "max" | "min", x, y:
                pick = max if part.operation == "max" else min
                return Span(
                    pick(x.low, y.low), pick(x.high, y.high), min(x.least, y.least), x.whole and y.whole
                )
            case "abs", x:
                return x._replace(low=x.smallest, high=x.most)
            case "**", x, p:
                size = self(node("exp", part.args[1] * node("log", abs(part.args[0]))))
                is_signed = x.low < 0 and (p.low != p.high or p.whole)
                return _hull(
                    [-size.high if is_signed else size.low / 1.01, size.high * 1.01], size.low / 1.01
                )
            case "mod", x, m:
                return Span(
                    min(m.low, 0), max(m.high, 0), min(x.least, m.least) * 2.0**-53, x.whole and m.whole
                )
            case "hypot", x, y:
                return _hull([max(x.smallest, y.smallest), x.most + y.most], min(x.least, y.least))
        return _of_call(part, operands)


def _hull(ends: list[float], least: float, whole: bool = False, zero: bool = True) -> Span:
    if any(end != end for end in ends):
        return ANYTHING
    low, high, least = min(ends), max(ends), 0.0 if least != least else least
    if whole and max(-low, high) < 2**53:
        return Span(low, high, 1.0, True, zero)
    low, high = low * (1 - math.copysign(_SLACK, low)), high * (1 + math.copysign(_SLACK, high))
    return Span(low, high, least * (1 - _SLACK), False, zero or not least)


def _truth(operation: str, x: Span, y: Span = ANYTHING) -> Span:
    """Whether it must hold and whether it may, for operands that are numbers."""
    must, may = {
        "<": (x.high < y.low, x.low < y.high),
        "<=": (x.high <= y.low, x.low <= y.high),
        "==": (x.low == x.high == y.low == y.high, x.low <= y.high and y.low <= x.high),
        "&": (x.low and y.low, x.high and y.high),
        "|": (x.low or y.low, x.high or y.high),
        "not": (not x.high, not x.low),
    }[operation]
    return Span(float(bool(must)), float(bool(may)), 1.0, True)


def _of_call(call: Node, operands: list[Span]) -> Span:
    function = TABLE[call.operation]
    low, high = function.within
    if len(operands) != 1 or call.binds:
        return Span(low, high)
    (x,) = operands
    if function.shape and not callable(function.error) and not function.trusted:
        ends = [x.smallest, x.most] if function.shape == "valley" else [x.low, x.high]
        first, last = recipe(call.operation)(
            np.array(ends[:: -1 if function.shape == "falling" else 1])
        ).tolist()
        low, high = first if first == first else low, last if last == last else high
    elif not function.cost and not function.trusted and x.high - x.low < 4:
        with working(53):
            ball = on_balls(function)(arb(x.low).union(arb(x.high)))
            if type(ball) is arb and ball.is_finite():
                low, high = max(low, float(ball.lower())), min(high, float(ball.upper()))
    is_step = function.error == 0 and call.operation != "abs" and function.rational is not None
    span = _hull([low, high], 0.0 if function.underflows else min(x.least, 2.0**-64) / 4, is_step)
    return span._replace(low=max(span.low, function.within[0]), high=min(span.high, function.within[1]))
