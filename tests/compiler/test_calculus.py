"""Integrals, series, products and roots as kernels, against closed forms in mpmath."""

import tracemalloc
import warnings

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose
from sympy import Integral, Product, Sum, cos, exp, oo, pi, sin, sqrt

import symcache as sc
from symcache import Root
from symcache.compiler import auditing

a = sp.Symbol("a", positive=True)
t, u, x = sp.symbols("t u x", real=True)
j = sp.Symbol("j", integer=True)


@pytest.fixture(autouse=True)
def short_audits(monkeypatch):
    monkeypatch.setattr(auditing, "_POINTS_IF_DEAR", (4, 4))
    monkeypatch.setattr(auditing, "_POINTS_IF_NESTED", 1)


def eigenvalue(biot, n):
    return mp.findroot(lambda z: z * mp.sin(z) - biot * mp.cos(z), (n * mp.pi, (n + 0.5) * mp.pi), "anderson")


KINDS = {
    "a narrow far peak": (
        Integral(t * exp(-((t - 2000) ** 2) / a**2), (t, 0, oo)),
        (0.01, 5),
        lambda a: 2000 * mp.sqrt(mp.pi) * a,
    ),
    "a second peak at zero": (
        Integral(exp(-(t**2)) + exp(-((t - 9000) ** 2) / a**2), (t, -oo, oo)),
        (0.01, 1),
        lambda a: mp.sqrt(mp.pi) * (1 + a),
    ),
    "a pulse with a moving edge": (
        Integral(sp.Piecewise((1 + t, t <= a), (0, True)), (t, 0, 10**5)),
        (0.1, 2),
        lambda a: a + a**2 / 2,
    ),
    "a moving kink": (
        Integral(abs(t - a) * exp(-t), (t, 0, oo)),
        (0.01, 30),
        lambda a: a - 1 + 2 * mp.exp(-a),
    ),
    "singular ends": (Integral((1 - t) ** (a - 1) / sqrt(t), (t, 0, 1)), (0.2, 9), lambda a: mp.beta(a, 0.5)),
    "a moving singular end": (Integral(t / sqrt(a - t), (t, 0, a)), (0.01, 3), lambda a: 4 * a**1.5 / 3),
    "one inside another": (
        Integral(exp(-t * u), (u, 0, t), (t, 0, a)),
        (0.1, 5),
        lambda a: (mp.euler + mp.log(a**2) + mp.e1(a**2)) / 2,
    ),
    "an oscillating tail": (Integral(sin(t) * exp(-a * t) / t, (t, 0, oo)), (0.01, 1), lambda a: mp.acot(a)),
    "a two-sided power law": (
        Sum(1 / (j**2 + a**2), (j, -oo, oo)),
        (0.01, 300),
        lambda a: mp.pi * mp.coth(mp.pi * a) / a,
    ),
    "an alternating series": (Sum((-1) ** (j + 1) / j**a, (j, 1, oo)), (0.2, 8), mp.altzeta),
    "a long product": (
        Product(1 - j / a, (j, 1, 500)),
        (600, 1e9),
        lambda a: mp.fprod(1 - k / a for k in range(1, 501)),
    ),
    "an endless product": (Product(1 - a**j, (j, 1, oo)), (0.01, 0.9), mp.qp),
    "a root with an infinite end": (Root(sp.Eq(x * exp(x), a), x, (0, oo)), (1e-9, 1e9), mp.lambertw),
    "a root beside a pole": (
        Root(sp.Eq(x * sp.tan(x), a), x, (pi, 3 * pi / 2)),
        (1e-3, 1e3),
        lambda a: eigenvalue(a, 1),
    ),
    "an integral in a root": (
        Root(sp.Eq(Integral(exp(-(t**2)), (t, 0, x)) * 2 / sqrt(pi), a), x, (0, oo)),
        (0.001, 0.99),
        mp.erfinv,
    ),
    "a root in an integral": (
        Integral(Root(sp.Eq(x * exp(x), t), x, (0, oo)), (t, 0, a)),
        (0.1, 50),
        lambda a: a * (mp.lambertw(a) - 1 + 1 / mp.lambertw(a)) - 1,
    ),
    "roots in a series": (
        Sum(exp(-a * Root(sp.Eq(x * sp.tan(x), 2), x, (j * pi, j * pi + pi / 2)) ** 2), (j, 0, oo)),
        (0.1, 2),
        lambda a: mp.fsum(mp.exp(-a * eigenvalue(2, n) ** 2) for n in range(10)),
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_values_and_derivatives(kind):
    expression, (low, high), truth = KINDS[kind]
    points = np.geomspace(low, high, 3)
    with warnings.catch_warnings(action="error"):
        kernel = sc.compile(expression, [a], domain={a: (low, high)}, wrt=[a])
        values, (slopes,) = kernel(points), kernel.gradient(points)
    with mp.workdps(40):
        assert_allclose(values, [float(truth(mp.mpf(each))) for each in points], rtol=1e-12)
        expected = [float(mp.diff(truth, each, h=mp.mpf(each) / 10**10)) for each in points]
    assert_allclose(slopes, expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("expression", "good", "value", "bad"),
    [
        (Integral(t**-a, (t, 1, oo)), 1 + 2.0**-20, 2.0**20, [1.0, 0.7]),
        (Integral(1 / (t - a), (t, 0, 2)), 3.0, -np.log(3), [1.0]),
        (Sum((-a) ** j, (j, 0, oo)), 0.5, 2 / 3, [1.0, 1.01]),
        (Sum(a**j, (j, 0, oo)), 0.5, 2.0, [1.0, 1.01]),
        (Root(sp.Eq(x**2, a), x, (0, 1)), 0.25, 0.5, [2.0]),
    ],
    ids=str,
)
def test_what_has_no_value_is_nan(expression, good, value, bad):
    kernel = sc.compile(expression, [a], domain={a: (0.1, 3)})
    with warnings.catch_warnings(action="error"):
        assert_allclose(kernel([good, *bad]), [value] + [np.nan] * len(bad), rtol=1e-12)


@pytest.mark.parametrize(
    "expression",
    [
        Integral(1 / t, (t, 0, a)),
        Integral(cos(a * t), (t, 0, oo)),
        # Its terms fall for a thousand steps before they grow.
        Sum((-1) ** j * sp.factorial(j) / a**j, (j, 0, oo)),
    ],
    ids=str,
)
def test_what_diverges_everywhere_is_said_to(expression):
    with pytest.warns(sc.AccuracyWarning, match="converges"):
        kernel = sc.compile(expression, [a], domain={a: (900, 1100)})
    assert np.isnan(kernel(1000.0))


def test_a_tail_that_overflows_after_it_has_faded_needs_no_guard():
    logistic = Integral(exp(t - a) / (1 + exp(t - a)) ** 2, (t, 0, oo))
    with warnings.catch_warnings(action="error"):
        kernel = sc.compile(logistic, [a], domain={a: (0.1, 200)}, guard=False)
    assert_allclose(kernel([0.1, 5, 200]), 1 / (1 + np.exp([-0.1, -5, -200])), rtol=1e-12)


def test_one_of_several_roots_is_not_picked():
    kernel = sc.compile(Root(sp.Eq(x**3 - x, a), x, (-3, 3)), [a], domain={a: (1, 6)})
    assert kernel(6.0) == pytest.approx(2, rel=1e-12)
    with pytest.warns(sc.AccuracyWarning, match="several solutions"):
        assert np.isnan(kernel(0.2))


def test_the_plain_source_takes_an_empty_batch_and_the_kernel_a_large_one_in_constant_memory():
    kernel = sc.compile(Integral(exp(-a * t) / (1 + t), (t, 0, oo)), [a], domain={a: (0.1, 10)})
    exec(kernel.source, module := {})
    assert module["kernel"](np.empty(0)).shape == (0,)
    assert module["kernel"](2.0) == pytest.approx(float(mp.exp(2) * mp.e1(2)), rel=1e-12)
    kernel(points := np.linspace(0.1, 10, 50_000))
    tracemalloc.start()
    kernel(points)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 3 * points.nbytes
