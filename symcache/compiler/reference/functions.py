"""What each SymPy operation means in mpmath, for real arguments."""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

import mpmath
import sympy as sp
from sympy.codegen import cfunctions

from symcache.compiler.reference.context import (
    LARGEST_ARGUMENT_BITS,
    LARGEST_ORDER,
    OutOfReachError,
    Real,
    context,
)
from symcache.compiler.reference.zeta import harmonic, zeta
from symcache.compiler.terms import forms
from symcache.errors import InputError


def apply(function: Any, arguments: list[Real]) -> Real:
    """The function's value at the working precision; NaN at a pole, or where it is not real."""
    mp = context()
    try:
        value = meaning(function)(mp, *arguments)
    except (mpmath.libmp.NoConvergence, OverflowError, NotImplementedError) as error:
        raise OutOfReachError from error
    except (ZeroDivisionError, ValueError) as error:
        if "converge" in str(error):
            raise OutOfReachError from error
        return mp.nan
    if isinstance(value, bool) or type(value) is mp.mpf:
        return value
    value = mp.convert(value)
    return value.real if abs(value.imag) <= mp.ldexp(abs(value.real), 16 - mp.prec) else mp.nan


def is_slow(function: Any) -> bool:
    """Whether one value takes milliseconds."""
    return function in _SPECIAL or issubclass(function, forms.Slope | forms.Hypergeometric)


@cache
def meaning(function: Any) -> Callable[..., Any]:
    if function in _EXACT:
        return _EXACT[function]
    if issubclass(function, forms.Kept):
        return lambda mp, x: x
    compute = _ELEMENTARY.get(function) or _remembered(_special(function))

    def guarded(mp: Any, *arguments: Real) -> Any:
        for x in arguments:
            _, mantissa, exponent, bits = x._mpf_
            if not mantissa and mp.isnan(x):
                return x
            if exponent + bits > LARGEST_ARGUMENT_BITS and function not in _SLOWLY_GROWING:
                raise OutOfReachError
        return compute(mp, *arguments)

    return guarded


def _special(function: Any) -> Callable[..., Any]:
    if function in _SPECIAL:
        return _SPECIAL[function]
    if issubclass(function, forms.Hypergeometric):
        return lambda mp, *x: mp.hyper(_orders(x[: function.upper]), _orders(x[function.upper : -1]), x[-1])
    if issubclass(function, forms.Slope):
        return lambda mp, *x: _slope(mp, function, list(x))
    if isinstance(function, sp.core.function.UndefinedFunction) or not issubclass(function, sp.Function):
        raise InputError(f"{function.__name__} has no numeric value. Replace it with a formula.")
    return lambda mp, *x: _by_sympy(mp, function, x)


def _remembered(compute: Callable[..., Any]) -> Callable[..., Any]:
    recall = lru_cache(maxsize=4096)(lambda mp, precision, *arguments: compute(mp, *arguments))
    return lambda mp, *arguments: recall(mp, mp.prec, *arguments)


def _by_sympy(mp: Any, function: Any, arguments: tuple[Real, ...]) -> Any:
    exact = [sp.Integer(int(x)) if mp.isint(x) and abs(x) < 100 else sp.Float(x, mp.dps) for x in arguments]
    if any(abs(x) > LARGEST_ORDER for x in arguments):
        raise OutOfReachError
    value = function(*exact).evalf(mp.dps)
    return mp.make_mpf(value._as_mpf_val(mp.prec)) if value.is_Number else mp.nan


def _slope(mp: Any, slope: Any, arguments: list[Real]) -> Real:
    if slope.of is sp.zeta and slope.index == 0:
        return zeta(mp, *arguments, derivative=1)
    if slope.of is sp.harmonic and slope.index == 1 and arguments[1] != 1:
        return harmonic(mp, *arguments, derivative=1)

    def along(x: Real) -> Real:
        return apply(slope.of, [*arguments[: slope.index], x, *arguments[slope.index + 1 :]])

    return mp.diff(along, arguments[slope.index])


def _orders(orders: tuple[Real, ...]) -> tuple[Real, ...]:
    if any(abs(order) > LARGEST_ORDER for order in orders):
        raise OutOfReachError
    return orders


def _ordered(name: str, count: int = 1) -> Callable[..., Any]:
    return lambda mp, *x: getattr(mp, name)(*_orders(x[:count]), *x[count:])


def _digamma_gap(mp: Any, x: Real, d: Real) -> Real:
    with mp.extraprec(16 + (max(0, mp.mag(x) - mp.mag(d)) if x and d else 0)):
        return mp.digamma(x + d) - mp.digamma(x)


def _erfcx(mp: Any, x: Real) -> Real:
    with mp.extraprec(2 * max(0, mp.mag(x)) + 8):
        return mp.exp(x * x) * mp.erfc(x)


def _erfcinv(mp: Any, x: Real) -> Real:
    with mp.extraprec(max(0, -mp.mag(x)) if x else 0):
        return mp.erfinv(1 - x)


def _power(mp: Any, base: Real, exponent: Real) -> Real:
    if base < 0 and not mp.isint(exponent):
        return mp.nan
    # mpmath raises to a whole power by squaring, with as many steps and extra bits as it has digits.
    if base and mp.isfinite(base) and abs(exponent) > 2**32:
        sign = -1 if base < 0 and mp.isint(exponent) and not mp.isint(exponent / 2) else 1
        with mp.extraprec(80):
            return sign * meaning(sp.exp)(mp, exponent * mp.log(abs(base)))
    return base**exponent


