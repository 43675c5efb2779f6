"""Whether a claim holds at one point, with the precision raised until that is clear."""

from dataclasses import dataclass, replace
from enum import IntEnum
from fractions import Fraction

import sympy as sp
from mpmath import mp
from sympy.core.relational import Relational

from symcache.claims.numeric import balls
from symcache.claims.numeric.balls import ImpreciseError, Number, UndefinedError, Value
from symcache.claims.numeric.calculus import limit_at
from symcache.claims.numeric.evaluation import Evaluation, NotRealError, ZeroTest
from symcache.claims.question import Point
from symcache.claims.spelling import ALLOWED_SIGNS


class Outcome(IntEnum):
    """In order, so that the outcome of "and" is the least and that of "or" the greatest."""

    FAILS = 0
    UNCONFIRMED = 1  # It failed at one precision, and not in the same way at a higher one.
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
    """`slack` is how far the relation is from failing, and `scale` the size of its terms."""

    outcome: Outcome
    sides: tuple[Number, ...] = ()
    slack: Number = mp.inf
    scale: Number = mp.one
    bits: int = 0

    @property
    def margin(self) -> Number:
        return self.slack / (self.scale or 1)


def read(statement: sp.Basic, point: Point, precisions: tuple[int, ...], is_zero: ZeroTest) -> Reading:
    """The statement is in negation normal form. Higher precisions are used only where they may matter."""
    unsettled = {Outcome.IMPRECISE, Outcome.TOO_CLOSE}
    if not is_equation(statement):
        unsettled.add(Outcome.AGREES)
    for bits in precisions:
        with mp.workprec(bits):
            reading = replace(_read(statement, Evaluation(point, is_zero)), bits=bits)
        if reading.outcome not in unsettled:
            break
    return reading


def relations_of(statement: sp.Basic) -> list[Relational]:
    if isinstance(statement, Relational):
        return [statement]
    return [relation for part in statement.args for relation in relations_of(part)]


def is_equation(statement: sp.Basic) -> bool:
    return all(isinstance(relation, sp.Eq) for relation in relations_of(statement))


def _read(statement: sp.Basic, at: Evaluation) -> Reading:
    if isinstance(statement, sp.And | sp.Or):
        readings = [_read(part, at) for part in statement.args]
        return (min if isinstance(statement, sp.And) else max)(readings, key=lambda r: (r.outcome, r.margin))
    if not isinstance(statement, Relational):
        return Reading(Outcome.HOLDS if statement else Outcome.FAILS)
    try:
        return _read_relation(statement, at)
    except NotRealError:
        return Reading(Outcome.NOT_REAL)
    except ImpreciseError:
        return Reading(Outcome.IMPRECISE)
    except UndefinedError:
        return Reading(Outcome.UNDEFINED)
    except balls.GrowingTermsError:
        return Reading(Outcome.DIVERGES)
    except ArithmeticError:
        return Reading(Outcome.OUT_OF_REACH)


def _read_relation(relation: Relational, at: Evaluation) -> Reading:
    allowed = ALLOWED_SIGNS[relation.rel_op]
    is_ordered = not isinstance(relation, sp.Eq | sp.Ne)
    sides = [limit_at(side, at) if isinstance(side, sp.Limit) else side for side in relation.args]
    finite = [at.real(side) if is_ordered else at(side) for side in sides if side not in (sp.oo, -sp.oo)]
    if len(finite) < 2:
        return Reading(Outcome.HOLDS if at.compare(*sides) in allowed else Outcome.FAILS)
    gap = balls.add([finite[0], balls.negate(finite[1])])
    middles = tuple(_shown(value) for value in finite)
    terms = [balls.as_ball(at(term)).middle for side in sides for term in sp.Add.make_args(side)]
    sign = balls.sign_of(gap) if is_ordered or isinstance(gap, Fraction) else balls.is_nonzero(gap) or None
    if sign is None and 0 not in allowed and at.is_exactly_zero(sides[0] - sides[1]):
        sign = 0
    if sign is None:
        if not _is_sharp(gap, finite) and not (sp.Tuple(*sides).has(sp.Float) and mp.prec > 500):
            raise ImpreciseError
        return Reading(Outcome.AGREES if 0 in allowed else Outcome.TOO_CLOSE, middles, mp.zero)
    distance = abs(balls.as_ball(gap).middle) if sign else mp.zero
    outcome, slack = (Outcome.HOLDS, distance) if sign in allowed else (Outcome.FAILS, -distance)
    return Reading(outcome, middles, slack, mp.fsum(terms, absolute=True))


def _shown(value: Value) -> Number:
    """Without the rounding noise of a real or imaginary part that may be zero."""
    parts = balls.real_part(value), balls.imaginary_part(value)
    real, imaginary = (balls.as_ball(part).middle if balls.is_nonzero(part) else mp.zero for part in parts)
    return mp.mpc(real, imaginary) if imaginary else real


def _is_sharp(gap: Value, sides: list[Value]) -> bool:
    """Whether the sides agree to many digits, and not merely to within a large error."""
    sizes = [balls.magnitude(balls.as_ball(side).middle) for side in sides if balls.is_nonzero(side)]
    return balls.as_ball(gap).error < max(sizes, default=0) - mp.prec // 3
