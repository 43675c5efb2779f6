"""Differentiating a graph: forward for one symbol, which reads best, and one reverse sweep for several."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import reduce

import sympy as sp

from symcache.compiler.graph.functions import MEANINGS
from symcache.compiler.graph.lowering import Lowering
from symcache.compiler.graph.nodes import (
    ONE,
    ZERO,
    Node,
    add,
    as_whole_power,
    choose,
    constant,
    divide,
    multiply,
    negate,
    node,
    whole_power,
)
from symcache.compiler.terms.calculus import local_rule, stand_in
from symcache.compiler.terms.forms import Polynomial
from symcache.compiler.terms.walking import postorder

# The sweep stops at these and starts afresh in each operand, since a branch not taken may hold NaN.
_BARRIERS = ("np.where", "np.maximum", "np.minimum", "sum")


def gradient(root: Node, wrt: Sequence[sp.Symbol], labels: dict[Node, sp.Symbol]) -> list[Node]:
    """The derivative in each symbol. Those of the named steps, where they are computed, join `labels`."""
    if len(wrt) == 1:
        return [_forward(root, wrt[0], labels)]
    at_barrier: dict[Node, list[Node]] = {}
    for part in postorder([root]):
        if part.operation in _BARRIERS:
            slopes = zip(*(_sweep(operand, wrt, at_barrier) for operand in _branches(part)), strict=True)
            at_barrier[part] = [_across(part, *each) for each in slopes]
    return _sweep(root, wrt, at_barrier)


def _forward(root: Node, symbol: sp.Symbol, labels: dict[Node, sp.Symbol]) -> Node:
    slopes: dict[Node, Node] = defaultdict(lambda: ZERO)

    def operands(part: Node) -> Sequence[Node]:
        if part.operation in _BARRIERS:
            return _branches(part)
        base, exponent = as_whole_power(part)
        return [base] if exponent > 1 else part.args

    for part in postorder([root], lambda part: operands(part) if symbol in part.symbols else ()):
        if symbol not in part.symbols:
            continue
        if part.operation == "symbol":
            slopes[part] = ONE
        elif part.operation in _BARRIERS:
            slopes[part] = _across(part, *(slopes[operand] for operand in operands(part)))
        else:
            shares = _shares(part, slopes.__getitem__, [symbol])
            slopes[part] = reduce(add, (share for _, share in shares))
        if part in labels and slopes[part].args:
            labels.setdefault(slopes[part], sp.Symbol(f"d_{labels[part].name}"))
    return slopes[root]


def _branches(barrier: Node) -> Sequence[Node]:
    return barrier.args[:1] if barrier.operation == "sum" else barrier.args[-2:]


def _sweep(root: Node, wrt: Sequence[sp.Symbol], at_barrier: dict[Node, list[Node]]) -> list[Node]:
    results = dict.fromkeys(wrt, ZERO)
    adjoints = {root: ONE}
    for part in reversed(postorder([root], lambda part: () if part in at_barrier else part.args)):
        adjoint = adjoints.get(part, ZERO)
        if adjoint is ZERO or part.symbols.isdisjoint(wrt):
            continue
        if part.operation == "symbol":
            results[part.detail] = add(results[part.detail], adjoint)
        elif part in at_barrier:
            for symbol, slope in zip(wrt, at_barrier[part], strict=True):
                results[symbol] = add(results[symbol], multiply(adjoint, slope))
        else:
            for operand, share in _shares(part, lambda _, adjoint=adjoint: adjoint, wrt):
                adjoints[operand] = add(adjoints.get(operand, ZERO), share)
    return list(results.values())


def _across(barrier: Node, first: Node, second: Node = ZERO) -> Node:
    if barrier.operation == "sum":
        return ZERO if first is ZERO else node("sum", first, *barrier.args[1:], detail=barrier.detail)
    if barrier.operation == "np.where":
        return choose(barrier.args[0], first, second)
    if first is second:
        return first
    behind, ahead = barrier.args[::-1] if barrier.operation == "np.maximum" else barrier.args
    tied = divide(add(first, second), constant(2))
    return choose(node("<", behind, ahead), first, choose(node("<", ahead, behind), second, tied))


def _shares(part: Node, weight: Callable[..., Node], wrt: Sequence[sp.Symbol]) -> Iterator[tuple[Node, Node]]:
    """Each operand that varies, with the part's slope in it times the operand's `weight`."""
    base, exponent = as_whole_power(part)
    if exponent > 1:
        yield base, multiply(multiply(constant(exponent), weight(base)), whole_power(base, exponent - 1))
        return
    for index, operand in enumerate(part.args):
        if not operand.symbols.isdisjoint(wrt):
            yield operand, _share(part, index, weight(operand))


def _share(part: Node, index: int, weight: Node) -> Node:
    first, last = part.args[0], part.args[-1]
    match part.operation, index:
        case ("+", _) | ("-", 0):
            return weight
        case ("-", 1) | ("neg", 0):
            return negate(weight)
        case "*", _:
            return multiply(weight, part.args[1 - index])
        case "/", 0:
            return divide(weight, last)
        case "/", 1:
            return negate(multiply(divide(weight, last), part))
        case "np.sqrt", 0:
            return divide(multiply(constant(sp.S.Half), weight), part)
        case "**", 0 if first.positive:
            return multiply(weight, multiply(last, divide(part, first)))
        case "**", 0:
            return multiply(weight, multiply(last, node("**", first, add(last, constant(-1)))))
        case "**", 1:
            logarithm = node("np.log", first) if first.number is None else constant(sp.log(first.detail))
            slope = multiply(part, logarithm)
            return multiply(weight, slope if first.positive else choose(node("==", part, ZERO), ZERO, slope))
    local = _local_slope(part, index)
    if local.operation == "/" and local.args[0] is ONE:
        return divide(weight, local.args[1])
    return multiply(weight, local)


def _local_slope(call: Node, index: int) -> Node:
    arguments = tuple(
        stand_in(position) if operand.number is None else operand.detail
        for position, operand in enumerate(call.args)
    )
    function = Polynomial if call.operation == "_polynomial" else MEANINGS[call.operation]
    given = {stand_in(position): operand for position, operand in enumerate(call.args)}
    return Lowering(given)(local_rule(function, arguments, index))
