"""The error of a graph in float64, as another graph: a running bound, to first order, with its own checks.

Errors are counted in roundings, of 2⁻⁵³ each. What interval analysis settles for a whole box of inputs
is a number here, and costs nothing when the code runs.
"""

import math
import sys
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import sympy as sp

from symcache.compiler.regions import on_branches_taken
from symcache.compiler.spans import LARGEST, SUBNORMAL, Span, Spans
from symcache.exact.truth import nearest, rounding_error
from symcache.functions.rules import LONGEST_WINDOW
from symcache.graph.derivatives import partial
from symcache.graph.nodes import (
    CONDITIONS,
    FALSE,
    INFINITY,
    TRUE,
    ZERO,
    Node,
    all_of,
    as_node,
    choose,
    node,
    outer_operands,
)
from symcache.graph.table import TABLE, Function
from symcache.graph.walking import postorder

ROUNDING = 2.0**-53
SMALLEST_NORMAL = sys.float_info.min
UNDERFLOW = 2 * SUBNORMAL / ROUNDING
# Inside a loop a larger allowance serves, which keeps slow subnormal numbers out of the bound itself.
_UNDERFLOW_IN_LOOPS = 2.0**-600
# While no relative error passes this many roundings, the terms of second order are within _SLACK.
_LINEAR = 2.0**23
_SLACK = 1.01
# The roundings that exp and pow may be off by.
_POWER = 4
_SAFE, _MODERATE = 2.0**1000, 2.0**250


class Error(NamedTuple):
    """At most (`fixed` + `relative`)·|value| + `absolute` roundings, wherever `check` holds."""

    fixed: float = 0.0
    relative: Node = ZERO
    absolute: Node = ZERO
    check: Node = TRUE

    @property
    def is_zero(self) -> bool:
        return not self.fixed and self.relative is ZERO and self.absolute is ZERO


