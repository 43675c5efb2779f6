"""Applying one monotone function to both sides."""

import math

import sympy as sp

from symcache.claims.algebra.normal import normal_form
from symcache.claims.proofs.regularity import is_real, lies_in
from symcache.claims.proofs.samples import seems_false
from symcache.claims.proofs.scope import Goal, Scope
from symcache.claims.proofs.shapes import shape_of
from symcache.claims.spelling import build

_HIGHEST_ROOT = 6


def by_arguments(goal: Goal, scope: Scope) -> bool:
    """f(a) − f(b) has the sign of a − b, if f increases."""
    terms = [term.as_coeff_Mul() for term in sp.Add.make_args(goal.expression)]
    if len(terms) != 2:
        return False
    (size, first), (other, second) = terms
    shape = shape_of(first)
    if size != -other or first.func is not second.func or not shape or not shape.direction:
        return False
    return all(lies_in(call.args[0], shape.domain, scope) for call in (first, second)) and scope.shows(
        sp.sign(size) * shape.direction * (first.args[0] - second.args[0]), goal.relation
    )


def by_exponentials(goal: Goal, scope: Scope) -> bool:
    """A sum of logarithms is the logarithm of a product."""
    terms = [term.as_coeff_Mul() for term in sp.Add.make_args(goal.expression)]
    logarithms = [(size, call) for size, call in terms if isinstance(call, sp.log)]
    rest = sp.Add(*(size * other for size, other in terms if not isinstance(other, sp.log)))
    if not logarithms or not all(scope.shows(call.args[0], ">") for _, call in logarithms):
        return False
    # Against other terms this helps only if they bring out exponentials that are there already.
    if not is_real(rest, scope) or (
        rest.free_symbols and not any(call.has(sp.exp) for _, call in logarithms)
    ):
        return False
    scale = math.lcm(*(size.q for size, _ in logarithms))
    product = sp.Mul(*(build(sp.Pow, call.args[0], size * scale) for size, call in logarithms))
    return scope.shows(product - build(sp.exp, -scale * rest), goal.relation)


def by_logarithms(goal: Goal, scope: Scope) -> bool:
    """Between positive sides, one of them a product with a symbolic power in it."""
    left, right = _sides(goal.expression)
    lone = [
        side for side in (left, right) if not side.is_Add and any(map(_is_growth, sp.Mul.make_args(side)))
    ]
    inner = scope.shallower() if left.is_Add or right.is_Add else scope
    if not lone or inner.depth < 0 or not (scope.shows(left, ">") and scope.shows(right, ">")):
        return False
    return inner.shows(normal_form(sp.log(left) - sp.log(right), scope).expression, goal.relation)


def by_powers(goal: Goal, scope: Scope) -> bool:
    """Raise both sides to a power that removes a root."""
    expression, relation = goal
    terms = sp.Add.make_args(expression)
    roots = [
        f for term in terms for f in sp.Mul.make_args(term) if f.is_Pow and f.exp.is_Rational and f.exp.q > 1
    ]
    roots = [
        root for root in roots if root.exp.q <= _HIGHEST_ROOT and (root.free_symbols or expression.is_number)
    ]
    if not roots or scope.depth < 1:
        return False
    root = max(roots, key=sp.count_ops)
    holding = sp.Add(*(term for term in terms if root in sp.Mul.make_args(term)))
    inner = scope.shallower()
    splits = [_sides(expression), (holding, holding - expression), (expression - holding, -holding)]
    for left, right in dict.fromkeys(splits):
        if 0 in (left, right) or not scope.shows(left, ">="):
            continue
        gap = left**root.exp.q - right**root.exp.q
        if scope.shows(right, ">="):
            if inner.shows(normal_form(gap, scope).expression, relation):
                return True
        elif goal.is_order and inner.assuming(right, ">=").shows(
            normal_form(gap, scope).expression, relation
        ):
            return True
    return False


def by_dominance(goal: Goal, scope: Scope) -> bool:
    """Far out, one positive term outweighs each negative one many times over."""
    if scope.depth < 1 or len(scope.region) != 1 or scope.region.is_bounded:
        return False
    terms = {term: scope.at_most(0).sign(term, strictly=False) for term in sp.Add.make_args(goal.expression)}
    negative = [term for term, sign in terms.items() if sign == -1]
    if len(terms) < 3 or not negative or None in terms.values():
        return False
    for term in (term for term in terms if term not in negative):
        gaps = [Goal(term + len(negative) * other, goal.relation) for other in negative]
        if not any(seems_false(gap, scope) for gap in gaps) and all(scope.shows(*gap) for gap in gaps):
            return True
    return False


def _sides(expression: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    left = sp.Add(*(term for term in sp.Add.make_args(expression) if term.as_coeff_Mul()[0] > 0))
    return left, left - expression


def _is_growth(factor: sp.Expr) -> bool:
    return isinstance(factor, sp.exp) or (factor.is_Pow and not factor.exp.is_Rational)
