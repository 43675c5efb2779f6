"""Coefficients and exponents at given values of the parameters. Coefficients stay in logarithms."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import lru_cache

import mpmath
import numpy as np
import sympy as sp
from scipy.special import logsumexp

from symcache.errors import InputError
from symcache.programs.numeric.batches import Floats
from symcache.programs.numeric.system import EPSILON

Values = Mapping[sp.Symbol, Floats]

_BREAKING = (
    sp.Abs,
    sp.sign,
    sp.Max,
    sp.Min,
    sp.Piecewise,
    sp.Heaviside,
    sp.floor,
    sp.ceiling,
    sp.frac,
    sp.Mod,
)


def value_of(constant: sp.Expr, values: Values) -> Floats | float:
    """NaN where it is not a real number."""
    if constant.is_Symbol:
        return values[constant]
    if constant.is_Rational and abs(constant.p) + constant.q < 1e300:
        return constant.p / constant.q
    if constant.is_Number or constant.is_NumberSymbol:
        return float(constant)
    if constant.is_Add:
        parts = [value_of(part, values) for part in constant.args]
        total = sum(parts)
        # A sum that cancels to rounding is zero: its sign would decide what kind of program this is.
        return np.where(np.abs(total) < 4 * EPSILON * sum(map(np.abs, parts)), 0.0, total)
    if constant.is_Mul:
        return math.prod(value_of(part, values) for part in constant.args)
    if constant.is_Pow:
        return np.power(value_of(constant.base, values), value_of(constant.exp, values))
    if isinstance(constant, sp.Derivative) and constant.has(*_BREAKING):
        return _slope_between_breaks(constant, values)
    return _applied(constant, values)


def signed_log_of(constant: sp.Expr, values: Values) -> tuple[Floats | float, Floats | float]:
    """The sign and the log of the size, which are right even where the value itself would overflow."""
    if constant.is_Number:
        number = float(constant)
        if 1e-300 < abs(number) < 1e300:
            return math.copysign(1, number), math.log(abs(number))
        return float(sp.sign(constant)), float(sp.log(abs(constant)).evalf()) if constant else -math.inf
    if constant.is_Mul:
        signs, logs = zip(*(signed_log_of(part, values) for part in constant.args), strict=True)
        return math.prod(signs), sum(logs)
    if constant.is_Pow or isinstance(constant, sp.exp):
        (sign, log), power = signed_log_of(constant.base, values), value_of(constant.exp, values)
        return np.power(sign, power), np.where(power == 0, 0.0, power * log)
    value = value_of(constant, values)
    sign, log = np.sign(value), np.log(np.abs(value))
    if constant.is_Add and not (np.abs(log) < 650).all():
        pairs = np.broadcast_arrays(*(half for part in constant.args for half in signed_log_of(part, values)))
        extreme = np.abs(np.max(pairs[1::2], axis=0)) > 600
        far_log, far_sign = logsumexp(pairs[1::2], axis=0, b=pairs[::2], return_sign=True)
        return np.where(extreme, far_sign, sign), np.where(extreme, far_log, log)
    return sign, log


def derivative_of(constant: sp.Expr, parameter: sp.Symbol) -> sp.Expr:
    """Written out, or left whole if SymPy cannot do that or the constant may have a jump or a corner."""
    slope = constant.diff(parameter)
    whole = slope.has(sp.Derivative) or constant.has(*_BREAKING)
    return sp.Derivative(constant, parameter) if whole else slope


def _slope_between_breaks(derivative: sp.Derivative, values: Values) -> Floats:
    """NaN where the constant or its slope differs on the two sides of the parameter's value."""
    constant, (parameter,) = derivative.expr, derivative.variables
    slope = constant.diff(parameter)
    sides = [{**values, parameter: values[parameter] * (1 + step)} for step in (-1e-14, 1e-14)]
    by_mpmath = slope.has(sp.Derivative, sp.DiracDelta)
    below, above = (_applied(derivative, side) if by_mpmath else value_of(slope, side) for side in sides)
    before, after = (value_of(constant, side) for side in sides)
    size = np.abs(before) + np.abs(values[parameter] * below)
    change = np.abs(after - before) + np.abs(values[parameter] * (above - below))
    return np.where(change <= 1e-9 * size, (below + above) / 2, np.nan)


def _applied(constant: sp.Expr, values: Values) -> Floats:
    """By SciPy where it can, and otherwise by mpmath, one element at a time."""
    symbols = tuple(sorted(constant.free_symbols, key=str))
    arguments = np.column_stack([values[symbol] for symbol in symbols]) if symbols else np.zeros((1, 0))
    result = np.full(len(arguments), np.nan, complex)
    # For SciPy, SymPy writes a harmonic number as a difference that cancels.
    if not constant.has(sp.Derivative, sp.harmonic):
        with suppress(NameError, NotImplementedError, TypeError, ValueError):
            result[:] = _lambdified(constant, symbols, "scipy")(*arguments.T)
    if (missing := np.isnan(result) & np.isfinite(arguments).all(axis=1)).any():
        points, places = np.unique(arguments[missing], axis=0, return_inverse=True)
        result[missing] = np.array([_precise(constant, symbols, point) for point in points])[places.ravel()]
    return np.where(result.imag == 0, result.real, np.nan)


def _precise(constant: sp.Expr, symbols: tuple[sp.Symbol, ...], point: Floats) -> complex:
    """A derivative that SymPy cannot write out, such as that of ζ, is taken in mpmath's extra precision."""
    arguments = [mpmath.mpf(value) for value in point]
    try:
        if isinstance(constant, sp.Derivative):
            orders = [constant.variables.count(symbol) for symbol in symbols]
            return complex(mpmath.diff(_lambdified(constant.expr, symbols, "mpmath"), arguments, orders))
        return complex(_lambdified(constant, symbols, "mpmath")(*arguments))
    except (ValueError, ArithmeticError):
        return math.nan
    except (NameError, NotImplementedError, TypeError):
        raise InputError(f"{constant} cannot be evaluated. Make it a parameter and give its value.") from None


@lru_cache(maxsize=1024)
def _lambdified(constant: sp.Expr, symbols: tuple[sp.Symbol, ...], library: str) -> Callable:
    extra = {"harmonic": _harmonic} if library == "mpmath" else {}
    return sp.lambdify(symbols, constant, modules=[extra, library], dummify=True)


def _harmonic(count: mpmath.mpf, order: mpmath.mpf = 1) -> mpmath.mpf:
    """mpmath has only the first order. Near it, the two zeta functions cancel."""
    if order == 1:
        return mpmath.harmonic(count)
    with mpmath.extraprec(mpmath.mp.prec):
        return mpmath.zeta(order) - mpmath.zeta(order, count + 1)
