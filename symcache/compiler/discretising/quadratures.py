"""The rule for an integral or a series: cut where the formula has landmarks, and map each piece to (0, ∞).

The rule's nodes crowd towards both ends of a piece, so a kink, a pole or a narrow peak there does no harm.
"""

from collections.abc import Mapping
from functools import reduce

import sympy as sp

from symcache.compiler.discretising.equations import spans_of
from symcache.compiler.discretising.offsets import beside
from symcache.exact.evaluation import Evaluation
from symcache.exact.precision import working
from symcache.exact.spans import Spans
from symcache.functions.choices import ceil, maximum, minimum
from symcache.functions.integrals import cuts_of
from symcache.functions.landmarks import (
    addends,
    at,
    between,
    degree,
    frozen,
    is_infinite,
    is_positive,
    kinks,
    middle_of,
    peaks,
    pieces,
    poles,
    reach,
    settled,
    solutions,
    varying,
)
from symcache.functions.rules import AGREEMENT, LONGEST_WINDOW, limit, quadrature, unsure_quadrature
from symcache.functions.tails import faded, fades, halves, oscillates
from symcache.graph.derivatives import differentiate
from symcache.graph.domain import Range
from symcache.graph.nodes import (
    INFINITY,
    NAN,
    ONE,
    ZERO,
    Index,
    Node,
    add,
    as_node,
    as_whole_power,
    choose,
    equal,
    substituted,
    symbol,
    transformed,
)

Ranges = Mapping[sp.Symbol, Range]
_MOST_CUTS = 6
# In units of a tail's own scale.
_FADED = 256
# erfc(6) is below the last bit, and with that a window needs so many terms or radians to cancel a wave.
_SHARPNESS, _FIRST_TERMS, _FIRST_RADIANS = 6, 64, 192


def integrated(loop: Node, ranges: Ranges) -> Node:
    if loop.operation == "integral" and not oscillates(loop):
        return _by_pieces(loop, ranges, ZERO)
    return reduce(add, (_by_window(side, ranges) for side in halves(loop)))


def _by_window(loop: Node, ranges: Ranges) -> Node:
    (body, low, *_), index = loop.args, loop.detail
    length, first = _index("length", index), as_node(_FIRST_RADIANS)
    if loop.operation == "series":
        # A term is summed as it is wherever it may change abruptly.
        first = as_node(_FIRST_TERMS)
        for place in [*peaks(body, index), *kinks(body, index), *poles(body, index)]:
            if not is_positive(low - place):
                first = choose(
                    4 * (place - low) > first - _FIRST_TERMS, 4 * ceil(place - low) + _FIRST_TERMS, first
                )
        first = choose(first <= LONGEST_WINDOW, first, NAN)
    # Where the terms are all zero that is believed of a count, and of a body whose peaks are known.
    floor = ONE if differentiate(body, index) is ZERO else as_node(2.0**-1000) if peaks(body, index) else ZERO

    def with_rest(head: Node, rest: Node) -> Node:
        return head + _by_pieces(rest, ranges, head if floor is ZERO else abs(head) + floor)

    value = faded(loop, symbol(length), as_node(_SHARPNESS), with_rest, settled)
    result = limit(value, settled(first), AGREEMENT, index=length)
    return choose(fades(loop), result, NAN)


def _index(name: str, old: Index) -> Index:
    return Index(f"{name}@{old.name.replace('@', '')}", positive=True)


def _by_pieces(loop: Node, ranges: Ranges, others: Node) -> Node:
    """`others` is what the integral will be added to."""
    (body, low, high), index = loop.args, loop.detail
    bends = kinks(body, index)
    cuts = [place for place in cuts_of(loop) if place in bends or _may_lie_inside(place, loop, ranges)]
    marks = [place for place in between(peaks(body, index), low, high) if place not in cuts]
    marks = [
        place
        for place in marks
        if _may_lie_inside(place, loop, ranges if place in poles(body, index) else {})
    ]
    parts = pieces([*cuts, *map(settled, marks[: max(0, _MOST_CUTS - len(cuts))])], low, high)
    is_crowded = bool(marks) and len(cuts + marks) > _MOST_CUTS
    rule = unsure_quadrature if is_crowded or _may_hide_a_peak(body, index) else quadrature
    if len(parts) == 1 and high is INFINITY:
        offset = _index(index.stem if low is ZERO else "offset", index)
        smooth = _placed(frozen(body, index, middle_of(low, high)), index, low, symbol(offset), ranges)
        return rule(smooth, settled(_scale(body, index, low, 1)), AGREEMENT, others, index=offset)
    ratio, terms = _index("ratio", index), []
    for start, stop in parts:
        smooth = frozen(body, index, middle_of(start, stop))
        term = _mapped(smooth, index, start, stop, symbol(ratio), ranges)
        is_finite = not (is_infinite(start) or is_infinite(stop))
        if not is_finite and len(parts) > 1 and _may_overflow(smooth, index, 1 if stop is INFINITY else -1):
            term = _spared(term, ratio)
        is_solid = not is_finite or is_positive(stop - start)
        terms.append(term if is_solid else choose(equal(settled(stop - start), 0), 0, term))
    return rule(reduce(add, terms), ONE, AGREEMENT, others, index=ratio)


