"""What a body's formula says of its index: where it has kinks, poles and peaks, and how fast it changes.

A place is a node in the other symbols. It may have no value, and then there is no such place.
"""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import reduce

from symcache.functions.choices import sign
from symcache.graph.derivatives import differentiate
from symcache.graph.nodes import (
    INFINITY,
    NAN,
    ONE,
    TRUE,
    ZERO,
    Index,
    Node,
    as_whole_power,
    choose,
    compare,
    node,
    rebuilt,
    substituted,
    transformed,
)
from symcache.graph.table import Function
from symcache.graph.walking import postorder

SWITCHES = ("<", "<=", "sign", "heaviside")
_CORNERS = ("abs", "max", "min")
_INVERSES = {"exp": "log", "log": "exp", "expm1": "log1p", "log1p": "expm1", "sinh": "asinh", "tanh": "atanh"}


_SETTLED = Function(
    "settled", slopes=[lambda y, x: 1], numpy="np.positive", error=0, ball=lambda x: x, mpmath=lambda mp, x: x
)


def settled(choice: Node) -> Node:
    """A rule's own choice, such as where to cut. Any float would serve, so the guard takes it as exact."""
    return choice if choice.operation in ("settled", "constant") else _SETTLED(choice)


def at(part: Node, index: Index, place: Node) -> Node:
    return substituted(part, {index: place})


def is_infinite(end: Node) -> bool:
    return end is INFINITY or end is -INFINITY


def is_positive(part: Node) -> bool:
    if "is positive" not in part.notes:
        part.notes["is positive"] = part.positive or part.operation in ("exp", "cosh") or _keeps_sign(part)
    return part.notes["is positive"]


def _keeps_sign(part: Node) -> bool:
    if part.operation in ("**", "harmonic", "settled"):
        return is_positive(part.args[0])
    return part.operation in ("+", "*", "/", "sqrt") and all(map(is_positive, part.args))


def varying(body: Node, index: Index) -> list[Node]:
    """The parts that change with the index, and with no index bound further in."""
    parts = postorder([body], lambda part: part.args if index in part.symbols else ())
    return [part for part in parts if index in part.symbols and part.symbols <= body.symbols and part.args]


def depth(root: Node, index: Index | None = None) -> int:
    """How many integrals, series and roots lie one inside another, of those that change with the index."""
    if index not in (known := root.notes.setdefault("depth", {})):
        parts = postorder([root]) if index is None else varying(root, index)
        loops = [part for part in parts if part.operation in ("integral", "series", "root")]
        known[index] = max((1 + depth(loop.args[0], loop.detail) for loop in loops), default=0)
    return known[index]


def solutions(part: Node, index: Index, target: Node = ZERO) -> list[Node] | None:
    """Every place where the part equals the target, or None if its formula cannot be turned round."""
    if index not in part.symbols:
        return []
    if part.operation == "symbol":
        return [target]
    base, power = as_whole_power(part)
    moving = [operand for operand in part.args if index in operand.symbols]
    if target is ZERO and part.operation in ("*", "/"):
        return _joined(solutions(factor, index) for factor in part.args[: 1 + (part.operation == "*")])
    if power > 1:
        if not power % 2 and is_positive(-target):
            return []
        if (whole := as_whole_power(target))[1] == power:
            return _joined(solutions(base, index, each) for each in (whole[0], -whole[0])[: 2 - power % 2])
        size = abs(target) ** Fraction(1, power) * sign(target) if power % 2 else target ** Fraction(1, power)
        return _joined(solutions(base, index, each) for each in (size, -size)[: 2 - power % 2])
    if len(moving) == 1 and (targets := _undone(part, part.args[0] is moving[0], target)) is not None:
        return _joined(solutions(moving[0], index, each) for each in targets)
    if (terms := _quadratic(part, index)) is None:
        return None
    c, b, a = terms[0] - target, terms[1], terms[2]
    if a is ZERO:
        return [-c / b]
    far = -(b + choose(b < 0, -1, 1) * node("sqrt", b * b - 4 * a * c)) / 2
    return [far / a, c / far]


def _joined(lists: Iterable[list[Node] | None]) -> list[Node] | None:
    found: list[Node] = []
    for each in lists:
        if each is None:
            return None
        found += each
    return list(dict.fromkeys(found))


