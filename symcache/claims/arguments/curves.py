"""An expression along one symbol: its slope, its smoothness and its values at the ends."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import sympy as sp

from symcache.claims.approaching import approaches, limit_of
from symcache.claims.limits import attempt
from symcache.claims.proofs.regularity import is_continuous
from symcache.claims.proofs.samples import samples
from symcache.claims.proofs.scope import Scope
from symcache.claims.region import Interval
from symcache.claims.spelling import substitute

LIMIT_SECONDS = 1.0


@dataclass(frozen=True)
class Curve:
    """An expression as a function of one real symbol, the others being held."""

    height: sp.Expr
    symbol: sp.Symbol
    scope: Scope

    @property
    def interval(self) -> Interval:
        return self.scope.region[self.symbol]

    @cached_property
    def inside(self) -> Scope:
        return self.scope.within(self.symbol, Interval(self.interval.low, self.interval.high)).shallower()

    @cached_property
    def slope(self) -> sp.Expr:
        return self.height.diff(self.symbol)

    @cached_property
    def is_smooth(self) -> bool:
        return is_continuous(self.height, {self.symbol}, self.scope) and is_continuous(
            self.height, {self.symbol}, replace(self.inside, depth=self.scope.depth), analytic=True
        )

    def holds_at(self, place: sp.Expr, relation: str) -> bool:
        return self.scope.shows(substitute(self.height, {self.symbol: place}), relation)

    def holds_at_end(self, side: int, relation: str) -> bool:
        """At the lower end if `side` is 1, at the upper if −1, in the limit if need be."""
        end = self.interval.low if side > 0 else self.interval.high
        closed = replace(self.interval, **{"low_open" if side > 0 else "high_open": False})
        if not end.is_infinite and is_continuous(
            self.height, {self.symbol}, self.scope.within(self.symbol, closed)
        ):
            return self.holds_at(end, relation)
        limit = attempt(lambda: self._limit(end, side), LIMIT_SECONDS)
        if limit is None or limit.is_infinite:
            return limit is sp.oo and relation != "=="
        return is_continuous(limit, limit.free_symbols, self.scope) and self.scope.shows(limit, relation)

    def _limit(self, end: sp.Expr, side: int) -> sp.Expr | None:
        """SymPy's limit, if the other symbols have fixed signs and the function is seen to approach it."""
        others = self.height.free_symbols - {self.symbol}
        signed = {symbol: self.scope.region[symbol].new_symbol() for symbol in others}
        if not all(each.is_nonzero for each in signed.values()):
            return None
        limit = limit_of(self.height.xreplace(signed), self.symbol, end, "+" if side > 0 else "-")
        limit = limit.xreplace({new: old for old, new in signed.items()})
        if limit.has(sp.oo, -sp.oo) and limit not in (sp.oo, -sp.oo):
            return None
        tried = samples(self.scope.region, ())[: 3 if others else 1]
        return (
            limit
            if tried and all(approaches(self.height, self.symbol, end, side, limit, at.point) for at in tried)
            else None
        )


def curves_of(expression: sp.Expr, scope: Scope) -> Iterator[Curve]:
    if scope.depth < 1 or expression.has(sp.floor, sp.Sum, sp.Product, sp.Integral):
        return
    for symbol in sorted((s for s in scope.region if expression.has(s)), key=expression.count):
        real = sp.Dummy(real=True) if symbol.is_integer else symbol
        apart = scope.without(*(fact for fact in scope.facts if fact.expression.has(symbol)))
        height = expression.xreplace({symbol: real})
        yield Curve(height, real, apart.within(real, scope.region[symbol]).around(height))
