"""The values of integrals, sums, products, limits and derivatives.

Quadrature and extrapolation can be confidently wrong. So each result is reached in two ways, and it is out
of reach unless they agree.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import sympy as sp
from mpmath import mp

from symcache.claims.numeric import balls, functions
from symcache.claims.numeric.balls import Number, OutOfReachError, Value
from symcache.claims.numeric.estimates import AGREEMENT_BITS, agreed, function_of, outermost
from symcache.claims.numeric.series import any_sum, finite_series
from symcache.claims.roots import BRANCHING, exact_roots, telling_parts
from symcache.claims.spelling import substitute

if TYPE_CHECKING:
    from symcache.claims.numeric.evaluation import Evaluation

# Their values rest on a numerical method, and not on error bounds alone.
ESTIMATED = (sp.Integral, sp.Limit)


def is_estimated(expression: sp.Basic) -> bool:
    series = expression.atoms(sp.Sum, sp.Product)
    return expression.has(*ESTIMATED) or any(sp.Tuple(*each.limits).has(sp.oo, -sp.oo) for each in series)


def limit_at(limit: sp.Limit, at: "Evaluation") -> sp.Expr:
    """SymPy's limit at this point, possibly infinite, provided that the function is seen to approach it."""
    function, variable, end, direction = limit.args
    point = {symbol: value for symbol, value in at.exact_point().items() if symbol != variable}
    function, end = substitute(function, point), substitute(end, point)
    value = sp.limit(function, variable, end, str(direction))
    sides = [{"+": 1, "-": -1}[side] for side in str(direction)]
    if not all(approaches(function, variable, end, side, value, at) for side in sides):
        raise OutOfReachError
    return value


def approaches(
    function: sp.Expr, variable: sp.Symbol, end: sp.Expr, side: int, value: sp.Expr, at: "Evaluation"
) -> bool:
    if value.has(sp.Limit, sp.AccumBounds, sp.nan, sp.zoo):
        return False
    infinite = value in (sp.oo, -sp.oo)
    gaps = []
    for digits in (8, 24, 72):
        with mp.workprec(400 + 24 * digits):
            far = Fraction(10**digits + 1)
            near = far * int(sp.sign(end)) if end.is_infinite else balls.add([at(end), side / far])
            found = function_of(function, variable, at)(near)
            target = 0 if infinite else balls.as_ball(at.binding(variable, near)(value)).middle
            gaps.append(
                found.real * int(sp.sign(value)) if infinite else abs(found - target) / (abs(target) or 1)
            )
    if infinite:
        return gaps[0] < gaps[1] and gaps[2] > gaps[1] + abs(gaps[1]) / 5 and gaps[2] > 0
    return gaps[2] < 1e-30 or (gaps[2] < 0.05 and gaps[2] < gaps[1] / 1.5 < gaps[0] / 2)


def _integral(integral: sp.Integral, at: "Evaluation") -> Value:
    body, variable, start, stop = outermost(integral)
    if not (direction := at.compare(stop, start)):
        return Fraction(0)
    low, high = (start, stop) if direction > 0 else (stop, start)
    point = {symbol: value for symbol, value in at.exact_point().items() if symbol != variable}
    features = {
        root
        for part in telling_parts(substitute(body, point), variable)
        for root in exact_roots(part, variable)
    }
    if body.has(*BRANCHING) and (body.has(sp.floor, sp.ceiling, sp.Mod, sp.frac) or not features):
        raise OutOfReachError
    inside = [root for root in features if at.compare(root, low) > 0 > at.compare(root, high)]
    with mp.extraprec(mp.prec):
        cuts = sorted(
            mp.mpf(float(end)) if end.is_infinite else balls.as_ball(at.real(end)).middle
            for end in (low, *inside, high)
        )
    function = function_of(body, variable, at)
    # mpmath's tolerance is absolute, so the integrand is scaled to about 1.
    scale = mp.quad(lambda x: abs(function(x)), cuts, maxdegree=2)
    results = [
        mp.quad(lambda x: function(x) / (scale or 1), each, error=True) for each in (cuts, _recut(cuts))
    ]
    if max(error for _, error in results) > 2.0**-AGREEMENT_BITS:
        raise OutOfReachError
    first, second = (direction * scale * value for value, _ in results)
    return agreed(first, second, scale)


def _recut(cuts: Sequence[Number]) -> list[Number]:
    def between(low: Number, high: Number) -> Number:
        if mp.isinf(low):
            return -mp.e / 2 if mp.isinf(high) else high - mp.e
        return low + mp.e if mp.isinf(high) else low + (high - low) / mp.e

    return sorted([*cuts, *(between(*pair) for pair in pairwise(cuts))])


def _derivative(derivative: sp.Derivative, at: "Evaluation") -> Value:
    """Those that SymPy could not carry out, such as zeta's in its exponent."""
    *inner, (variable, order) = derivative.variable_count
    body = sp.Derivative(derivative.expr, *inner) if inner else derivative.expr
    if isinstance(body, sp.zeta) and body.args[0] == variable and not sp.Tuple(*body.args[1:]).has(variable):
        return functions.zeta(*map(at, body.args), derivative=int(order))
    if body.has(*BRANCHING):
        raise OutOfReachError
    function = function_of(body, variable, at)
    with mp.extraprec(mp.prec):
        where = balls.as_ball(at(variable)).middle
    first, second = (mp.diff(function, where, int(order), direction=side) for side in (1, -1))
    return agreed(first, second, abs(first))


def _substitution(substitution: sp.Subs, at: "Evaluation") -> Value:
    inner = at
    for variable, value in zip(substitution.variables, substitution.point, strict=True):
        inner = inner.binding(variable, at(value))
    return inner(substitution.expr)


OPERATORS: dict[type, Callable[[Any, "Evaluation"], Value]] = {
    sp.Integral: _integral,
    sp.Sum: any_sum,
    sp.Product: finite_series,
    sp.Limit: lambda limit, at: at(limit_at(limit, at)),
    sp.Derivative: _derivative,
    sp.Subs: _substitution,
}
