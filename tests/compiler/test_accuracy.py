"""Rewritten kernels, measured apart from the compiler's own audit."""

import warnings

import numpy as np
import pytest
import sympy as sp
from hamming import FORMULAS
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from reference_error import errors, points_in
from sympy import exp, log, sqrt

import symcache as sc

x, y, z = sp.symbols("x y z", real=True)
LARGE = (-800, 800)

OTHER_FIELDS = {
    "log-sum-exp": (log(exp(x) + exp(y)), {x: LARGE, y: LARGE}),
    "softmax": (exp(x) / (exp(x) + exp(y) + exp(z)), {x: LARGE, y: LARGE, z: LARGE}),
    "Planck": (x**3 / (exp(x) - 1), {x: (1e-10, 700)}),
    "Langevin": (sp.coth(x) - 1 / x, {x: (-30, 30)}),
    "Box–Cox": ((x**y - 1) / y, {x: (1e-3, 1e3), y: (-2, 2)}),
    "logarithmic mean": ((x - y) / (log(x) - log(y)), {x: (1e-3, 1e3), y: (1e-3, 1e3)}),
    "annuity": (x / (1 - (1 + x) ** -y), {x: (1e-10, 0.3), y: (1, 480)}),
    "inverse sinh": (log(x + sqrt(x**2 + 1)), {x: (-1e8, 1e8)}),
    "hypotenuse": (sqrt(x**2 + y**2), {x: (1e-300, 1e300), y: (1e-300, 1e300)}),
}
CASES = FORMULAS | OTHER_FIELDS


@pytest.mark.parametrize(("expression", "domain"), CASES.values(), ids=CASES)
def test_keeps_twelve_digits(expression, domain):
    kernel = sc.compile(expression, list(domain), domain=domain, guard=False)
    columns = points_in(domain, 100)
    assert errors(kernel(*columns), expression, domain, columns).max() <= 1e-12


def test_the_limit_is_written_in_where_a_formula_has_no_value():
    entropy = sc.compile(-x * log(x) - (1 - x) * log(1 - x), [x], domain={x: (0, 1)})
    assert entropy([0, 0.5, 1]).tolist() == [0, pytest.approx(np.log(2), rel=1e-15), 0]


def test_an_accurate_formula_is_left_alone():
    assert "return np.exp(x) - 1.0\n" in sc.compile(exp(x) - 1, [x], domain={x: (1, 10)}).source
    assert "return np.expm1(x)\n" in sc.compile(exp(x) - 1, [x], domain={x: (1e-9, 10)}).source


def test_without_a_guard_what_cannot_be_repaired_is_warned_of_with_its_worst_input():
    expression = sp.cos(sp.cosh(x))
    with pytest.warns(sc.AccuracyWarning) as caught:
        kernel = sc.compile(expression, [x], domain={x: (0, 1000)}, guard=False)
    worst = kernel.accuracy.worst_input[x]
    assert f"x = {worst!r}" in str(caught[0].message)
    assert errors(kernel(worst), expression, [x], [np.array([worst])], digits=600)[0] > 1e-12


FUNCTIONS = [exp, log, sqrt, sp.sin, sp.cos, sp.atan, sp.tanh, sp.erf, abs, lambda u: u**2, lambda u: 1 - u]
OPERATORS = [sp.Add, sp.Mul, lambda u, v: u - v, lambda u, v: u / v, lambda u, v: (1 + u**2) ** v]
TREES = st.recursive(
    st.sampled_from([x, y, x, y, sp.S.One, sp.S(3), sp.Rational(-1, 3), sp.pi]),
    lambda trees: (
        st.builds(lambda f, u: f(u), st.sampled_from(FUNCTIONS), trees)
        | st.builds(lambda f, u, v: f(u, v), st.sampled_from(OPERATORS), trees, trees)
    ),
    max_leaves=7,
)


@settings(max_examples=25)
@given(TREES, st.sampled_from([(1e-8, 2), (0.1, 10), (-3, 3)]))
def test_a_random_tree_is_right_or_warned_of(expression, span):
    assume(sp.count_ops(expression) > 1 and expression.free_symbols)
    assume(all(part.is_real for part in sp.preorder_traversal(expression) if part.is_number))
    assume(not expression.has(sp.re, sp.im, sp.arg))
    domain = {x: span, y: span}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        kernel = sc.compile(expression, [x, y], domain=domain, wrt=[x])
    assume(not caught)
    columns = points_in(domain, 30)
    assert errors(kernel(*columns), expression, domain, columns).max() <= 1e-12
    real = np.isfinite(kernel(*columns))
    if real.any() and not expression.has(sp.Abs):
        columns = [column[real] for column in columns]
        assert errors(kernel.gradient(*columns)[0], expression.diff(x), domain, columns).max() <= 1e-12
