"""Difference formulas, applied to two terms of a sum that have the same shape."""

from collections.abc import Iterator
from itertools import combinations

import sympy as sp
from sympy.codegen.cfunctions import expm1

from symcache.compiler.rewriting import rules
from symcache.compiler.rewriting.algebra import expanded
from symcache.compiler.rewriting.proposal import Proposal, opened
from symcache.compiler.rewriting.site import Site
from symcache.graph.lifting import Kept


def paired(part: sp.Expr, site: Site) -> Iterator[Proposal]:
    total = opened(part)
    if not total.is_Add:
        return
    largest = sorted(total.args, key=site.size, reverse=True)[:4]
    for first, second in combinations(largest, 2):
        if site.size(first + second) < site.size(first) / 4:
            for u, v in ((first, -second), (second, -first)):
                if (form := _difference(u, v)) is not None:
                    yield Proposal("difference formula", total - first - second + form)


def power_difference(u: sp.Expr, v: sp.Expr, d: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """u**exponent − v**exponent, from d = u − v."""
    if exponent.is_Rational and exponent.q <= 2 and abs(exponent) <= 8:
        if exponent < 0:
            inner = power_difference(u, v, d, -exponent)
            return rules.RECIPROCAL_DIFFERENCE(u=u**-exponent, v=v**-exponent, d=inner)
        if exponent == 1:
            return d
        if exponent == sp.S.Half:
            return rules.ROOT_DIFFERENCE(u=u, v=v, d=d)
        if exponent == 2:
            return rules.SQUARE_DIFFERENCE(u=u, v=v, d=d)
        return d * u ** (exponent - 1) + v * power_difference(u, v, d, exponent - 1)
    return rules.POWER_DIFFERENCE(v=v, d=d, p=exponent)


def _difference(u: sp.Expr, v: sp.Expr) -> sp.Expr | None:
    """u − v by a rule, or None where no rule fits."""
    if u.is_Mul and v.is_Mul:
        shared = [factor for factor in u.args if factor in v.args]
        # Dividing would not do, as SymPy leaves some quotients of exponentials uncancelled.
        rests = (sp.Mul(*(factor for factor in each.args if factor not in shared)) for each in (u, v))
        inner = _difference(*rests) if shared else None
        return None if inner is None else sp.Mul(*shared) * inner
    if u.is_Pow and v.is_Pow and u.exp == v.exp:
        return power_difference(u.base, v.base, _gap(u.base, v.base), u.exp)
    if u.is_Pow and v.is_Pow and u.base == v.base:
        return v * expm1(_gap(u.exp, v.exp) * sp.log(u.base))
    if u.func == v.func == sp.polygamma and u.args[0] == v.args[0] == 0:
        return rules.DIGAMMA_DIFFERENCE(v=v.args[1], d=_gap(u.args[1], v.args[1]))
    if u.func == v.func and u.func in rules.DIFFERENCES:
        return rules.DIFFERENCES[u.func](u=u.args[0], v=v.args[0], d=_gap(u.args[0], v.args[0]))
    return None


def _gap(u: sp.Expr, v: sp.Expr) -> sp.Expr:
    forms = [form for form in (_difference(u, v), u - v, expanded(u - v)) if form is not None]
    gap = min(forms, key=lambda form: len(sp.Add.make_args(form)))
    return Kept(gap) if gap.is_Add else gap