def _undone(part: Node, in_first: bool, target: Node) -> list[Node] | None:
    """The values of its one moving operand at which the part equals the target."""
    other = part.args[-1 if in_first else 0]
    size = target if target is ZERO or is_positive(target) else choose(target >= 0, target, NAN)
    never = is_positive(-target)
    match part.operation:
        case "neg":
            return [-target]
        case "+":
            return [target - other]
        case "-":
            return [target + other if in_first else other - target]
        case "*":
            return [target / other]
        case "/":
            return [target * other if in_first else other / target]
        case "abs":
            return [] if never else [size, -size]
        case "sqrt":
            return [] if never else [size * size]
        case "**" if in_first:
            if target is ZERO:
                return [ZERO]
            root = abs(target) ** (1 / other)
            if is_positive(part.args[0]):
                return [] if never else [size ** (1 / other)]
            return [size ** (1 / other), choose((-ONE) ** other * target > 0, -root, NAN)]
        case "**" if is_positive(other):
            return [] if never or target is ZERO else [node("log", target) / node("log", other)]
        case "exp" if never or target is ZERO:
            return []
        case "exp" if target is ONE:
            return [ZERO]
        case name if name in _INVERSES:
            return [(ONE if name == "log" else ZERO) if target is ZERO else node(_INVERSES[name], target)]
    return None


def degree(part: Node, index: Index) -> float:
    """As a polynomial in the index, and infinite if it is none."""
    if index not in part.symbols or part.operation == "symbol":
        return int(index in part.symbols)
    if index not in (known := part.notes.setdefault("degree", {})):
        is_quotient = part.operation == "/" and index not in part.args[1].symbols
        join = (
            sum
            if part.operation == "*"
            else max
            if is_quotient or part.operation in ("+", "-", "neg")
            else None
        )
        known[index] = join(degree(operand, index) for operand in part.args) if join else math.inf
    return known[index]


def _quadratic(part: Node, index: Index) -> list[Node] | None:
    """Its three coefficients, if it is a polynomial of that degree or less."""
    if degree(part, index) > 2:
        return None
    slope = differentiate(part, index)
    return [at(part, index, ZERO), at(slope, index, ZERO), differentiate(slope, index) / 2]


def switch_of(part: Node) -> Node | None:
    """The quantity whose sign decides which formula the part follows."""
    if part.operation not in SWITCHES + _CORNERS:
        return None
    return part.args[0] - part.args[1] if part.operation in ("<", "<=", "max", "min") else part.args[0]


def singular_bases(body: Node, index: Index) -> Iterator[Node]:
    """The quantities at whose zeros the body may have a pole or a branch point."""
    for part in varying(body, index):
        if part.operation in ("/", "sqrt", "log", "**"):
            base = part.args[part.operation == "/"]
            if index in base.symbols and not is_positive(base):
                yield base


def poles(body: Node, index: Index) -> list[Node]:
    return _places(singular_bases(body, index), index)


def kinks(body: Node, index: Index) -> list[Node]:
    return _places(filter(None, map(switch_of, varying(body, index))), index)


def peaks(body: Node, index: Index) -> list[Node]:
    """Where a sum or a square vanishes inside a function, or a parabola turns: places of abrupt change."""
    own = dict.fromkeys(varying(body, index))
    squared = {base for base, power in map(as_whole_power, own) if power > 1}
    squared |= {x.args[0] for x in own if x.operation in ("erf", "erfc", "tanh", "cosh", "atan")}
    calls = [x for x in own if x.operation not in ("+", "-", "*", "neg", "sin", "cos")]
    inside = [operand for x in calls if not x.binds for operand in x.args[x.operation == "/" :]]
    found: list[Node] = []
    for part in postorder(inside, lambda part: part.args if index in part.symbols else ()):
        if part.operation in "+-" and part in own and not is_positive(part):
            found += solutions(differentiate(part, index) if degree(part, index) == 2 else part, index) or []
            found += solutions(part, index) or [] if degree(part, index) == 2 and part in squared else []
        elif part in squared and part.operation == "log":
            found += solutions(part, index) or []
    is_even = any(
        x.symbols >= {index} and not any(y.operation in "+-" for y in varying(x, index)) for x in squared
    )
    return list(dict.fromkeys([*found, *[ZERO] * (is_even and not index.is_positive)]))


def _places(quantities: Iterable[Node], index: Index) -> list[Node]:
    return list(dict.fromkeys(place for each in quantities for place in solutions(each, index) or []))


