"""A goal as a positive combination of things known to be positive. The weights are found exactly."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations, combinations_with_replacement

import sympy as sp

from symcache.claims.algebra.quotients import unknowns_of
from symcache.claims.arguments.polynomials import range_of
from symcache.claims.arguments.simplex import weights_for
from symcache.claims.proofs.regularity import is_real
from symcache.claims.proofs.scope import Goal, Scope
from symcache.claims.spelling import is_whole

_MOST_MULTIPLIED = 12


def by_combination(goal: Goal, scope: Scope) -> bool:
    """The facts, the ranges and the goal's opposite cannot all hold, if a combination of them says 0 > 0."""
    if not (scope.facts or goal.expression.has(sp.floor, sp.sin, sp.cos)):
        return False
    opposite = [goal.negated()] if goal.is_order and is_real(goal.expression, scope) else []
    facts = [fact for fact in scope.facts if fact.is_order or is_real(fact.expression, scope)]
    known = [each for fact in (*facts, *opposite) for each in _as_orders(fact)]
    unknowns = [
        u
        for u in dict.fromkeys(u for each in known for u in unknowns_of(each.expression))
        if is_real(u, scope.bare())
    ]
    known += [each for unknown in unknowns for each in _known_of(unknown, scope)]
    if _is_absurd(known):
        return True
    if scope.depth < 1 or len(known) > _MOST_MULTIPLIED:
        return False
    pairs = combinations_with_replacement(known, 2)
    known += [Goal(a * b, ">" if first == second == ">" else ">=") for (a, first), (b, second) in list(pairs)]
    known += [Goal((a + sign * b) ** 2, ">=") for a, b in combinations(unknowns, 2) for sign in (1, -1)]
    return _is_absurd([*known, *(Goal(unknown**2, ">=") for unknown in unknowns)])


def by_means(goal: Goal, scope: Scope) -> bool:
    """The weighted arithmetic mean of the positive terms is at least their geometric mean."""
    terms = [term.as_coeff_Mul() for term in sp.Add.make_args(goal.expression)]
    negative = [(size, rest) for size, rest in terms if size < 0]
    positive = [(size, rest) for size, rest in terms if size > 0]
    if len(negative) != 1 or len(positive) < 2 or goal.relation != ">=":
        return False
    columns = [_powers_of(rest) for _, rest in (*positive, *negative)]
    bases = {base for column in columns for base in column}
    if not all(
        scope.shows(base, ">=") or all(c.get(base, 0) % 2 == 0 for c in columns[:-1]) for base in bases
    ):
        return False
    *given, wanted = ({**column, None: Fraction(1)} for column in columns)
    if (weights := weights_for(given, wanted)) is None:
        return False
    mean = sp.Mul(
        *((size / w) ** w for (size, _), w in zip(positive, map(sp.Rational, weights), strict=True) if w)
    )
    return scope.shows(mean + negative[0][0], ">=")


def _powers_of(product: sp.Expr) -> dict[sp.Expr, Fraction]:
    pairs = [
        each.args if each.is_Pow and each.exp.is_Rational else (each, sp.S.One)
        for each in sp.Mul.make_args(product)
    ]
    powers: dict[sp.Expr, Fraction] = {}
    for base, power in pairs:
        powers[base] = powers.get(base, 0) + Fraction(power.p, power.q)
    return {base: power for base, power in powers.items() if base != 1}


def _as_orders(fact: Goal) -> list[Goal]:
    gap, relation = fact
    if relation == ">" and is_whole(gap):
        return [Goal(gap - 1, ">=")]
    return {"==": [Goal(gap, ">="), Goal(-gap, ">=")], "!=": []}.get(relation, [fact])


def _known_of(unknown: sp.Expr, scope: Scope) -> Iterator[Goal]:
    yield from scope.within(unknown, range_of(unknown, scope.bare())).bounds_of(unknown)
    if isinstance(unknown, sp.floor):
        inside = unknown.args[0]
        yield from (Goal(inside - unknown, ">="), Goal(unknown + 1 - inside, ">"))
    if isinstance(unknown, sp.sin):
        yield from _as_orders(Goal(unknown**2 + sp.cos(unknown.args[0]) ** 2 - 1, "=="))
    if unknown.is_Pow and unknown.exp == sp.S.Half:
        yield Goal(unknown.base, ">=")


def _is_absurd(known: Sequence[Goal]) -> bool:
    columns = [{sp.S.One: Fraction(1), None: Fraction(1)}]
    for gap, relation in known:
        terms = sp.expand(gap, power_base=False, power_exp=False, log=False).as_coefficients_dict()
        columns.append(
            {rest: Fraction(size.p, size.q) for rest, size in terms.items()}
            | {None: Fraction(relation == ">")}
        )
    return weights_for(columns, {None: Fraction(1)}) is not None
