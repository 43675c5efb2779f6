"""The least and greatest values of a graph over wide ranges, which a ball bounds poorly."""

from collections.abc import Mapping
from typing import Any

import sympy as sp
from flint import arb

from symcache.exact.evaluation import Evaluation, ImpreciseError, NoValueError
from symcache.functions.arithmetic import OutOfReachError
from symcache.functions.landmarks import is_positive
from symcache.graph.nodes import CONDITIONS, Node, as_whole_power, node, symbol
from symcache.graph.table import TABLE

Span = tuple[Any, Any]
UNKNOWN = (ImpreciseError, NoValueError, OutOfReachError)
_INFINITY, _ZERO = arb.pos_inf(), arb(0)
_EVERYTHING = -_INFINITY, _INFINITY
_OPERANDS = [symbol(sp.Dummy(real=True)) for _ in range(12)]


def _hull(*balls: Any) -> Span:
    if any(ball.is_nan() or not ball.rad().is_finite() for ball in balls):
        return _EVERYTHING
    return min(ball.lower() for ball in balls), max(ball.upper() for ball in balls)


def _times(first: Span, second: Span) -> Span:
    return _hull(*(_ZERO if x.is_zero() or y.is_zero() else x * y for x in first for y in second))


def _size(span: Span) -> Span:
    return max(span[0], -span[1], _ZERO), max(-span[0], span[1])


class Spans:
    """Each node's bounds wherever it has a value, as the symbols of `ranges` run over theirs.

    `fixed` gives the other symbols. `is_smooth` turns false once a choice or a step may change on the way.
    """

    def __init__(self, fixed: Evaluation, ranges: Mapping[sp.Symbol, Span]) -> None:
        self.fixed, self.ranges, self.is_smooth = fixed, ranges, True
        self.found: dict[Node, Any] = {symbol(name): span for name, span in ranges.items()}

    def __call__(self, part: Node) -> Any:
        """Its span, or for a condition True, False or None."""
        if part not in self.found:
            try:
                self.found[part] = self._bounds(part)
            except UNKNOWN:
                self.found[part] = None if part.operation in CONDITIONS else _EVERYTHING
        return self.found[part]

    def _bounds(self, part: Node) -> Any:
        if part.symbols.isdisjoint(self.ranges):
            return self.fixed(part) if part.operation in CONDITIONS else _hull(self.fixed.real(part))
        if part.binds:
            return self._loop(part)
        if part.operation == "where":
            if (holds := self(part.args[0])) is not None:
                return self(part.args[1 if holds else 2])
            self.is_smooth = False
            return _hull(*self(part.args[1]), *self(part.args[2]))
        base, power = as_whole_power(part)
        if power > 1:
            return _hull(*(end**power for end in (self(base) if power % 2 else _size(self(base)))))
        spans = [self(operand) for operand in part.args]
        if part.operation in CONDITIONS:
            return self._condition(part.operation, spans)
        low, high = self._applied(part, spans)
        self.is_smooth &= not TABLE[part.operation].jump or bool(low == high)
        least, most = TABLE[part.operation].within
        return max(low, _ZERO if is_positive(part) else arb(least)), min(high, arb(most))

    @staticmethod
    def _condition(operation: str, spans: list[Any]) -> bool | None:
        if operation not in ("<", "<=", "=="):
            return TABLE[operation].ball(*spans)  # type: ignore[operator]
        (a, b), (c, d) = spans
        return operation != "==" if b < c else False if d < a else None

    def _applied(self, part: Node, spans: list[Span]) -> Span:
        (a, b), (c, d), function = spans[0], spans[-1], TABLE[part.operation]
        match part.operation:
            case "+":
                return _hull(a + c)[0], _hull(b + d)[1]
            case "-" | "neg":
                return (-b, -a) if len(spans) == 1 else (_hull(a - d)[0], _hull(b - c)[1])
            case "*":
                return _times(*spans)
            case "/" if c >= 0 or d <= 0:
                beside_zero = _INFINITY if c >= 0 else -_INFINITY
                return _times((a, b), _hull(*(beside_zero if x.is_zero() else 1 / x for x in (c, d))))
            case "max" | "min":
                return (max(a, c), max(b, d)) if part.operation == "max" else (min(a, c), min(b, d))
            case "**" if a == b == 0 and c > 0:
                return a, b
            case "**" if a >= 0:
                return self._ends("exp", _times(self._ends("log", (a, b)), (c, d)))
            case "tan" if b - a < 3 and a.tan() < b.tan():
                return _hull(a.tan(), b.tan())
        if function.shape:
            return self._ends(part.operation, _size((a, b)) if function.shape == "valley" else (a, b))
        return self._on_balls(part.operation, [low.union(high) for low, high in spans])

    def _ends(self, name: str, span: Span) -> Span:
        """A monotone function's bounds, from its values at the ends."""
        low, high = span[::-1] if TABLE[name].shape == "falling" else span
        least, most = TABLE[name].within
        return max(self._on_balls(name, [low])[0], arb(least)), min(
            self._on_balls(name, [high])[1], arb(most)
        )

    @staticmethod
    def _on_balls(name: str, balls: list[Any]) -> Span:
        operands = _OPERANDS[: len(balls)]
        try:
            point = {operand.detail: ball for operand, ball in zip(operands, balls, strict=True)}
            if (
                isinstance(method := TABLE[name].ball, str)
                and (value := getattr(balls[0], method)(*balls[1:])).is_finite()
            ):
                return _hull(value)
            if not all(ball.is_finite() for ball in balls):
                return _EVERYTHING
            return _hull(Evaluation(point).real(node(name, *operands)))
        except UNKNOWN:
            return _EVERYTHING

    def _loop(self, loop: Node) -> Span:
        low = self(loop.args[1])
        high = self(loop.args[2]) if len(loop.args) > 2 else (_INFINITY, _INFINITY)
        whole = min(low[0], high[0]), max(low[1], high[1])
        if loop.operation not in ("sum", "series", "integral"):
            return whole if loop.operation == "root" else _EVERYTHING
        extra = int(loop.operation != "integral")
        length = _hull(high[0] - low[1] + extra)[0], _hull(high[1] - low[0] + extra)[1]
        if extra and length[0] < 0:
            return _EVERYTHING
        inner = Spans(self.fixed, {**self.ranges, loop.detail: (low[0], high[1]) if extra else whole})
        body = inner(loop.args[0])
        self.is_smooth &= inner.is_smooth
        return _times(body, (_ZERO, _INFINITY) if length[0] == _INFINITY else length)
