"""Points where a graph is likely to go wrong: at and beside its cancellations, poles and branch switches."""

import itertools
import math
import random
from collections.abc import Callable, Sequence

import numpy as np
import sympy as sp

from symcache.compiler.graph.nodes import (
    ONE,
    Node,
    add,
    constant,
    multiply,
    negate,
    node,
    outer_operands,
    rounding_error,
)
from symcache.compiler.graph.running import Run, is_costly
from symcache.compiler.reference.yardstick import Array
from symcache.compiler.sampling import Axis, some
from symcache.compiler.terms.walking import postorder

_OFFSETS = (2.0**-44, -(2.0**-40), 2.0**-27, -(2.0**-20), 2.0**-13, -(2.0**-8), 2.0**-5)
_MOST_WATCHED = 48
_LINES = 8
_STOPS = 40


def probe(
    roots: Sequence[Node],
    symbols: Sequence[sp.Symbol],
    axes: list[Axis],
    count: int,
    source: random.Random,
    *,
    ideal: bool,
) -> Array:
    """About `count` points round the places where some part of the graph changes sign."""
    switches, others = _watched(roots)
    watched = some(switches, _MOST_WATCHED, source)
    watched += some(
        [part for part in others if part not in switches], _MOST_WATCHED - len(watched) // 2, source
    )
    brackets = _brackets(watched, symbols, axes, source, ideal) if watched else []
    points = []
    for bracket in brackets[: max(1, count // len(_OFFSETS))]:
        (part, index, _, _), root = bracket, _root(bracket, symbols, ideal)
        x = root[index]
        nearby = [x + sign * offset * abs(x) for sign in some([1, -1], 1, source) for offset in _OFFSETS]
        if axes[index].whole:
            nearby = [float(math.floor(x) + step) for step in (-1, 0, 1)]
        # A root that no float hits exactly can fall on either side of a jump, through no fault of the code.
        elif abs((short := _shortened(x)) - x) <= abs(x) * 2.0**-48:
            nearby.append(short)
        elif part.operation in ("+", "-") and not any(operand.args for operand in part.args):
            nearby += [
                math.copysign(operand.number, x)
                for operand in part.args
                if operand.number and rounding_error(operand) == 0
            ]
        points += [[*root[:index], near, *root[index + 1 :]] for near in nearby if axes[index].holds(near)]
    return np.reshape(points, (len(points), len(axes)))


def _shortened(x: float) -> float:
    mantissa, exponent = math.frexp(x)
    return math.ldexp(round(mantissa * 2**30), exponent - 30) if exponent < 1024 else x


def _watched(roots: Sequence[Node]) -> tuple[list[Node], list[Node]]:
    """Nodes whose zeros are the places to look: branch switches, and the others."""
    switches: dict[Node, None] = {}
    found: dict[Node, None] = {}
    parts = postorder(roots, outer_operands)
    costly: set[Node] = set()
    for part in parts:
        if is_costly(part) or not costly.isdisjoint(part.args):
            costly.add(part)
        if not costly.isdisjoint(part.args):
            continue
        match part.operation:
            case "+" | "-" if not part.positive:
                found[part] = None
            case "<" | "<=" | "==" | "np.maximum" | "np.minimum":
                switches[add(part.args[0], negate(part.args[1]))] = None
            case "**":
                found[add(part.args[0], negate(ONE))] = None
                found |= _edges_of_range(multiply(part.args[1], node("np.log", node("np.abs", part.args[0]))))
            case "np.log" | "_zeta" | "special.loggamma":
                found[add(part.args[0], negate(ONE))] = None
            case "_harmonic":
                found[add(part.args[1], negate(ONE))] = None
            case "np.sin" | "np.cos" | "np.tan":
                bounded = node("np.minimum", node("np.abs", part.args[0]), constant(10))
                found |= {node("np.sin", bounded): None, node("np.cos", bounded): None}
            case "np.exp" | "np.expm1" | "np.sinh" | "np.cosh":
                found |= _edges_of_range(part.args[0])
    return [part for part in switches if part.symbols], [part for part in found if part.symbols]


def _edges_of_range(logarithm: Node) -> dict[Node, None]:
    """Where a number has just overflowed, or is well into the subnormals; the result may be neither."""
    return {add(node("np.abs", logarithm), constant(-edge)): None for edge in (710, 720)}


Bracket = tuple[Node, int, list[float], float]


def _brackets(
    watched: list[Node], symbols: Sequence[sp.Symbol], axes: list[Axis], source: random.Random, ideal: bool
) -> list[Bracket]:
    """Sign changes along lines parallel to the axes, each node's first before any node's second."""
    used = [index for index, symbol in enumerate(symbols) if any(symbol in part.symbols for part in watched)]
    ranked: list[tuple[int, Bracket]] = []
    seen = dict.fromkeys(watched, 0)
    for index in some(used * (1 if len(axes) == 1 else 3), _LINES, source):
        base = [axis.draw(source) for axis in axes]
        draws = [axes[index].draw(source) for _ in range(_STOPS * (3 if len(axes) == 1 else 1))]
        stops = sorted({*axes[index].landmarks(), *draws})
        columns = dict(zip(symbols, map(np.float64, base), strict=True)) | {symbols[index]: np.array(stops)}
        run = Run(columns, ideal=ideal)
        for part in (part for part in watched if symbols[index] in part.symbols):
            signs = np.sign(run(part))
            changes = np.flatnonzero(np.abs(np.diff(signs)) > 0).tolist()
            for at in some([at for at in changes if stops[at] * stops[at + 1] > 0], 4, source):
                start = [*base[:index], stops[at], *base[index + 1 :]]
                ranked.append((seen[part], (part, index, start, stops[at + 1])))
                seen[part] += 1
    return [bracket for _, bracket in sorted(ranked, key=lambda pair: pair[0])]


def _root(bracket: Bracket, symbols: Sequence[sp.Symbol], ideal: bool) -> list[float]:
    part, index, start, end = bracket

    def height(x: float) -> float:
        point = map(np.float64, [*start[:index], x, *start[index + 1 :]])
        return float(Run(dict(zip(symbols, point, strict=True)), ideal=ideal)(part))

    return [*start[:index], _sign_change(height, start[index], end), *start[index + 1 :]]


def _sign_change(height: Callable[[float], float], old: float, new: float) -> float:
    """The Illinois method, with every third step halving the count of floats that are left.

    SciPy's root finders round differently on different machines, and these points shape the generated text.
    """
    old_height, new_height = height(old), height(new)
    for step in itertools.count():
        ends = [int(np.float64(x).view(np.int64)) for x in (old, new)]
        if not old_height or not new_height or abs(ends[0] - ends[1]) <= 4:
            break
        x = new - (new - old) * (new_height / (new_height - old_height or math.nan))
        if step % 3 == 2 or not min(old, new) < x < max(old, new):
            x = float(np.int64(sum(ends) // 2).view(np.float64))
        found = height(x)
        old, old_height = (old, old_height / 2) if (found > 0) == (new_height > 0) else (new, new_height)
        new, new_height = x, found
    return new if old_height else old
