"""The nodes of a graph. Equal nodes are one object, so what a formula shares is computed once.

A graph says two things at once: a real function, exactly, and the order in which float64 computes it.
Python's operators build nodes, so that a rule reads as its mathematics. `==` alone stays identity.
"""

import math
import threading
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any, Union
from weakref import WeakValueDictionary

import sympy as sp

from symcache.graph.walking import postorder

Operand = Union["Node", int, float, Fraction]

CONDITIONS = frozenset(["<", "<=", "==", "&", "|", "not", "true", "false"])
_KEEP_SIGN = frozenset(["+", "*", "/", "sqrt", "log1p", "expm1", "gamma", "pi"])


class Index(sp.Symbol):
    """The variable that a sum, an integral or a root binds. It differs from every argument."""

    @property
    def stem(self) -> str:
        """The name that its author gave it."""
        return self.name.partition("@")[0]


class Node:
    """`operation` names an entry of the table, or is "symbol" or "constant", whose value is `detail`.

    A node whose `detail` is an Index binds it in `args[0]`. `symbols` are those on which the value depends:
    a node with none is a constant too, and back ends write its nearest float. Passes cache in `notes`.
    """

    __slots__ = ("__weakref__", "args", "binds", "detail", "notes", "operation", "positive", "symbols")
    operation: str
    args: tuple["Node", ...]
    detail: Any
    binds: bool
    positive: bool
    symbols: frozenset[sp.Symbol]
    notes: dict[str, Any]

    @property
    def rational(self) -> Fraction | None:
        return self.detail if type(self.detail) is Fraction else None

    def __add__(self, other: Operand) -> "Node":
        return add(self, as_node(other))

    def __radd__(self, other: Operand) -> "Node":
        return add(as_node(other), self)

    def __sub__(self, other: Operand) -> "Node":
        return add(self, negate(as_node(other)))

    def __rsub__(self, other: Operand) -> "Node":
        return add(as_node(other), negate(self))

    def __mul__(self, other: Operand) -> "Node":
        return multiply(self, as_node(other))

    def __rmul__(self, other: Operand) -> "Node":
        return multiply(as_node(other), self)

    def __truediv__(self, other: Operand) -> "Node":
        return divide(self, as_node(other))

    def __rtruediv__(self, other: Operand) -> "Node":
        return divide(as_node(other), self)

    def __pow__(self, other: Operand) -> "Node":
        return power(self, as_node(other))

    def __rpow__(self, other: Operand) -> "Node":
        return power(as_node(other), self)

    def __neg__(self) -> "Node":
        return negate(self)

    def __abs__(self) -> "Node":
        if self.rational is not None:
            return constant(abs(self.rational))
        return abs(self.args[0]) if self.operation in ("neg", "abs") else node("abs", self)

    def __lt__(self, other: Operand) -> "Node":
        return compare("<", self, other)

    def __le__(self, other: Operand) -> "Node":
        return compare("<=", self, other)

    def __gt__(self, other: Operand) -> "Node":
        return compare("<", other, self)

    def __ge__(self, other: Operand) -> "Node":
        return compare("<=", other, self)

    def __and__(self, other: "Node") -> "Node":
        if self is other or self is FALSE or other is TRUE:
            return self
        return other if self is TRUE or other is FALSE else node("&", self, other)

    def __or__(self, other: "Node") -> "Node":
        if self is other or self is TRUE or other is FALSE:
            return self
        return other if self is FALSE or other is TRUE else node("|", self, other)

    def __invert__(self) -> "Node":
        return FALSE if self is TRUE else TRUE if self is FALSE else node("not", self)

    def __bool__(self) -> bool:
        if self.operation in CONDITIONS:
            raise TypeError("A condition has no truth until it is evaluated. Join conditions with & and |.")
        return True

    def __repr__(self) -> str:
        def shown(part: Node, depth: int) -> str:
            if part.operation in ("symbol", "constant"):
                return str(part.detail)
            inside = ", ".join(shown(operand, depth - 1) for operand in part.args) if depth else "…"
            return f"{part.operation}({inside})"

        return shown(self, 6)


_nodes: WeakValueDictionary[Hashable, Node] = WeakValueDictionary()
_lock = threading.RLock()
_NO_SYMBOLS: frozenset[sp.Symbol] = frozenset()


