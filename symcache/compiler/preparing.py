"""The last changes to a graph before it runs in float64. None of them changes its value at float inputs."""

import math
import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction

import sympy as sp

from symcache.compiler.discretising import discretised
from symcache.errors import InputError
from symcache.exact.precision import magnitude
from symcache.exact.truth import Truth, nearest, rounding_error
from symcache.functions.arithmetic import OutOfReachError
from symcache.graph.domain import Range
from symcache.graph.nodes import NAN, Node, constant, float_operands, node, transformed
from symcache.graph.table import TABLE
from symcache.graph.walking import postorder


def for_floats(roots: Sequence[Node], ranges: Mapping[sp.Symbol, Range]) -> list[Node]:
    """Refuses by name what float64 code cannot compute."""
    roots = [discretised(root, ranges) for root in roots]
    parts = postorder(roots, float_operands)
    for part in parts:
        _require_computable(part)
    powers_of = Counter(part.args[0] for part in parts if part.operation == "**" and part.symbols)

    def change(old: Node, part: Node) -> Node:
        if not part.symbols:
            return old
        match part.operation:
            case "**" if powers_of[old.args[0]] > 1 and part.args[0].positive and part.args[0].symbols:
                return node("exp", part.args[1] * node("log", part.args[0]))
            case "<" | "<=":
                return _compared_exactly(part)
            case "+" | "-":
                return _with_long_offset(part)
            case "*" if not part.args[0].symbols:
                return _scaled_in_steps(part)
        return part

    done = transformed(roots, change)
    return [done[root] for root in roots]


def _require_computable(part: Node) -> None:
    if float_operands(part) and TABLE[part.operation].numpy is None:
        raise InputError(
            f"Cannot compile {part.operation}: it is not supported. Rewrite it with other functions."
        )
    if not part.symbols:
        try:
            value = nearest(part)
        except OutOfReachError:
            raise InputError(f"Cannot evaluate the constant {part}. Give its value instead.") from None
        if value != value and NAN not in postorder([part]):
            raise InputError(f"Formulas are real, but the constant {part} is not a real number.")


def _is_finite_constant(part: Node) -> bool:
    return not part.symbols and math.isfinite(nearest(part))


def _compared_exactly(comparison: Node) -> Node:
    """The float nearest to 1/3 lies to one side of it, which a change of operator makes up for."""
    for place, bound in enumerate(comparison.args):
        if _is_finite_constant(bound) and (excess := rounding_error(bound)):
            sides = list(comparison.args)
            sides[place] = constant(nearest(bound))
            return node("<=" if (excess > 0) == bool(place) else "<", *sides)
    return comparison


def _with_long_offset(total: Node) -> Node:
    """Two floats hold what one would round away, in case the first cancels."""
    first, second = total.args
    offset, rest = (second, first) if first.symbols else (first, second)
    if not (_is_finite_constant(offset) and nearest(offset) and any(map(_is_long, postorder([offset])))):
        return total
    if total.operation == "-":
        offset, rest = (-offset, rest) if first.symbols else (offset, -rest)
    leading = constant(nearest(offset))
    return rest + leading + (offset - leading) if rounding_error(offset) else total


def _is_long(part: Node) -> bool:
    return part.rational is not None and max(map(abs, part.rational.as_integer_ratio())) > 2**53


def _scaled_in_steps(product: Node) -> Node:
    """A factor that no float holds, as one that does and some powers of two."""
    scale, result = product.args
    if scale.operation == "constant" and scale.rational is None:
        return product
    if sys.float_info.min <= abs(nearest(scale)) <= sys.float_info.max:
        return product
    exact = Truth(scale, {}, beyond_floats=True).settle(()).ball
    exponent = max(-4000, min(4000, magnitude(exact))) if exact is not None and exact != 0 else 0
    result = node("*", scale / Fraction(2) ** exponent, result)
    while exponent:
        step = max(-1000, min(1000, exponent))
        result, exponent = node("*", constant(Fraction(2) ** step), result), exponent - step
    return result


def without_repeats(roots: Sequence[Node], labels: dict[Node, str]) -> list[Node]:
    """Let b·a be the a·b, and a·b/c use the b/c, that the graphs already have."""
    parts = postorder(roots)
    uses = Counter(operand for part in parts for operand in part.args)
    known: dict[object, Node] = {}
    uses.update(roots)
    quotients = {part.args for part in parts if part.operation == "/"}
    done: dict[Node, Node] = {}

    def change(old: Node, part: Node) -> Node:
        if part.operation in ("+", "*"):
            part = known.setdefault((part.operation, frozenset(part.args)), part)
        elif old.operation == "/" and (above := old.args[0]).operation == "*" and uses[above] == 1:
            for kept, divided in (above.args, above.args[::-1]) if above not in labels else ():
                if (divided, old.args[1]) in quotients:
                    part = done[kept] * (done[divided] / done[old.args[1]])
                    break
        if old in labels and part.args:
            labels.setdefault(part, labels[old])
        done[old] = part
        return part

    transformed(roots, change)
    return [done[root] for root in roots]
