"""The error of a function, measured with SymPy's own mpmath printer and none of symcache's auditor."""

import math
import sys

import mpmath
import numpy as np
import sympy as sp


def points_in(domain, count, seed=0):
    """The ends of each range, and points spread evenly in the value and in the logarithm."""
    source = np.random.default_rng(seed)
    columns = []
    for low, high in domain.values():
        largest = max(abs(low), abs(high))
        smallest = min(abs(low), abs(high)) if low * high > 0 else largest * 1e-12
        sizes = np.exp(source.uniform(math.log(smallest), math.log(largest), count))
        signs = source.choice([-1, 1], count) if low < 0 < high else np.sign(low + high)
        column = np.where(source.random(count) < 0.25, source.uniform(low, high, count), signs * sizes)
        columns.append(np.clip([low, high, *column], low, high))
    return columns


def errors(results, expression, arguments, columns, digits=400):
    """|got − f| / max(|f|, Σ|xᵢ·∂f/∂xᵢ|, the smallest normal float); 0 where f is not a real number."""
    exact = expression.xreplace({number: sp.Rational(number) for number in expression.atoms(sp.Float)})
    function = sp.lambdify(list(arguments), exact, "mpmath")
    with mpmath.workdps(digits):
        rows = np.column_stack([np.broadcast_to(results, len(columns[0])), *columns]).tolist()
        return np.array([_error(got, function, [mpmath.mpf(x) for x in point]) for got, *point in rows])


def _error(got, function, point):
    try:
        value = mpmath.mpmathify(function(*point))
    except (ZeroDivisionError, ValueError, TypeError):
        return 0.0
    if value.imag or not mpmath.isfinite(value) or got == float(value.real):
        return 0.0
    if not math.isfinite(got):
        return math.inf
    scale = max(abs(value), sys.float_info.min)
    if abs(got - value) > 1e-15 * scale:
        step = mpmath.mpf(10) ** -30
        moved = [[x * (1 + step * (i == j)) for j, x in enumerate(point)] for i in range(len(point))]
        scale = max(scale, sum(abs(function(*each) - value) for each in moved) / step)
    return float(abs(got - value) / scale)
