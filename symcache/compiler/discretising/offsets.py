"""A body at a small offset from an end of its range, written so that the offset is not lost in the end."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

import sympy as sp
from flint import arb

from symcache.exact.evaluation import Evaluation
from symcache.exact.precision import working
from symcache.exact.spans import UNKNOWN
from symcache.functions.landmarks import degree, varying
from symcache.graph.domain import Range
from symcache.graph.nodes import CONDITIONS, ZERO, Index, Node, node, rebuilt, symbol, transformed
from symcache.graph.table import TABLE
from symcache.graph.walking import postorder

_MAY_CANCEL = ("+", "-", "sin", "cos", "log")
_PAIRS = {
    "sin": ("cos", "sin", 2),
    "cos": ("sin", "sin", -2),
    "sinh": ("cosh", "sinh", 2),
    "cosh": ("sinh", "sinh", 2),
}


def beside(
    body: Node, index: Index, end: Node, offset: Node, ranges: Mapping[sp.Symbol, Range]
) -> dict[Node, Node]:
    """Each part that would cancel at end + offset, in a form that does not."""
    x = symbol(index)
    at_end, plain, values, changes = {x: end}, {x: end + offset}, {x: end + offset}, {x: offset}
    mended = {}

    def on(known: dict[Node, Node], part: Node) -> Node:
        return rebuilt(part, [known.get(operand, operand) for operand in part.args])

    for part in varying(body, index):
        if (
            part.binds
            or part.operation in CONDITIONS
            or any(index in a.symbols and a not in values for a in part.args)
        ):
            continue
        at_end[part], plain[part], values[part] = on(at_end, part), on(plain, part), on(values, part)
        there, change = at_end[part], _change(part, at_end, values, changes)
        if part.operation in _MAY_CANCEL and change is not None and at_end.get(part.args[0]) is not ZERO:
            if _vanishes(there, ranges):
                values[part] = mended[part] = change
            elif part.operation in "+-" and end is not ZERO and _is_shift(part, index):
                values[part] = mended[part] = there + change
        changes[part] = values[part] - there if change is None or there is ZERO else change
    return {part: form for part, form in mended.items() if form is not plain[part]}


def _is_shift(part: Node, index: Index) -> bool:
    return not part.positive and degree(part, index) == 1


def _change(
    part: Node, at_end: dict[Node, Node], values: dict[Node, Node], changes: dict[Node, Node]
) -> Node | None:
    """How far the part has moved from its value at the end, from how far its operands have."""
    a, b = part.args[0], part.args[-1]
    da, db, a0, there, value = (
        changes.get(a, ZERO),
        changes.get(b, ZERO),
        at_end.get(a, a),
        at_end[part],
        values[part],
    )
    match part.operation:
        case "+" | "-" | "neg":
            return rebuilt(part, [changes.get(operand, ZERO) for operand in part.args])
        case "*":
            return da * values.get(b, b) + a0 * db
        case "/":
            return (da - there * db) / values.get(b, b)
        case "exp":
            return node("expm1", da) if a0 is ZERO else there * node("expm1", da)
        case "log" if a0 is not ZERO:
            return node("log1p", da / a0)
        case "sqrt" if a0 is not ZERO:
            return da / (value + there)
        case "**" if da is ZERO:
            return there * node("expm1", db * node("log", a))
        case "**" if db is ZERO and a0 is not ZERO:
            return there * node("expm1", b * node("log1p", da / a0))
        case name if name in _PAIRS:
            outer, inner, factor = _PAIRS[name]
            return factor * node(outer, a0 + da / 2) * node(inner, da / 2)
    return None


def _vanishes(part: Node, ranges: Mapping[sp.Symbol, Range]) -> bool:
    """Whether an analytic formula is zero throughout, as it is at a few points to 300 bits."""
    key = tuple(ranges.items())
    if key not in (known := part.notes.setdefault("vanishes", {})):
        known[key] = _is_zero_at_samples(part, ranges)
    return known[key]


def _is_zero_at_samples(part: Node, ranges: Mapping[sp.Symbol, Range]) -> bool:
    # What vanishes whatever a choice may be, vanishes.
    choices = {
        x: symbol(sp.Symbol(f"choice@{n}", real=True))
        for n, x in enumerate(postorder([part]))
        if x.operation == "where"
    }
    part = transformed([part], choices.get)[part]
    parts = postorder([part])
    if part is ZERO or any(x.args and not TABLE[x.operation].complex for x in parts):
        return part is ZERO
    bits, verdicts = 96 if any(x.binds for x in parts) else 320, []
    for point in _samples(sorted(part.symbols, key=str), ranges):
        with working(bits), suppress(*UNKNOWN):
            value = Evaluation(point).real(part)
            verdicts.append(value.contains(0) and value.rad() < arb((1, -bits // 2)))
            if not verdicts[-1]:
                return False
    return bool(verdicts)


def _samples(symbols: list[sp.Symbol], ranges: Mapping[sp.Symbol, Range]) -> Iterator[dict[sp.Symbol, float]]:
    """One ordinary point, and three of the domain."""
    yield {name: 3.0 if name.is_integer else 0.61 + 0.13 * place for place, name in enumerate(symbols)}
    for share in (0.03, 0.41, 0.97):
        point = {}
        for place, name in enumerate(symbols):
            low, high = (float(ranges[name].low), float(ranges[name].high)) if name in ranges else (0.0, 1.0)
            low, high = max(low, min(high, 0) - 9), min(high, max(low, 0) + 9)
            value = low + (high - low) * share / (1 + place / 17)
            point[name] = float(round(value)) if name.is_integer else value
        yield point
