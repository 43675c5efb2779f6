"""An error bound for a whole domain, proved once by interval analysis of the running bound."""

import math
from collections.abc import Mapping, Sequence

import sympy as sp

from symcache.compiler.bounding import ROUNDING, UNDERFLOW, Bounding
from symcache.compiler.regions import real_where
from symcache.compiler.spans import SUBNORMAL, Span, box_of
from symcache.graph.domain import Range
from symcache.graph.nodes import Node, all_of
from symcache.graph.table import entries
from symcache.graph.walking import postorder

_MOST_BOXES = 24


def proved_bound(roots: Sequence[Node], ranges: Mapping[sp.Symbol, Range]) -> float | None:
    """A bound on the relative error of every root on the whole domain, from a few boxes that cover it."""
    parts = postorder(roots)
    if len(parts) > 1000 or any(
        f.cost or f.trusted or callable(f.error) for f in entries(x for x in parts if x.symbols)
    ):
        return None
    used = [name for name in ranges if any(name in root.symbols for root in roots)]
    pending, worst = [box_of(ranges)], 0.0
    for _ in range(
        _MOST_BOXES if all(allowed.bounded for allowed in ranges.values()) and len(used) < 3 else 1
    ):
        box = pending.pop()
        bounding = Bounding(box, underflow=UNDERFLOW, absorbed=64)
        checks = all_of([bounding.checks(roots), *(real_where(root, bounding.spans) for root in roots)])
        error = max(map(bounding.worst, roots), default=0.0) if bounding.spans.holds(checks) else math.inf
        if error < 1e-13 or (error < 1e-9 and len(pending) > 3):
            worst = max(worst, error)
        elif len(pending) > 6 or not used:
            return None
        else:
            pending += _halves(box, used)
        if not pending:
            # One digit, rounded up, is the same on every machine.
            scale = 10.0 ** math.floor(math.log10(worst := max(worst, ROUNDING)))
            return float(f"{math.ceil(worst / scale) * scale:.0e}")
    return None


def _halves(box: dict[sp.Symbol, Span], used: list[sp.Symbol]) -> list[dict[sp.Symbol, Span]]:
    name = max(used, key=lambda name: min(box[name].most / (box[name].smallest or SUBNORMAL), 1e6))
    span = box[name]
    middle = (
        0.0
        if not span.sign
        else span.sign * math.sqrt(span.smallest) * math.sqrt(span.most) or span.high / 2 + span.low / 2
    )
    return [box | {name: span._replace(high=middle)}, box | {name: span._replace(low=middle)}]
