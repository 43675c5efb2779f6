"""The parts of an expression whose zeros mark a change in its behaviour, and those zeros, exactly."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations

import sympy as sp
from sympy.core.relational import Relational
from sympy.functions.elementary.trigonometric import TrigonometricFunction
from sympy.solvers.solveset import invert_real

from symcache.claims.spelling import exact_value

STEPPED = (sp.floor, sp.ceiling, sp.frac, sp.Mod)
BRANCHING = (sp.Piecewise, sp.Abs, sp.Max, sp.Min, sp.sign, sp.Heaviside, sp.KroneckerDelta, *STEPPED)
_HIGHEST_DEGREE = 64


def telling_parts(expression: sp.Basic) -> list[sp.Expr]:
    """Sums, arguments, bases and the differences that decide a branch, innermost first."""
    return list(dict.fromkeys(part for node in _nodes(expression) for part in _parts_of(node)))


def periodic_parts(expression: sp.Basic, variable: sp.Symbol, near: sp.Expr) -> list[sp.Expr]:
    """Expressions that are zero at the steps of each floor and eighth turns of each wave, near a value."""
    parts = []
    for node in _nodes(expression):
        if isinstance(node, (*STEPPED, TrigonometricFunction)) and node.free_symbols == {variable}:
            period = (
                node.args[1] if isinstance(node, sp.Mod) else 1 if isinstance(node, STEPPED) else sp.pi / 4
            )
            count = node.args[0] / period
            passed = count.evalf(subs={variable: near})
            start = int(passed) if passed.is_Float and abs(passed) < 1e14 else 0
            steps = (1, 0, -1, 2, 3) if isinstance(node, STEPPED) else range(-4, 7)
            parts += [count - start - step for step in steps]
    return parts


@lru_cache(maxsize=4096)
def exact_roots(part: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, ...]:
    """Real zeros that can be written down. There may be others, and a caller must not rely on these."""
    if part.has(sp.Float):
        return exact_roots(part.xreplace({x: exact_value(x) for x in part.atoms(sp.Float)}), variable)
    if part.is_Mul:
        return tuple(root for factor in part.args for root in exact_roots(factor, variable))
    if not part.has(variable) or degree_bound(part) > _HIGHEST_DEGREE:
        return ()
    numerator = sp.together(part).as_numer_denom()[0]
    if numerator.is_polynomial(variable):
        polynomial = sp.Poly(numerator, variable)
        if polynomial.domain.is_ZZ or polynomial.domain.is_QQ:
            return tuple(dict.fromkeys(polynomial.real_roots()))
        roots = sp.roots(polynomial) if polynomial.degree() <= 2 else ()
    elif part.count(variable) == 1 and not part.has(TrigonometricFunction, sp.Piecewise):
        isolated, values = invert_real(part, 0, variable)
        finite = values.atoms(sp.FiniteSet) if isolated == variable else []
        roots = [root for each in finite for root in each.args]
    else:
        roots = ()
    return tuple(root for root in roots if root.is_number and root.is_real)


def degree_bound(expression: sp.Basic) -> int:
    """How high a degree expanding the expression could reach, found without expanding it."""
    if expression.is_Pow and expression.exp.is_Rational:
        return degree_bound(expression.base) * abs(expression.exp.p)
    if expression.is_Add or expression.is_Mul:
        return (max if expression.is_Add else sum)(map(degree_bound, expression.args))
    return 0 if expression.is_Number else 1


def _nodes(expression: sp.Basic) -> Iterator[sp.Basic]:
    return iter(dict.fromkeys(sp.postorder_traversal(expression)))


def _parts_of(node: sp.Basic) -> list[sp.Expr]:
    if isinstance(node, Relational | sp.Max | sp.Min | sp.KroneckerDelta):
        return [left - right for left, right in combinations(node.args, 2)]
    if isinstance(node, sp.log):
        return [node.args[0], node.args[0] - 1]
    if isinstance(node, sp.Function):
        return [argument for argument in node.args if isinstance(argument, sp.Expr)]
    return [node] if node.is_Add else [node.base] if node.is_Pow else []
