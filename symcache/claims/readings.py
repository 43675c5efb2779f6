"""Whether a claim holds at one point, with the precision raised until that is clear."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import IntEnum
from fractions import Fraction
from functools import lru_cache
from typing import Any

import sympy as sp
from flint import arb, ctx
from sympy.core.relational import Relational

from symcache.claims.approaching import without_limits
from symcache.claims.question import Point
from symcache.claims.spelling import ALLOWED_SIGNS, relations_of
from symcache.claims.values import NO_ANSWER, At, NotRealError, graph_of
from symcache.exact.evaluation import ImpreciseError, NoValueError
from symcache.exact.precision import as_ball, whole_in, working

# Says whether an expression is exactly zero at a point, which no precision can show.
ZeroTest = Callable[[sp.Expr, Point], bool]


class Outcome(IntEnum):
    """In order, so that the outcome of "and" is the least and that of "or" the greatest."""

    FAILS = 0
    UNCONFIRMED = 1  # An estimate failed at one precision, and not in the same way at a higher one.
    NOT_REAL = 2
    IMPRECISE = 3
    TOO_CLOSE = 4  # The sides of a strict relation cannot be told apart.
    OUT_OF_REACH = 5
    DIVERGES = 6
    UNDEFINED = 7
    AGREES = 8  # The sides cannot be told apart, and the relation allows them to be equal.
    HOLDS = 9


@dataclass(frozen=True)
class Reading:
    """`balls` are the sides and their gap. `margin` is the distance from failing, relative to the terms."""

    outcome: Outcome
    balls: tuple[Any, ...] = ()
    margin: float = math.inf
    is_rigorous: bool = True
    bits: int = 0


def read(statement: sp.Basic, point: Point, precisions: tuple[int, ...], is_zero: ZeroTest) -> Reading:
    """The statement is in negation normal form. Higher precisions are used only where they may matter."""
    unsettled = {Outcome.IMPRECISE, Outcome.TOO_CLOSE}
    if not all(isinstance(relation, sp.Eq) for relation in relations_of(statement)):
        unsettled.add(Outcome.AGREES)
    attempts = [(precisions[0], False)] * (len(precisions) > 1) + [(bits, True) for bits in precisions]
    for bits, rational in attempts:
        with working(bits):
            reading = _Reader(point, rational, is_zero).read(statement)
        if reading.outcome not in unsettled:
            break
    return replace(reading, bits=bits)


class _Reader:
    def __init__(self, point: Point, rational: bool, is_zero: ZeroTest) -> None:
        self.at = At.place(point, rational=rational)
        self.point = point
        self.is_zero: Callable[[sp.Expr], bool] = lambda gap: rational and is_zero(gap, point)

    def read(self, statement: sp.Basic) -> Reading:
        if isinstance(statement, sp.And | sp.Or):
            readings = list(map(self.read, statement.args))
            pick = min if isinstance(statement, sp.And) else max
            found = pick(readings, key=lambda each: (each.outcome, each.margin))
            return replace(found, is_rigorous=all(each.is_rigorous for each in readings))
        if not isinstance(statement, Relational):
            return Reading(Outcome.HOLDS if statement else Outcome.FAILS)
        try:
            left, right = (without_limits(side, self.point) for side in statement.args)
            try:
                reading = self._compared(left, right, statement.rel_op)
            except ImpreciseError:
                if not (self.at.rational and self._settles_ties(sp.Tuple(left, right))):
                    raise
                reading = self._compared(left, right, statement.rel_op)
        except NotRealError:
            return Reading(Outcome.NOT_REAL)
        except ImpreciseError:
            return Reading(Outcome.IMPRECISE)
        except NO_ANSWER as error:
            if any(map(self._diverges, statement.atoms(sp.Sum))):
                return Reading(Outcome.DIVERGES)
            return Reading(Outcome.UNDEFINED if isinstance(error, NoValueError) else Outcome.OUT_OF_REACH)
        encloses = self.at.encloses(graph_of(left)) and self.at.encloses(graph_of(right))
        return replace(reading, is_rigorous=encloses and (left, right) == statement.args)

    def _diverges(self, series: sp.Sum) -> bool:
        """Its terms do not shrink."""
        index, _, last = series.limits[0]
        with suppress(*NO_ANSWER):
            early, late = (
                abs(At.place(self.point | {index: sp.S(n)}).of(series.function)) for n in (10**3, 10**6)
            )
            return last is sp.oo and late > early / 2
        return False

    def _compared(self, left: sp.Expr, right: sp.Expr, operator: str) -> Reading:
        at, allowed, is_ordered = self.at, ALLOWED_SIGNS[operator], operator not in ("==", "!=")
        exact = at.exactly(left), at.exactly(right)
        first, second = map(at.real_of if is_ordered else at.of, (left, right))
        if not (first.is_finite() and second.is_finite()):
            sign = int(first.real > second.real) - int(first.real < second.real)
            return Reading(Outcome.HOLDS if sign in allowed else Outcome.FAILS)
        gap = as_ball(exact[0] - exact[1]) if all(type(x) is Fraction for x in exact) else first - second
        balls = first, second, gap
        if gap != 0:
            sign = -1 if is_ordered and gap < 0 else 1
        elif gap.is_zero() or (0 not in allowed and self.is_zero(left - right)):
            sign, balls = 0, (first, first, arb(0))
        else:
            size = max(abs(first).lower(), abs(second).lower())
            is_sharp = abs(gap) < (size if size > 0 else 1) * arb((1, -ctx.prec // 3))
            if not is_sharp and not (ctx.prec > 500 and sp.Tuple(left, right).has(sp.Float)):
                raise ImpreciseError
            return Reading(Outcome.AGREES if 0 in allowed else Outcome.TOO_CLOSE, balls, 0)
        scale: Any = sum(abs(at.of(term)) for term in _terms(left, right))
        margin = float(abs(gap).mid() / scale.upper()) if sign else 0
        if sign in allowed:
            return Reading(Outcome.HOLDS, balls, margin)
        return Reading(Outcome.FAILS, balls, -margin)

    def _settles_ties(self, expression: sp.Basic) -> bool:
        """Tell the evaluator of the arguments that are proved whole, and the comparisons proved level."""
        at, known = self.at, dict[Any, Any]()
        for part in _deciding_parts(expression):
            gap = part.lhs - part.rhs if part.is_Relational else part
            with suppress(*NO_ANSWER):
                ball = at.of(gap).real
                whole = whole_in(ball) if 0 < ball.rad() < 1e-9 else None
                if part.is_Relational and whole == 0 and self.is_zero(gap):
                    known[graph_of(part)] = 0 in ALLOWED_SIGNS[part.rel_op]
                elif not part.is_Relational and whole is not None and self.is_zero(gap - int(whole)):
                    known[graph_of(part)] = Fraction(int(whole))
                else:
                    continue
                at.values = dict(known)
        return bool(known)


@lru_cache(maxsize=256)
def _terms(*sides: sp.Expr) -> list[sp.Expr]:
    return [term for side in sides for term in sp.Add.make_args(side)]


def _deciding_parts(expression: sp.Basic) -> list[Any]:
    """Innermost first."""
    parts = []
    for part in sp.postorder_traversal(expression):
        if isinstance(part, sp.Function | sp.Pow):
            parts += [each for each in part.args if isinstance(each, sp.Expr) and each.args]
        elif isinstance(part, Relational):
            parts.append(part)
    return list(dict.fromkeys(parts))
