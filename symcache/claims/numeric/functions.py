"""The values of named functions, given the values of their arguments."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache, partial

import sympy as sp
from mpmath import mp
from mpmath.libmp import NoConvergence

from symcache.claims.numeric import balls
from symcache.claims.numeric.balls import Ball, Number, OutOfReachError, UndefinedError, Value
from symcache.claims.spelling import in_basic_terms

_ELEMENTARY = {
    kind: getattr(mp, kind.__name__)
    for kind in (sp.sin, sp.cos, sp.tan, sp.cot, sp.sec, sp.csc, sp.sinh, sp.cosh, sp.tanh, sp.coth)
} | {kind: getattr(mp, kind.__name__) for kind in (sp.asin, sp.acos, sp.atan, sp.asinh, sp.acosh, sp.atanh)}
_QUICK = _ELEMENTARY | {sp.erf: mp.erf, sp.erfc: mp.erfc, sp.gamma: mp.gamma, sp.factorial: mp.factorial}
# Other functions can take for ever, or all the memory, on large arguments. The limits are in bits.
_LARGEST_ARGUMENT = 110
_LARGEST_ORDER = 11
_LARGEST_EXACT_ARGUMENT = 2000


def is_quick(expression: sp.Basic) -> bool:
    """Whether it can be evaluated to thousands of digits in a moment."""
    calls = {type(call) for call in expression.atoms(sp.Function) if in_basic_terms(call) is None}
    return not expression.has(sp.Sum, sp.Product, sp.Derivative) and all(
        ".elementary." in kind.__module__ for kind in calls if kind.__module__
    )


def call(kind: type, arguments: Sequence[Value]) -> Value:
    if kind is sp.exp:
        return balls.exp(*arguments)
    if kind is sp.log and len(arguments) == 1:
        return balls.log(*arguments)
    if kind is sp.harmonic:
        return _harmonic(*arguments)
    small = 1 if kind in _ELEMENTARY else _LARGEST_EXACT_ARGUMENT
    if all(isinstance(each, Fraction) and each.denominator == 1 and abs(each) <= small for each in arguments):
        exact = _at_whole_numbers(kind, *arguments)
        if exact is not None:
            return exact
    if kind in (sp.sin, sp.cos) and not balls.is_complex(arguments[0]):
        return balls.wave(_ELEMENTARY[kind], *arguments)
    if kind is sp.zeta:
        return zeta(*arguments)
    if kind in _QUICK:
        return _through_mpmath(_QUICK[kind], arguments)
    if len(arguments) > 1 and kind not in (sp.binomial, sp.beta, sp.atan2):
        _require_modest(arguments[:-1], _LARGEST_ORDER)
    is_polynomial = issubclass(kind, sp.functions.special.polynomials.OrthogonalPolynomial)
    is_count = kind.__module__.startswith("sympy.functions.combinatorial") and kind is not sp.binomial
    _require_modest(arguments, _LARGEST_ORDER if is_polynomial or is_count else _LARGEST_ARGUMENT)
    return _through_mpmath(partial(_through_sympy, kind), arguments)


def hypergeometric(upper: Sequence[Value], lower: Sequence[Value], argument: Value) -> Value:
    _require_modest([*upper, *lower], _LARGEST_ORDER)
    _require_modest([argument], _LARGEST_ARGUMENT)
    count = len(upper)
    return _through_mpmath(
        lambda z, *rest: mp.hyper(rest[:count], rest[count:], z), [argument, *upper, *lower]
    )


def zeta(s: Value, a: Value = Fraction(1), *, derivative: int = 0) -> Value:
    _require_modest([s], _LARGEST_ORDER)
    _require_modest([a], _LARGEST_ARGUMENT if balls.sign_of(balls.real_part(a)) == 1 else _LARGEST_ORDER)
    middle, error = _through_mpmath(partial(mp.zeta, derivative=derivative), [s, a])
    # mpmath sums the Hurwitz function to an absolute tolerance.
    return Ball(middle, max(error, 10 - mp.prec))


def _harmonic(count: Value, order: Value = Fraction(1)) -> Value:
    if isinstance(count, Fraction) and count.denominator == 1 and 0 <= count <= 100:
        return balls.add([balls.power(Fraction(k + 1), balls.negate(order)) for k in range(int(count))])
    if order == 1:
        return _through_mpmath(mp.harmonic, [count])
    return balls.add([zeta(order), balls.negate(zeta(order, balls.add([count, Fraction(1)])))])


@lru_cache(maxsize=4096)
def _at_whole_numbers(kind: type, *arguments: Fraction) -> Fraction | None:
    if kind in (sp.zeta, sp.polygamma, sp.uppergamma, sp.lowergamma) and max(map(abs, arguments)) > 20:
        return None
    value = kind(*map(sp.Rational, arguments))
    if value is sp.nan or value.is_infinite:
        raise UndefinedError
    return Fraction(value.p, value.q) if value.is_Rational else None


def _through_mpmath(function: Callable[..., Number], arguments: Sequence[Value]) -> Ball:
    try:
        return balls.apply(function, arguments)
    except ZeroDivisionError:
        raise UndefinedError from None
    except (ValueError, TypeError, OverflowError, NotImplementedError, NoConvergence):
        raise OutOfReachError from None


def _through_sympy(kind: type, *arguments: Number) -> Number:
    """SymPy knows how each of its functions maps to mpmath's, and a user's may bring its own evalf."""
    exact = [
        sp.Integer(int(each.real))
        if mp.isint(each) and abs(each) <= 20
        else sp.Expr._from_mpmath(each, mp.prec)
        for each in arguments
    ]
    value = kind(*exact).evalf(mp.dps + 3)
    if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
        raise UndefinedError
    if value.atoms(sp.Function):
        raise OutOfReachError
    return mp.convert(value._to_mpmath(mp.prec))


def _require_modest(arguments: Sequence[Value], bits: int) -> None:
    if any(balls.magnitude(balls.as_ball(each).middle) > bits for each in arguments):
        raise OutOfReachError
