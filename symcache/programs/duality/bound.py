"""What a choice of dual weights implies: the bound q, its slopes, and the primal point."""

from collections.abc import Collection, Sequence

import sympy as sp

from symcache.programs.algebra.terms import Term
from symcache.programs.duality.standard_form import StandardForm, exponent_matrix
from symcache.programs.duality.weights import echelon

# A product of powers, as (base, exponent) pairs.
Factors = list[tuple[sp.Expr, sp.Expr]]

_LARGEST_EXACT_ROOT = 32


def dual_factors(form: StandardForm, weights: Sequence[sp.Expr]) -> Factors:
    """q: (c/δ)^δ for each term, and (Σδ)^Σδ for each inequality. For a lone term they leave c^δ."""
    sums = [group for group in form.groups if len(group) > 1]
    shared = {place for group in sums for place in group}
    factors = [
        (term.coefficient / weight if place in shared else term.coefficient, weight)
        for place, (term, weight) in enumerate(zip(form.terms, weights, strict=True))
        if weight != 0
    ]
    totals = [group_weight(weights, group) for group in sums if group.start > 0]
    return factors + [(total, total) for total in totals if total != 0]


def slope_factors(factors: Factors, free: sp.Symbol) -> Factors:
    """exp(d log q/d free). The bases' own derivatives cancel within each posynomial."""
    return [(base, weight.diff(free)) for base, weight in factors if weight.has(free)]


def group_weight(weights: Sequence[sp.Expr], group: range) -> sp.Expr:
    total = sp.Add(*(weights[place] for place in group))
    return min(total, sp.cancel(total), key=sp.count_ops)


def always_tight(form: StandardForm, weights: Sequence[sp.Expr], free: Sequence[sp.Symbol]) -> list[range]:
    """The inequalities with a term whose weight is a constant, or a multiple of an objective term's."""
    positive = [sp.S.One, *(weight for weight in weights[: len(form.objective)] if weight.has(*free))]

    def never_zero(weight: sp.Expr) -> bool:
        return weight != 0 and any(not sp.cancel(weight / other).has(*free) for other in positive)

    return [group for group in form.groups[1:] if any(never_zero(weights[place]) for place in group)]


def product(factors: Factors) -> sp.Expr:
    powers = (_power(_folded(base), power) for base, power in factors)
    # One pass leaves 10**(2/5) beside 10**(3/5).
    return _folded(sp.Mul(*sp.Mul.make_args(sp.Mul(*powers))))


def _power(base: sp.Expr, power: sp.Expr) -> sp.Expr:
    """An exact high root of a fraction takes SymPy minutes, and has hundreds of digits."""
    if not (power.is_Rational and power.q > _LARGEST_EXACT_ROOT) or base == 1:
        return base**power
    number, symbolic = (
        base.as_independent(*base.free_symbols, as_Add=False) if base.free_symbols else (base, 1)
    )
    if number == 1:
        return base**power
    return abs(number).evalf(30) ** power * (sp.sign(number) * symbolic) ** power


def _folded(expression: sp.Expr) -> sp.Expr:
    """A float absorbs the numbers that multiply it: SymPy can loop for ever on a root of 0.7·∛2·√3."""
    if not (expression.is_Mul and expression.args[0].is_Float):
        return expression
    return sp.Mul(*(factor.evalf() if factor.is_number else factor for factor in expression.args))


def logarithm(factors: Factors) -> sp.Expr:
    return sp.Add(*(power * sp.log(base) for base, power in factors))


def recover(
    form: StandardForm, weights: Sequence[sp.Expr], bound: sp.Expr, tight: Collection[range]
) -> dict[sp.Symbol, sp.Expr]:
    """Solve for the variables: an objective term is δ·q, and a term of a tight inequality is δ/Σδ.

    Only the inequalities in `tight` are trusted before the objective. A variable left open maps to itself.
    """
    objective, *inequalities = form.groups
    # With a symbol in the place of q, its powers cancel wherever they can.
    level = sp.Dummy(positive=True)
    values = dict.fromkeys(range(form.groups[-1].stop, len(weights)), sp.S.One)
    for group in [*tight, objective, *(group for group in inequalities if group not in tight)]:
        total = 1 / level if group == objective else group_weight(weights, group)
        if len(group) == 1 and group in tight:
            values[group.start] = sp.S.One
        values |= {place: _simplest(weights[place] / total) for place in group if weights[place] != 0}
    terms = form.terms
    point = point_where([(terms[place], value) for place, value in values.items()], form.variables)
    return {variable: _folded(value.xreplace({level: bound})) for variable, value in point.items()}


def _simplest(ratio: sp.Expr) -> sp.Expr:
    return min(ratio, factored(ratio), key=sp.count_ops)


def factored(expression: sp.Expr) -> sp.Expr:
    """With each radical taken for a symbol: SymPy can otherwise work on them without end."""
    masks = {radical: sp.Dummy() for radical in sp.ordered(expression.find(is_radical))}
    masked = expression.xreplace(masks)
    # Floats factor as huge integers, for which SymPy then seeks a larger prime.
    simpler = sp.factor_terms(sp.cancel(masked)) if masked.has(sp.Float) else sp.factor(masked)
    return simpler.xreplace({mask: radical for radical, mask in masks.items()})


def is_radical(part: sp.Basic) -> bool:
    return part.is_Pow and not part.exp.is_integer


def point_where(
    values: Sequence[tuple[Term, sp.Expr]], variables: Sequence[sp.Symbol]
) -> dict[sp.Symbol, sp.Expr]:
    """Where terms take these values. One whose exponents follow from those before it is passed over."""
    exponents = exponent_matrix([term for term, _ in values], variables)
    chosen = list(echelon(exponents)[1])
    reduced, pivots = echelon(exponents[:, chosen].T.row_join(sp.eye(len(chosen))))
    bases = [*(1 / x for x in variables), *(values[at][1] / values[at][0].coefficient for at in chosen)]
    point = {variable: variable for variable in variables}
    for row, column in enumerate(pivots):
        factors = [(base, sp.factor(reduced[row, at])) for at, base in enumerate(bases) if at != column]
        point[variables[column]] = product(factors)
    return point
