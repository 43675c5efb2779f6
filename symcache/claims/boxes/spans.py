"""The least and greatest that a graph can be over a box, which may be wide or unbounded.

A ball cannot hold [0, ∞), and is loose when it is wide. So each part keeps two ends, rounded outwards.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cache, lru_cache
from typing import Any, NamedTuple

import sympy as sp
from flint import arb, ctx

from symcache.claims.region import Interval
from symcache.claims.values import NO_ANSWER, At, graph_of, numbers_among
from symcache.exact.precision import whole_in, working
from symcache.functions.arithmetic import OutOfReachError
from symcache.graph.nodes import NAN, Node, as_node, as_whole_power, node, symbol
from symcache.graph.table import TABLE, Function

Box = Mapping[sp.Symbol, Interval]
_END_BITS = 1200
_ZERO, _INFINITY = arb(0), arb.pos_inf()


class Span(NamedTuple):
    """Exact ends. An infinite one is never reached."""

    low: Any
    high: Any

    @property
    def ball(self) -> Any:
        return self.low if self.low == self.high else self.low.union(self.high)

    def settles(self, relation: str) -> bool:
        """Whether all of it stands in the relation to zero."""
        if relation in (">", ">="):
            return self.low > 0 or (relation == ">=" and self.low == 0)
        return self.low == self.high == 0 if relation == "==" else self.low > 0 or self.high < 0

    def meet(self, other: "Span") -> "Span":
        return Span(max(self.low, other.low), min(self.high, other.high))


LINE = Span(-_INFINITY, _INFINITY)


def around(*balls: Any) -> Span:
    if any(ball.is_nan() for ball in balls):
        return LINE
    return Span(min([ball.lower() for ball in balls]), max([ball.upper() for ball in balls]))


def joined(spans: Iterable[Span]) -> Span:
    lows, highs = zip(*spans, strict=True)
    return Span(min(lows), max(highs))


@lru_cache(maxsize=1 << 14)
def span_of_number(number: sp.Expr) -> Span:
    with working(_END_BITS):
        return around(
            At({}).real_of(number) if not number.is_Rational else arb(int(number.p)) / int(number.q)
        )


def span_of(interval: Interval) -> Span:
    return Span(span_of_number(interval.low).low, span_of_number(interval.high).high)


def bounds(expression: sp.Expr, box: Box) -> Span | None:
    """None unless the expression is sure to be real."""
    with working(100), suppress(*NO_ANSWER):
        return Spans(box)(graph_of(expression))
    return None


def enclosed(root: Node, point: Mapping[sp.Symbol, Any]) -> Any:
    """A real ball from the exact evaluator, with no estimate in it."""
    if not root.symbols:
        if root.notes.get("enclosure", (0,))[0] < ctx.prec:
            with working(ctx.prec + 32):
                root.notes["enclosure"] = ctx.prec, _enclosed(root, {})
        return root.notes["enclosure"][1]
    return _enclosed(root, point)


def _enclosed(root: Node, point: Mapping[sp.Symbol, Any]) -> Any:
    at = At(point)
    if not root.symbols <= point.keys() or type(ball := at(root)) is not arb or not at.encloses(root):
        raise OutOfReachError
    return ball


def value_of(operation: str, balls: Sequence[Any]) -> Any:
    """An entry of the table, on balls. Arb would work long on a special function of a vast one, in vain."""
    if TABLE[operation].cost and any(
        ball.rad() > 8 and ball.rad() > 0.75 * abs(ball.mid()) for ball in balls
    ):
        raise OutOfReachError
    if not TABLE[operation].cost or not all(map(arb.is_finite, balls)):
        return _value_of(operation, balls)
    # Arb strives for digits that a wide ball cannot have, and neighbouring boxes share their ends.
    bits = min(ctx.prec, 40 + max(0, min(ball.rel_accuracy_bits() for ball in balls)))
    return _remembered(
        operation, -(-bits // 32) * 32, *((x.mid().man_exp(), x.rad().man_exp()) for x in balls)
    )


@lru_cache(maxsize=1 << 15)
def _remembered(operation: str, bits: int, *balls: tuple[Any, Any]) -> Any:
    with working(bits):
        return _value_of(operation, [arb(*ball) for ball in balls])


def _value_of(operation: str, balls: Sequence[Any]) -> Any:
    call = _call_of(operation, len(balls))
    return enclosed(call, {place.detail: ball for place, ball in zip(call.args, balls, strict=True)})


def tight_value_of(operation: str, balls: Sequence[Any]) -> Any:
    """The same, helped by the entry's shape and slopes where Arb alone is loose."""
    with suppress(*NO_ANSWER):
        if (value := value_of(operation, balls)).rel_accuracy_bits() > 1 or not TABLE[operation].cost:
            return value
    spans, call = Spans({}), _call_of(operation, len(balls))
    spans._known.update(zip(call.args, map(around, balls), strict=True))
    return spans(call).ball


