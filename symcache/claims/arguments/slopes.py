"""Arguments from a derivative: a function that is constant, monotone, convex or concave in one symbol."""

from collections.abc import Iterator
from functools import partial

import sympy as sp

from symcache.claims.algebra.normal import normal_form
from symcache.claims.arguments.cases import solutions
from symcache.claims.arguments.curves import LIMIT_SECONDS, Curve, curves_of
from symcache.claims.limits import attempt
from symcache.claims.proofs.regularity import is_continuous, lies_in
from symcache.claims.proofs.samples import is_somewhere_positive, seems_false
from symcache.claims.proofs.scope import Goal, Scope
from symcache.claims.spelling import substitute

_WITH_ALGEBRAIC_SLOPES = (sp.log, sp.atan, sp.asin, sp.acos, sp.asinh, sp.atanh, sp.erf, sp.erfc)


def by_constancy(goal: Goal, scope: Scope) -> bool:
    """It does not change along a symbol, and is zero at one place."""
    if not goal.expression.has(*_WITH_ALGEBRAIC_SLOPES, sp.atan2, sp.acosh):
        return False
    for curve in curves_of(goal.expression, scope):
        if curve.is_smooth and curve.inside.shows(curve.slope, "=="):
            others = [symbol for symbol in curve.scope.region if symbol != curve.symbol]
            places = [
                p
                for p in (*others, sp.S.Zero, sp.S.One, sp.S.NegativeOne)
                if lies_in(p, curve.interval, curve.scope)
            ]
            if any(curve.holds_at(place, "==") for place in places[:2]):
                return True
            return any(curve.holds_at_end(side, "==") for side in (1, -1))
    return False


def by_monotony(goal: Goal, scope: Scope) -> bool:
    for expression in (*_isolations(goal.expression, scope), goal.expression):
        for curve in curves_of(expression, scope):
            for side in (1, -1):
                if not seems_false(Goal(side * curve.slope, ">="), curve.inside) and _rises(
                    curve, side, goal.relation
                ):
                    return True
    return False


def by_curvature(goal: Goal, scope: Scope) -> bool:
    """A concave function is least at an end, and a convex one where it is level."""
    for curve in curves_of(goal.expression, scope):
        bend = curve.slope.diff(curve.symbol)
        if not seems_false(Goal(-bend, ">="), curve.inside):
            if (
                curve.is_smooth
                and curve.inside.shows(-bend, ">=")
                and _holds_at_both_ends(curve, bend, goal.relation)
            ):
                return True
        elif not seems_false(Goal(bend, ">="), curve.inside) and curve.is_smooth:
            interior = curve.inside.region[curve.symbol]
            for place in _level_places(curve):
                if lies_in(place, interior, curve.scope) and is_continuous(
                    place, place.free_symbols, curve.scope
                ):
                    is_level = curve.inside.shows(substitute(curve.slope, {curve.symbol: place}), "==")
                    if is_level and curve.inside.shows(bend, ">=") and curve.holds_at(place, goal.relation):
                        return True
    return False


def _rises(curve: Curve, side: int, relation: str) -> bool:
    slope = side * curve.slope
    if not (curve.is_smooth and curve.inside.shows(slope, ">=")):
        return False
    is_open = curve.interval.low_open if side > 0 else curve.interval.high_open
    if relation == ">" and is_open:
        # A monotone analytic function that is zero inside an interval, and at its end, is zero all along.
        is_lone = len(curve.scope.region) == 1 and is_somewhere_positive(curve.height, curve.inside)
        relation = ">=" if is_lone or curve.inside.shows(slope, ">") else ">"
    return curve.holds_at_end(side, relation)


def _holds_at_both_ends(curve: Curve, bend: sp.Expr, relation: str) -> bool:
    is_strict = curve.inside.shows(-bend, ">")
    ends = ((1, curve.interval.low_open), (-1, curve.interval.high_open))
    return all(
        curve.holds_at_end(side, ">=" if is_open and is_strict else relation) for side, is_open in ends
    )


def _level_places(curve: Curve) -> Iterator[sp.Expr]:
    yield from (symbol for symbol in curve.scope.region if symbol != curve.symbol)
    yield from (sp.S.Zero, sp.S.One, sp.S.Half, sp.E)
    for factor, count in normal_form(curve.slope, curve.inside).factors[1]:
        yield from (
            value for symbol, value in solutions(factor, curve.scope) if symbol == curve.symbol and count > 0
        )
    if curve.slope.count(curve.symbol) == 1:
        solve = partial(sp.solve, curve.slope, curve.symbol, check=False, simplify=False)
        yield from attempt(solve, LIMIT_SECONDS) or ()


def _isolations(expression: sp.Expr, scope: Scope) -> Iterator[sp.Expr]:
    """p·log(u) + q divided by |p|, so that the logarithm is gone from the derivative."""
    calls = [call for call in expression.atoms(*_WITH_ALGEBRAIC_SLOPES) if call.free_symbols]
    if len(calls) == 1 and scope.depth > 0:
        named = expression.xreplace({calls[0]: (name := sp.Dummy(real=True))})
        weight = named.diff(name)
        if (
            named.is_polynomial(name)
            and weight.free_symbols
            and not weight.has(name)
            and (sign := scope.sign(weight))
        ):
            yield sign * (calls[0] + named.xreplace({name: sp.S.Zero}) / weight)
