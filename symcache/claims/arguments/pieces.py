"""Cutting a region into pieces, or changing its symbols, so that a simpler argument fits."""

from itertools import permutations

import sympy as sp

from symcache.claims.algebra.normal import normal_form
from symcache.claims.arguments.cases import cut
from symcache.claims.proofs.samples import samples
from symcache.claims.proofs.scope import Goal, Scope
from symcache.claims.region import POSITIVE, Interval
from symcache.claims.values import sign_at


def by_cutting(goal: Goal, scope: Scope) -> bool:
    """At a pole, where the goal is tight, or where it turns."""
    expression = goal.expression
    if scope.depth < 1:
        return False
    poles = [
        power.base
        for power in sorted(expression.atoms(sp.Pow), key=sp.default_sort_key)
        if power.exp.is_negative
    ]
    point = next((at.point for at in samples(scope.region, scope.facts)), None)
    for symbol in scope.region:
        parts = [pole for pole in poles if pole.free_symbols == {symbol}]
        if point and goal.is_order:
            parts += [
                symbol - place
                for place in (0, 1, -1)
                if not sign_at(expression, point | {symbol: sp.S(place)}, (100,))
            ]
        if (
            goal.is_order
            and len(scope.region) == 1
            and not (slope := normal_form(expression.diff(symbol), scope)).is_zero
        ):
            parts += [factor for factor, _ in slope.factors[1]]
        if symbol.is_integer and len(scope.region) == 1:
            parts.append(expression)
        for part in parts:
            if pieces := cut(symbol, part, scope):
                inner = (
                    [piece.shallower() for piece in pieces] if len(pieces) > 2 and scope.depth > 2 else pieces
                )
                return all(piece.shows(*goal) for piece in inner)
    return False


def by_reciprocal(goal: Goal, scope: Scope) -> bool:
    """With x = 1/t, a range that runs to infinity is a finite one, and a limit is a touch at t = 0."""
    endless = [symbol for symbol, interval in scope.region.items() if interval.high is sp.oo]
    calls = {type(call) for call in goal.expression.atoms(sp.Function)}
    if scope.depth < 1 or len(endless) != 1 or endless[0].is_integer or not calls <= {sp.log, sp.atan}:
        return False
    if not (interval := scope.region[endless[0]]).is_above(sp.S.One, strictly=False):
        return False
    near = sp.Dummy("t", real=True)
    inner = scope.within(near, Interval(sp.S.Zero, 1 / interval.low, True, interval.low_open))
    return inner.within(endless[0], Interval()).shows_with(goal, {endless[0]: 1 / near})


def by_ratios(goal: Goal, scope: Scope) -> bool:
    """With x = t·y, an expression that is homogeneous in two positive symbols loses one."""
    positive = [
        s
        for s, interval in scope.region.items()
        if interval.is_above(sp.S.Zero, strictly=True) and not s.is_integer
    ]
    if scope.depth < 2 or len(positive) != 2 or goal.expression.is_rational_function():
        return False
    for x, y in permutations(positive):
        ratio = sp.Dummy("t", real=True)
        inner = scope.within(ratio, POSITIVE).shallower()
        scaled = normal_form(goal.expression.xreplace({x: ratio * y}), inner)
        if scaled.is_zero or all(
            len(factor.free_symbols & {ratio, y}) < 2 for factor, _ in scaled.factors[1]
        ):
            return inner.shows_with(goal, {x: ratio * y})
    return False