@cache
def _call_of(operation: str, count: int) -> Node:
    return node(operation, *(symbol(sp.Dummy(real=True)) for _ in range(count)))


def rule_at(part: Node, rule: Callable[..., Any], *first: Node) -> Node:
    """One of the table's rules, for this call."""
    rules = part.notes.setdefault("rules", {})
    if rule not in rules:
        rules[rule] = as_node(rule(*first, *part.args))
    return rules[rule]


class Spans:
    """A Span for each node, wherever it has a value, and True, False or None for a condition.

    It raises OutOfReachError where a part may not be real, unless all parts are known to be: `is_real`.
    """

    def __init__(self, box: Box, *, is_real: bool = False) -> None:
        self._box, self._is_real, self._slopes_deep = box, is_real, 2
        self._known: dict[Node, Any] = {}

    def __call__(self, part: Node) -> Any:
        if part not in self._known:
            self._known[part] = self._compute(part)
        return self._known[part]

    def _compute(self, part: Node) -> Any:
        name = part.operation
        if name == "symbol":
            if part.detail in self._box:
                return span_of(self._box[part.detail])
            return around(enclosed(part, numbers_among(part.symbols)))
        if name in ("&", "|", "not", "true", "false"):
            return TABLE[name].ball(*map(self, part.args))  # type: ignore[operator]
        if name in _COMPARISONS:
            return _COMPARISONS[name](*map(self, part.args))
        if not part.symbols or part.binds:
            return around(enclosed(part, {each: self(symbol(each)).ball for each in part.symbols}))
        if name == "where":
            holds = self(part.args[0])
            taken = part.args[1:] if holds is None else [part.args[2 - holds]]
            return joined([self(branch) for branch in taken if branch is not NAN] or [LINE])
        base, exponent = as_whole_power(part)
        if exponent > 1:
            return _whole_power(self(base), exponent)
        operands = list(map(self, part.args))
        if name == "**":
            return self._power(*operands)
        return (
            _ARITHMETIC[name](*operands) if name in _ARITHMETIC else self._call(part, TABLE[name], operands)
        )

    def _power(self, base: Span, exponent: Span) -> Span:
        if (
            exponent.low == exponent.high
            and (whole := whole_in(exponent.low)) is not None
            and abs(whole) < 2**60
        ):
            power = _whole_power(base, abs(whole))
            return _reciprocal(power) if exponent.low < 0 else power
        if base.low < 0 and not self._is_real:
            raise OutOfReachError
        size = _monotone(TABLE["exp"], _product(exponent, _monotone(TABLE["log"], _size(base))))
        return Span(-size.high, size.high) if base.low < 0 and exponent.ball.contains_integer() else size

    def _call(self, part: Node, entry: Function, operands: list[Span]) -> Span:
        is_real = entry.real is None or self(rule_at(part, entry.real))
        if not (entry.rigorous and (is_real or self._is_real)):
            raise OutOfReachError
        if entry.shape:
            return _monotone(entry, *operands)
        crude = Span(*map(arb, entry.within))
        at_pole = entry.singular is not None and self(rule_at(part, entry.singular)) is not False
        with suppress(*NO_ANSWER):
            if all(each.low.is_finite() and each.high.is_finite() for each in operands):
                crude = crude.meet(around(value_of(entry.name, [each.ball for each in operands])))
        self._known[part] = crude
        corners = (
            self._corners(part, entry, operands) if is_real and self._slopes_deep and not at_pole else None
        )
        return crude.meet(_between(entry, *corners)) if corners else crude

    def _corners(self, part: Node, entry: Function, operands: list[Span]) -> list[tuple[Any, ...]] | None:
        """Where the call is least and greatest, if each slope is bounded and keeps its sign."""
        if entry.jump or not entry.slopes:
            return None
        slopes = Spans(self._box)
        slopes._known, slopes._slopes_deep = dict(self._known), self._slopes_deep - 1
        ends = []
        for index, span in enumerate(operands):
            if span.low == span.high or not part.args[index].symbols:
                ends.append((span.ball, span.ball))
                continue
            rule, slope = entry.slopes[index], LINE
            with suppress(*NO_ANSWER):
                # A slope that is an entry of its own has no closed form, and is too dear for this.
                if rule and not (found := rule_at(part, rule, part)).operation.startswith(f"{entry.name}_d"):
                    slope = slopes(found)
            if slope.low < 0 < slope.high or not slope.ball.is_finite():
                return None
            ends.append(span if slope.low >= 0 else span[::-1])
        return list(zip(*ends, strict=True))


