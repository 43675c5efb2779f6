"""From a SymPy expression to float64 operations: the order of sums and products, powers, and constants."""

import math
import sys
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import reduce
from typing import Any

import sympy as sp

from symcache.compiler.graph.functions import DEFAULTS, SPELLINGS, by_definition
from symcache.compiler.graph.nodes import (
    ONE,
    Node,
    add,
    choose,
    constant,
    divide,
    multiply,
    node,
    rounding_error,
    symbol,
    whole_power,
)
from symcache.compiler.reference.context import OutOfReachError, context
from symcache.compiler.reference.truth import Truth
from symcache.compiler.terms import forms
from symcache.compiler.terms.walking import postorder, symbols_by_part
from symcache.errors import InputError

LARGEST_POWER_BY_PRODUCTS = 16

_CONDITIONS = {forms.Below: "<", forms.AtMost: "<=", forms.Equal: "==", forms.Both: "&", forms.Either: "|"}


class Lowering:
    """Lowers expressions, and notes in `labels` the nodes that their author named.

    A base that the `whole` formula raises to several powers has its logarithm taken once.
    """

    def __init__(self, given: Mapping[sp.Symbol, Node] | None = None, whole: Iterable[sp.Expr] = ()) -> None:
        self.labels: dict[Node, sp.Symbol] = {}
        self._nodes: dict[sp.Basic, Node] = dict(given or {})
        self._symbols: dict[sp.Basic, frozenset[sp.Symbol]] = {}
        self._powers_of = Counter(x.base for x in postorder(whole) if x.is_Pow and not _by_products(x.exp))

    def __call__(self, expression: sp.Expr) -> Node:
        self._symbols |= symbols_by_part(expression)
        return self.part(expression)

    def part(self, part: Any) -> Node:
        """The node for a part of an expression that has been lowered."""
        if part not in self._nodes:
            self._nodes[part] = self._build(part)
        return self._nodes[part]

    def _is_constant(self, part: sp.Basic) -> bool:
        return not self._symbols[part]

    def _build(self, part: Any) -> Node:
        if self._is_constant(part) and not isinstance(part, forms.Condition):
            return _folded(part)
        match part:
            case sp.Symbol():
                return symbol(part)
            case forms.Kept():
                kept = self.part(part.args[0])
                if part.label is not None:
                    self.labels.setdefault(kept, part.label)
                return kept
            case sp.Add():
                return self._sum(part.args)
            case sp.Mul() | sp.Pow():
                return self._product(sp.Mul.make_args(part))
            case sp.Sum():
                return self._loop(part)
        if (defined := by_definition(part)) is not part:
            return self(defined)
        if not isinstance(part, sp.Function | sp.Max | sp.Min):
            raise _unsupported(part)
        return _call(part, [self.part(argument) for argument in part.args])

    def _sum(self, terms: tuple[sp.Expr, ...]) -> Node:
        total = reduce(add, (self.part(term) for term in terms if not self._is_constant(term)))
        offset = _folded(sp.Add(*filter(self._is_constant, terms)))
        if not (offset.number and math.isfinite(offset.number) and _is_long(offset.detail)):
            return add(total, offset)
        # Two floats hold what one would round away, in case the first cancels.
        leading = sp.Rational(offset.number)
        return add(add(total, constant(leading)), constant(offset.detail - leading))

    def _product(self, factors: tuple[sp.Expr, ...]) -> Node:
        above, below = [], []
        for factor in factors:
            if self._is_constant(factor):
                continue
            if not factor.is_Pow:
                above.append(self.part(factor))
            elif factor.exp.is_Rational and factor.exp < 0 and _by_products(factor.exp):
                below.append(self._power(factor.base, -factor.exp))
            else:
                above.append(self._power(factor.base, factor.exp))
        scale, binary_exponent = _in_range(sp.Mul(*filter(self._is_constant, factors)))
        if scale.is_Rational and abs(scale.p) == 1 and scale.q < 2**53 and (above or scale.q == 1):
            scale, below = sp.Integer(scale.p), [constant(scale.q), *below]
        result = divide(reduce(multiply, above, _folded(scale)), reduce(multiply, below, ONE))
        while binary_exponent:
            step = max(-1000, min(1000, binary_exponent))
            result, binary_exponent = (
                multiply(constant(sp.Integer(2) ** step), result),
                binary_exponent - step,
            )
        return result

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Node:
        x = self.part(base)
        if _by_products(exponent):
            whole = whole_power(x, int(exponent))
            return whole if exponent.is_Integer else multiply(whole, node("np.sqrt", x))
        if x.positive and x.number is None and self._powers_of[base] > 1:
            return node("np.exp", multiply(self.part(exponent), node("np.log", x)))
        return node("**", x, self.part(exponent))

    def _loop(self, loop: sp.Sum) -> Node:
        result = self.part(loop.function)
        for index, *ends in loop.limits:
            if any(end.is_infinite for end in ends):
                raise InputError(f"A Sum must be finite; got {loop}. Truncate it, or use its closed form.")
            result = node("sum", result, *map(self.part, ends), detail=index)
        return result


