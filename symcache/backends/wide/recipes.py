"""Any function of the table on wide numbers, from its float64 recipe and what the table says of its error."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from symcache.backends.arrays import Run
from symcache.backends.wide.numbers import ROUNDING, UNKNOWN, Wide, blurred, piecewise, select, wide
from symcache.errors import InputError
from symcache.graph.derivatives import partial
from symcache.graph.nodes import NAN, TRUE, ZERO, Node, as_node, symbol
from symcache.graph.table import TABLE

# A slope is taken to hold over a relative change of this size, in an argument and in the value.
_LINEAR = 2.0**-28


class _Rules(NamedTuple):
    places: list[sp.Symbol]
    call: Node
    trusted: Node
    roundings: Node
    gains: list[Node]
    slopes: list[Node]


def by_recipe(name: str, *operands: Wide, slope_on: Callable[..., Wide] | None = None) -> Wide:
    """The recipe at the nearest floats, with room for the rest of each operand.

    Where that rest matters, and `slope_on` evaluates graphs, the mean value theorem adds it instead.
    """
    function = TABLE[name]
    if function.numpy is None or not function.rigorous:
        return UNKNOWN
    rules = _rules(name, len(operands))
    plains = [x.plain for x in operands]
    run = Run({place: x.high for place, x in zip(rules.places, plains, strict=True)})
    value, rests = run(rules.call), [abs(x.low) + x.radius for x in plains]
    own = run(rules.roundings) * ROUNDING
    # A recipe that has underflowed says nothing of how small the value is.
    usable, change = run(rules.trusted) & (abs(value) + own > 2.0**-960), np.zeros(())
    for x, rest, gain in zip(plains, rests, rules.gains, strict=True):
        usable = usable & np.isfinite(x.high + rest)
        if np.any(rest):
            curving = 0.0 if function.lipschitz else abs(value) * rest
            change = change + np.where(rest == 0, 0.0, (1.01 * abs(run(gain)) + curving) * rest)
            usable = usable & (function.lipschitz | (rest <= _LINEAR * x.size))
            if function.jump:
                usable = usable & ((rest == 0) | _clear_of_jump(function.jump, rules, plains, rests))
    linear = function.lipschitz | (change <= _LINEAR * abs(value))
    at_floats = blurred(wide(value), wide(own)).only(usable)
    result = blurred(at_floats, wide(change)).only(linear)
    if slope_on is None:
        return result

    def corrected(total: Wide, _: Wide, *operands: Wide) -> Wide:
        rests = [x - x.plain.high for x in operands]
        between = {
            place: blurred(wide(x.plain.high), rest)
            for place, x, rest in zip(rules.places, operands, rests, strict=True)
        }
        for slope, rest in zip(rules.slopes, rests, strict=True):
            if not np.all(rest.is_zero):
                total = select(rest.is_zero, total, total + slope_on(slope, between) * rest)
        return total

    due = usable & ~(linear & (change <= 4 * own)) & np.isfinite(value)
    return tighter(
        result, piecewise(due, corrected, lambda _, same, *rest: same, at_floats, result, *operands)
    )


def tighter(first: Wide, second: Wide) -> Wide:
    shift = np.clip(second.exponent - first.exponent, -4000, 4000).astype(np.int32)
    return select(first.is_unknown | (np.ldexp(second.radius, shift) < first.radius), second, first)


def _clear_of_jump(jump: Callable[..., Any], rules: _Rules, plains: list[Wide], rests: list[Any]) -> Any:
    """That the quantity which marks a jump has one sign across the operands' widths."""
    mark, signs = as_node(jump(*rules.call.args)), []
    for side in (-1, 1):
        moved = [
            x.high + side * np.where(rest == 0, 0, 4 * rest + abs(np.spacing(x.high)))
            for x, rest in zip(plains, rests, strict=True)
        ]
        signs.append(np.sign(Run(dict(zip(rules.places, moved, strict=True)))(mark)))
    return signs[0] * signs[1] > 0


@cache
def _rules(name: str, count: int) -> _Rules:
    function, places = TABLE[name], [sp.Symbol(f"<operand {place}>", real=True) for place in range(count)]
    call = function(*map(symbol, places))

    def slope(place: int) -> Node:
        try:
            return partial(call, place)
        except InputError:
            return NAN

    def stated(rule: Any) -> Node:
        return abs(as_node(rule(call, *call.args) if callable(rule) else rule))

    trusted = TRUE
    for condition in filter(None, (function.trusted, function.real)):
        trusted &= condition(*call.args)
    slopes, gains = list(map(slope, range(count))), [*function.gains, *[None] * count]
    roundings = stated(function.error) * abs(call) + stated(function.noise or ZERO)
    return _Rules(
        places,
        call,
        trusted,
        roundings,
        [stated(g) if g else s for g, s in zip(gains, slopes, strict=False)],
        slopes,
    )
