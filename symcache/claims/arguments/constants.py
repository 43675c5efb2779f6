"""Equations between numbers."""

import math

import sympy as sp

from symcache.claims.algebra.normal import normal_form
from symcache.claims.proofs.scope import Goal, Scope

_ANGLES = (sp.atan, sp.asin, sp.acos)
_LARGEST_MULTIPLE = 64


def by_minimal_polynomial(goal: Goal, scope: Scope) -> bool:
    number, unknown = goal.expression, sp.Dummy()
    if not number.is_number or scope.depth < 1 or not number.is_algebraic:
        return False
    return sp.minimal_polynomial(number, unknown) == unknown


def by_angles(goal: Goal, scope: Scope) -> bool:
    """A small angle is zero if turning by it changes nothing."""
    terms = [term.as_coeff_Mul() for term in sp.Add.make_args(goal.expression)]
    if not goal.expression.is_number or not all(
        rest is sp.pi or isinstance(rest, _ANGLES) for _, rest in terms
    ):
        return False
    scale = math.lcm(*(size.q for size, rest in terms if rest is not sp.pi))
    if any(abs(size * scale) > _LARGEST_MULTIPLE for size, _ in terms):
        return False
    turns = sp.Mul(*((sp.cos(a) + sp.I * sp.sin(a)) ** (size * scale) for size, a in terms if a is not sp.pi))
    turns *= sp.exp(sp.I * scale * goal.expression.coeff(sp.pi) * sp.pi)
    return scope.shows(1 - (scale * goal.expression) ** 2, ">") and normal_form(turns - 1, scope).is_zero
