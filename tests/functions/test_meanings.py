"""Each SymPy function that lowers means what SymPy says it means, for real arguments."""

import itertools
import math

import mpmath
import numpy as np
import pytest
import sympy as sp
from sympy.functions.special.polynomials import OrthogonalPolynomial
from table_points import SCALE, SYMBOLS, exact, generator

import symcache as sc
from symcache.exact.truth import Truth
from symcache.graph.domain import ranges_of
from symcache.graph.lowering import Lowering
from symcache.graph.table import DEFINITIONS

NUMBERS = [sp.Rational(n, 8) for n in (-24, -16, -11, -8, -4, -3, 0, 0, 1, 3, 4, 5, 8, 8, 13, 16, 20, 24, 40)]
# These have tests of their own: they bind a variable, or have no number for a value.
OTHERS = ("hyper", "DiracDelta", "hankel1", "hankel2", "Function")
CALLS = {
    f"{kind.__name__}/{count}": (kind, count)
    for kind in DEFINITIONS
    if issubclass(kind, sp.Function) and kind.__module__.startswith("sympy.") and kind.__name__ not in OTHERS
    for count in {sp.KroneckerDelta: [2], sp.LambertW: [1], sp.zeta: [1, 2]}.get(kind, kind.nargs)
}


def by_sympy(kind, numbers):
    """SymPy's value: NaN if it is not real, and None if SymPy has no finite one."""
    try:
        call = kind(*numbers)
        # Its evalf of the spherical Bessel functions has the wrong sign at a negative x.
        if kind in (sp.jn, sp.yn) and numbers[1] < 0:
            call = sp.expand_func(call) if numbers[0].is_Integer else sp.I
        # It cuts a degree or an order down to a whole number.
        cut = numbers[: 2 if kind is sp.assoc_legendre else int(issubclass(kind, OrthogonalPolynomial))]
        if not all(each.is_Integer for each in cut):
            return None
        call = call.expand(func=True) if kind.__name__ in ("Sqrt", "Cbrt", "fma") else call
        real, imaginary = call.evalf(25).as_real_imag()
    except (ValueError, ZeroDivisionError, TypeError, mpmath.libmp.NoConvergence):
        return None
    if not all(part.is_Number and part.is_finite for part in (real, imaginary)):
        return None
    return float(real) if abs(imaginary) <= 1e-20 * abs(real) + 1e-22 else math.nan


@pytest.mark.parametrize(("kind", "count"), CALLS.values(), ids=CALLS)
def test_a_function_has_sympys_values(kind, count):
    symbols, rng, compared = SYMBOLS[:count], generator(kind.__name__), 0
    truth = Truth(Lowering()(kind(*symbols)), ranges_of(symbols, None))
    for _ in range(300):
        numbers = [NUMBERS[place] for place in rng.integers(len(NUMBERS), size=count)]
        if (expected := by_sympy(kind, numbers)) is not None:
            found = truth.settle([float(x) for x in numbers])
            # At some poles SymPy has a convention, such as polylog(-1, 1) = zeta(-1).
            if found.singular:
                continue
            assert float(found) == pytest.approx(expected, rel=1e-14, abs=1e-22, nan_ok=True), numbers
            if (compared := compared + 1) >= 6 * SCALE:
                break
    assert compared >= 6


x, a = sp.symbols("x a", real=True)
third = sp.Rational(1, 3)
POINTS = {
    "jn at a negative x": (sp.jn(a, x), (0, -1), math.sin(1)),
    "yn at a negative x": (sp.yn(a, x), (0, -1), math.cos(1)),
    "jn at zero": (sp.jn(a, x), (0, 0), 1),
    "fractional polygamma": (sp.polygamma(a, x), (0.5, 2), sp.polygamma(sp.S.Half, 2).evalf(20)),
    "lowergamma at a negative x": (sp.lowergamma(a, x), (1, -3), 1 - math.exp(3)),
    "lowergamma that is not real": (sp.lowergamma(a, x), (1.5, -3), math.nan),
    "uppergamma at a negative x": (sp.uppergamma(a, x), (1, -1), math.e),
    "expint at zero": (sp.expint(a, x), (2, 0), 1),
    "expint beside a whole order": (sp.expint(a, x), (2 + 2**-50, 0.5), mpmath.expint(2, 0.5)),
    "2F1 on its cut": (sp.hyper([1, a], [2], x), (1, 2), math.nan),
    "2F1 that ends": (sp.hyper([1, a], [2], x), (-1, 6), -2),
    "2F1 with a whole gap between thirds": (
        sp.hyper([third, 4 * third], [a], x),
        (2, -500),
        sp.hyper([third, 4 * third], [2], -500).evalf(20),
    ),
    "2F1 with a huge parameter": (sp.hyper([1, 2], [a], x), (1e9, 0.75), 1 + 1.5e-9),
    "3F2 beyond its series": (sp.hyper([1, 1, a], [2, 2], x), (1, -3), mpmath.polylog(2, -3) / -3),
    "laguerre of a negative degree": (sp.laguerre(a, x), (-1, 0.5), math.exp(0.5)),
    "zeta at a negative offset": (sp.zeta(a, x), (2, -0.5), 4 + math.pi**2 / 2),
    "binomial at a tiny top": (sp.binomial(a, x), (1e-90, 4), -0.25e-90),
}


@pytest.mark.parametrize(("expression", "point", "expected"), POINTS.values(), ids=POINTS)
def test_a_kernel_and_its_precise_value_at_an_awkward_point(expression, point, expected):
    kernel = sc.compile(expression, [a, x], domain={a: (2.25, 2.5), x: (0.25, 0.5)})
    found = [kernel(*point), float(kernel.precise(*point))]
    assert found == pytest.approx([float(expected)] * 2, rel=1e-12, abs=0, nan_ok=True)


@pytest.mark.parametrize(
    ("kind", "reference"),
    [
        (sp.besselj, mpmath.besselj),
        (sp.bessely, mpmath.bessely),
        (sp.besselk, mpmath.besselk),
        (sp.uppergamma, mpmath.gammainc),
        (sp.expint, mpmath.expint),
        (lambda a, x: sp.hyper([1, a], [3], -4 * x), lambda a, x: mpmath.hyp2f1(1, a, 3, -4 * x)),
    ],
)
def test_first_and_second_derivatives_in_an_order_at_and_beside_whole_numbers(kind, reference):
    for order, times in itertools.product((-1.0, 2.0, 2 + 2.0**-45), (1, 2)):
        graph = Lowering()(sp.Derivative(kind(*SYMBOLS[:2]), (SYMBOLS[0], times)))
        with mpmath.workdps(60):
            expected = mpmath.diff(lambda v: reference(v, mpmath.mpf(0.75)), order, times, h=2.0**-40)
        assert float(exact(graph, (order, 0.75))) == pytest.approx(float(expected), rel=1e-14, abs=1e-20)


def test_any_other_function_can_be_audited_but_is_refused_by_name():
    other = sp.fibonacci(x)
    golden = (1 + math.sqrt(5)) / 2
    audit = sc.audit(
        lambda x: (golden**x - np.cos(np.pi * x) * golden**-x) / math.sqrt(5), other, [x], domain={x: (1, 2)}
    )
    assert audit.error < 1e-14
    with pytest.raises(sc.SymcacheError, match="fibonacci"):
        sc.compile(other, [x])
    with pytest.raises(sc.SymcacheError, match="f has no numeric value"):
        sc.compile(sp.Function("f")(x), [x])
