"""Points where a graph is likely to go wrong: at and beside its cancellations, poles and branch switches."""

import itertools
import math
import random
from collections.abc import Callable, Sequence

import numpy as np
import sympy as sp

from symcache.backends.arrays import Run
from symcache.compiler.sampling import Axis, some
from symcache.compiler.yardstick import Array
from symcache.exact.truth import nearest, rounding_error
from symcache.graph.nodes import Node, as_node, outer_operands
from symcache.graph.table import TABLE
from symcache.graph.walking import postorder

_OFFSETS = (2.0**-44, -(2.0**-40), 2.0**-27, -(2.0**-20), 2.0**-13, -(2.0**-8), 2.0**-5)
_MOST_WATCHED = 48
_MOST_PARTS = 600
_LINES = 8
_STOPS = 40


def probe(
    roots: Sequence[Node],
    symbols: Sequence[sp.Symbol],
    axes: list[Axis],
    count: int,
    source: random.Random,
    kind: type[Run],
) -> Array:
    """About `count` points round the places where some part of the graph changes sign."""
    switches, others = _watched(roots, kind is Run, source)
    watched = some(switches, _MOST_WATCHED, source)
    watched += some(
        [part for part in others if part not in switches], _MOST_WATCHED - len(watched) // 2, source
    )
    brackets = _brackets(watched, symbols, axes, source, kind) if watched else []
    points = []
    for bracket in brackets[: max(1, count // len(_OFFSETS))]:
        (part, index, _, _), root = bracket, _root(bracket, symbols, kind)
        x = root[index]
        nearby = [x + sign * offset * abs(x) for sign in some([1, -1], 1, source) for offset in _OFFSETS]
        if axes[index].whole:
            nearby = [float(math.floor(x) + step) for step in (-1, 0, 1)]
        # A root that no float hits exactly can fall on either side of a jump, through no fault of the code.
        elif abs((short := _shortened(x)) - x) <= abs(x) * 2.0**-48:
            nearby.append(short)
        elif part.operation in ("+", "-") and not any(map(outer_operands, part.args)):
            nearby += [
                math.copysign(nearest(operand), x)
                for operand in part.args
                if operand.rational and math.isfinite(nearest(operand)) and not rounding_error(operand)
            ]
        for turn, near in enumerate(filter(axes[index].holds, nearby)):
            # What the part has lost may only show once the other arguments magnify it.
            point = [
                x if symbol in part.symbols else (x, axis.high, axis.low)[turn % 3]
                for x, symbol, axis in zip(root, symbols, axes, strict=True)
            ]
            point = point if all(map(Axis.holds, axes, point)) else root
            points.append([*point[:index], near, *point[index + 1 :]])
    return np.reshape(points, (len(points), len(axes)))


def _shortened(x: float) -> float:
    mantissa, exponent = math.frexp(x)
    return math.ldexp(round(mantissa * 2**30), exponent - 30) if exponent < 1024 else x


def _watched(roots: Sequence[Node], most_cost: int, source: random.Random) -> tuple[list[Node], list[Node]]:
    """Nodes whose zeros are the places to look: jumps and switches, and the others."""
    switches: list[Node] = []
    found: list[Node] = []
    costly: set[Node] = set()
    parts = list(filter(outer_operands, postorder(roots, outer_operands)))
    for part in parts:
        function = TABLE[part.operation]
        if part.binds or not costly.isdisjoint(part.args):
            costly.add(part)
            continue
        if function.cost > most_cost:
            costly.add(part)
        if len(parts) > _MOST_PARTS and not function.jump and source.random() * len(parts) > _MOST_PARTS:
            continue
        if part.operation in ("+", "-") and not part.positive:
            found.append(part)
        if function.jump:
            switches.append(as_node(function.jump(*part.args)))
        if function.delicate:
            (switches if function.through else found).extend(function.delicate(*part.args))
    first, second = (
        [x for x in dict.fromkeys(map(as_node, each)) if x.symbols] for each in (switches, found)
    )
    return first, second


Bracket = tuple[Node, int, list[float], float]


def _brackets(
    watched: list[Node],
    symbols: Sequence[sp.Symbol],
    axes: list[Axis],
    source: random.Random,
    kind: type[Run],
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
        run = kind(columns)
        for part in (part for part in watched if symbols[index] in part.symbols):
            signs = np.sign(run(part))
            changes = np.flatnonzero(np.abs(np.diff(signs)) > 0).tolist()
            for at in some([at for at in changes if stops[at] * stops[at + 1] > 0], 4, source):
                start = [*base[:index], stops[at], *base[index + 1 :]]
                ranked.append((seen[part], (part, index, start, stops[at + 1])))
                seen[part] += 1
    return [bracket for _, bracket in sorted(ranked, key=lambda pair: pair[0])]


def _root(bracket: Bracket, symbols: Sequence[sp.Symbol], kind: type[Run]) -> list[float]:
    part, index, start, end = bracket

    def height(x: float) -> float:
        point = map(np.float64, [*start[:index], x, *start[index + 1 :]])
        return float(kind(dict(zip(symbols, point, strict=True)))(part))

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