def between(places: Iterable[Node], low: Node, high: Node) -> list[Node]:
    """Without those that are plainly not inside."""

    def is_outside(place: Node) -> bool:
        roots = (part.args[0] for part in postorder([place]) if part.operation in ("sqrt", "log", "**"))
        if place in (low, high, NAN) or (not place.symbols and any(is_positive(-x) for x in roots)):
            return True
        beyond_low = is_positive(low - place) or (is_positive(low) and is_positive(-place))
        return is_upward(low, high) and (beyond_low or is_positive(place - high))

    return [place for place in dict.fromkeys(places) if not is_outside(place)]


def is_upward(low: Node, high: Node) -> bool:
    return high is INFINITY or low is -INFINITY or is_positive(high - low)


def pieces(places: Iterable[Node], low: Node, high: Node) -> list[tuple[Node, Node]]:
    """The range, cut at the places. One that is not inside makes an empty piece, and no cut is infinite."""
    places = between(places, low, high)
    if is_infinite(low) and is_infinite(high):
        places = places or [ZERO]
    spare = next((end for end in (low, high) if not is_infinite(end)), ZERO)
    upward = TRUE if is_upward(low, high) else settled(low) < settled(high)
    cuts: list[Node] = []
    for place in places:
        first, last = (settled(end) if place is settled(place) else end for end in (low, high))
        is_within = (first < place) & (place < last) | ~upward & (last < place) & (place < first)
        bare = place.args[0] if place.operation == "settled" else place
        is_sure = high is INFINITY and (is_positive(bare - low) or low is -INFINITY) and _has_value(bare)
        cut = place if is_sure else choose(is_within, place, spare)
        for rank, other in enumerate(cuts):
            new, old = settled(cut), settled(other)
            is_sooner = upward & (new < old) | ~upward & (old < new)
            cuts[rank], cut = choose(is_sooner, cut, other), choose(is_sooner, other, cut)
        cuts.append(cut)
    return list(zip([low, *cuts], [*cuts, high], strict=True))


def _has_value(place: Node) -> bool:
    plain = ("symbol", "constant", "+", "-", "*", "neg")
    return is_positive(place) or all(part.operation in plain for part in postorder([place]))


def middle_of(start: Node, stop: Node) -> Node:
    if is_infinite(start) or is_infinite(stop):
        return start + (abs(start) + 1) if stop is INFINITY else stop - (abs(stop) + 1)
    return (start + stop) / 2


def frozen(body: Node, index: Index, middle: Node) -> Node:
    """The smooth formula that the body follows from the kink before `middle` to the kink after."""
    solved = {
        part
        for part in varying(body, index)
        if (switch := switch_of(part)) is not None and solutions(switch, index) is not None
    }

    def change(part: Node, new: Node) -> Node:
        if part not in solved:
            return new
        switch = settled(at(switch_of(part) or ZERO, index, middle))
        if part.operation in SWITCHES:
            return (
                compare(part.operation, switch, 0)
                if "<" in part.operation
                else rebuilt(part, [switch, *part.args[1:]])
            )
        is_below = switch < 0
        if part.operation == "abs":
            return choose(is_below, -new.args[0], new.args[0])
        return choose(is_below, *(new.args[::-1] if part.operation == "max" else new.args))

    return transformed([body], change)[body] if solved else body


def addends(part: Node) -> list[Node]:
    """Up to their signs."""
    if part.operation in ("+", "-", "neg"):
        return [term for operand in part.args for term in addends(operand)]
    return [part]


def reach(part: Node, index: Index, start: Node, change: Node) -> Node | None:
    """How far beyond `start` the part has first moved by `change`, up or down. Infinite if it never does."""
    if index not in (slope := differentiate(part, index)).symbols:
        return change / (slope if is_positive(slope) else -slope if is_positive(-slope) else abs(slope))
    there = at(part, index, start)
    there = transformed([there], lambda _, x: ZERO if x.operation == "**" and x.args[0] is ZERO else x)[there]
    places = _joined(solutions(part, index, there + step) for step in (change, -change))
    if not places:
        return None
    gaps = [place - start for place in places if not is_positive(start - place)]
    if len(gaps) == 1 and is_positive(gaps[0]):
        return gaps[0]
    return reduce(lambda least, gap: choose((gap > 0) & (gap < least), gap, least), gaps, INFINITY)