def _between(entry: Function, least: Sequence[Any], greatest: Sequence[Any]) -> Span:
    """An end at which the function has no value lies outside its domain, or on a pole."""
    low, high = map(arb, entry.within)
    with suppress(*NO_ANSWER):
        if (value := value_of(entry.name, least)).is_finite():
            low = max(low, value.lower())
    with suppress(*NO_ANSWER):
        if (value := value_of(entry.name, greatest)).is_finite():
            high = min(high, value.upper())
    return Span(low, high)


def _monotone(entry: Function, x: Span) -> Span:
    first, last = _size(x) if entry.shape == "valley" else x[:: -1 if entry.shape == "falling" else 1]
    return _between(entry, [first], [last])


def _negated(x: Span) -> Span:
    return Span(x.high.neg(exact=True), x.low.neg(exact=True))


def _size(x: Span) -> Span:
    return x if x.low >= 0 else _negated(x) if x.high <= 0 else Span(_ZERO, max(_negated(x).high, x.high))


def _sum(x: Span, y: Span) -> Span:
    return around(x.low + y.low, x.high + y.high)


def _product(x: Span, y: Span) -> Span:
    return around(*[_ZERO if a.is_zero() or b.is_zero() else a * b for a in x for b in y])


def _reciprocal(x: Span) -> Span:
    if x.low < 0 < x.high or x.low == x.high == 0:
        return LINE
    return around(_INFINITY if x.low == 0 else 1 / x.low, -_INFINITY if x.high == 0 else 1 / x.high)


def _whole_power(x: Span, exponent: int) -> Span:
    ends = x if exponent % 2 else _size(x)
    return around(*[end**exponent if end.is_finite() or not exponent else end for end in ends])


_ARITHMETIC: dict[str, Callable[..., Span]] = {
    "+": _sum,
    "-": lambda x, y: _sum(x, _negated(y)),
    "*": _product,
    "/": lambda x, y: _product(x, _reciprocal(y)),
    "neg": _negated,
    "max": lambda x, y: Span(*map(max, x, y)),
    "min": lambda x, y: Span(*map(min, x, y)),
}
_COMPARISONS: dict[str, Callable[..., bool | None]] = {
    "<": lambda x, y: True if x.high < y.low else False if x.low >= y.high else None,
    "<=": lambda x, y: True if x.high <= y.low else False if x.low > y.high else None,
    "==": lambda x, y: (
        False if x.high < y.low or x.low > y.high else x.low == x.high == y.low == y.high or None
    ),
}
