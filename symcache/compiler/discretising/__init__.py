"""From integrals, series and roots to the rules that compute them in float64."""

import math
from collections.abc import Mapping
from contextlib import suppress

import sympy as sp

from symcache.compiler.discretising.equations import solved, spans_of
from symcache.compiler.discretising.quadratures import integrated
from symcache.exact.evaluation import Evaluation
from symcache.exact.precision import working
from symcache.exact.spans import Spans
from symcache.exact.truth import nearest
from symcache.functions.arithmetic import OutOfReachError
from symcache.functions.power_sums import (
    LARGEST_EXPONENT,
    first_powers,
    first_powers_slope,
    power_sum,
    power_sum_slope,
)
from symcache.graph.domain import Range
from symcache.graph.nodes import CONDITIONS, NAN, ZERO, Node, float_operands, rebuilt, transformed
from symcache.graph.walking import postorder

_RULES = {"integral": integrated, "series": integrated, "root": solved}
_POWER_SUMS = {"harmonic": (power_sum, first_powers), "harmonic_d2": (power_sum_slope, first_powers_slope)}


def discretised(root: Node, ranges: Mapping[sp.Symbol, Range]) -> Node:
    """The outermost loop goes first, while the formulas inside it can still be read."""
    done: dict[Node, Node] = {}
    for part in postorder([root], lambda part: () if part.operation in _RULES else float_operands(part)):
        if not part.symbols:
            done[part] = part
        elif part.operation in _RULES:
            known, key = part.notes.setdefault("discretised", {}), tuple(ranges.items())
            if key not in known:
                known[key] = discretised(_with_nans(_RULES[part.operation](part, ranges), part), ranges)
            done[part] = known[key]
        else:
            done[part] = _as_power_sum(rebuilt(part, [done[operand] for operand in part.args]), ranges)
    return done[root]


def _with_nans(rule: Node, loop: Node) -> Node:
    """A landmark may be a constant with no value, such as 1/0, which is no fault of the user's."""
    given = set(postorder([loop]))

    def change(old: Node, new: Node) -> Node:
        is_ours = old.args and not old.symbols and old not in given and old.operation not in CONDITIONS
        with suppress(OutOfReachError):
            return NAN if is_ours and math.isnan(nearest(new)) else new
        return new

    return transformed([rule], change)[rule]


def _as_power_sum(part: Node, ranges: Mapping[sp.Symbol, Range]) -> Node:
    """Harmonic numbers of a moderate order take a quicker rule, in which a difference of two is one sum."""
    if part.operation in _POWER_SUMS:
        with working(64):
            count, order = map(Spans(Evaluation({}), spans_of(ranges, part)), part.args)
        if count[0] >= 0 and order[0] >= 0 and order[1] <= LARGEST_EXPONENT:
            between, from_zero = _POWER_SUMS[part.operation]
            return between(ZERO, *part.args) if count[0] >= 1 else from_zero(*part.args)
    elif part.operation == "-":
        for between, from_zero in _POWER_SUMS.values():
            if all(
                x.operation == from_zero.name or (x.operation == between.name and x.args[0] is ZERO)
                for x in part.args
            ):
                (high, order), (low, other_order) = (x.args[-2:] for x in part.args)
                return between(low, high, order) if order is other_order else part
    return part
