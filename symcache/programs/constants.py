"""Coefficients and exponents at given values of the parameters. Coefficients stay in logarithms."""

import math
from collections.abc import Callable, Mapping
from functools import lru_cache

import numpy as np
import sympy as sp
from scipy.special import logsumexp

from symcache.errors import InputError
from symcache.programs.batches import Floats
from symcache.programs.system import EPSILON

Values = Mapping[sp.Symbol, Floats]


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
        return np.where(np.abs(total) < EPSILON * sum(map(np.abs, parts)), 0.0, total)
    if constant.is_Mul:
        return math.prod(value_of(part, values) for part in constant.args)
    if constant.is_Pow:
        return np.power(value_of(constant.base, values), value_of(constant.exp, values))
    return _applied(constant, values)


def signed_log_of(constant: sp.Expr, values: Values) -> tuple[Floats | float, Floats | float]:
    """The sign and the log of the size, which are right even where the value itself would overflow."""
    if constant.is_Number:
        number = value_of(constant, values)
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
        signs, logs = np.array(pairs[::2]), np.array(pairs[1::2])
        extreme = np.abs(logs.max(axis=0)) > 600
        far_log, far_sign = logsumexp(logs, axis=0, b=signs, return_sign=True)
        return np.where(extreme, far_sign, sign), np.where(extreme, far_log, log)
    return sign, log


def _applied(constant: sp.Expr, values: Values) -> Floats | float:
    symbols = tuple(sorted(constant.free_symbols, key=str))
    try:
        value = _lambdified(constant, symbols)(*(values[symbol] for symbol in symbols))
    except (NameError, NotImplementedError, TypeError, ValueError):
        points = np.broadcast(*(values[symbol] for symbol in symbols), 0.0)
        value = np.array([_evaluated(constant, dict(zip(symbols, point, strict=False))) for point in points])
    return np.where(np.imag(value) == 0, np.real(value), np.nan)


@lru_cache(maxsize=1024)
def _lambdified(constant: sp.Expr, symbols: tuple[sp.Symbol, ...]) -> Callable[..., Floats]:
    return sp.lambdify(symbols, constant, modules=["scipy", "numpy"], dummify=True)


def _evaluated(constant: sp.Expr, point: Mapping[sp.Symbol, float]) -> complex:
    """For what SciPy lacks, one element at a time."""
    number = constant.subs(point).evalf(20)
    try:
        return complex(number)
    except TypeError:
        raise InputError(f"{constant} cannot be evaluated. Make it a parameter and give its value.") from None
