"""A root's rule: straight to the iteration if the body is monotone on the whole domain, else after a scan."""

from collections.abc import Mapping
from fractions import Fraction

import sympy as sp
from flint import arb

from symcache.exact.bodies import halfway
from symcache.exact.evaluation import Evaluation
from symcache.exact.precision import working
from symcache.exact.roots import trend
from symcache.exact.spans import Spans
from symcache.functions.choices import maximum, minimum, sign
from symcache.functions.exponential import exp, sinh
from symcache.functions.landmarks import at, is_infinite, is_upward, settled
from symcache.functions.rules import bracketed
from symcache.functions.sums import summation
from symcache.graph.derivatives import differentiate
from symcache.graph.domain import Range
from symcache.graph.nodes import INFINITY, NAN, Index, Node, choose, symbol
from symcache.graph.walking import postorder

_CELLS = 128
_MOST_SPLITS = 40


def solved(loop: Node, ranges: Mapping[sp.Symbol, Range]) -> Node:
    (body, low, high), index = loop.args, loop.detail
    if not is_upward(low, high):
        low, high = (high, low) if is_upward(high, low) else (minimum(low, high), maximum(low, high))
    if direction := monotone(body, index, low, high, ranges):
        return bracketed(direction * body, low, high, index=index)
    cell = settled(_only_cell(body, index, low, high))
    start, stop = (settled(_grid(cell + step, low, high)) for step in (0, 1))
    before, after = (settled(at(body, index, end)) for end in (start, stop))
    zero = bracketed(sign(after - before) * body, start, stop, index=index)
    # A pole or a jump changes the sign too.
    return choose(settled(abs(at(body, index, zero))) <= abs(after - before) / 2**20, zero, NAN)


def spans_of(ranges: Mapping[sp.Symbol, Range], *roots: Node) -> dict[sp.Symbol, tuple[arb, arb]]:
    """The domain, and for the indices of loops further out, whatever they may be."""
    spans = {name: (arb(float(each.low)), arb(float(each.high))) for name, each in ranges.items()}
    for name in {name for root in roots for name in root.symbols} - spans.keys():
        spans[name] = arb(0) if name.is_nonnegative else arb.neg_inf(), arb.pos_inf()
    return spans


def monotone(body: Node, index: Index, low: Node, high: Node, ranges: Mapping[sp.Symbol, Range]) -> int:
    """1 or −1 if bounds show that the body rises or falls between the ends, all over the domain; else 0."""
    if any(part.operation == "where" and index in part.args[0].symbols for part in postorder([body])):
        return 0
    slope, domain, trends = differentiate(body, index), spans_of(ranges, body, low, high), set()
    with working(128):
        ends = Spans(Evaluation({}), domain)
        # An end may be a pole, and no float lies this close to one.
        first, last = (
            x + side * abs(x) / 2**100 if x.is_finite() else x
            for x, side in ((ends(low)[0], 1), (ends(high)[1], -1))
        )
        cells = [(first.mid(), last.mid())]
        for _ in range(_MOST_SPLITS):
            start, stop = cells.pop()
            if found := trend(Spans(Evaluation({}), domain | {index: (start, stop)}), body, index, slope):
                trends.add(found)
            elif start.is_finite() and stop.is_finite():
                cells += [(start, middle := halfway(start, stop)), (middle, stop)]
            else:
                return 0
            if not cells:
                return trends.pop() if len(trends) == 1 else 0
    return 0


def _grid(place: Node, low: Node, high: Node) -> Node:
    """Points from 0 to _CELLS, which crowd towards a finite end and spread towards an infinite one."""
    spread = Fraction(4 if is_infinite(low) or is_infinite(high) else Fraction(10, 3), _CELLS // 2)
    ratio = exp(2 * sinh((place - _CELLS // 2) * spread))
    if is_infinite(low):
        return ratio - 1 / ratio if high is INFINITY else high - 1 / ratio
    return low + ratio if high is INFINITY else low + (high - low) * (ratio / (1 + ratio))


def _only_cell(body: Node, index: Index, low: Node, high: Node) -> Node:
    """The cell in which the sign changes, or NaN if there is none, or may be more than one."""
    cell = Index(f"cell@{index.name.replace('@', '')}", integer=True)
    start, stop = (_grid(symbol(cell) + step, low, high) for step in (0, 1))
    before, after = (at(body, index, end) for end in (start, stop))
    leaving, arriving = (at(differentiate(body, index), index, end) for end in (start, stop))
    reach = maximum(abs(leaving), abs(arriving)) * (stop - start)
    turns_near_zero = (leaving * arriving < 0) & (minimum(abs(before), abs(after)) < reach)
    crosses = (before < 0) & (after >= 0) | (before > 0) & (after <= 0)
    # One crossing leaves its cell in the total. Anything more takes the total out of range.
    mark = choose(turns_near_zero, 2 * _CELLS, choose(crosses, _CELLS + symbol(cell), 0))
    found = summation(mark, 0, _CELLS - 1, index=cell) - _CELLS
    return choose((found >= 0) & (found < _CELLS), found, NAN)