def _call(call: Any, arguments: list[Node]) -> Node:
    match call:
        case forms.Choice():
            return choose(*arguments)
        case forms.Negation():
            return node("np.logical_not", *arguments)
        case forms.Below() | forms.AtMost():
            return _comparison(_CONDITIONS[call.func], *arguments)
        case forms.Condition():
            return node(_CONDITIONS[call.func], *arguments)
        case forms.Polynomial():
            return node("_polynomial", *arguments)
        case sp.Max() | sp.Min():
            spelling = "np.maximum" if isinstance(call, sp.Max) else "np.minimum"
            return reduce(lambda x, y: node(spelling, x, y), arguments)
    if len(arguments) == 1 and call.func in DEFAULTS:
        arguments.append(constant(DEFAULTS[call.func]))
    if (call.func, len(arguments)) not in SPELLINGS:
        raise _unsupported(call)
    return node(SPELLINGS[call.func, len(arguments)], *arguments)


def _comparison(operator: str, left: Node, right: Node) -> Node:
    """The float nearest to 1/3 lies to one side of it, which a change of operator makes up for."""
    for side, bound in ((1, right), (-1, left)):
        if excess := rounding_error(bound):
            operator = "<=" if side * excess > 0 else "<"
    return node(operator, left, right)


def _by_products(exponent: sp.Expr) -> bool:
    return bool(exponent.is_Rational and exponent.q <= 2 and abs(exponent) <= LARGEST_POWER_BY_PRODUCTS)


def _folded(value: sp.Expr) -> Node:
    try:
        folded = constant(value)
    except OutOfReachError:
        raise InputError(f"mpmath cannot evaluate the constant {value}. Give its value instead.") from None
    if folded.number != folded.number and value is not sp.nan:
        raise InputError(f"Formulas are real, but the constant {value} is not a real number.")
    return folded


def _is_long(value: sp.Expr) -> bool:
    return any(part.is_Rational and max(abs(part.p), part.q) > 2**53 for part in postorder([value]))


def _in_range(value: sp.Expr) -> tuple[sp.Expr, int]:
    """The value as scale·2^exponent, where the exponent is 0 unless a float cannot hold the value."""
    size = abs(_folded(value).number or 0)
    if sys.float_info.min <= size <= sys.float_info.max or not value.is_finite:
        return value, 0
    exact = Truth(value, {}).value((), beyond_floats=True)
    exponent = max(-4000, min(4000, int(context().mag(exact)))) if exact else 0
    return value / sp.Integer(2) ** exponent, exponent


def _unsupported(part: sp.Basic) -> InputError:
    name = type(part).__name__
    advice = (
        "Leave that symbol out of wrt" if isinstance(part, forms.Slope) else "Rewrite it with other functions"
    )
    return InputError(f"Cannot compile {name}: it is not supported. {advice}.")
