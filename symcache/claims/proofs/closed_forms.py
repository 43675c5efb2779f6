"""A claim as SymPy rewrites it. SymPy may overlook a special case, so these are the last resort."""

from collections.abc import Callable, Iterator

import sympy as sp
from sympy.functions.special.bessel import BesselBase

from symcache.claims.spelling import relations_of

_REWRITINGS: list[tuple[tuple[type, ...], Callable[[sp.Expr], sp.Expr]]] = [
    ((sp.Sum, sp.Product, sp.Integral, sp.Limit), lambda gap: gap.doit()),
    ((sp.hyper, sp.meijerg), sp.hyperexpand),
    ((sp.gamma, sp.binomial, sp.factorial, sp.beta), sp.gammasimp),
    ((sp.polylog, sp.lerchphi, sp.polygamma, sp.expint, sp.jn, sp.yn), sp.expand_func),
    ((BesselBase,), sp.besselsimp),
    ((sp.LambertW,), sp.simplify),
]


def closed_forms(statement: sp.Basic) -> Iterator[sp.Basic]:
    for kinds, rewrite in _REWRITINGS:
        relations = [relation for relation in relations_of(statement) if relation.has(*kinds)]
        if changes := {
            each: each.func(rewrite(each.lhs - each.rhs), 0, evaluate=False) for each in relations
        }:
            yield (statement := statement.xreplace(changes))
