"""Proving a whole statement."""

from collections.abc import Callable, Iterator
from functools import cache, cached_property
from typing import Any

import sympy as sp

from symcache.claims.boxes.branching import Boxes, boxes_for
from symcache.claims.boxes.spans import bounds
from symcache.claims.limits import attempt
from symcache.claims.proofs.regularity import is_real
from symcache.claims.proofs.scope import Goal, Scope
from symcache.claims.proofs.search import Search
from symcache.claims.question import Point
from symcache.claims.region import Interval, Region
from symcache.claims.roots import BRANCHING
from symcache.claims.spelling import (
    build,
    exact_value,
    in_basic_terms,
    is_typed,
    substitute,
    with_typed_floats_exact,
    written_out,
)

_QUOTIENTS: dict[type, Callable[[sp.Expr], sp.Expr]] = {
    sp.tan: lambda x: sp.sin(x) / sp.cos(x),
    sp.cot: lambda x: sp.cos(x) / sp.sin(x),
    sp.sec: lambda x: 1 / sp.cos(x),
    sp.csc: lambda x: 1 / sp.sin(x),
    sp.coth: lambda x: sp.cosh(x) / sp.sinh(x),
    sp.sech: lambda x: 1 / sp.cosh(x),
    sp.csch: lambda x: 1 / sp.sinh(x),
}
_ZERO_TEST_SECONDS = 0.1


class Prover:
    """Keeps what it has shown from one depth to the next."""

    def __init__(self, statement: sp.Basic, region: Region) -> None:
        self._statement = statement
        self._search = Search()
        self._values: dict[sp.Basic, sp.Expr] = {}
        self._intervals: dict[sp.Symbol, Interval] = {}
        self._facts: list[Goal] = []
        for symbol, interval in region.items():
            self._rename(symbol, interval)
        for number in statement.atoms(sp.Float):
            self._make_exact(number)
        self._plain = cache(self._in_plain_terms)

    @property
    def has_used_balls(self) -> bool:
        return self._search.has_used_balls

    def proves(self, depth: int) -> bool:
        cases = self._cases([self._statement], self._scope(depth))
        return all(any(self._shows(*way) for way in ways) for ways in cases)

    def _shows(self, goal: Goal, scope: Scope) -> bool:
        if not scope.shows(*goal):
            return False
        if not goal.expression.is_Rational and (span := bounds(goal.expression, scope.region)):
            self._search.has_used_balls |= span.settles(goal.relation)
        return True

    @cached_property
    def searches(self) -> list[Boxes]:
        """A branch and bound for each case."""
        return [boxes_for(*ways[0]) for ways in self._cases([self._statement], self._scope(2))]

    def in_given_symbols(self, point: Point) -> Point:
        values = {name: value for name, value in self._values.items() if name.is_Symbol}
        return {name: value.xreplace(point) for name, value in values.items() if value.has(*point)}

    def _scope(self, depth: int) -> Scope:
        return Scope(Region(self._intervals), tuple(self._facts), depth, self._search)

    def _cases(self, options: list[Any], scope: Scope) -> Iterator[list[tuple[Goal, Scope]]]:
        """For one of the options to hold at each point, one goal of each list must, where the others fail."""
        for place, option in enumerate(options):
            others = options[:place] + options[place + 1 :]
            if isinstance(option, sp.And | sp.Or):
                for more in [option.args] if isinstance(option, sp.Or) else zip(option.args):
                    yield from self._cases([*others, *more], scope)
                return
        if sp.true in options:
            return
        goals = [self._goal(option, scope) for option in options if option.is_Relational]
        ways = []
        for goal in sorted(goals, key=lambda goal: -sp.count_ops(goal.expression)):
            given = scope
            for other in goals:
                if other is not goal and (not other.is_order or is_real(other.expression, scope)):
                    given = given.assuming(*other.negated())
            ways.append((goal, given))
        yield ways

    def _goal(self, relation: Any, scope: Scope) -> Goal:
        left, right = map(self._plain, relation.args)
        # Subtracting would cancel a part that is not real, as in sqrt(x) + 1 > sqrt(x).
        shared = set(sp.Add.make_args(left)) & set(sp.Add.make_args(right))
        if not isinstance(relation, sp.Eq | sp.Ne) and not all(is_real(term, scope) for term in shared):
            return Goal(sp.S.NegativeOne, ">")
        return Goal.of(relation.func(left, right, evaluate=False))

    def _rename(self, symbol: sp.Symbol, interval: Interval) -> None:
        value = plain = (
            sp.Dummy(symbol.name, integer=True) if symbol.is_integer else sp.Dummy(symbol.name, real=True)
        )
        if symbol.is_prime:
            interval = interval.above(sp.Integer(2), strictly=False)
        if symbol.is_integer and symbol.is_odd is not None:
            value = 2 * plain + int(symbol.is_odd)
            low, high = ((end - int(symbol.is_odd)) / 2 for end in (interval.low, interval.high))
            interval = Interval(low, high, interval.low_open, interval.high_open).whole_part()
        if symbol.is_zero is False and sp.S.Zero in interval:
            self._facts.append(Goal(value, "!="))
        self._values[symbol], self._intervals[plain] = value, interval

    def _make_exact(self, number: sp.Float) -> None:
        """A Float that was rounded stands for any number that rounds to it."""
        self._values[number] = middle = exact_value(number)
        if not is_typed(number):
            self._values[number] = unknown = sp.Dummy(real=True)
            radius = abs(middle) / 2 ** (number._prec - 1)
            self._intervals[unknown] = Interval(middle - radius, middle + radius, False, False)

    def _in_plain_terms(self, part: Any) -> Any:
        if part in self._values or not part.args or isinstance(part, sp.CRootOf):
            return self._values.get(part, part)
        if in_basic_terms(part) is not None:
            return self._plain(in_basic_terms(part.func(*map(self._plain, part.args), evaluate=False)))
        if (
            isinstance(part, sp.Derivative | sp.Subs)
            and not part.has(*BRANCHING)
            and (done := part.doit(deep=False)) != part
        ):
            return self._plain(done)
        if isinstance(part, sp.Sum | sp.Product | sp.Integral | sp.Limit | sp.Derivative | sp.Subs):
            return self._with_bound_symbols(part)
        arguments = [self._plain(argument) for argument in part.args]
        if isinstance(part, sp.floor | sp.Max | sp.Min):
            return part.func(*arguments, evaluate=False)
        return (
            _QUOTIENTS[type(part)](*arguments) if type(part) in _QUOTIENTS else build(part.func, *arguments)
        )

    def _with_bound_symbols(self, part: Any) -> sp.Expr:
        if (opened := written_out(part)) != part:
            return self._plain(opened)
        if isinstance(part, sp.Sum | sp.Product) and len(part.limits) == 1:
            (old, first, last), index = part.limits[0], _index(len(part.function.atoms(sp.Sum, sp.Product)))
            body = self._plain(part.function.subs(old, index))
            return part.func(body, (index, self._plain(first), self._plain(last)))
        return substitute(part, self._values)


@cache
def _index(nesting: int) -> sp.Dummy:
    return sp.Dummy(f"k{nesting}", integer=True)


def is_zero_at(expression: sp.Expr, point: Point) -> bool:
    def work() -> bool:
        value = substitute(with_typed_floats_exact(expression), point)
        return value == 0 or Prover(sp.Eq(value, 0, evaluate=False), Region({})).proves(1)

    return not expression.has(sp.Integral, sp.Limit) and bool(attempt(work, _ZERO_TEST_SECONDS))
