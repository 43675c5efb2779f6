"""One pass over a graph at the working precision, at a point or over a box."""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial
from typing import Any, ClassVar

import mpmath
import sympy as sp
from flint import acb, arb, ctx

from symcache.exact.precision import as_ball, as_mpf, mp, whole_in
from symcache.exact.ties import is_exactly
from symcache.functions.arithmetic import OutOfReachError
from symcache.graph.nodes import CONDITIONS, Node, as_node, node, symbol
from symcache.graph.table import TABLE, Function
from symcache.graph.walking import postorder

_COMPARISONS = ("<", "<=", "==")


class NoValueError(Exception):
    """There is certainly no real value."""


class SingularError(NoValueError):
    """A part is certainly at a pole, or is 0/0. The whole may still have a limit."""


class ImpreciseError(Exception):
    """The balls are too wide to say anything. More precision, or a smaller box, may help."""


class Evaluation:
    """The values of nodes, as balls, each computed once and only on the branches taken.

    A value is an `arb`, an `acb` on the way through complex numbers, or for a condition True, False or None.
    With `rational`, floats and Fractions stay exact for as long as they can, which decides ties between them.
    With `ties="proved"`, a narrow ball round a whole number becomes it if algebra shows that it is.
    With `ties=True` it always does, so the result is no enclosure.
    Nor is it once `estimated` is set, which a loop does when an estimate stands in for a bound.
    """

    loops: ClassVar[dict[str, Callable[["Evaluation", Node], Any]]] = {}
    kind: Any = arb
    estimated = False
    # Whether this is one node of an integral.
    is_inner = False
    _index: sp.Symbol | None = None
    _outside: Callable[[Node], Any]
    through_complex = tied = False

    def __init__(
        self, point: Mapping[sp.Symbol, Any], *, rational: bool = False, ties: bool | str = False
    ) -> None:
        self.rational, self.ties = rational, ties
        self.point = point
        self.values: dict[Node, Any] = {}
        self._calls: dict[Any, tuple[list[Any], Any]] = {}
        self._plain = not (rational or ties)

    def __call__(self, root: Node) -> Any:
        value = self.raw(root)
        return self.number(value) if type(value) is Fraction else value

    def real(self, root: Node) -> Any:
        """The value, which must be real."""
        return self._real(self(root))

    def raw(self, root: Node) -> Any:
        """The value, which may be a Fraction."""
        values = self.values
        if root in values:
            return values[root]
        for part, function, quick in _steps(root, self._index):
            if part in values:
                continue
            if quick and self._plain:
                value = quick(*[values[operand] for operand in part.args])
                if type(value) is not arb or not value.is_finite():
                    value = self._mended(part, function, value)
                values[part] = value
            else:
                values[part] = self._compute(part, function)
        return values[root]

    def body(self, loop: Node, root: Node | None = None) -> Callable[[Any], Any]:
        """A loop's body, or another `root` inside it, as a function of the index."""
        root = loop.args[0] if root is None else root
        known: dict[Node, Any] = {}
        quick: Any = None

        def outside(part: Node) -> Any:
            """What no index changes is computed by the first turn that needs it."""
            value = self.raw(part)
            if type(value) is not acb:
                known[part] = value
            return value

        def at(index: Any) -> Any:
            nonlocal quick
            if quick and type(index) is self.kind and (value := quick(index)) is not None:
                return value
            inner = type(self)({**self.point, loop.detail: index}, rational=self.rational, ties=self.ties)
            inner.values, inner._index, inner._outside = dict(known), loop.detail, outside
            inner.is_inner = loop.operation == "integral"
            value = inner(root)
            self.estimated |= inner.estimated
            if quick is None and not self.ties:
                quick = _straight(root, loop.detail, inner)
            return value

        return at

    def number(self, value: Any) -> Any:
        return as_ball(value)

    def _leaf(self, value: Any) -> Any:
        if isinstance(value, Node):
            return self.raw(value)
        if isinstance(value, float) and math.isnan(value):
            raise NoValueError
        if self.rational and isinstance(value, float | int | Fraction) and abs(value) != math.inf:
            return Fraction(value)
        self._plain &= type(value) is not acb
        # Two symbols that range over one ball are not equal, so each gets its own object.
        return self.number(type(value)(value) if self.rational and type(value) in (arb, acb) else value)

    def _compute(self, part: Node, function: Any) -> Any:
        if self._index is not None and self._index not in part.symbols:
            value = self._outside(part)
            self._plain &= type(value) is not acb
            return value
        if function is None:
            return self._leaf(self.point[part.detail] if part.operation == "symbol" else part.detail)
        if part.binds:
            value = self.loops[part.operation](self, part)
            self._plain &= type(value) is arb
            return self._snapped(part, value) if self.ties and type(value) is arb else value
        if part.operation == "where":
            return self._chosen(*part.args)
        if part.operation in _COMPARISONS:
            try:
                return self._apply(part, function, [self.raw(side) for side in part.args])
            except NoValueError:
                return False
        return self._apply(part, function, [self.values[operand] for operand in part.args])

    def _chosen(self, condition: Node, if_true: Node, if_false: Node) -> Any:
        if (holds := self.values[condition]) is not None:
            return self.raw(if_true if holds else if_false)
        try:
            return self.real(if_true).union(self.real(if_false))
        except NoValueError:
            raise ImpreciseError from None

    def _apply(self, part: Node, function: Function, operands: list[Any]) -> Any:
        if function.rational and self.rational and all(type(x) is Fraction for x in operands):
            try:
                value = function.rational(*operands)
            except ZeroDivisionError:
                raise SingularError if function.singular else NoValueError from None
            is_long = type(value) is Fraction and max(map(int.bit_length, value.as_integer_ratio())) > 2400
            return self.number(value) if is_long else value
        if part.operation in CONDITIONS and part.operation not in _COMPARISONS:
            return on_balls(function)(*operands)
        if not self.rational:
            return self._on_numbers(part, function, operands)
        # The same function of the same numbers is one object, so that log(x) − log(y) is exactly 0 at x = y.
        names = [x if type(x) is Fraction else (id(x),) for x in operands]
        key = (part.operation, frozenset(names) if part.operation in ("+", "*") else tuple(names))
        if key not in self._calls:
            is_tie = (
                part.operation in ("-", *_COMPARISONS)
                and names[0] == names[1]
                and abs(operands[0]) < math.inf
            )
            tie = function.rational(Fraction(0), Fraction(0)) if is_tie and function.rational else None
            self._calls[key] = operands, self._on_numbers(part, function, operands) if tie is None else tie
        return self._calls[key][1]

    def _on_numbers(self, part: Node, function: Function, operands: list[Any]) -> Any:
        operands = [self.number(x) if type(x) is Fraction else x for x in operands]
        return self._call(part, function, operands if function.complex else list(map(self._real, operands)))

    def _call(self, part: Node, function: Function, operands: list[Any]) -> Any:
        if any(type(x) is acb for x in operands):
            operands = [acb(x) for x in operands]
        if part.operation in _COMPARISONS:
            if self.ties and self._is_tie(part, *operands):
                return part.operation != "<"
            return on_balls(function)(*operands)
        value = on_balls(function)(*operands)
        if type(value) is not arb or not value.is_finite():
            value = self._mended(part, function, value)
        return self._snapped(part, value) if self.ties and type(value) is arb else value

    def _holds(self, rule: Any, part: Node) -> bool | None:
        key = "real" if rule is TABLE[part.operation].real else "singular"
        if key not in part.notes:
            part.notes[key] = as_node(rule(*part.args))
        return self.raw(part.notes[key])

    def _mended(self, part: Node, function: Function, value: Any) -> Any:
        """What a result that is not a finite real ball stands for."""
        operands = [self(operand) for operand in part.args]
        from_reals = bool(operands) and not any(type(x) is acb for x in operands)
        is_real = from_reals and (function.real is None or self._holds(function.real, part))
        if not value.is_finite():
            if from_reals and not all(x.is_finite() for x in operands):
                return _at_infinity(function, operands)
            if function.singular and self._holds(function.singular, part):
                raise SingularError
            if is_real is not True and from_reals and function.complex and type(value) is arb:
                value = on_balls(function)(*map(acb, operands))
            if not value.is_finite():
                raise NoValueError if is_real is False and not function.complex else ImpreciseError
        if type(value) is acb and (is_real or value.imag.is_zero()):
            return value.real
        self._plain, self.through_complex = False, True
        return value

    def _real(self, value: Any) -> Any:
        """No ball can show that an imaginary part has cancelled, so one that is lost in the noise counts."""
        if type(value) is not acb:
            return value
        if value.imag != 0:
            raise NoValueError
        noise = value.imag.abs_upper()
        if noise < value.real.abs_lower() * arb((1, -ctx.prec * 3 // 4)) or noise < arb((1, -1200)):
            return value.real
        raise ImpreciseError

    def _snapped(self, part: Node, value: Any) -> Any:
        if (
            value.is_exact()
            or not value.rad() < arb((1, -ctx.prec // 2))
            or (whole := whole_in(value)) is None
        ):
            return value
        if self.ties is not True and not is_exactly(part, whole, self.values):
            return value
        self.tied = True
        return Fraction(whole)

    def _is_tie(self, comparison: Node, left: Any, right: Any) -> bool:
        gap = self._snapped(node("-", *comparison.args), left - right)
        return type(gap) is Fraction and not gap


class MpmathEvaluation(Evaluation):
    """The same pass on mpmath's numbers, which have no width, so its conditions are always decided."""

    kind = mp.mpf

    def __init__(
        self, point: Mapping[sp.Symbol, Any], *, rational: bool = False, ties: bool | str = False
    ) -> None:
        super().__init__(point, rational=rational)
        self._plain = False

    def number(self, value: Any) -> Any:
        return as_mpf(value)

    def _call(self, part: Node, function: Function, operands: list[Any]) -> Any:
        compute = function.mpmath
        try:
            value = getattr(mp, compute)(*operands) if isinstance(compute, str) else compute(mp, *operands)
        except (mpmath.libmp.NoConvergence, OverflowError, NotImplementedError, RecursionError) as error:
            raise OutOfReachError from error
        except (ZeroDivisionError, ValueError) as error:
            raise OutOfReachError if "converge" in str(error) else SingularError from error
        if isinstance(value, bool):
            return value
        value = mp.convert(value)
        if mp.isnan(value) or (mp.isinf(value) and all(map(mp.isfinite, operands))):
            raise SingularError
        if type(value) is mp.mpc and operands and not any(type(x) is mp.mpc for x in operands):
            return value.real if function.real is None or self._holds(function.real, part) else value
        return value

    def _real(self, value: Any) -> Any:
        if type(value) is mp.mpc and abs(value.imag) > mp.ldexp(abs(value.real), -mp.prec // 2) + mp.ldexp(
            1, -1200
        ):
            raise NoValueError
        return value.real if type(value) is mp.mpc else value


def on_balls(function: Function) -> Callable[..., Any]:
    ball = function.ball
    return (lambda x, *rest: getattr(x, ball)(*rest)) if isinstance(ball, str) else ball


def _at_infinity(function: Function, operands: list[Any]) -> Any:
    try:
        compute, numbers = function.mpmath, [as_mpf(x) for x in operands]
        value = float(getattr(mp, compute)(*numbers) if isinstance(compute, str) else compute(mp, *numbers))
    except (ArithmeticError, TypeError, ValueError):
        raise NoValueError from None
    if math.isnan(value) or not all(x.is_exact() or x != 0 for x in operands):
        raise NoValueError if math.isnan(value) else ImpreciseError
    if value != round(value, 0):
        raise ImpreciseError
    return arb(value)


def _remembered(number: Fraction) -> Callable[[], Any]:
    balls: dict[int, Any] = {}
    return lambda: balls[ctx.prec] if ctx.prec in balls else balls.setdefault(ctx.prec, as_ball(number))


def _steps(root: Node, index: sp.Symbol | None) -> list[tuple[Node, Any, Any]]:
    """Each part that is needed whatever the branches, its entry, and its plain value on real balls."""
    if (known := root.notes.setdefault("steps", {}).get(index)) is not None:
        return known

    def is_outside(part: Node) -> bool:
        return index is not None and index not in part.symbols

    def needed(part: Node) -> tuple[Node, ...]:
        if is_outside(part) or part.binds or part.operation in _COMPARISONS:
            return ()
        return part.args[:1] if part.operation == "where" else part.args

    steps = []
    for part in postorder([root], needed):
        function = TABLE.get(part.operation)
        is_plain = function and function.ball and not part.binds and part.operation not in CONDITIONS
        quick = None
        if part.rational is not None:
            quick = _remembered(part.rational)
        elif function and is_plain and not is_outside(part):
            quick = getattr(arb, function.ball) if isinstance(function.ball, str) else function.ball
        steps.append((part, function, quick))
    root.notes["steps"][index] = steps
    return steps


def _in_mpmath(function: Function) -> Callable[..., Any]:
    """None in place of any trouble, which the full pass then names."""
    compute = (
        getattr(mp, function.mpmath) if isinstance(function.mpmath, str) else partial(function.mpmath, mp)
    )

    def attempt(*operands: Any) -> Any:
        try:
            return compute(*operands)
        except (ArithmeticError, ValueError, NotImplementedError, RecursionError, mpmath.libmp.NoConvergence):
            return None

    return attempt


def _straight(root: Node, index: sp.Symbol, done: Evaluation) -> Any:
    """A body with no branches as a list of calls on real numbers. It gives None if anything else turns up."""
    steps = _steps(root, index)
    values = [done(part) if index not in part.symbols else None for part, _, _ in steps]
    places = {part: place for place, (part, _, _) in enumerate(steps)}
    kind, is_finite = done.kind, arb.is_finite if done.kind is arb else mp.isfinite
    moving = [
        (part, quick if kind is arb else quick and _in_mpmath(function))
        for part, function, quick in steps
        if index in part.symbols and part.args
    ]
    if not moving or not all(quick for _, quick in moving) or {*map(type, values)} - {kind, type(None)}:
        return False
    calls = [(places[part], quick, [places[operand] for operand in part.args]) for part, quick in moving]
    own = places[symbol(index)]

    def at(ball: Any) -> Any:
        values[own] = ball
        for place, quick, operands in calls:
            values[place] = value = quick(*[values[operand] for operand in operands])
            if type(value) is not kind or not is_finite(value):
                return None
        return value

    return at
