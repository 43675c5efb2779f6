"""What a proof must show, and what it may assume."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import sympy as sp

from symcache.claims.region import Interval, Region
from symcache.claims.spelling import substitute
from symcache.exact.evaluation import SingularError


class Goal(NamedTuple):
    """`expression` stands in `relation` to zero. The relation is one of >, >=, == and !=."""

    expression: sp.Expr
    relation: str

    @staticmethod
    def of(relation: Any) -> "Goal":
        gap = relation.lhs - relation.rhs
        return Goal(-gap if "<" in relation.rel_op else gap, relation.rel_op.replace("<", ">"))

    def negated(self) -> "Goal":
        opposite = {">": ">=", ">=": ">", "==": "!=", "!=": "=="}[self.relation]
        return Goal(-self.expression if self.is_order else self.expression, opposite)

    @property
    def is_order(self) -> bool:
        return self.relation[0] == ">"


@dataclass(frozen=True)
class Scope:
    """The points of `region` at which all the `facts` hold.

    Symbols are declared only real or integer, so an argument may widen a region without misleading SymPy.
    `depth` is how many more of the costly steps, such as differentiating, an argument may take.
    `search` is the `proofs.search.Search` that tries the arguments.
    """

    region: Region
    facts: tuple[Goal, ...]
    depth: int
    search: Any = field(repr=False)

    def shows(self, expression: sp.Expr, relation: str) -> bool:
        """Whether the relation was shown at every point of the scope where the expression has a value."""
        return self.search(Goal(sp.S(expression), relation), self)

    def sign(self, expression: sp.Expr, *, strictly: bool = True) -> int | None:
        relation = ">" if strictly else ">="
        return next((sign for sign in (1, -1) if self.shows(sign * expression, relation)), None)

    def within(self, symbol: sp.Symbol, interval: Interval) -> "Scope":
        return replace(self, region=self.region | {symbol: interval})

    def assuming(self, expression: sp.Expr, relation: str) -> "Scope":
        return replace(self, facts=tuple(dict.fromkeys([*self.facts, Goal(expression, relation)])))

    def without(self, *facts: Goal) -> "Scope":
        return replace(self, facts=tuple(fact for fact in self.facts if fact not in facts))

    def bare(self) -> "Scope":
        return replace(self, facts=())

    def shallower(self) -> "Scope":
        return replace(self, depth=self.depth - 1)

    def at_most(self, depth: int) -> "Scope":
        return replace(self, depth=min(self.depth, depth))

    def around(self, expression: sp.Expr) -> "Scope":
        """Without the symbols that neither the expression nor the facts have."""
        return replace(
            self, region=self.region.around(sp.Tuple(expression, *(fact[0] for fact in self.facts)))
        )

    def bounds_of(self, symbol: sp.Symbol) -> list[Goal]:
        interval = self.region[symbol]
        ends = ((symbol - interval.low, interval.low_open), (interval.high - symbol, interval.high_open))
        return [Goal(gap, ">" if is_open else ">=") for gap, is_open in ends if not gap.has(sp.oo, -sp.oo)]

    def shows_with(self, goal: Goal, values: Mapping[sp.Expr, sp.Expr]) -> bool:
        """The goal with these values put in. A symbol's range becomes a fact about its value."""
        known = [
            *self.facts,
            *(bound for symbol in values if symbol.is_Symbol for bound in self.bounds_of(symbol)),
        ]
        try:
            facts = tuple(Goal(substitute(gap, values), relation) for gap, relation in known)
            expression = substitute(goal.expression, values)
        except SingularError:
            return True
        return replace(self, facts=facts).shows(expression, goal.relation)
