"""The optimum of a geometric program in closed form: one case for each set of tight inequalities."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, count

import sympy as sp

from symcache.errors import NoSolutionError
from symcache.programs.algebra.reduction import reduced
from symcache.programs.algebra.statement import Statement
from symcache.programs.algebra.terms import terms_of
from symcache.programs.duality.bound import (
    always_tight,
    dual_factors,
    factored,
    group_weight,
    is_radical,
    point_where,
    product,
    recover,
)
from symcache.programs.duality.standard_form import Posynomial, StandardForm, with_fractions
from symcache.programs.duality.stationary import NoClosedForm, stationary_points
from symcache.programs.duality.weights import solve_weights

_MAX_CASES = 256
# One unsolved case spoils a piecewise answer. The search goes on a little for a case that always holds.
_MAX_UNSOLVED = 8


@dataclass(frozen=True)
class Optimum:
    """The least objective, the free dual weights that give it and the variables, where `condition` holds."""

    objective: sp.Expr
    weights: Mapping[sp.Symbol, sp.Expr]
    variables: Mapping[sp.Symbol, sp.Expr]
    condition: sp.Basic


def closed_form(
    form: StandardForm, weights: Sequence[sp.Expr], free: Mapping[sp.Symbol, int]
) -> Optimum | None:
    form = with_fractions(form)
    groups = form.groups[1:]
    always = always_tight(form, weights, list(free))
    optional = [group for group in groups if group not in always and group_weight(weights, group) != 0]
    subsets = (subset for size in range(len(optional) + 1) for subset in combinations(optional, size))
    cases: list[Optimum] = []
    unsolved = 0
    for number, subset in enumerate(subsets):
        if number == _MAX_CASES or unsolved == _MAX_UNSOLVED:
            return None
        try:
            found = list(_cases(form, [group for group in groups if group in (*always, *subset)], free))
        except NoClosedForm:
            unsolved += 1
            continue
        for case in found:
            if case.condition is sp.true:
                return case
            cases += [] if case.condition is sp.false else [case]
    return _piecewise(cases) if cases and not unsolved else None


def _cases(form: StandardForm, tight: list[range], free: Mapping[sp.Symbol, int]) -> Iterator[Optimum]:
    """Each stationary point of the dual with only `tight` kept, and the condition that makes it optimal."""
    terms, (objective, *groups) = form.terms, form.groups
    kept = replace(form, inequalities=tuple(terms[group.start : group.stop] for group in tight))
    others = [terms[group.start : group.stop] for group in groups if group not in tight]
    places = [*objective, *(at for group in tight for at in group), *range(form.groups[-1].stop, len(terms))]
    summed = [at for group in kept.groups if len(group) > 1 for at in group]
    try:
        general, unknowns = solve_weights(kept, (sp.Dummy(positive=True) for _ in count()))
    except NoSolutionError:
        return
    if any(general[at] == 0 for at in summed):
        return  # That term would have to be zero, which no point achieves.
    for root in stationary_points(dual_factors(kept, general), list(unknowns)):
        weights = [factored(weight.xreplace(root)) for weight in general]
        signed = weights[: kept.groups[-1].stop]
        if any(weight.is_extended_real is False or weight.is_negative for weight in signed):
            continue
        if any(weights[at] == 0 for at in summed):
            continue
        bound = product(dual_factors(kept, weights))
        point = _within(others, recover(kept, weights, bound, kept.groups[1:]))
        condition = sp.And(
            *(_at_most(-weight, 0) for weight in signed),
            *(_at_most(_value(posynomial, point), 1) for posynomial in others),
        )
        reached = _value(form.objective, point)
        least = bound if reached.has(*form.variables) else min(bound, reached, key=sp.count_ops)
        by_place = dict(zip(places, weights, strict=True))
        yield Optimum(
            least, {symbol: by_place.get(at, sp.S.Zero) for symbol, at in free.items()}, point, condition
        )


def _within(posynomials: list[Posynomial], point: dict[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    """Fix the variables that the optimum leaves open but `posynomials` limit: terms share the room."""
    variables, limited, shares = tuple(point), [], {}
    for posynomial in posynomials:
        values = [term.expression.xreplace(point) for term in posynomial]
        if varying := [value for value in values if value.has(*variables)]:
            limited.append(posynomial)
            room = 1 - sp.Add(*(value for value in values if value not in varying))
            if not room.is_positive:
                raise NoClosedForm
            for value in varying:
                constants = tuple(value.free_symbols - set(variables))
                (term,) = terms_of(reduced(Statement(value, (), variables, constants, False)).objective)
                shares[term] = room / len(varying)
    if not limited:
        return point
    chosen = point_where(list(shares.items()), variables)
    point = {variable: value.xreplace(chosen) for variable, value in point.items()}
    loads = [_value(posynomial, point) for posynomial in limited]
    if any(_at_most(load, 1) is not sp.true for load in loads):
        raise NoClosedForm
    return point


def _value(posynomial: Posynomial, point: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    return sp.Add(*(term.expression for term in posynomial)).xreplace(point)


def _at_most(value: sp.Expr, limit: int) -> sp.Basic:
    # A constraint can be met exactly by radicals that SymPy does not cancel.
    if value.is_number:
        return sp.true if value.evalf(30) - limit <= 1e-14 * limit else sp.false
    # SymPy refuses to compare a complex number, which a root may become once the parameters have values.
    doubtful = value.find(_is_doubtful)
    real = value.replace(_is_doubtful, lambda power: sp.Abs(power.base, evaluate=False) ** power.exp)
    return sp.And((real <= limit).canonical, *(_at_most(-power.base, 0) for power in doubtful))


def _is_doubtful(part: sp.Basic) -> bool:
    return is_radical(part) and not part.base.is_nonnegative


def _piecewise(cases: list[Optimum]) -> Optimum:
    # The last case has no condition, so that rounding cannot leave a gap between two of them.
    conditions = [*(case.condition for case in cases[:-1]), sp.true]

    def choice(values: list[sp.Expr]) -> sp.Expr:
        return sp.Piecewise(*zip(values, conditions, strict=True))

    return Optimum(
        choice([case.objective for case in cases]),
        {weight: choice([case.weights[weight] for case in cases]) for weight in cases[0].weights},
        {x: choice([case.variables[x] for case in cases]) for x in cases[0].variables},
        sp.Or(*(case.condition for case in cases)),
    )
