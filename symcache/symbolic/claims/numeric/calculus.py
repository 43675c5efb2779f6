"""The values of integrals, sums, products, limits and derivatives.

Quadrature and extrapolation can be confidently wrong. So each result is reached in two ways, and it is out
of reach unless they agree.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import sympy as sp
from mpmath import mp

from symcache.symbolic.claims.numeric import balls, functions
from symcache.symbolic.claims.numeric.balls import Ball, ImpreciseError, Number, OutOfReachError, Value
from symcache.symbolic.claims.roots import BRANCHING, exact_roots, telling_parts
from symcache.symbolic.claims.spelling import substitute

if TYPE_CHECKING:
    from symcache.symbolic.claims.numeric.evaluation import Evaluation

# Their values rest on a numerical method, and not on error bounds alone.
ESTIMATED = (sp.Integral, sp.Limit)
_AGREEMENT_BITS = 36
_MOST_TERMS = 2000
_TERMS_SUMMED_DIRECTLY = 400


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
            found = _function_of(function, variable, at)(near)
            target = 0 if infinite else balls.as_ball(at.binding(variable, near)(value)).middle
            gaps.append(
                found.real * int(sp.sign(value)) if infinite else abs(found - target) / (abs(target) or 1)
            )
    if infinite:
        return gaps[0] < gaps[1] and gaps[2] > gaps[1] + abs(gaps[1]) / 5 and gaps[2] > 0
    return gaps[2] < 1e-30 or (gaps[2] < 0.05 and gaps[2] < gaps[1] / 1.5 < gaps[0] / 2)


def _outermost(operator: Any) -> tuple[sp.Expr, sp.Symbol, sp.Expr, sp.Expr]:
    *inner, outer = operator.limits
    if len(outer) != 3:
        raise OutOfReachError
    return operator.func(operator.function, *inner) if inner else operator.function, *outer


def _function_of(body: sp.Expr, variable: sp.Symbol, at: "Evaluation") -> Callable[[Any], Number]:
    """The body as a function for mpmath, which raises its own precision where it cancels."""

    def value_at(x: Any) -> Number:
        argument = x if isinstance(x, Value) else Ball(x, -math.inf)
        wanted = mp.prec * 3 // 4
        for factor in (1, 4, 12):
            try:
                with mp.workprec(mp.prec * factor):
                    middle, error = balls.as_ball(at.binding(variable, argument)(body))
            except ImpreciseError:
                continue
            if error <= balls.magnitude(middle) - wanted or (factor > 1 and error < -3 * mp.prec):
                return middle
        raise OutOfReachError

    return value_at


def _agreed(first: Number, second: Number, scale: Number) -> Ball:
    floor = balls.magnitude(scale) - mp.prec * 3 // 4
    error = max(balls.magnitude(first - second), floor)
    if not scale or error > balls.magnitude(scale) - _AGREEMENT_BITS:
        raise OutOfReachError
    return Ball(first, error + 8)


def _integral(integral: sp.Integral, at: "Evaluation") -> Value:
    body, variable, start, stop = _outermost(integral)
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
    function = _function_of(body, variable, at)
    # mpmath's tolerance is absolute, so the integrand is scaled to about 1.
    scale = mp.quad(lambda x: abs(function(x)), cuts, maxdegree=2)
    results = [
        mp.quad(lambda x: function(x) / (scale or 1), each, error=True) for each in (cuts, _recut(cuts))
    ]
    if max(error for _, error in results) > 2.0**-_AGREEMENT_BITS:
        raise OutOfReachError
    first, second = (direction * scale * value for value, _ in results)
    return _agreed(first, second, scale)


def _recut(cuts: Sequence[Number]) -> list[Number]:
    def between(low: Number, high: Number) -> Number:
        if mp.isinf(low):
            return -mp.e / 2 if mp.isinf(high) else high - mp.e
        return low + mp.e if mp.isinf(high) else low + (high - low) / mp.e

    return sorted([*cuts, *(between(*pair) for pair in pairwise(cuts))])


def _whole(bound: sp.Expr, at: "Evaluation") -> int:
    if not (isinstance(value := at(bound), Fraction) and value.denominator == 1):
        raise OutOfReachError
    return int(value)


def _finite(operator: sp.Sum | sp.Product, at: "Evaluation") -> Value:
    body, index, start, stop = _outermost(operator)
    first, last = _whole(start, at), _whole(stop, at)
    if abs(last - first) > _MOST_TERMS:
        raise OutOfReachError
    # With its limits reversed, SymPy takes a sum as the negative of the one between them (Karr's convention).
    is_reversed = last < first - 1
    indices = range(last + 1, first) if is_reversed else range(first, last + 1)
    terms = [at.binding(index, Fraction(k))(body) for k in indices]
    if isinstance(operator, sp.Sum):
        return balls.multiply([balls.add(terms), Fraction(-1 if is_reversed else 1)])
    return balls.power(balls.multiply(terms), Fraction(-1 if is_reversed else 1))


def _sum(series: sp.Sum, at: "Evaluation") -> Value:
    body, index, start, stop = _outermost(series)
    if start is -sp.oo:
        mirrored = sp.Sum(body.subs(index, -index), (index, 1 if stop is sp.oo else -stop, sp.oo))
        return at(mirrored + sp.Sum(body, (index, 0, stop)) if stop is sp.oo else mirrored)
    if stop is not sp.oo:
        return _finite(series, at)
    if body.has(*BRANCHING):
        raise OutOfReachError
    first, function = _whole(start, at), _function_of(body, index, at)

    def term(k: Number) -> Number:
        return function(Fraction(int(k)) if mp.isint(k) else k)

    def size(k: int) -> Number:
        return abs(term(first + k)) + abs(term(first + k + 1))

    head = [term(first + k) for k in range(40)]
    far = [size(2**bits) for bits in (8, 10, 14, 20, 30)]
    alternates = mp.re(term(first + 2**30) * mp.conj(term(first + 2**30 + 1))) < 0
    # Extrapolation also gives values to series that diverge.
    if any(later > sooner for sooner, later in pairwise(far)) or far[4] > far[3] / (
        2 if alternates else 2000
    ):
        raise OutOfReachError
    scale = mp.fsum(head, absolute=True)
    if size(_TERMS_SUMMED_DIRECTLY) < scale * mp.eps / 2**30:
        total = mp.fsum([*head, *(term(first + k) for k in range(40, _TERMS_SUMMED_DIRECTLY))])
        return _agreed(total, total, max(scale, abs(total)))
    for method in ("richardson+shanks", "euler-maclaurin"):
        totals = (
            mp.fsum(head[:count])
            + scale * mp.nsum(lambda k: term(k) / scale, [first + count, mp.inf], method=method)
            for count in (9, 40)
        )
        try:
            return _agreed(next(totals), next(totals), scale)
        except OutOfReachError:
            continue
    raise OutOfReachError


def _derivative(derivative: sp.Derivative, at: "Evaluation") -> Value:
    """Those that SymPy could not carry out, such as zeta's in its exponent."""
    *inner, (variable, order) = derivative.variable_count
    body = sp.Derivative(derivative.expr, *inner) if inner else derivative.expr
    if isinstance(body, sp.zeta) and body.args[0] == variable and not sp.Tuple(*body.args[1:]).has(variable):
        return functions.zeta(*map(at, body.args), derivative=int(order))
    if body.has(*BRANCHING):
        raise OutOfReachError
    function = _function_of(body, variable, at)
    with mp.extraprec(mp.prec):
        where = balls.as_ball(at(variable)).middle
    first, second = (mp.diff(function, where, int(order), direction=side) for side in (1, -1))
    return _agreed(first, second, abs(first))


def _substitution(substitution: sp.Subs, at: "Evaluation") -> Value:
    inner = at
    for variable, value in zip(substitution.variables, substitution.point, strict=True):
        inner = inner.binding(variable, at(value))
    return inner(substitution.expr)


OPERATORS: dict[type, Callable[[Any, "Evaluation"], Value]] = {
    sp.Integral: _integral,
    sp.Sum: _sum,
    sp.Product: _finite,
    sp.Limit: lambda limit, at: at(limit_at(limit, at)),
    sp.Derivative: _derivative,
    sp.Subs: _substitution,
}
