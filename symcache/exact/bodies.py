"""A loop's body as a function of its index: at a point, over a span, and over a box of complex numbers."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import sympy as sp
from flint import acb, arb, ctx

from symcache.exact.evaluation import Evaluation, ImpreciseError, MpmathEvaluation, SingularError
from symcache.exact.precision import as_mpf, from_mpf, mp, working
from symcache.exact.spans import UNKNOWN, Span, Spans
from symcache.graph.nodes import ZERO, Index, Node, node
from symcache.graph.table import Function

_MOST_BITS = 20_000


def to_ball(value: Any) -> Any:
    if type(value) is mp.mpc:
        return acb(from_mpf(value.real), from_mpf(value.imag))
    return from_mpf(value) if type(value) is mp.mpf else value


def from_ball(evaluation: Evaluation, ball: Any) -> Any:
    """As the kind of number that the evaluation works in."""
    if type(ball) is acb and ball.imag.is_zero():
        ball = ball.real
    if not isinstance(evaluation, MpmathEvaluation):
        return ball
    return mp.mpc(as_mpf(ball.real), as_mpf(ball.imag)) if type(ball) is acb else as_mpf(ball)


def on_balls(evaluation: Evaluation) -> Evaluation:
    if not isinstance(evaluation, MpmathEvaluation):
        return evaluation
    return Evaluation(
        {name: to_ball(x) for name, x in evaluation.point.items()}, rational=evaluation.rational
    )


def is_wide(ball: Any) -> bool:
    """Whether its width is more than rounding can explain."""
    return type(ball) is arb and bool(ball.rad() > abs(ball.mid()) * arb((1, -ctx.prec // 2)))


def halfway(low: Any, high: Any) -> Any:
    """An exact number between two others, by their ratio where that is large."""
    if low < 0 < high:
        return arb(0)
    if low == 0 or high == 0:
        other = low + high
        return other.sgn() if abs(other) > 4 else (other * min(abs(other), arb(1) / 4)).mid()
    if high < 0:
        return -halfway(-high, -low)
    if high > 2**64 * low:
        # Most things lie near 1, so a vast range is searched from there outward.
        step = max(low, arb(4)) * low if low >= 1 else min(high, arb(1) / 4) * high if high <= 1 else arb(1)
        if low < step < high:
            return step.mid()
    if 4 * low < high:
        return (low * high).sqrt().mid()
    return ((low + high) / 2).mid()


class Body:
    """Values at points are mpmath's if the evaluation is. Bounds are always Arb's."""

    def __init__(
        self,
        outer: Evaluation,
        root: Node,
        index: Index,
        more: Mapping[sp.Symbol, Any] | None = None,
        operation: str = "sum",
    ) -> None:
        self.outer, self.root, self.index = outer, root, index
        self._loop = node(operation, root, detail=index)
        own = (
            type(outer)({**outer.point, **more}, rational=outer.rational, ties=outer.ties) if more else outer
        )
        self._own, self.fixed = own, on_balls(own)
        self._at_precision = {ctx.prec: (own, own.body(self._loop))}
        self.is_blurred = any(map(is_wide, outer.point.values()))
        analytic = _Analytic(self.fixed.point)
        analytic._index, analytic._outside = index, self.fixed.__call__
        self._over_box = analytic.body(self._loop)

    def _evaluation(self) -> tuple[Evaluation, Callable[[Any], Any]]:
        if ctx.prec not in self._at_precision:
            evaluation = type(self._own)(self._own.point, rational=self._own.rational)
            self._at_precision[ctx.prec] = evaluation, evaluation.body(self._loop)
        return self._at_precision[ctx.prec]

    def __call__(self, offset: Any, end: Node = ZERO) -> Any:
        """The value at end + offset."""
        evaluation, function = self._evaluation()
        place = offset if end is ZERO else to_ball(evaluation.real(end)) + offset
        is_plain = type(place) is arb and self.fixed is self._own
        value = function(place) if is_plain else to_ball(function(from_ball(evaluation, place)))
        self.outer.estimated |= evaluation.estimated
        return value

    def sharp(self, offset: Any, end: Node, bits: int, slack: Any = 0) -> Any:
        """The same to so many bits, or to within `slack`, however much cancels."""
        if self.fixed is self._own:
            return self._sharpened(offset, end, bits, slack)[0]
        # mpmath cannot tell when it has lost digits, so Arb says how many to carry.
        if (precision := self._twin._sharpened(offset, end, bits, slack)[1]) == ctx.prec:
            return self(offset, end)
        with working(precision):
            return self(offset, end)

    @cached_property
    def _twin(self) -> "Body":
        return Body(self.fixed, self.root, self.index, operation=self._loop.operation)

    def _sharpened(self, offset: Any, end: Node, bits: int, slack: Any) -> tuple[Any, int]:
        precision = ctx.prec
        try:
            if (
                (value := self(offset, end)).rel_accuracy_bits() >= bits
                or value.rad() <= slack
                or self.is_blurred
            ):
                return value, precision
        except (ImpreciseError, SingularError):
            if self.is_blurred:
                raise
        while True:
            is_last = 2 * (precision := 2 * precision) > _MOST_BITS
            with working(precision):
                try:
                    value = self(offset, end)
                    if is_last or value.rel_accuracy_bits() >= bits or value.rad() <= slack:
                        return value, precision
                except (ImpreciseError, SingularError):
                    if is_last:
                        raise

    def spans(self, span: Span) -> Spans:
        return Spans(self.fixed, {self.index: span})

    def over(self, box: Any) -> Any:
        """Its values over a complex box, or NaN unless it is analytic there."""
        try:
            return acb(self._over_box(box))
        except (*UNKNOWN, TypeError, ValueError, AttributeError):
            return acb(arb.nan())


class _Analytic(Evaluation):
    """Over a box that straddles the real axis. It gives up wherever a branch cut or a kink may lie in it."""

    def _compute(self, part: Node, function: Any) -> Any:
        if part.binds and part.operation not in ("sum", "product") and self._is_boxed(part):
            raise ImpreciseError
        return super()._compute(part, function)

    def _is_boxed(self, part: Node) -> bool:
        return any(type(self.point[name]) is acb for name in part.symbols)

    def _chosen(self, condition: Node, if_true: Node, if_false: Node) -> Any:
        if self.values[condition] is None and self._is_boxed(condition):
            raise ImpreciseError
        return super()._chosen(condition, if_true, if_false)

    def _apply(self, part: Node, function: Function, operands: list[Any]) -> Any:
        if not any(type(x) is acb for x in operands) or not self._is_boxed(part):
            return super()._apply(part, function, operands)
        name, x, y = part.operation, operands[0], operands[-1]
        if name in ("abs", "max", "min") or not function.complex:
            return self._piecewise(part, function, operands)
        has_cut = (
            not function.rigorous
            or (function.real is not None and self._holds(function.real, part) is not True)
            or (name in ("atan", "asinh") and not (abs(x.imag) < 1 or x.real != 0))
            or (name == "hypot" and not (x * x + y * y).real > 0)
            or name in ("re", "im", "arg", "conj", "modulus")
        )
        if has_cut:
            raise ImpreciseError
        value = self._call(part, function, operands)
        return value if type(value) is acb else acb(value)

    def _mended(self, part: Node, function: Function, value: Any) -> Any:
        if not self._is_boxed(part):
            return super()._mended(part, function, value)
        if not value.is_finite():
            raise ImpreciseError
        return value

    def _piecewise(self, part: Node, function: Function, operands: list[Any]) -> Any:
        """The real parts say which smooth formula holds, provided that the body is real on the axis."""
        if any(type(value) is acb and not self._is_boxed(each) for each, value in self.values.items()):
            raise ImpreciseError
        x, y = (operands[0], -operands[0]) if part.operation == "abs" else (operands[0], operands[-1])
        if part.operation in ("abs", "max", "min"):
            if x.real != y.real:
                return x if (x.real > y.real) == (part.operation != "min") else y
        elif function.jump:
            value = super()._apply(part, function, [each.real for each in operands])
            if type(value) is not arb or value.is_exact():
                return value
        raise ImpreciseError