def _may_overflow(body: Node, index: Index, side: int) -> bool:
    steep = [x for x in varying(body, index) if x.operation in ("exp", "expm1", "sinh", "cosh", "besseli")]
    return any(
        degree(x.args[-1], index) == 1
        and (x.operation != "exp" or not is_positive(-side * differentiate(x.args[0], index)))
        for x in steep
    )


def _spared(tail: Node, ratio: Index) -> Node:
    """The other pieces take the rule far beyond where a tail has faded, to where it may be ∞·0."""
    near, far = (abs(at(tail, ratio, as_node(place))) for place in (1, _FADED))
    has_faded = settled(near / 2**80 - far) >= 0
    return choose(has_faded & (symbol(ratio) > _FADED) & ~(settled(abs(tail)) < INFINITY), 0, tail)


def _may_lie_inside(place: Node, loop: Node, ranges: Ranges) -> bool:
    """Off the domain an uncut pole stops the rule from converging. An uncut kink or peak might not."""
    with working(64):
        spans = Spans(Evaluation({}), spans_of(ranges, place, *loop.args[1:]))
        (least, most), ends = spans(place), [side for end in loop.args[1:] for side in spans(end)]
        return not (most <= min(ends) or least >= max(ends))


def _placed(body: Node, index: Index, end: Node, offset: Node, ranges: Ranges) -> Node:
    return _with(body, index, end + offset, beside(body, index, end, offset, ranges))


def _with(body: Node, index: Index, place: Node, mended: dict[Node, Node]) -> Node:
    return substituted(transformed([body], lambda old, new: mended.get(old, new))[body], {index: place})


def _mapped(body: Node, index: Index, start: Node, stop: Node, ratio: Node, ranges: Ranges) -> Node:
    """The piece's integrand in the ratio of the distances from its two ends, or the distance from its one."""
    if is_infinite(start) or is_infinite(stop):
        end, side = (start, 1) if stop is INFINITY else (stop, -1)
        scale = settled(_scale(body, index, end, side))
        return scale * _placed(body, index, end, side * scale * ratio, ranges)
    rest = 1 / (1 + ratio)
    up, down = (stop - start) * (ratio * rest), (start - stop) * rest
    from_start, from_stop = beside(body, index, start, up, ranges), beside(body, index, stop, down, ranges)
    is_early = ratio < 1
    place = start + up if start is ZERO else choose(is_early, start + up, stop + down)
    mended = {
        part: choose(
            is_early, _with(part, index, start + up, from_start), _with(part, index, stop + down, from_stop)
        )
        if part in from_stop or part.operation == "log" or start is not ZERO or not is_positive(stop)
        else from_start[part]
        for part in from_start | from_stop
    }
    return _with(body, index, place, mended) * ((stop - start) * rest) * rest


def _scale(body: Node, index: Index, end: Node, side: int) -> Node:
    """How far from the end a tail has its weight: where an exponent has moved by 1, or a sum has doubled."""
    if side < 0:
        return (
            _scale(substituted(body, {index: -symbol(index)}), index, -end, 1)
            if not index.is_positive
            else ONE
        )
    parts = varying(body, index)
    moves = [(term, ONE) for x in parts if x.operation == "exp" for term in addends(x.args[0])]
    is_algebraic = not moves
    if is_algebraic:
        sums = [x.args for x in parts if x.operation == "+" and (is_positive(x) or ONE in x.args)]
        moves = [
            (a, b) if index in a.symbols else (b, a)
            for a, b in sums
            if not (a.symbols & b.symbols >= {index})
        ]
    origin = ZERO if is_algebraic and is_positive(end) else end
    gaps = [reach(term, index, origin, change) for term, change in moves if index in term.symbols]
    usual = end if is_positive(end) else ONE if end is ZERO else maximum(abs(end), 1)
    if not (known := [gap for gap in dict.fromkeys(gaps) if gap is not None]):
        return usual
    least = reduce(minimum, known)
    if is_algebraic and is_positive(end):
        return choose((least > end) & (least < INFINITY), least, end)
    return least if any(map(is_positive, known)) else choose((least > 0) & (least < INFINITY), least, usual)


def _may_hide_a_peak(body: Node, index: Index) -> bool:
    """Whether something added to the rest changes abruptly at a place that the formula does not give away."""
    for total in (x for x in varying(body, index) if x.operation in "+-"):
        for call in (
            x for x in varying(total, index) if x.operation in ("exp", "erf", "erfc", "tanh", "cosh")
        ):
            inside = [call.args[0], *varying(call.args[0], index)]
            bases = (
                inside
                if call.operation != "exp"
                else [base for base, n in map(as_whole_power, inside) if n > 1]
            )
            if any(x.operation in "+-" and not is_positive(x) and solutions(x, index) is None for x in bases):
                return True
    return False
