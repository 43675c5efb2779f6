"""An infinite series, or an integral that oscillates for ever, as the limit of something finite.

The body is faded out smoothly over a window. What oscillates beyond it then cancels, to an error that falls
like a Gaussian in the window's length. What does not oscillate is integrated, which by Poisson's formula is
its sum too. A caller doubles the length until two results agree.
"""

import operator
from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from itertools import product

from symcache.errors import InputError
from symcache.functions.choices import maximum, minimum
from symcache.functions.landmarks import at, is_infinite, is_positive, reach, settled, varying
from symcache.graph.derivatives import differentiate
from symcache.graph.nodes import (
    INFINITY,
    NAN,
    ONE,
    TRUE,
    ZERO,
    Index,
    Node,
    add,
    all_of,
    as_node,
    choose,
    equal,
    node,
    symbol,
    transformed,
)

_CYLINDRICAL = ("besselj", "bessely")
_QUARTER_TURNS = {"sin": (0, 1, 0, -1), "cos": (1, 0, -1, 0)}
_MOST_PHASES = 3
# Marks in an index's name. Its loop is the derivative of one whose waves die down; or it has no waves.
_DERIVED, _STEADY = "°", "="


def _grows(part: Node, index: Index) -> bool:
    if index not in part.symbols or part.operation == "symbol":
        return index in part.symbols
    if part.operation == "/":
        return index not in part.args[1].symbols and _grows(part.args[0], index)
    rising = ("+", "-", "*", "neg", "sqrt", "**", "abs", "hypot", "sinh", "cosh")
    return part.operation in rising and any(_grows(operand, index) for operand in part.args)


def waves(body: Node, index: Index, whole: bool = False) -> dict[Node, Node]:
    """Each part that oscillates for ever, with its phase. Only a `whole` index can be an exponent of −1."""
    found = {}
    for part in varying(body, index):
        if part.operation in (*_QUARTER_TURNS, *_CYLINDRICAL) and _grows(part.args[-1], index):
            found[part] = part.args[-1]
        elif whole and part.operation == "**" and index not in part.args[0].symbols:
            found |= {} if is_positive(part.args[0]) else {part: symbol(index)}
    return found


def oscillates(loop: Node) -> bool:
    is_endless = loop.operation == "series" or (
        loop.operation == "integral" and any(map(is_infinite, loop.args[1:]))
    )
    return (
        is_endless
        and _STEADY not in loop.detail.name
        and bool(waves(loop.args[0], loop.detail, loop.operation == "series"))
    )


def is_continuable(loop: Node) -> bool:
    """Whether a series' term is smooth between whole values of its index."""
    return not any(
        part.operation in ("floor", "ceil", "mod")
        or (
            part.operation in ("sum", "product", "root")
            and any(loop.detail in end.symbols for end in part.args[1:])
        )
        for part in varying(loop.args[0], loop.detail)
    )


def _snapshots(loop: Node, bessel: int) -> list[Node]:
    """The body with its waves held still, at each of a set of evenly spread phases."""
    (body, low, *_), index = loop.args, loop.detail
    found = waves(body, index, loop.operation == "series")
    phases = list(dict.fromkeys(found.values()))
    if len(phases) > _MOST_PHASES:
        raise InputError(
            f"Cannot compute a tail in {index.stem} that oscillates at more than {_MOST_PHASES} frequencies. "
            "Split it into several."
        )

    def held(turns: tuple[int, ...]) -> Node:
        def change(part: Node, new: Node) -> Node:
            if part not in found:
                return new
            turn = turns[phases.index(found[part])]
            if part.operation in _CYLINDRICAL:
                return bessel / node("sqrt", abs(part.args[-1]))
            if part.operation != "**":
                return as_node(_QUARTER_TURNS[part.operation][turn])
            base, exponent = part.args
            there = at(exponent, index, low + turn % 2)
            flip = (
                as_node((-1) ** int(there.detail))
                if there.rational is not None and there.detail.denominator == 1
                else (-ONE) ** there
            )
            size = ONE if base is -ONE else abs(base) ** exponent
            return (flip if is_positive(-base) else choose(base < 0, flip, 1)) * size

        return transformed([body], change)[body]

    return [held(turns) for turns in product(range(4), repeat=len(phases))]


