"""The sign of a whole from the signs of its terms or factors."""

from collections.abc import Sequence
from typing import Any

import sympy as sp

from symcache.claims.algebra.normal import normal_form
from symcache.claims.proofs.regularity import is_real, lies_in
from symcache.claims.proofs.samples import seems_false
from symcache.claims.proofs.scope import Goal, Scope
from symcache.claims.proofs.shapes import is_polygamma, shape_of


def by_cancelling(goal: Goal, scope: Scope) -> bool:
    expression = goal.expression
    if goal.relation in (">", "!=") or seems_false(Goal(expression, "=="), scope):
        return False
    return normal_form(expression, scope, waves=expression.has(sp.sin, sp.cos)).is_zero


def by_parts(goal: Goal, scope: Scope) -> bool:
    """From the expression as it is written."""
    expression, relation = goal
    if relation == "!=" and scope.sign(expression):
        return True
    if expression.is_Add:
        groups = _independent_groups(expression)
        return goal.is_order and (
            _by_terms(expression.args, relation, scope)
            or (len(groups) > 1 and _by_terms(groups, relation, scope))
        )
    coefficient, rest = expression.as_coeff_Mul()
    if rest.is_Mul or (rest.is_Pow and rest.exp.is_Integer):
        powers = [
            each.args if each.is_Pow and each.exp.is_Integer else (each, 1) for each in sp.Mul.make_args(rest)
        ]
        return _by_product(coefficient, powers, relation, scope)
    if abs(coefficient) != 1:
        return scope.shows(sp.sign(coefficient) * rest, relation)
    return goal.is_order and _by_definition(rest, coefficient, relation, scope)


def by_factors(goal: Goal, scope: Scope) -> bool:
    form = normal_form(goal.expression, scope)
    if form.is_zero:
        return goal.relation in (">=", "==")
    return _by_product(*form.factors, goal.relation, scope)


def _independent_groups(total: sp.Expr) -> list[sp.Expr]:
    """The terms, gathered into sums that share no symbol."""
    groups: list[sp.Expr] = []
    for term in total.args:
        linked = [group for group in groups if group.free_symbols & term.free_symbols]
        groups = [*(group for group in groups if group not in linked), sp.Add(term, *linked)]
    return groups


def _by_terms(terms: Sequence[sp.Expr], relation: str, scope: Scope) -> bool:
    if any(seems_false(Goal(term, ">="), scope) for term in terms):
        return False
    return all(scope.shows(term, ">=") for term in terms) and (
        relation == ">=" or any(scope.shows(term, ">") for term in terms)
    )


def _by_product(
    coefficient: sp.Expr, powers: Sequence[tuple[sp.Expr, int]], relation: str, scope: Scope
) -> bool:
    if relation in ("==", "!="):
        combine = any if relation == "==" else all
        return combine(scope.shows(base, relation) for base, count in powers if count > 0)
    direction, changing = sp.sign(coefficient), []
    for base, count in powers:
        # A factor of the denominator is not zero wherever the product has a value.
        strictly = relation == ">" and bool(count > 0)
        if count % 2 == 0:
            if not is_real(base, scope) or (strictly and not scope.shows(base, "!=")):
                return False
        elif sign := scope.sign(base, strictly=strictly):
            direction *= sign
        elif not seems_false(Goal(base, ">="), scope) or not seems_false(Goal(-base, ">="), scope):
            return False
        else:
            changing.append((base, strictly))
    if len(changing) != 2 or scope.depth < 1:
        return not changing and direction > 0
    (first, strictly), (second, _) = sorted(changing, key=lambda pair: sp.count_ops(pair[0]))
    return (
        is_real(first, scope)
        and is_real(second, scope)
        and (not strictly or scope.shows(first, "!="))
        and all(
            scope.shallower().assuming(side * first, ">").shows(side * direction * second, relation)
            for side in (1, -1)
        )
    )


def _by_definition(part: Any, sign: sp.Expr, relation: str, scope: Scope) -> bool:
    """Whether sign·part is positive, for a symbol, a power or a call."""
    if part.is_Symbol:
        interval = scope.region[part] if sign > 0 else -scope.region[part]
        return interval.is_above(sp.S.Zero, strictly=relation == ">")
    if part.is_Pow:
        return sign > 0 and is_real(part.exp, scope) and scope.shows(part.base, relation)
    if isinstance(part, sp.Abs):
        return sign > 0 and (relation == ">=" or scope.shows(part.args[0], "!="))
    if isinstance(part, sp.zeta) and len(part.args) == 2:
        return sign > 0 and scope.shows(part.args[0] - 1, ">") and scope.shows(part.args[1], ">")
    if is_polygamma(part):
        return part.args[0] > 0 and sign == (-1) ** (part.args[0] + 1) and scope.shows(part.args[1], ">")
    if not (shape := shape_of(part)) or not is_real(part, scope):
        return False
    if shape.values.is_above(sp.S.Zero, strictly=relation == ">"):
        return sign > 0 and lies_in(part.args[0], shape.domain, scope)
    zeros = [zero for zero in (sp.S.Zero, sp.S.One) if shape.direction and part.func(zero) == 0]
    return any(scope.shows(sign * shape.direction * (part.args[0] - zero), relation) for zero in zeros)
