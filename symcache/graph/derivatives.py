"""Differentiating a graph: forward for one symbol, which reads best, and one reverse sweep for several.

A step has slope 0, and a kink has the mean of its two slopes.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, reduce

import sympy as sp

from symcache.errors import InputError
from symcache.graph.nodes import CONDITIONS, ONE, ZERO, Node, add, as_node, as_whole_power, whole_power
from symcache.graph.table import TABLE
from symcache.graph.walking import postorder


def differentiate(root: Node, symbol: sp.Symbol, labels: dict[Node, str] | None = None) -> Node:
    """The derivative. Those of the steps that `labels` names are named after them there."""
    slopes: dict[Node, Node] = {}

    def slope_of(part: Node) -> Node:
        if symbol not in part.symbols:
            return ZERO
        return slopes[part] if part in slopes else differentiate(part, symbol)

    for part in postorder([root], lambda part: _operands(part) if symbol in part.symbols else ()):
        if symbol not in part.symbols:
            continue
        if part.operation == "symbol":
            slopes[part] = ONE
        elif through := TABLE[part.operation].through:
            slopes[part] = through(part, slope_of)
        else:
            slopes[part] = reduce(add, (share for _, share in _shares(part, slope_of, [symbol])), ZERO)
        if labels and part in labels and slopes[part].args:
            labels.setdefault(slopes[part], f"d_{labels[part]}")
    return slope_of(root)


def gradient(root: Node, wrt: Sequence[sp.Symbol], labels: dict[Node, str] | None = None) -> list[Node]:
    """The derivative in each symbol."""
    if len(wrt) < 2:
        return [differentiate(root, symbol, labels) for symbol in wrt]
    # The sweep stops at a choice or a loop and starts afresh inside, since a branch not taken may hold NaN.
    at_barrier: dict[Node, list[Node]] = {}

    @cache
    def swept(start: Node) -> list[Node]:
        for part in postorder([start], lambda part: () if part in at_barrier else _operands(part)):
            if part not in at_barrier and _is_barrier(part) and not part.symbols.isdisjoint(wrt):
                at_barrier[part] = [across(part, place) for place in range(len(wrt))]
        return _sweep(start, wrt, at_barrier)

    def across(barrier: Node, place: int) -> Node:
        through = TABLE[barrier.operation].through
        assert through is not None
        return through(barrier, lambda part: swept(part)[place]) if wrt[place] in barrier.symbols else ZERO

    return swept(root)


def _is_barrier(part: Node) -> bool:
    return bool(part.args) and TABLE[part.operation].through is not None


def _operands(part: Node) -> Sequence[Node]:
    base, exponent = as_whole_power(part)
    return [base] if exponent > 1 else [x for x in part.args if x.operation not in CONDITIONS]


def _sweep(root: Node, wrt: Sequence[sp.Symbol], at_barrier: dict[Node, list[Node]]) -> list[Node]:
    results = dict.fromkeys(wrt, ZERO)
    adjoints = {root: ONE}
    for part in reversed(postorder([root], lambda part: () if part in at_barrier else part.args)):
        adjoint = adjoints.get(part, ZERO)
        if adjoint is ZERO or part.symbols.isdisjoint(wrt):
            continue
        if part.operation == "symbol":
            results[part.detail] += adjoint
        elif part in at_barrier:
            for symbol, slope in zip(wrt, at_barrier[part], strict=True):
                results[symbol] += adjoint * slope
        else:
            for operand, share in _shares(part, lambda _, adjoint=adjoint: adjoint, wrt):
                adjoints[operand] = adjoints.get(operand, ZERO) + share
    return list(results.values())


def _shares(part: Node, weight: Callable[..., Node], wrt: Sequence[sp.Symbol]) -> Iterator[tuple[Node, Node]]:
    """Each operand that varies, with the part's slope in it times the operand's `weight`."""
    base, exponent = as_whole_power(part)
    if exponent > 1:
        yield base, exponent * weight(base) * whole_power(base, exponent - 1)
        return
    for index, operand in enumerate(part.args):
        if operand.symbols.isdisjoint(wrt) or weight(operand) is ZERO:
            continue
        if part.operation == "/" and index:
            # Both shares of a quotient then start from the same weight over the divisor.
            yield operand, -(weight(operand) / operand * part)
            continue
        local = partial(part, index)
        if local.operation == "/" and not local.args[0].symbols and local is not part:
            yield operand, local.args[0] * weight(operand) / local.args[1]
        else:
            yield operand, weight(operand) * local


def partial(call: Node, index: int) -> Node:
    """The derivative of a call in one of its arguments."""
    slopes = TABLE[call.operation].slopes
    if index >= len(slopes) or (rule := slopes[index]) is None:
        raise InputError(
            f"Cannot compile the derivative of {call.operation} in its argument {index + 1}: "
            "it is not supported. Leave that symbol out of wrt."
        )
    return as_node(rule(call, *call.args))
