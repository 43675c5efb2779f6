"""The value of an expression at an exact point, at mpmath's working precision.

It walks the expression as written. Substituting in SymPy instead would trust SymPy's own simplifications.
"""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any

import sympy as sp
from mpmath import mp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational
from sympy.logic.boolalg import BooleanAtom, BooleanFunction

from symcache.claims.floats import exact_value, is_typed
from symcache.claims.numeric import balls, calculus, functions
from symcache.claims.numeric.balls import (
    Ball,
    ImpreciseError,
    OutOfReachError,
    UndefinedError,
    Value,
)
from symcache.claims.question import Point
from symcache.claims.spelling import ALLOWED_SIGNS, in_basic_terms

# Says whether an expression is exactly zero at a point, which no precision can show.
ZeroTest = Callable[[sp.Expr, Point], bool]
PRECISIONS = (128, 512, 2048, 8192)


class NotRealError(ArithmeticError):
    """A number that must be ordered is complex."""


class Evaluation:
    def __init__(
        self, point: Point, is_zero: ZeroTest | None = None, bound: Mapping[sp.Symbol, Value] | None = None
    ) -> None:
        self.point = point
        self._is_zero = is_zero
        self._bound = dict(bound or {})
        self._values: dict[sp.Basic, Value] = dict(self._bound)

    def binding(self, symbol: sp.Symbol, value: Value) -> "Evaluation":
        """The evaluation inside a sum or an integral, where `symbol` is the running variable."""
        return Evaluation(self.point, None, {**self._bound, symbol: value})

    def exact_point(self) -> Point:
        if not all(isinstance(value, Fraction) for value in self._bound.values()):
            raise OutOfReachError
        return self.point | {symbol: sp.Rational(value) for symbol, value in self._bound.items()}

    def __call__(self, part: sp.Basic) -> Value:
        if (value := self._values.get(part)) is None:
            value = self._values[part] = self._compute(part)
        return value

    def real(self, part: sp.Expr) -> Value:
        value = self(part)
        if balls.is_nonzero(balls.imaginary_part(value)):
            raise NotRealError
        return balls.real_part(value)

    def is_exactly_zero(self, part: sp.Expr) -> bool:
        return part == 0 or (self._is_zero is not None and self._is_zero(part, self.point))

    def compare(self, left: sp.Expr, right: sp.Expr = sp.S.Zero) -> int:
        """The sign of left − right."""
        if left in (sp.oo, -sp.oo) or right in (sp.oo, -sp.oo):
            return int(sp.sign(left if left in (sp.oo, -sp.oo) else -right)) * (left != right)
        sign = balls.sign_of(balls.add([self.real(left), balls.negate(self.real(right))]))
        if sign is None and not self.is_exactly_zero(left - right):
            raise ImpreciseError
        return sign or 0

    def holds(self, condition: sp.Basic) -> bool:
        if isinstance(condition, BooleanAtom):
            return bool(condition)
        if isinstance(condition, Relational):
            return self.compare(*condition.args) in ALLOWED_SIGNS[condition.rel_op]
        if isinstance(condition, sp.And | sp.Or):
            return (all if isinstance(condition, sp.And) else any)(map(self.holds, condition.args))
        if isinstance(condition, BooleanFunction):
            return bool(condition.func(*map(self.holds, condition.args)))
        raise OutOfReachError

    def _compute(self, part: Any) -> Value:
        if part.is_Rational:
            return Fraction(part.p, part.q)
        if part.is_Symbol and part in self.point:
            return Evaluation({})(self.point[part])
        if part.is_Add:
            return balls.add([self(term) for term in part.args])
        if part.is_Mul:
            return balls.multiply([self(factor) for factor in part.args])
        if part.is_Pow:
            base = self(part.base)
            if isinstance(base, Ball) and not balls.is_nonzero(base) and self.is_exactly_zero(part.base):
                base = Fraction(0)
            return balls.power(base, self(part.exp))
        if part.is_Atom or isinstance(part, sp.CRootOf):
            return _constant(part, mp.prec)
        if (basic := in_basic_terms(part)) is not None:
            return self(basic)
        if (value := self._branching(part)) is not None:
            return value
        if isinstance(part, sp.hyper):
            return functions.hypergeometric([*map(self, part.ap)], [*map(self, part.bq)], self(part.argument))
        if type(part) in calculus.OPERATORS:
            return calculus.OPERATORS[type(part)](part, self)
        if isinstance(part, AppliedUndef) and not hasattr(part, "_imp_"):
            raise OutOfReachError
        if isinstance(part, sp.Function) and not isinstance(part, sp.DiracDelta):
            return functions.call(type(part), [self(argument) for argument in part.args])
        raise OutOfReachError

    def _branching(self, part: Any) -> Value | None:
        match part:
            case sp.Piecewise():
                for branch, condition in part.args:
                    if self.holds(condition):
                        return self(branch)
                raise UndefinedError
            case sp.Abs():
                value = self(part.args[0])
                return abs(value) if isinstance(value, Fraction) else balls.rounded(abs(value[0]), value[1])
            case sp.Max() | sp.Min():
                return _extreme([self.real(argument) for argument in part.args], isinstance(part, sp.Max))
            case sp.sign():
                return Fraction(self.compare(part.args[0]))
            case sp.floor():
                return self._floor(part.args[0])
            case sp.re():
                return balls.real_part(self(part.args[0]))
            case sp.im():
                return balls.imaginary_part(self(part.args[0]))
        return None

    def _floor(self, argument: sp.Expr) -> Fraction:
        value = self.real(argument)
        if isinstance(value, Fraction):
            return Fraction(value // 1)
        if value.error > -4 or balls.magnitude(value.middle) > mp.prec:
            raise ImpreciseError
        nearest = int(mp.nint(value.middle))
        return Fraction(nearest - (self.compare(argument, sp.Integer(nearest)) < 0))


def sign_at(expression: sp.Expr, point: Point, precisions: tuple[int, ...] = PRECISIONS[:3]) -> int | None:
    """The sign of a real value, or None if there is none or it cannot be told from zero."""
    for bits in precisions:
        try:
            with mp.workprec(bits):
                return Evaluation(point).compare(expression)
        except ImpreciseError:
            continue
        except ArithmeticError:
            break
    return None


def _extreme(values: list[Value], largest: bool) -> Value:
    best = values[0]
    for value in values[1:]:
        sign = balls.sign_of(gap := balls.add([value, balls.negate(best)]))
        if sign is None:
            best = Ball(balls.as_ball(best).middle, balls.as_ball(gap).error + 5)
        elif (sign > 0) == largest:
            best = value
    return best


@lru_cache(maxsize=1024, typed=True)
def _constant(atom: sp.Expr, bits: int) -> Value:
    if atom.is_Float:
        exact = Fraction(*map(int, exact_value(atom).as_numer_denom()))
        middle = balls.as_ball(exact).middle
        return exact if is_typed(atom) else balls.rounded(middle, balls.magnitude(middle) - atom._prec + 2)
    if atom is sp.I:
        return balls.rounded(mp.mpc(0, 1))
    if atom is sp.nan or atom.is_infinite:
        raise UndefinedError
    if not atom.is_number:
        raise OutOfReachError
    return balls.rounded(mp.convert(atom._to_mpmath(bits + 10)))
