"""The nodes of a graph. Equal nodes are one object, so what a formula shares is computed once."""

import math
import threading
from collections.abc import Hashable, Iterable
from typing import Any
from weakref import WeakValueDictionary

import sympy as sp

from symcache.compiler.reference.truth import Truth
from symcache.compiler.terms.walking import postorder


class Node:
    """`operation` is an operator, a function as the code spells it, or one of the few kinds below.

    "symbol" and "constant" keep their SymPy form in `detail`. "sum" has the arguments (term, low, high),
    and its index in `detail`. `symbols` are those on which the value depends.
    """

    __slots__ = ("__weakref__", "args", "detail", "number", "operation", "positive", "symbols")
    operation: str
    args: tuple["Node", ...]
    detail: Any
    number: float | None
    positive: bool
    symbols: frozenset[sp.Symbol]


_nodes: WeakValueDictionary[Hashable, Node] = WeakValueDictionary()
_lock = threading.RLock()
_KEEP_SIGN = ("+", "*", "/", "np.sqrt", "np.log1p", "np.expm1", "special.gamma")


def node(operation: str, *args: Node, detail: Any = None) -> Node:
    key = (operation, args, detail)
    with _lock:
        if (found := _nodes.get(key)) is not None:
            return found
        new = Node()
        new.operation, new.args, new.detail = key
        new.number = _nearest_float(detail) if operation == "constant" else None
        new.symbols = frozenset().union(*(argument.symbols for argument in args))
        if operation == "symbol":
            new.symbols, new.positive = frozenset([detail]), bool(detail.is_positive)
        elif new.number is not None:
            new.positive = new.number > 0
        else:
            if operation == "sum":
                new.symbols = (args[0].symbols - {detail}) | args[1].symbols | args[2].symbols
            new.positive = operation in _KEEP_SIGN and all(argument.positive for argument in args)
        _nodes[key] = new
        return new


def symbol(name: sp.Symbol) -> Node:
    return node("symbol", detail=name)


def constant(value: sp.Expr | int) -> Node:
    return node("constant", detail=sp.S(value))


def _nearest_float(value: sp.Expr) -> float:
    exact = Truth(value, {}).value(())
    return float("nan") if exact is None else float(exact)


ZERO, ONE = constant(0), constant(1)


def rounding_error(x: Node) -> float | None:
    """How far a finite constant lies above the float that stands for it; None for any other node."""
    if x.number is None or not math.isfinite(x.number):
        return None
    return constant(x.detail - sp.Rational(x.number)).number


def outer_operands(part: Node) -> tuple[Node, ...]:
    """The operands that have one value at a point, which a loop's term has not."""
    return part.args[1:] if part.operation == "sum" else part.args


def _is_negative(x: Node) -> bool:
    return x.operation == "neg" or (x.number is not None and x.number < 0)


def negate(x: Node) -> Node:
    if x.number is not None:
        return constant(-x.detail)
    return x.args[0] if x.operation == "neg" else node("neg", x)


def add(x: Node, y: Node) -> Node:
    if x is ZERO or y is ZERO:
        return x if y is ZERO else y
    if x.number is not None and y.number is not None:
        return constant(x.detail + y.detail)
    if _is_negative(x) and _is_negative(y):
        return negate(add(negate(x), negate(y)))
    if _is_negative(x) or _is_negative(y):
        return node("-", x, negate(y)) if _is_negative(y) else node("-", y, negate(x))
    return node("+", x, y)


def multiply(x: Node, y: Node) -> Node:
    if x is ZERO or y is ZERO:
        return ZERO
    if x is ONE or y is ONE:
        return x if y is ONE else y
    if y.number is not None:
        return constant(x.detail * y.detail) if x.number is not None else multiply(y, x)
    if _is_negative(x) or _is_negative(y):
        return negate(multiply(negate(x), y) if _is_negative(x) else multiply(x, negate(y)))
    if x.number is not None and (folded := _folded_into(x, y)) is not None:
        return folded
    for quotient, other in ((x, y), (y, x)):
        if quotient.operation == "/" and quotient.args[1] is other:
            return quotient.args[0]
        if quotient.operation == "/" and quotient.args[0] is ONE and x is not y:
            return divide(other, quotient.args[1])
    return node("*", x, y)


def _folded_into(factor: Node, product: Node) -> Node | None:
    """2·(3·x) as 6·x, 2·(x/2) as x and 2·(0.5·x/y) as x/y, as the chain rule keeps making them."""
    if product.operation not in ("*", "/") or not 2**-60 < (factor.number or 0) < 2**60:
        return None
    first, second = product.args
    if product.operation == "*":
        is_moderate = 2**-60 < (first.number or 0) < 2**60
        return multiply(multiply(factor, first), second) if is_moderate else None
    if second.number is not None:
        return multiply(divide(factor, second), first) if 2**-60 < second.number < 2**60 else None
    above = _folded_into(factor, first)
    return None if above is None else divide(above, second)


def whole_power(x: Node, exponent: int) -> Node:
    if exponent < 2:
        return x if exponent else ONE
    if exponent % 2:
        return multiply(whole_power(x, exponent - 1), x)
    half = whole_power(x, exponent // 2)
    return multiply(half, half)


def as_whole_power(product: Node) -> tuple[Node, int]:
    """The inverse of `whole_power`."""
    if product.operation == "*":
        first, second = product.args
        if first is second:
            base, exponent = as_whole_power(first)
            return base, 2 * exponent
        if first.operation == "*" and first.args[0] is first.args[1]:
            base, exponent = as_whole_power(first)
            if base is second:
                return base, exponent + 1
    return product, 1


def divide(x: Node, y: Node) -> Node:
    if x is ZERO or y is ONE:
        return x
    if x.number is not None and y.number is not None:
        return constant(x.detail / y.detail)
    if x is y:
        return ONE
    if _is_negative(x) or _is_negative(y):
        return negate(divide(negate(x), y) if _is_negative(x) else divide(x, negate(y)))
    return node("/", x, y)


def choose(condition: Node, if_true: Node, if_false: Node) -> Node:
    return if_true if if_true is if_false else node("np.where", condition, if_true, if_false)


def count_operations(roots: Iterable[Node]) -> int:
    """The number of array operations, with a loop's body counted once."""
    costs = {"symbol": 0, "constant": 0}
    return sum(
        2 * len(part.args) - 4 if part.operation == "_polynomial" else costs.get(part.operation, 1)
        for part in postorder(roots)
    )