def node(operation: str, *args: Node, detail: Any = None) -> Node:
    """The node exactly as asked for. The builders below also simplify."""
    key = (operation, args, detail)
    with _lock:
        if (found := _nodes.get(key)) is not None:
            return found
        new = Node()
        new.operation, new.args, new.detail = key
        new.notes, new.binds = {}, bool(args) and isinstance(detail, Index)
        symbols = args[0].symbols - {detail} if new.binds else _NO_SYMBOLS
        for operand in args[new.binds :]:
            if not operand.symbols <= symbols:
                symbols = operand.symbols if symbols <= operand.symbols else symbols | operand.symbols
        if operation == "symbol":
            symbols, new.positive = frozenset([detail]), bool(detail.is_positive)
        elif operation == "constant":
            new.positive = detail > 0
        else:
            new.positive = operation in _KEEP_SIGN and all(operand.positive for operand in args)
        new.symbols = symbols
        _nodes[key] = new
        return new


def symbol(name: sp.Symbol) -> Node:
    return node("symbol", detail=name)


def constant(value: int | float | Fraction) -> Node:
    """A float stands for its exact binary value. Only the infinities and NaN stay floats."""
    if isinstance(value, float) and not math.isfinite(value):
        return node("constant", detail=math.nan if math.isnan(value) else float(value))
    return node("constant", detail=value if type(value) is Fraction else Fraction(value))


def as_node(value: Operand) -> Node:
    return value if isinstance(value, Node) else constant(value)


ZERO, ONE, INFINITY, NAN = constant(0), constant(1), constant(math.inf), constant(math.nan)
TRUE, FALSE = node("true"), node("false")
LARGEST_POWER_BY_PRODUCTS = 16


def _is_negative(x: Node) -> bool:
    return x.operation == "neg" or (x.operation == "constant" and x.detail < 0)


def negate(x: Node) -> Node:
    if x.operation == "constant":
        return constant(-x.detail)
    return x.args[0] if x.operation == "neg" else node("neg", x)


def add(x: Node, y: Node) -> Node:
    if x is ZERO or y is ZERO:
        return x if y is ZERO else y
    if x.rational is not None and y.rational is not None:
        return constant(x.rational + y.rational)
    if _is_negative(x) and _is_negative(y):
        return negate(node("+", negate(x), negate(y)))
    if _is_negative(x) or _is_negative(y):
        return node("-", x, negate(y)) if _is_negative(y) else node("-", y, negate(x))
    return node("+", x, y)


def multiply(x: Node, y: Node) -> Node:
    if x is ZERO or y is ZERO:
        return ZERO
    if x is ONE or y is ONE:
        return x if y is ONE else y
    if x.rational is not None and y.rational is not None:
        return constant(x.rational * y.rational)
    if x.symbols and not y.symbols:
        return multiply(y, x)
    if _is_negative(x) or _is_negative(y):
        return negate(multiply(negate(x), y) if _is_negative(x) else multiply(x, negate(y)))
    if (folded := _folded_into(x, y)) is not None:
        return folded
    for quotient, other in ((x, y), (y, x)):
        if quotient.operation == "/" and quotient.args[1] is other:
            return quotient.args[0]
        if quotient.operation == "/" and quotient.args[0] is ONE and quotient.symbols and x is not y:
            return divide(other, quotient.args[1])
    return node("*", x, y)


def _is_moderate(x: Node) -> bool:
    if x.rational is not None:
        return abs(x.rational.numerator.bit_length() - x.rational.denominator.bit_length()) < 60
    return not x.symbols and x.operation in _KEEP_SIGN and all(map(_is_moderate, x.args))


def _folded_into(factor: Node, product: Node) -> Node | None:
    """2·(3·x) as 6·x, 2·(x/2) as x and 2·(0.5·x/y) as x/y, as the chain rule keeps making them."""
    if factor.symbols or not product.symbols or product.operation not in ("*", "/"):
        return None
    first, second = product.args
    if not _is_moderate(factor):
        return None
    if product.operation == "*":
        return multiply(multiply(factor, first), second) if _is_moderate(first) else None
    if not second.symbols:
        return multiply(divide(factor, second), first) if _is_moderate(second) else None
    above = multiply(factor, first) if _is_moderate(first) else _folded_into(factor, first)
    return None if above is None else divide(above, second)


def divide(x: Node, y: Node) -> Node:
    if x is ZERO or y is ONE:
        return x
    if x.rational is not None and y.rational:
        return constant(x.rational / y.rational)
    if x is y:
        return ONE
    if _is_negative(x) or _is_negative(y):
        return negate(divide(negate(x), y) if _is_negative(x) else divide(x, negate(y)))
    return node("/", x, y)


