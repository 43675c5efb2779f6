"""The optimum of a geometric program in closed form: one case for each set of tight inequalities."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, count

import sympy as sp

from symcache.errors import NoSolutionError
from symcache.symbolic.geometric.duality import (
    Factors,
    dual_factors,
    group_weight,
    product,
    recover,
    slope_factors,
)
from symcache.symbolic.geometric.standard_form import StandardForm
from symcache.symbolic.geometric.weights import solve_weights

_MAX_CASES = 256


@dataclass(frozen=True)
class Optimum:
    """The least objective, the free dual weights that give it and the variables, wherever a minimum exists."""

    objective: sp.Expr
    weights: Mapping[sp.Symbol, sp.Expr]
    variables: Mapping[sp.Symbol, sp.Expr]


class _NoClosedForm(Exception):
    pass


def closed_form(
    form: StandardForm, weights: Sequence[sp.Expr], free: Mapping[sp.Symbol, int]
) -> Optimum | None:
    groups = form.groups[1:]
    always = always_tight(form, weights, list(free))
    optional = [group for group in groups if group not in always and group_weight(weights, group) != 0]
    subsets = (subset for size in range(len(optional) + 1) for subset in combinations(optional, size))
    cases: list[tuple[Optimum, sp.Basic]] = []
    complete = True
    for number, subset in enumerate(subsets):
        if number == _MAX_CASES:
            return None
        try:
            found = list(_cases(form, [group for group in groups if group in (*always, *subset)], free))
        except _NoClosedForm:
            complete = False
            continue
        for optimum, condition in found:
            if condition is sp.true:
                return optimum
            cases += [] if condition is sp.false else [(optimum, condition)]
    return _piecewise(cases) if cases and complete else None


def always_tight(form: StandardForm, weights: Sequence[sp.Expr], free: Sequence[sp.Symbol]) -> list[range]:
    """The inequalities with a term whose weight the linear conditions alone keep from zero."""
    fixed = [weight != 0 and not weight.has(*free) for weight in weights]
    return [group for group in form.groups[1:] if any(fixed[place] for place in group)]


def _cases(
    form: StandardForm, tight: list[range], free: Mapping[sp.Symbol, int]
) -> Iterator[tuple[Optimum, sp.Basic]]:
    """Each stationary point of the dual with only `tight` kept, and the condition that makes it the optimum."""
    terms, (objective, *groups) = form.terms, form.groups
    kept = replace(form, inequalities=tuple(terms[group.start : group.stop] for group in tight))
    places = [*objective, *(at for group in tight for at in group), *range(form.groups[-1].stop, len(terms))]
    try:
        general, unknowns = solve_weights(kept, (sp.Dummy(positive=True) for _ in count()))
    except NoSolutionError:
        return
    if any(general[at] == 0 for group in kept.groups if len(group) > 1 for at in group):
        return  # That term would have to be zero, which no point achieves.
    factors = dual_factors(kept, general)
    equations = [_polynomial(slope_factors(factors, unknown), list(unknowns)) for unknown in unknowns]
    for root in _roots(equations, list(unknowns)):
        weights = [sp.factor(weight.xreplace(root)) for weight in general]
        signed = weights[: kept.groups[-1].stop]
        if any(weight.is_extended_real is False or weight.is_negative for weight in signed):
            continue
        if any(weights[at] == 0 for group in kept.groups if len(group) > 1 for at in group):
            continue
        bound = product(dual_factors(kept, weights))
        point = recover(kept, weights, bound, kept.groups[1:])
        others = [sp.Add(*(terms[at].expression for at in group)) for group in groups if group not in tight]
        loads = [posynomial.xreplace(point) for posynomial in others]
        if any(load.has(*form.variables) for load in loads):
            raise _NoClosedForm
        condition = sp.And(
            *(_at_most(-weight, 0) for weight in signed), *(_at_most(load, 1) for load in loads)
        )
        by_place = dict(zip(places, weights, strict=True))
        yield (
            Optimum(bound, {symbol: by_place.get(at, sp.S.Zero) for symbol, at in free.items()}, point),
            condition,
        )


def _at_most(value: sp.Expr, limit: int) -> sp.Basic:
    # A constraint can be met exactly by radicals that SymPy does not cancel.
    if value.is_number:
        return sp.true if value.evalf(30) - limit <= 1e-14 * limit else sp.false
    return (value <= limit).canonical


def _polynomial(slope: Factors, unknowns: list[sp.Symbol]) -> sp.Expr:
    """An expression that is zero where the product `slope` is 1, and a polynomial in the unknowns."""
    constant: Factors = []
    powers: dict[sp.Expr, sp.Expr] = {}
    for base, power in slope:
        scale, varying = sp.factor(base).as_independent(*unknowns, as_Add=False)
        if scale.is_negative:
            scale, varying = -scale, -varying
        constant.append((scale, power))
        if varying != 1:
            numerator, denominator = sp.fraction(varying)
            linear, sign = (numerator, 1) if numerator.has(*unknowns) else (denominator * numerator, -1)
            powers[linear] = sp.cancel(powers.get(linear, 0) + sign * power)
    powers = {linear: power for linear, power in powers.items() if power != 0}
    if not powers:
        return product(constant) - 1
    unit = next(iter(powers.values()))
    ratios = {linear: sp.cancel(power / unit) for linear, power in powers.items()}
    if not all(ratio.is_Rational for ratio in ratios.values()):
        raise _NoClosedForm
    multiple = sp.lcm([ratio.q for ratio in ratios.values()])
    above, below = ([(f, s * r * multiple) for f, r in ratios.items() if s * r > 0] for s in (1, -1))
    return product([(scale, power * multiple / unit) for scale, power in constant]) * product(
        above
    ) - product(below)


def _roots(equations: list[sp.Expr], unknowns: list[sp.Symbol]) -> list[dict[sp.Symbol, sp.Expr]]:
    """Eliminate one unknown at a time, through equations of the first degree or lone ones of the second."""
    if not unknowns:
        return [{}]
    if not all(equation.has(*unknowns) for equation in equations):
        return []  # q is monotone or flat along some line, so a case with fewer tight inequalities covers this.
    if any(_degree(equation, unknowns) > 4 for equation in equations):
        raise _NoClosedForm
    for equation in sorted(equations, key=lambda equation: _degree(equation, unknowns)):
        present = [unknown for unknown in unknowns if equation.has(unknown)]
        if _degree(equation, unknowns) > (2 if len(present) == 1 else 1):
            continue
        unknown, roots = present[0], []
        for value in _solved(equation, unknown):
            rest = [other.xreplace({unknown: value}) for other in equations if other is not equation]
            for root in _roots(rest, [other for other in unknowns if other != unknown]):
                roots.append(root | {unknown: value.xreplace(root)})
        return roots
    raise _NoClosedForm


def _solved(equation: sp.Expr, unknown: sp.Symbol) -> list[sp.Expr]:
    coefficients = sp.Poly(equation, unknown, domain="EX").all_coeffs()
    # Solving for stand-ins keeps SymPy from simplifying radicals, which has no bound on its time.
    stand_ins, root = [sp.Dummy() for _ in coefficients], sp.Dummy()
    values = dict(zip(stand_ins, coefficients, strict=True))
    return [value.xreplace(values) for value in sp.roots(sp.Poly(stand_ins, root), multiple=True)]


def _degree(expression: sp.Expr, unknowns: list[sp.Symbol]) -> int:
    """The total degree, without multiplying out."""
    if not expression.has(*unknowns):
        return 0
    if expression.is_Pow:
        return int(expression.exp) * _degree(expression.base, unknowns)
    degrees = [_degree(part, unknowns) for part in expression.args]
    return sum(degrees) if expression.is_Mul else max(degrees, default=1)


def _piecewise(cases: list[tuple[Optimum, sp.Basic]]) -> Optimum:
    optima = [optimum for optimum, _ in cases]
    conditions = [*(condition for _, condition in cases[:-1]), sp.true]

    def choice(values: list[sp.Expr]) -> sp.Expr:
        return sp.Piecewise(*zip(values, conditions, strict=True))

    return Optimum(
        choice([optimum.objective for optimum in optima]),
        {weight: choice([optimum.weights[weight] for optimum in optima]) for weight in optima[0].weights},
        {x: choice([optimum.variables[x] for optimum in optima]) for x in optima[0].variables},
    )
