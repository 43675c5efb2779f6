"""Integrals and their derivatives. Exact values are in `symcache.exact`, and float64 rules in `rules`."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import sympy as sp

from symcache.errors import InputError
from symcache.functions.choices import sign
from symcache.functions.landmarks import (
    SWITCHES,
    at,
    between,
    frozen,
    is_infinite,
    is_upward,
    kinks,
    middle_of,
    pieces,
    poles,
    settled,
    singular_bases,
    solutions,
    switch_of,
    varying,
)
from symcache.functions.roots import root
from symcache.functions.tails import termwise
from symcache.graph.derivatives import differentiate
from symcache.graph.lowering import Lowering
from symcache.graph.nodes import (
    INFINITY,
    ONE,
    ZERO,
    Index,
    Node,
    add,
    choose,
    symbol,
    transformed,
)
from symcache.graph.table import TABLE, Function, lowers
from symcache.graph.walking import postorder

Slope = Callable[[Node], Node]
# It ends the name of an index that runs over one smooth piece, which needs no further cuts.
_ONE_PIECE = "~"


def integrate(body: Node, low: Node, high: Node, index: Index) -> Node:
    if body is ZERO or low is high:
        return ZERO
    if low is INFINITY or high is -INFINITY:
        return -integral(body, high, low, index=index)
    return integral(body, low, high, index=index)


def cuts_of(loop: Node) -> list[Node]:
    """The places inside an integral's range where its body may not be smooth."""
    body, low, high = loop.args
    if _ONE_PIECE in loop.detail.name:
        return []
    return between([*kinks(body, loop.detail), *poles(body, loop.detail)], low, high)


def _through_integral(loop: Node, slope: Slope) -> Node:
    """Leibniz's rule."""
    (body, low, high), index = loop.args, loop.detail
    if _ONE_PIECE not in index.name and _has_moving_pole(loop, slope):
        parts = pieces(cuts_of(loop), low, high)
        return reduce(add, (_along_piece(loop, start, stop, slope) for start, stop in parts))
    total = termwise(loop, slope(body)) + _from_jumps(loop, slope)
    for end, side in ((high, 1), (low, -1)):
        if slope(end) is not ZERO:
            total += side * at(body, index, end) * slope(end)
    return total


def _has_moving_pole(loop: Node, slope: Slope) -> bool:
    (body, low, high), index = loop.args, loop.detail
    ends = [end for end in (low, high) if slope(end) is not ZERO]
    return any(slope(place) is not ZERO for place in between(poles(body, index), low, high)) or any(
        end.symbols <= base.symbols for base in singular_bases(body, index) for end in ends
    )


def _along_piece(loop: Node, start: Node, stop: Node, slope: Slope) -> Node:
    """At a pole that moves, each of Leibniz's terms is infinite. So take a variable that holds it still."""
    index = Index(loop.detail.name + _ONE_PIECE, positive=True)
    body, share = frozen(loop.args[0], loop.detail, middle_of(start, stop)), symbol(index)
    if is_infinite(start) or is_infinite(stop):
        moved = at(body, loop.detail, start + share if stop is INFINITY else stop - share)
        return _through_integral(integral(moved, ZERO, INFINITY, index=index), slope)
    moved = (stop - start) * at(body, loop.detail, start + (stop - start) * share)
    change = _through_integral(integral(moved, ZERO, ONE, index=index), slope)
    is_whole = start is loop.args[1] and stop is loop.args[2]
    return change if is_whole else choose(settled(abs(stop - start)) > 0, change, 0)


def _from_jumps(loop: Node, slope: Slope) -> Node:
    """Each jump of the body, times the speed at which it moves."""
    (body, low, high), index = loop.args, loop.detail
    own, jumping = set(varying(body, index)), dict[Node, list[Node]]()
    smoothed = {part.detail for part in postorder([body]) if part.operation == "integral"}
    for part in postorder([body]):
        jump = index in part.symbols and part.args and part.operation != "==" and TABLE[part.operation].jump
        if not jump or part.symbols & smoothed:
            continue
        if all(slope(operand) is ZERO for operand in part.args):
            continue
        if part not in own or part.operation not in SWITCHES:
            raise InputError(
                f"Cannot differentiate an integral in {index.stem} whose {part.operation} has moving jumps. "
                "Write it as a Sum of integrals between them, or leave that symbol out of wrt."
            )
        switch = switch_of(part) or ZERO
        places = solutions(switch, index)
        for place in [root(switch, low, high, index=index)] if places is None else places:
            jumping.setdefault(place, []).append(part)
    total = ZERO
    for place in between(jumping, low, high):
        before, after = (at(_beside(body, index, jumping[place], side), index, place) for side in (-1, 1))
        step = (before - after) * slope(place)
        backward = ZERO if is_upward(low, high) else choose((high < place) & (place < low), -step, 0)
        total += choose((low < place) & (place < high), step, backward)
    return total


def _beside(body: Node, index: Index, switches: list[Node], side: int) -> Node:
    """The body with the switches set as they are on one side of their common zero."""

    def change(part: Node, new: Node) -> Node:
        if part not in switches:
            return new
        rise = side * differentiate(switch_of(part) or ZERO, index)
        if part.operation in ("<", "<="):
            return rise < 0
        return sign(rise) if part.operation == "sign" else choose(rise > 0, 1, 0)

    return transformed([body], change)[body]


integral = Function("integral", through=_through_integral, cost=2)


@lowers(sp.Integral)
def _lowered(lower: Lowering, loop: Any) -> Node:
    *inner, (variable, *ends) = loop.limits
    if len(ends) != 2:
        raise InputError(f"An Integral needs both its limits, as in Integral(f, (t, 0, x)); got {loop}.")
    body = sp.Integral(loop.function, *inner) if inner else loop.function
    if any(variable in spike.free_symbols for spike in body.atoms(sp.DiracDelta)):
        raise InputError(f"Cannot integrate a DiracDelta numerically. Call .doit() on {loop} first.")
    index, inside = lower.inside(variable, all(end.is_extended_nonnegative for end in ends))
    return integrate(inside.part(body), lower.part(ends[0]), lower.part(ends[1]), index)