def _steady(loop: Node) -> Node:
    """The mean of the body over its waves."""
    (body, *_), index = loop.args, loop.detail
    counts, snapshots = Counter[Node](), _snapshots(loop, bessel=0)
    for each in snapshots:
        counts[-each if each.operation == "neg" else each] += -1 if each.operation == "neg" else 1
    mean = reduce(add, (Fraction(count, len(snapshots)) * each for each, count in counts.items()))
    for phase in set(waves(body, index).values()):
        rate = differentiate(phase, index)
        if index not in rate.symbols and not is_positive(abs(rate) if rate.operation == "constant" else rate):
            mean = choose(equal(rate, 0), body, mean)
    return mean


def _height(loop: Node, place: Node) -> Node:
    """The size of what the waves contribute in one turn, about this place."""
    snapshots = list(dict.fromkeys(_snapshots(loop, bessel=1)))
    height = reduce(add, dict.fromkeys(map(abs, snapshots)))
    if loop.operation == "integral":
        rates = (
            abs(differentiate(phase, loop.detail)) for phase in waves(loop.args[0], loop.detail).values()
        )
        height /= reduce(operator.add, dict.fromkeys(rates))
    return at(height, loop.detail, place)


def fades(loop: Node) -> Node:
    """Whether its waves die down. The window would give a value to those that do not."""
    if _DERIVED in loop.detail.name or not oscillates(loop):
        return TRUE
    near, far = (_height(loop, loop.args[1] + 2**bits) for bits in (26, 52))
    return ~(settled(far - Fraction(7, 8) * minimum(near, 2**1000)) > 0)


def termwise(loop: Node, slope: Node) -> Node:
    """The loop over its body's derivative. Waves may grow in that, and the window is right all the same."""
    if slope is ZERO:
        return ZERO
    if not oscillates(loop):
        return node(loop.operation, slope, *loop.args[1:], detail=loop.detail)
    index = Index(loop.detail.name + _DERIVED, **loop.detail.assumptions0)
    derived = node(loop.operation, at(slope, loop.detail, symbol(index)), *loop.args[1:], detail=index)
    return choose(all_of(map(fades, halves(loop))), derived, NAN)


def halves(loop: Node) -> list[Node]:
    """Loops that run upward from a finite end, and add up to this one."""
    (body, low, *rest), index = loop.args, loop.detail
    if low is not -INFINITY:
        return [loop]
    turn = ZERO if rest[0] is INFINITY else rest[0]
    sides = [(at(body, index, -symbol(index)), -turn), (body, turn)][: 1 + (rest[0] is INFINITY)]
    return [node("integral", side, start, INFINITY, detail=index) for side, start in sides]


def faded(
    loop: Node,
    length: Node,
    sharpness: Node,
    plus: Callable[[Node, Node], Node] = operator.add,
    own: Callable[[Node], Node] = lambda slide: slide,
) -> Node:
    """The value with a window that ends after `length` terms or radians, and is within erfc(sharpness) of
    its two levels at its ends. `plus` joins what the window keeps and the integral of the rest, which is
    left out where terms have no values between whole indices. `own` marks the place in the window."""
    (body, low, *_), index = loop.args, loop.detail
    if loop.operation == "integral":
        reaches = (reach(phase, index, low, length) for phase in waves(body, index).values())
        spans = [choose(each < INFINITY, each, length) if each else length for each in reaches]
        length = reduce(maximum, dict.fromkeys(spans))
    slide = own(sharpness * (symbol(index) - (low + 5 * length / 8)) / (3 * length / 8))
    kept, rest = body * node("erfc", slide) / 2, _steady(loop) * node("erfc", -slide) / 2
    if loop.operation == "series":
        head = node("sum", kept, low, low + length, detail=index)
    else:
        head = node("integral", kept, low, low + length, detail=index)
    if rest is not ZERO and (loop.operation == "integral" or is_continuable(loop)):
        # The steady part of an oscillating body may still hold a wave, of frequency zero.
        beyond = Index(index.name + _STEADY, **({"positive": True} if index.is_positive else {"real": True}))
        rest = node("integral", at(rest, index, symbol(beyond)), low + length / 4, INFINITY, detail=beyond)
        head = plus(head, rest)
    if not oscillates(loop):
        return head
    return choose(settled(_height(loop, low + length) - 64 * _height(loop, low + length / 2)) > 0, NAN, head)
