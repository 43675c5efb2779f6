"""Splitting a goal into cases, and putting what each case assumes to use."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

import sympy as sp

from symcache.claims.algebra.normal import normal_form
from symcache.claims.proofs.regularity import is_real
from symcache.claims.proofs.scope import Goal, Scope
from symcache.claims.proofs.shapes import shape_of
from symcache.claims.region import POSITIVE, Interval
from symcache.claims.roots import exact_roots
from symcache.claims.spelling import substitute
from symcache.claims.values import NO_ANSWER

_MOST_WHOLE_VALUES = 12


def by_simpler_scope(goal: Goal, scope: Scope) -> bool | None:
    """Fix a symbol, drop a fact or turn one into a range. None if the scope is as simple as it gets."""
    for symbol, interval in scope.region.items():
        if interval.low == interval.high:
            return scope.within(symbol, Interval()).shows_with(goal, {symbol: interval.low})
    plain = scope.bare().at_most(1)
    for fact in scope.facts:
        if plain.shows(*fact):
            return scope.without(fact).shows(*goal)
        if plain.shows(*fact.negated()):
            return True
        if len(symbols := fact.expression.free_symbols) == 1 and (
            pieces := cut(symbols.pop(), fact.expression, scope)
        ):
            return all(piece.shows(*goal) for piece in pieces)
        if fact.relation == "==" and (solved := next(solutions(fact.expression, scope), None)):
            return scope.without(fact).shows_with(goal, {solved[0]: solved[1]})
    return None


def by_slack(goal: Goal, scope: Scope) -> bool:
    """Where x − g > 0, write x as g + t with t > 0."""
    for fact in scope.facts if scope.depth > 0 else ():
        slack = sp.Dummy("t", real=True)
        inner = (
            scope.without(fact).shallower().within(slack, Interval(sp.S.Zero, low_open=fact.relation == ">"))
        )
        for symbol, value in solutions(fact.expression - slack, scope) if fact.is_order else ():
            if symbol != slack and inner.shows_with(goal, {symbol: value}):
                return True
    return False


def by_signs_of_bases(goal: Goal, scope: Scope) -> bool:
    """The laws of powers and logarithms need the sign of each factor, so take each sign in turn."""
    if scope.depth < 1 or goal.expression.has(sp.Sum, sp.Product, sp.Integral, sp.Limit, sp.Subs):
        return False
    for call in sp.postorder_traversal(goal.expression):
        if isinstance(call, sp.log) or (call.is_Pow and not call.exp.is_Integer):
            for factor, _ in normal_form(call.args[0], scope).factors[1]:
                if not scope.at_most(1).sign(factor) and is_real(factor, scope):
                    cases = ((factor, ">"), (-factor, ">"), (factor, "=="))
                    return all(scope.shallower().assuming(*case).shows(*goal) for case in cases)
    return False


def by_edges(goal: Goal, scope: Scope) -> bool:
    """Take on its own an end of a range at which some root or function is at the edge of its domain."""
    for call in dict.fromkeys(sp.postorder_traversal(goal.expression)):
        domain = (
            shape.domain
            if (shape := shape_of(call))
            else POSITIVE
            if call.is_Pow and not call.exp.is_Integer
            else None
        )
        if domain is None or len(symbols := call.args[0].free_symbols & set(scope.region)) != 1:
            continue
        interval = scope.region[symbol := symbols.pop()]
        for end, rest in ((interval.low, interval.above), (interval.high, interval.below)):
            if end in interval and substitute(call.args[0], {symbol: end}) in (domain.low, domain.high):
                pieces = _inhabited([rest(end, strictly=True), Interval.at(end)], symbol)
                return all(scope.within(symbol, piece).shows(*goal) for piece in pieces)
    return False


def by_whole_values(goal: Goal, scope: Scope) -> bool:
    for symbol, interval in scope.region.items():
        if symbol.is_integer and interval.high - interval.low < _MOST_WHOLE_VALUES:
            values = map(sp.Integer, range(interval.low, interval.high + 1))
            return all(scope.within(symbol, Interval.at(value)).shows(*goal) for value in values)
    return False


def cut(symbol: sp.Symbol, part: sp.Expr, scope: Scope) -> list[Scope]:
    """The scope below, at and above a zero of the part. Empty if no zero is known in the symbol's range."""
    interval = scope.region[symbol]
    for root in exact_roots(part, symbol):
        with suppress(*NO_ANSWER):
            if root in interval:
                pieces = [
                    interval.below(root, strictly=True),
                    Interval.at(root),
                    interval.above(root, strictly=True),
                ]
                return [scope.within(symbol, piece) for piece in _inhabited(pieces, symbol)]
    return []


def solutions(zero: sp.Expr, scope: Scope) -> Iterator[tuple[sp.Symbol, sp.Expr]]:
    """Each real symbol that the equation is linear in, with its value."""
    for symbol in scope.region:
        if not symbol.is_integer and zero.has(symbol) and zero.is_polynomial(symbol):
            slope = zero.diff(symbol)
            if not slope.has(symbol) and scope.bare().at_most(0).sign(slope):
                yield symbol, -zero.xreplace({symbol: sp.S.Zero}) / slope


def _inhabited(pieces: Iterable[Interval], symbol: sp.Symbol) -> list[Interval]:
    return [
        piece
        for piece in (map(Interval.whole_part, pieces) if symbol.is_integer else pieces)
        if not piece.is_empty()
    ]
