"""The promise of a kernel: plain relative error at each point, or a warning that names the point."""

import logging
import math
import pickle
import sys
import warnings

import mpmath
import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose, assert_array_equal

import symcache as sc
from symcache.compiler import settling

x, y = sp.symbols("x y", real=True)
a, b = sp.symbols("a b", positive=True)
n, j = sp.symbols("n j", integer=True, nonnegative=True)


def by_mpmath(expression, arguments, *columns):
    function = sp.lambdify(arguments, expression, "mpmath")
    with mpmath.workdps(400):
        return np.array(
            [float(function(*map(mpmath.mpf, map(float, row)))) for row in np.broadcast(*columns)]
        )


def assert_kept(found, expected, tolerance=1e-12):
    assert_allclose(found, expected, rtol=tolerance, atol=tolerance * sys.float_info.min)


BESIDE = np.array([0, 1e-16, -1e-13, 1e-10, -1e-7, 1e-4])
HARD = {
    "beside a root": (sp.cos(x) - x * y, (0.5, 1), 0.7390851332151607 + BESIDE, 1),
    "beside a pole": (1 / (x * y - 1), (2, 3), 1 / 3 + BESIDE, 3),
    "outside the domain": (sp.exp(x) - 1 - x * y, (1, 2), [1e-200, 1e-9, -1e-5, 700], 1),
    "overflow on the way": (sp.exp(x) / (1 + sp.exp(x + y)), (1, 2), [700, 710, 5000], 3),
    "hidden overflow": (y / (x * x + 1), (1, 2), [1e155, 1e200, 1e300], 1e300),
    "underflow on the way": (sp.exp(-x) * y, (1, 2), [700, 740, 800, 1400], 1e300),
    "a large angle": (sp.sin(x * y), (1, 2), [1e6 / 3, 1e15 / 7, 1e100], 0.7),
    "a large exponent": ((1 + x) ** y, (1, 2), [1e-10, 3e-13], 1e11),
    "at a step": (sp.floor(x * y), (1, 2), [0.1, 0.3, 0.6, 0.7], 10),
    "at a switch": (sp.Piecewise((1, x + y > 1), (2, True)), (1, 2), [1e-20, 0, -1e-20], 1),
    "beside a whole order": (sp.expint(x, y), (1.1, 3.3), 2 + 4 * BESIDE, 0.5),
}


@pytest.mark.parametrize(("expression", "span", "xs", "ys"), HARD.values(), ids=HARD)
def test_each_point_keeps_the_tolerance(expression, span, xs, ys):
    kernel = sc.compile(expression, [x, y], domain={x: span, y: span})
    expected = by_mpmath(expression, [x, y], xs, ys)
    assert_kept(kernel(xs, ys), expected)
    assert_kept([kernel(float(each), ys) for each in xs], expected)
    low, high = kernel.enclose(xs, ys)
    assert np.all((low <= expected) & (expected <= high))
    assert np.all(high - low <= 4e-12 * np.maximum(abs(expected), sys.float_info.min))


def test_without_the_guard_the_same_points_are_wrong():
    expression, span, xs, ys = HARD["beside a root"]
    kernel = sc.compile(expression, [x, y], domain={x: span, y: span}, guard=False)
    expected = by_mpmath(expression, [x, y], xs, ys)
    assert np.max(abs(kernel(xs, ys) / expected - 1)) > 1e-6
    low, high = kernel.enclose(xs, ys)
    assert np.all((low <= expected) & (expected <= high))


def test_derivatives_keep_it_beside_their_own_roots():
    expression = x * sp.exp(-x * y) + y**2 * sp.sin(x)
    kernel = sc.compile(expression, [x, y], domain={x: (0.1, 3), y: (0.1, 3)}, wrt=[x, y])
    xs = float(sp.nsolve(expression.diff(x).subs(y, 1), 1.5)) + BESIDE
    for found, symbol in zip(kernel.gradient(xs, 1), (x, y), strict=True):
        assert_kept(found, by_mpmath(expression.diff(symbol), [x, y], xs, 1))
    expected = [[by_mpmath(expression.diff(u, v), [x, y], xs, 1) for v in (x, y)] for u in (x, y)]
    assert_kept(kernel.hessian(xs, 1), np.moveaxis(expected, -1, 0))


def test_a_hessian_has_its_limit_and_a_matrix_keeps_its_axes():
    kernel = sc.compile(
        sp.Matrix([[(1 - sp.cos(a * x)) / x**2, a**3]]), [x, a], domain={x: (-1, 1), a: (1, 3)}, wrt=[a, x]
    )
    found = kernel.hessian([0, 1e-30], 2)
    assert found.shape == (2, 1, 2, 2, 2)
    assert_kept(found[0, 0], [[[1, 0], [0, -16 / 12]], [[12, 0], [0, 0]]])


@pytest.mark.parametrize("options", [{}, {"guard": False}, {"domain": {x: (1, 2)}}])
def test_there_is_no_slope_where_there_is_no_value(options):
    assert_array_equal(sc.compile(sp.log(x), [x], wrt=[x], **options).gradient([-2, 2])[0], [np.nan, 0.5])


def test_a_real_result_may_pass_through_complex_numbers():
    kernel = sc.compile(sp.cos(3 * sp.acos(x)), [x], domain={x: (-1, 1)}, wrt=[x])
    assert_kept([kernel(2), *kernel.gradient(2)], [26, 45])


def test_poles_overflow_and_missing_inputs():
    kernel = sc.compile(sp.exp(x) / y + sp.sqrt(x), [x, y], domain={x: (1, 2), y: (1, 2)})
    found = kernel([1, 800, -1, np.nan, np.inf, 4], [0, -1, 1, 1, 1, np.inf])
    assert_array_equal(found, [np.inf, -np.inf, np.nan, np.nan, np.inf, 2])