def by_products(exponent: Node) -> bool:
    """Whether a power is computed by multiplying, with a square root for a half."""
    value = exponent.rational
    return value is not None and value.denominator <= 2 and abs(value) <= LARGEST_POWER_BY_PRODUCTS


def power(x: Node, exponent: Node) -> Node:
    if not by_products(exponent):
        return node("**", x, exponent)
    if exponent.detail < 0:
        return divide(ONE, power(x, negate(exponent)))
    whole = whole_power(x, int(exponent.detail))
    return whole if exponent.detail.denominator == 1 else multiply(whole, node("sqrt", x))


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


def compare(operator: str, left: Operand, right: Operand) -> Node:
    """False where either side has no real value, as in float64."""
    x, y = as_node(left), as_node(right)
    if x.operation == y.operation == "constant":
        holds = {"<": x.detail < y.detail, "<=": x.detail <= y.detail, "==": x.detail == y.detail}[operator]
        return TRUE if holds else FALSE
    return node(operator, x, y)


def equal(left: Operand, right: Operand) -> Node:
    return compare("==", left, right)


def choose(condition: Node, if_true: Operand, if_false: Operand) -> Node:
    first, second = as_node(if_true), as_node(if_false)
    if condition is TRUE or first is second:
        return first
    return second if condition is FALSE else node("where", condition, first, second)


def all_of(conditions: Iterable[Node]) -> Node:
    return reduce(Node.__and__, dict.fromkeys(conditions), TRUE)


_BUILDERS: dict[str, Callable[..., Node]] = {
    "+": add,
    "-": Node.__sub__,
    "*": multiply,
    "/": divide,
    "**": power,
    "neg": negate,
    "where": choose,
    "&": Node.__and__,
    "|": Node.__or__,
    "not": Node.__invert__,
}


def rebuilt(part: Node, args: Sequence[Node]) -> Node:
    """The same operation on other operands."""
    if tuple(args) == part.args:
        return part
    if part.operation in _BUILDERS:
        return _BUILDERS[part.operation](*args)
    return node(part.operation, *args, detail=part.detail)


def transformed(roots: Iterable[Node], change: Callable[[Node, Node], Node]) -> dict[Node, Node]:
    """What each part becomes, from the leaves up. `change` gets the part, and it on its new operands."""
    done: dict[Node, Node] = {}
    for part in postorder(roots):
        done[part] = change(part, rebuilt(part, [done[operand] for operand in part.args]))
    return done


def substituted(root: Node, values: Mapping[sp.Symbol, Node]) -> Node:
    """The graph with nodes in place of free symbols."""
    done: dict[Node, Node] = {}

    def operands(part: Node) -> Sequence[Node]:
        return () if part.symbols.isdisjoint(values) else part.args[part.binds :]

    for part in postorder([root], operands):
        if part.symbols.isdisjoint(values):
            done[part] = part
        elif part.operation == "symbol":
            done[part] = values[part.detail]
        elif part.binds:
            index, inner = part.detail, {name: values[name] for name in part.symbols if name in values}
            while any(index in value.symbols for value in inner.values()):
                index = Index(f"{index.name}'", **index.assumptions0)
            body = substituted(part.args[0], inner | {part.detail: symbol(index)})
            done[part] = node(part.operation, body, *(done[end] for end in part.args[1:]), detail=index)
        else:
            done[part] = rebuilt(part, [done[operand] for operand in part.args])
    return done[root]


def float_operands(part: Node) -> tuple[Node, ...]:
    """The operands that float64 code computes: a constant has none."""
    return part.args if part.symbols else ()


def outer_operands(part: Node) -> tuple[Node, ...]:
    """Those that have one value at a point, which the body of a loop has not."""
    return part.args[part.binds :] if part.symbols else ()


def invariants(loop: Node) -> list[Node]:
    """The largest parts of a loop's body that no index inside it changes."""
    outside = loop.args[0].symbols - {loop.detail}
    parts = postorder(loop.args[:1], lambda part: () if part.symbols <= outside else part.args)
    return [part for part in parts if part.symbols <= outside]


def count_operations(roots: Iterable[Node]) -> int:
    """The number of array operations, with a loop's body counted once."""
    return sum(
        2 * len(part.args) - 4 if part.operation == "polynomial" else 1
        for part in postorder(roots, float_operands)
        if float_operands(part)
    )