class Bounding:
    """Errors for inputs in a box. A share that is never over `absorbed` roundings there counts as fixed.

    A result that may underflow is charged `underflow`, or without that is checked not to.
    Its roundings are `finer` times smaller than float64's.
    """

    def __init__(
        self,
        box: Mapping[sp.Symbol, Span],
        *,
        underflow: float = 0.0,
        absorbed: float = 4.0,
        finer: float = 1.0,
    ) -> None:
        self.spans = Spans(box)
        self._rounding, self._linear_up_to = ROUNDING / finer, _LINEAR * finer
        self._underflow, self._absorbed = underflow, absorbed
        self._errors: dict[Node, Error] = {}

    def __call__(self, root: Node) -> Error:
        known = self._errors
        if root not in known:
            for part in postorder([root], lambda part: () if part in known else outer_operands(part)):
                if part not in known:
                    known[part] = self._error(part)
        return known[root]

    def size(self, part: Node) -> Node:
        sign = self.spans(part).sign
        return part if sign > 0 else -part if sign < 0 else abs(part)

    def total(self, part: Node) -> Node:
        """The absolute error."""
        error = self(part)
        return (error.relative + _up(error.fixed)) * self.size(part) + error.absolute

    def checks(self, roots: Sequence[Node]) -> Node:
        """That every part which is used passes its check."""
        return on_branches_taken(roots, lambda part: self(part).check)

    def within(self, root: Node, tolerance: float) -> Node:
        """That the root's error is within the tolerance, given its `checks`."""
        error, size = self(root), self.size(root)
        room = tolerance / self._rounding / _SLACK - error.fixed
        if room < 0:
            return FALSE
        if error.absolute is ZERO:
            return self._unless_known(error.relative <= room) & (size < INFINITY)
        floor = node("max", size, as_node(SMALLEST_NORMAL)) if self._underflow else size
        # Beside the largest floats, both sides may overflow.
        is_finite = self._unless_known(error.absolute < INFINITY)
        return (error.absolute <= (room - error.relative) * floor) & is_finite

    def worst(self, root: Node) -> float:
        """The relative error anywhere in the box, if it passes its `checks` there."""
        error, spans = self(root), self.spans
        share = spans(error.absolute).most / max(spans(root).smallest, SMALLEST_NORMAL)
        return (error.fixed + spans(error.relative).most + share) * _SLACK * self._rounding

    def _unless_known(self, check: Node) -> Node:
        return TRUE if self.spans.holds(check) else check

    def _error(self, part: Node) -> Error:
        if not part.symbols:
            return _of_constant(part)
        if part.operation in ("symbol", "settled", "&", "|", "not"):
            return Error()
        if part.operation in CONDITIONS:
            left, right = part.args
            doubt = self.total(left) + self.total(right)
            return Error() if doubt is ZERO else Error(check=2 * ROUNDING * doubt < abs(left - right))
        error = self._of_loop(part) if part.binds else self._of_step(part, *map(self, part.args))
        if part.operation in ("neg", "abs", "where", "max", "min"):
            return error
        return self._absorbing(part, self._in_range(part, error))

    def _of_step(self, part: Node, first: Error, *others: Error) -> Error:
        x, y, last = part.args[0], part.args[-1], others[-1] if others else first
        span = self.spans(part)
        match part.operation:
            case "neg" | "abs":
                return first._replace(check=TRUE)
            case "where":
                taken, test = others[0], part.args[0]
                fixed = max(taken.fixed, last.fixed)
                return Error(fixed, *(choose(test, a, b) for a, b in zip(taken[1:3], last[1:3], strict=True)))
            case "max" | "min":
                if first.absolute is last.absolute is ZERO:
                    return Error(max(first.fixed, last.fixed), first.relative + last.relative)
                either, lead = self.total(x) + self.total(y), x - y if part.operation == "max" else y - x
                margin = 2 * ROUNDING * either
                return Error(
                    absolute=choose(
                        lead > margin, self.total(x), choose(-lead > margin, self.total(y), either)
                    )
                )
            case "+" | "-":
                rounds = not span.whole
                if self.spans(x).sign * self.spans(y).sign != (1 if part.operation == "+" else -1):
                    return Error(rounds, absolute=self.total(x) + self.total(y))
                if first.relative is last.relative:
                    return Error(
                        max(first.fixed, last.fixed) + rounds, first.relative, first.absolute + last.absolute
                    )
                carried = first.relative * self.size(x) + last.relative * self.size(y)
                return Error(
                    max(first.fixed, last.fixed) + rounds, ZERO, carried + first.absolute + last.absolute
                )
            case "*":
                rounds = not (span.whole or _is_power_of_two(x))
                wider = self.size(x) + ROUNDING * first.absolute
                absolute = first.absolute * self.size(y) + last.absolute * wider
                return Error(first.fixed + last.fixed + rounds, first.relative + last.relative, absolute)
            case "/":
                fixed = first.fixed + last.fixed + (not _is_power_of_two(y))
                spread = last.absolute / self.size(y)
                return self._linear(
                    fixed, first.relative + last.relative + spread, first.absolute / self.size(y), spread
                )
            case "**":
                growth = self._relative(x)
                spread = self.size(y) * growth + self.total(y) * self.size(node("log", self.size(x)))
                error = self._linear(_POWER, spread, ZERO, spread + growth)
                is_certain = TRUE if last.is_zero else self._unless_known(x > 0)
                return error._replace(check=error.check & is_certain)
            case "exp":
                error = self._linear(_POWER, self.total(x), ZERO, self.total(x))
                is_nothing = x + 2 * ROUNDING * self.total(x) < -800 if self._underflow else FALSE
                return error._replace(check=error.check | is_nothing)
        return self._of_call(part, TABLE[part.operation])

    def _relative(self, part: Node) -> Node:
        error = self(part)
        return error.relative + _up(error.fixed) + error.absolute / self.size(part)

    def _linear(self, fixed: float, relative: Node, absolute: Node, spread: Node) -> Error:
        return Error(fixed, relative, absolute, self._unless_known(spread <= self._linear_up_to))

    def _of_call(self, call: Node, function: Function) -> Error:
        own = function.error
        fixed, relative = (0.0, self.size(as_node(own(call, *call.args)))) if callable(own) else (own, ZERO)
        absolute = self.size(as_node(function.noise(call, *call.args))) if function.noise else ZERO
        checks = [as_node(function.trusted(*call.args))] if function.trusted else []
        if function.name == "mod" and self.spans(call).whole:
            fixed = 0
        inexact = [place for place, x in enumerate(call.args) if not self(x).is_zero]
        if inexact and function.jump:
            jump = as_node(function.jump(*call.args))
            checks += [2 * ROUNDING * self.total(jump) < abs(jump), self.checks([jump])]
        for place in inexact if function.name != "polynomial" else [0][: 0 in inexact]:
            x, error = call.args[place], self(call.args[place])
            if function.condition is not None and (error.absolute is ZERO or not function.lipschitz):
                spread = error.relative + error.absolute / self.size(x)
                fixed, relative = (
                    fixed + function.condition * error.fixed,
                    relative + function.condition * spread,
                )
                checks.append(self._unless_known(spread <= self._linear_up_to))
                continue
            rule = function.gains[place] if place < len(function.gains) else None
            gain = self.size(as_node(rule(call, *call.args)) if rule else partial(call, place))
            change = gain * self.total(x)
            if function.singular and function.shape and not function.cost:  # A logarithm, of some kind.
                checks.append(self._unless_known(change <= self._linear_up_to))
            elif not function.lipschitz:
                # Near a pole or a branch point the change is large beside the value.
                steady = self.total(x) <= self._linear_up_to * node("max", self.size(x), as_node(1))
                checks += map(self._unless_known, [steady, change < self._linear_up_to * self.size(call)])
            absolute += change
        return Error(fixed, relative, absolute, all_of(checks))

    def _of_loop(self, loop: Node) -> Error:
        function, index = TABLE[loop.operation], Span(-LARGEST, LARGEST, SUBNORMAL)
        if loop.detail.is_positive:
            index = Span(SUBNORMAL, LARGEST, SUBNORMAL, zero=False)
        if loop.operation == "limit":
            index = Span(1.0, 2.0 * LONGEST_WINDOW, 1.0, True, zero=False)
        if loop.operation in ("sum", "product"):
            low, high = map(self.spans, loop.args[1:3])
            index = Span(
                min(low.low, high.low + 1), max(high.high, low.high - 1), float(low.whole), low.whole
            )
        inner = Bounding(
            {**self.spans.box, loop.detail: index},
            underflow=self._underflow or _UNDERFLOW_IN_LOOPS,
        )

        def bound(part: Node) -> Node:
            return choose(inner.checks([part]), inner.total(part), INFINITY)

        if function.noise is None:
            return Error(check=FALSE) if function.error else Error()
        noise = as_node(function.noise(loop, *loop.args, bound=bound))
        return Error(
            absolute=noise, check=as_node(function.trusted(*loop.args)) if function.trusted else TRUE
        )

    def _in_range(self, part: Node, error: Error) -> Error:
        """Charge or rule out underflow, and rule out overflow, which a later step might hide."""
        span, size, check = self.spans(part), self.size(part), error.check
        if span.most > (LARGEST if self._underflow else _SAFE):
            most = LARGEST if self._underflow or span.smallest > _MODERATE else _MODERATE
            check &= size <= most
            span = span._replace(low=max(span.low, -most), high=min(span.high, most))
        if span.least < 1 / _SAFE and part.operation not in ("+", "-"):
            if self._underflow:
                error = error._replace(absolute=error.absolute + self._underflow)
            else:
                least = 1 / _MODERATE if span.most > 2.0**-200 else 1 / _SAFE
                check &= size >= least
                low, high = (
                    max(span.low, least) if span.sign > 0 else span.low,
                    min(span.high, -least) if span.sign < 0 else span.high,
                )
                span = Span(low, high, least, zero=False)
        self.spans.known[part] = span
        return error._replace(check=check)

    def _absorbing(self, part: Node, error: Error) -> Error:
        fixed, relative, absolute, check = error
        if relative is not ZERO and (most := self.spans(relative).most) <= self._absorbed:
            fixed, relative = fixed + most, ZERO
        smallest = self.spans(part).smallest
        if (
            absolute is not ZERO
            and smallest
            and (most := self.spans(absolute).most / smallest) <= self._absorbed
        ):
            fixed, absolute = fixed + most, ZERO
        return Error(fixed, relative, absolute, check if fixed <= _LINEAR else FALSE)


def _up(roundings: float) -> float:
    return math.ceil(roundings * 16) / 16


def _is_power_of_two(part: Node) -> bool:
    return part.rational is not None and abs(math.frexp(nearest(part))[0]) == 0.5 and not rounding_error(part)


def _of_constant(part: Node) -> Error:
    if part.operation in CONDITIONS or (part.operation == "constant" and part.rational is None):
        return Error()
    value = abs(nearest(part))
    if not value < math.inf or any(x.operation == "presumed" for x in postorder([part])):
        return Error(check=FALSE)
    if part.rational is not None and part.rational == nearest(part):
        return Error()
    return (
        Error(max(abs(rounding_error(part)) / value / ROUNDING, 2**-20))
        if value >= 1 / _SAFE
        else Error(1, absolute=as_node(UNDERFLOW))
    )