def test_a_point_that_cannot_be_settled_is_named():
    kernel = sc.compile(sp.sin(sp.exp(x)), [x], domain={x: (0, 1)})
    with pytest.warns(sc.AccuracyWarning, match=r"x = 1000000000\.0") as caught:
        found = kernel([0.0, 1e9])
    assert caught[0].filename == __file__
    assert found[0] == pytest.approx(math.sin(1))
    with pytest.warns(sc.AccuracyWarning):
        assert kernel.enclose(1e9) == (-np.inf, np.inf)


def test_a_slow_call_says_so(monkeypatch, caplog):
    kernel = sc.compile(sp.cos(3 * sp.acos(x)), [x], domain={x: (0, 1)})
    ticks = iter(range(10**6))
    monkeypatch.setattr(settling.time, "monotonic", lambda: next(ticks))
    with caplog.at_level(logging.WARNING, "symcache"):
        kernel([sp.Rational(n, 7) for n in range(15, 20)])
    assert "5 points need exact arithmetic" in caplog.text


def test_code_with_no_guard_is_right_beside_a_whole_order_or_is_warned_of():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        kernel = sc.compile(sp.expint(a, b), [a, b], domain={a: (1.1, 3.3), b: (0.1, 5)}, guard=False)
    if not caught:
        assert_kept(kernel(2 + 4 * BESIDE, 0.5), by_mpmath(sp.expint(a, b), [a, b], 2 + 4 * BESIDE, 0.5))


@pytest.mark.parametrize(
    ("expression", "point"),
    [
        (a**n * sp.exp(-a) / sp.factorial(n), (2950.5, 3000)),
        (sp.binomial(2 * n, n) * (a / 6001) ** (2 * n), (3000, 2500)),
    ],
)
def test_factorials_and_powers_cancel_without_the_guard(expression, point):
    kernel = sc.compile(expression, [a, n], domain={a: (2000, 3000), n: (0, 3000)}, guard=False)
    assert_kept(kernel(*point), by_mpmath(expression, [a, n], *point))


def test_a_bound_is_given_only_where_it_is_proved_and_it_holds():
    domain = {a: (1e-3, 30), b: (0.5, 2)}
    expression = a**2 * sp.exp(-a * b) / (sp.sqrt(a) + b)
    kernel = sc.compile(expression, [a, b], domain=domain)
    assert f"Proved error bound: {kernel.accuracy.bound:g}." in kernel.source
    columns = np.random.default_rng(0).uniform([1e-3, 0.5], [30, 2], (300, 2)).T
    error = np.max(abs(kernel(*columns) / by_mpmath(expression, [a, b], *columns) - 1))
    assert error <= kernel.accuracy.bound < 1e-13
    assert_kept(kernel(740, 1), by_mpmath(expression, [a, b], 740, 1))
    assert sc.compile(a * b - 1, [a, b], domain=domain).accuracy.bound is None
    assert sc.compile(sp.gamma(a), [a], domain=domain).accuracy.bound is None


def test_a_sum_of_terms_that_overflow_is_taken_in_logarithms():
    expression = sp.log(sp.Sum(a**j / sp.factorial(j), (j, 0, n)))
    kernel = sc.compile(expression, [a, n], domain={a: (1, 1000), n: (1, 300)}, guard=False)
    with mpmath.workdps(30):
        expected = mpmath.log(mpmath.fsum(mpmath.mpf(1000) ** k / mpmath.factorial(k) for k in range(301)))
    assert_kept(kernel(1000, 300), float(expected))


def test_arguments_go_by_name():
    rate = sp.Symbol("lambda")
    kernel = sc.compile(x - 2 * rate, [x, rate], domain={x: (5, 6), rate: (1, 2)}, wrt=[x])
    assert kernel(7, lambda_=1) == kernel(**{"lambda": 1, "x": 7}) == kernel.precise(x=7, lambda_=1) == 5
    assert kernel.gradient(x=7, lambda_=1) == (1,)
    for named, words in [({"z": 1}, "z is none"), ({"x": 1}, "x is given twice"), ({}, "got 1")]:
        with pytest.raises(sc.SymcacheError, match=words):
            kernel(7, **named)


def test_a_pickled_kernel_keeps_its_guard():
    expression, span, xs, ys = HARD["beside a root"]
    kernel = sc.compile(expression, [x, y], domain={x: span, y: span}, wrt=[x])
    again = pickle.loads(pickle.dumps(kernel))
    assert_array_equal(again(xs, ys), kernel(xs, ys))
    assert_array_equal(again.hessian(xs, ys), kernel.hessian(xs, ys))


def test_a_point_against_its_symbols_sign():
    p, t = sp.symbols("p t", positive=True)
    kernel = sc.compile(sp.im(sp.asin(3 + sp.I * p)), [p], domain={p: (0.5, 200)}, wrt=[p])
    points = [-2.0, 2.0, -1e-3]
    for order, found in enumerate(
        [kernel(points), kernel.gradient(points)[0], kernel.hessian(points).ravel()]
    ):
        with mpmath.workdps(40):
            truths = [float(mpmath.diff(lambda y: mpmath.asin(3 + 1j * y).imag, at, order)) for at in points]
        assert found == pytest.approx(truths, rel=1e-12)
    decay = sc.compile(sp.Integral(sp.exp(-p * t), (t, 0, sp.oo)), [p], domain={p: (1, 2)})
    np.testing.assert_allclose(decay([-1, 4]), [np.nan, 0.25], rtol=1e-12)
