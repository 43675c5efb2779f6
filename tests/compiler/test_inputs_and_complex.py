"""Kernels called with odd values, through complex numbers, and on points that float64 cannot do."""

from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pint
import pytest
import sympy as sp
from numpy.testing import assert_allclose, assert_array_equal

import symcache as sc
from symcache.compiler.guard import Guard

x, y = sp.symbols("x y", real=True)
n = sp.Symbol("n", integer=True)
UNITS = pint.UnitRegistry()


def module_of(kernel):
    scope = {}
    exec(kernel.source, scope)
    return scope


@pytest.fixture
def without_arb(monkeypatch):
    def forbid():
        monkeypatch.setattr(Guard, "exactly", lambda *_: pytest.fail("A point reached Arb."))

    return forbid


def test_masks_reach_every_result(without_arb):
    kernel = sc.compile(sp.log(x) * y, [x, y], domain={x: (0.1, 9), y: (1, 2)}, wrt=[x, y])
    without_arb()
    given, module = np.ma.masked_equal([2, -999], -999), module_of(kernel)
    for result in (
        kernel(given, y=2),
        *kernel.gradient(given, 2),
        *kernel.enclose(given, 2),
        kernel.hessian(given, 2)[:, 0, 1],
        module["kernel"](given, 2),
        *module["kernel_gradient"](given, 2),
    ):
        assert result.mask.tolist() == [False, True] and result[0] > 0


def test_units_are_converted_or_refused_by_name():
    kernel = sc.compile(sp.sin(x), [x])
    assert kernel(90 * UNITS.degree) == 1
    assert_allclose(kernel([30 * UNITS.degree, 0]), [0.5, 0])
    with pytest.raises(sc.SymcacheError, match="x is in meter"):
        kernel(2 * UNITS.meter)
    with pytest.raises(ValueError, match="no unit"):
        module_of(kernel)["kernel"](90 * UNITS.degree)


def test_numbers_keep_every_digit():
    parity, logarithm = sc.compile(sp.Mod(n, 2), [n]), sc.compile(sp.log(x), [x], domain={x: (1, 9)})
    assert parity(2**53 + 1) == parity(np.uint64(2**64 - 1)) == 1
    assert parity(np.array([2**53, 2**53 + 1, 3])).tolist() == [0, 1, 1]
    assert logarithm(10**400) == pytest.approx(400 * np.log(10), rel=1e-15)
    assert logarithm(Decimal("1.00000000000000000001")) == logarithm(1 + Fraction(1, 10**20)) == 1e-20


def test_the_gain_and_phase_of_a_filter():
    response = 1 / (1 + sp.I * x * y - x**2)
    domain, points = {x: (0.01, 100), y: (0.1, 2)}, np.geomspace(0.01, 100, 9)
    kernel = sc.compile(sp.Matrix([abs(response), sp.arg(response)]), [x, y], domain=domain, wrt=[y])
    expected = 1 / (1 + 0.5j * points - points**2)
    for call in (kernel, module_of(kernel)["kernel"]):
        assert_allclose(call(points, 0.5)[..., 0].T, [abs(expected), np.angle(expected)], rtol=1e-13)
    assert_allclose(
        kernel.gradient(points, 0.5)[0][:, 1, 0], (-points * expected).real, rtol=1e-12, atol=1e-17
    )
    with pytest.raises(sc.SymcacheError, match="Take its parts"):
        sc.compile(response, [x, y], domain=domain)


def test_a_special_function_of_a_complex_argument():
    kernel = sc.compile(sp.Abs(sp.gamma(1 + sp.I * x), evaluate=False), [x], domain={x: (0.1, 20)}, wrt=[x])
    points = np.linspace(0.1, 20, 7)
    expected = np.sqrt(np.pi * points / np.sinh(np.pi * points))
    assert_allclose([kernel(points), module_of(kernel)["kernel"](points)], [expected] * 2, rtol=1e-12)
    slope = expected / 2 * (1 / points - np.pi / np.tanh(np.pi * points))
    assert_allclose(kernel.gradient(points)[0], slope, rtol=1e-12)


def test_many_hard_points_are_settled_without_arb(without_arb):
    root = sc.compile(sp.cos(x) - x * y, [x, y], domain={x: (0.5, 1), y: (0.9, 1.1)})
    chebyshev = sc.compile(sp.cos(3 * sp.acos(x)), [x], domain={x: (0, 0.5)})
    logarithm = sc.compile(sp.log(x), [x], domain={x: (1, 2)}, wrt=[x])
    near, far = np.linspace(0.7, 0.76, 50), np.linspace(1.5, 9, 50)
    slopes = np.cos(near) / near
    alone = [root(a, b) for a, b in zip(near, slopes, strict=True)]
    without_arb()
    with mpmath.workdps(50):
        expected = [float(mpmath.cos(a) - mpmath.mpf(a) * b) for a, b in zip(near, slopes, strict=True)]
    assert_allclose([root(near, slopes), alone], [expected] * 2, rtol=1e-12)
    assert_allclose(chebyshev(far), 4 * far**3 - 3 * far, rtol=1e-14)
    assert_array_equal([logarithm(-far), *logarithm.gradient(-far)], np.nan)
