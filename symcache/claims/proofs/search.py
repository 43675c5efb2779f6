"""The order in which arguments are tried."""

import math
from collections.abc import Callable, Iterator

import sympy as sp

from symcache.claims.arguments import (
    cases,
    combinations,
    comparisons,
    constants,
    envelopes,
    forks,
    induction,
    pieces,
    polynomials,
    signs,
    slopes,
    steps,
)
from symcache.claims.boxes.branching import Boxes, by_boxes
from symcache.claims.boxes.spans import bounds
from symcache.claims.limits import OutOfTime
from symcache.claims.proofs.regularity import is_real
from symcache.claims.proofs.samples import seems_false
from symcache.claims.proofs.scope import Goal, Scope
from symcache.claims.spelling import ALLOWED_SIGNS
from symcache.claims.values import NO_ANSWER, cost_of, sign_at

Argument = Callable[[Goal, Scope], bool]

_FOR_EQUATIONS: list[Argument] = [
    comparisons.by_arguments,
    comparisons.by_exponentials,
    cases.by_edges,
    signs.by_factors,
    constants.by_angles,
    constants.by_minimal_polynomial,
    induction.by_induction,
    slopes.by_constancy,
    cases.by_signs_of_bases,
    comparisons.by_powers,
    cases.by_slack,
    pieces.by_cutting,
    cases.by_whole_values,
]


def _by_bounded_boxes(goal: Goal, scope: Scope) -> bool:
    return scope.region.is_bounded and by_boxes(goal, scope)


# Each of these may take it that the expression and all its parts are real.
_FOR_ORDERS: list[Argument] = [
    comparisons.by_arguments,
    polynomials.by_coefficients,
    signs.by_factors,
    combinations.by_means,
    comparisons.by_dominance,
    _by_bounded_boxes,
    comparisons.by_exponentials,
    comparisons.by_powers,
    cases.by_slack,
    induction.by_induction,
    pieces.by_reciprocal,
    slopes.by_monotony,
    slopes.by_curvature,
    comparisons.by_logarithms,
    by_boxes,
    pieces.by_ratios,
    pieces.by_cutting,
    cases.by_signs_of_bases,
    cases.by_whole_values,
]


class Search:
    """Remembers what it has shown, and the greatest depth at which it has tried everything else."""

    def __init__(self) -> None:
        self.has_used_balls = False
        self.boxes: dict[tuple, Boxes] = {}
        self._shown: dict[tuple, bool] = {}
        self._tried: dict[tuple, float] = {}

    def __call__(self, goal: Goal, scope: Scope) -> bool:
        expression = goal.expression
        if expression.is_Rational and (expression.p > 0) - (expression.p < 0) in ALLOWED_SIGNS[goal.relation]:
            return True
        if expression.has(sp.zoo, sp.oo, -sp.oo) and not expression.has(sp.Sum, sp.Integral, sp.Product):
            return False
        scope = scope.around(expression)
        key = goal, scope.region, scope.facts
        if key not in self._shown and self._tried.get(key, -1) < scope.depth:
            # Marked before it is tried, so that no argument can rest on itself.
            self._tried[key] = scope.depth
            if seems_false(goal, scope):
                self._tried[key] = math.inf
                return False
            before, self.has_used_balls = self.has_used_balls, False
            try:
                if _holds(goal, scope):
                    self._shown[key] = self.has_used_balls
            except OutOfTime:
                self._tried[key] = scope.depth - 1
                raise
            finally:
                self.has_used_balls = before
        self.has_used_balls |= self._shown.get(key, False)
        return key in self._shown


def _holds(goal: Goal, scope: Scope) -> bool:
    if goal in scope.facts or (
        (span := bounds(goal.expression, scope.region)) and span.settles(goal.relation)
    ):
        return True
    if goal.expression.is_number:
        sign = sign_at(goal.expression, {})
        if sign is not None and (sign in ALLOWED_SIGNS[goal.relation] or not scope.facts):
            return sign in ALLOWED_SIGNS[goal.relation]
    if (outcome := _tried(cases.by_simpler_scope, goal, scope)) is not None:
        return outcome
    return any(_tried(argument, goal, scope) for argument in _arguments(goal, scope))


def _arguments(goal: Goal, scope: Scope) -> Iterator[Argument]:
    if goal.is_order and scope.region.is_bounded and cost_of(goal.expression) == 1:
        yield by_boxes
    if goal.expression.has(sp.Sum, sp.Integral):
        yield envelopes.by_envelopes
    yield from (signs.by_cancelling, signs.by_parts, envelopes.by_envelopes)
    if forks.first_fork(goal.expression) is not None:
        yield forks.by_forks
        return
    yield combinations.by_combination
    yield from (forks.by_forks, steps.by_steps, steps.by_periods)
    if goal.relation == "==":
        yield from _FOR_EQUATIONS
        yield _by_both_orders
    elif goal.relation == "!=":
        yield signs.by_factors
    elif is_real(goal.expression, scope):
        if len(goal.expression.args) == 2:
            yield comparisons.by_logarithms
        yield from _FOR_ORDERS


def _by_both_orders(goal: Goal, scope: Scope) -> bool:
    return bool(scope.facts) and all(scope.at_most(0).shows(sign * goal.expression, ">=") for sign in (1, -1))


def _tried(argument: Callable[[Goal, Scope], bool | None], goal: Goal, scope: Scope) -> bool | None:
    try:
        return argument(goal, scope)
    except (*NO_ANSWER, ValueError, NotImplementedError, sp.polys.polyerrors.BasePolynomialError):
        return False
