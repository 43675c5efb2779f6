"""Floors, remainders and powers of −1, by cases over one period."""

import math

import sympy as sp

from symcache.claims.algebra.recurrences import definition
from symcache.claims.boxes.spans import LINE, bounds
from symcache.claims.proofs.scope import Goal, Scope
from symcache.claims.region import Interval
from symcache.claims.spelling import substitute
from symcache.claims.values import as_rational

_MOST_STEPS = 40


def by_steps(goal: Goal, scope: Scope) -> bool:
    """One case for each value of a floor that takes few."""
    for step in _floors(goal.expression):
        if (shifted := definition(step, scope)) is not None:
            return scope.shows(substitute(goal.expression, {step: shifted}), goal.relation)
        argument = step.args[0]
        low, high = bounds(argument, scope.region) or LINE
        if high - low < _MOST_STEPS:
            for value in map(sp.Integer, range(sp.floor(as_rational(low)), sp.floor(as_rational(high)) + 1)):
                case = scope.assuming(argument - value, ">=").assuming(value + 1 - argument, ">")
                if not case.shows_with(goal, {step: value}):
                    return False
            return True
    return False


def by_periods(goal: Goal, scope: Scope) -> bool:
    """Write a symbol as a whole number of periods and a remainder, which leaves the floors few values."""
    expression = goal.expression
    turning = [power.exp / 2 for power in expression.atoms(sp.Pow) if power.base == -1]
    arguments = [sp.expand(each) for each in (*(step.args[0] for step in _floors(expression)), *turning)]
    for symbol, interval in scope.region.items():
        terms = [term for each in arguments for term in sp.Add.make_args(each) if term.has(symbol)]
        pairs = [term.as_coeff_Mul() for term in terms if not term.has(sp.floor)]
        if not pairs or not all(rest == symbol or rest.is_integer for _, rest in pairs):
            continue
        period = math.lcm(*(size.q for size, _ in pairs))
        count = sp.Dummy("m", integer=True)
        counting = scope.within(count, Interval())
        if symbol.is_integer and 1 < period <= _MOST_STEPS:
            return all(counting.shows_with(goal, {symbol: period * count + rest}) for rest in range(period))
        if not symbol.is_integer and interval.high - interval.low > period:
            rest = sp.Dummy("r", real=True)
            inside = counting.within(rest, Interval(sp.S.Zero, sp.Integer(period), low_open=False))
            return inside.shows_with(goal, {symbol: period * count + rest})
    return False


def _floors(expression: sp.Expr) -> list[sp.floor]:
    """Innermost first, and none if one may stand where it is not always evaluated."""
    if expression.has(sp.Piecewise, sp.Sum, sp.Product, sp.Integral, sp.Derivative, sp.Limit, sp.Subs):
        return []
    return [part for part in dict.fromkeys(sp.postorder_traversal(expression)) if isinstance(part, sp.floor)]