def _sum(mp: Any, *terms: Real) -> Real:
    return mp.fsum(terms)


def _product(mp: Any, first: Real, *rest: Real) -> Real:
    for factor in rest:
        first *= factor
    return first


def _polynomial(mp: Any, x: Real, *coefficients: Real) -> Real:
    return mp.polyval(coefficients[::-1], x)


def _defined(compute: Callable[..., Any]) -> Callable[..., Any]:
    return lambda mp, *x: mp.nan if any(map(mp.isnan, x)) else compute(mp, *x)


def _same(*names: str, **renamed: str) -> dict[Any, Callable[..., Any]]:
    def method(name: str) -> Callable[..., Any]:
        return lambda mp, *x: getattr(mp, name)(*x)

    spellings = {name: name for name in names} | renamed
    return {
        getattr(sp, name, None) or getattr(cfunctions, name): method(to) for name, to in spellings.items()
    }


_EXACT: dict[Any, Any] = {
    sp.Add: _sum,
    sp.Mul: _product,
    sp.Pow: _power,
    sp.Abs: lambda mp, x: abs(x),
    sp.sign: lambda mp, x: mp.sign(x),
    sp.Max: _defined(lambda mp, *x: max(x)),
    sp.Min: _defined(lambda mp, *x: min(x)),
    sp.Heaviside: _defined(lambda mp, x, at_zero: at_zero if x == 0 else mp.mpf(x > 0)),
    sp.KroneckerDelta: _defined(lambda mp, i, j: mp.mpf(i == j)),
    forms.Polynomial: _polynomial,
    forms.Below: lambda mp, left, right: left < right,
    forms.AtMost: lambda mp, left, right: left <= right,
    forms.Equal: lambda mp, left, right: left == right,
    forms.Both: lambda mp, first, second: first and second,
    forms.Either: lambda mp, first, second: first or second,
    forms.Negation: lambda mp, condition: not condition,
}

_ELEMENTARY: dict[Any, Callable[..., Any]] = {
    **_same("exp", "expm1", "log1p", "log10", "hypot", "floor", "frac", "sinc", "atan2", ceiling="ceil"),
    **_same("sin", "cos", "tan", "cot", "sec", "csc", "asin", "acos", "atan", "acot", "asec", "acsc"),
    **_same(
        "sinh", "cosh", "tanh", "coth", "sech", "csch", "asinh", "acosh", "atanh", "acoth", "asech", "acsch"
    ),
    **_same("gamma", "factorial", "erf", "erfc", "beta", RisingFactorial="rf", FallingFactorial="ff"),
    sp.log: lambda mp, x, *base: mp.log(x, *base) if x else mp.nan,
    sp.loggamma: lambda mp, x: mp.loggamma(x) if x > 0 else mp.nan,
    sp.binomial: lambda mp, n, k: mp.zero if k < 0 and mp.isint(k) else mp.binomial(n, k),
    sp.Mod: lambda mp, x, y: x % y if y else mp.nan,
    cfunctions.log2: lambda mp, x: mp.log(x, 2),
    cfunctions.exp2: lambda mp, x: mp.exp(x * mp.ln2),
    forms.ReciprocalGamma: lambda mp, x: mp.rgamma(x),
    forms.Erfc: lambda mp, x: mp.erfc(x),
    forms.Erfcx: _erfcx,
    forms.LogAddExp: lambda mp, x, y: max(x, y) + mp.log1p(mp.exp(-abs(x - y))),
}

_SLOWLY_GROWING = (sp.log, cfunctions.log1p, cfunctions.hypot, sp.atan, sp.atan2, sp.asinh, sp.acosh)

_SPECIAL: dict[Any, Callable[..., Any]] = {
    **_same("erfi", "erfinv", "digamma", "airyai", "airybi", Ei="ei", Si="si", Ci="ci"),
    **_same(elliptic_k="ellipk", elliptic_e="ellipe"),
    **{getattr(sp, name): _ordered(name) for name in ("besselj", "bessely", "besseli", "besselk", "expint")},
    sp.airyaiprime: lambda mp, x: mp.airyai(x, 1),
    sp.airybiprime: lambda mp, x: mp.airybi(x, 1),
    sp.erfcinv: _erfcinv,
    sp.polygamma: lambda mp, n, x: mp.psi(*_orders((n,)), x if x > 0 or not n else _orders((x,))[0]),
    sp.uppergamma: _ordered("gammainc"),
    sp.lowergamma: lambda mp, a, x: mp.gammainc(*_orders((a,)), 0, x),
    sp.LambertW: lambda mp, x, branch=0: mp.lambertw(x, int(branch)),
    sp.zeta: zeta,
    sp.harmonic: harmonic,
    forms.DigammaGap: _digamma_gap,
    forms.ScaledBesselI: lambda mp, n, x: mp.besseli(*_orders((n,)), x) * mp.exp(-abs(x)),
    forms.ScaledBesselK: lambda mp, n, x: mp.besselk(*_orders((n,)), x) * mp.exp(x),
}
