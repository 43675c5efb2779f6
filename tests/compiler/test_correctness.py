"""The kinds of fault that users of lambdify report."""

import pickle
import subprocess
import sys

import mpmath
import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose, assert_array_equal

import symcache as sc

x, y, s = sp.symbols("x y s", real=True)
k, n = sp.symbols("k n", integer=True)
p = sp.Symbol("p", positive=True)
R = sp.Rational

# Each is compiled on the whole range that its symbols' assumptions allow.
SAMPLES = {
    "constant": (sp.diff(7 * x**2 - x, x, 2), {x: [-1.0, 0.5, 4.0]}, [14, 14, 14]),
    "matrix with constants": (
        sp.Matrix([[1, x * y], [0, y**2]]),
        {x: [1.0, 2.0], y: [0.5, -1.0]},
        [[[1, 0.5], [0, 0.25]], [[1, -2], [0, 1]]],
    ),
    "branch not taken": (
        sp.Piecewise((sp.acos(x), abs(x) <= 1), (sp.log(abs(x) - 1), True)),
        {x: [-4.0, 0.25, 3.0]},
        [1.0986122886681098, 1.318116071652818, 0.6931471805599453],
    ),
    "max and min": (sp.Min(5, sp.Max(2 * x, -1)), {x: [-3.0, 1.0, 8.0]}, [-1, 2, 5]),
    "max with a float": (sp.Max(0.1, x) * sp.Min(0.3, x), {x: [-1.0, 0.2, 1.0]}, [-0.1, 0.04, 0.3]),
    "binomial past its end": (sp.binomial(n, k), {n: [5, 768, -3], k: [2, 10**11, 2]}, [10, 0, 6]),
    "integer input": (5 ** (2 - x), {x: [0, 2, 6]}, [25, 1, 0.0016]),
    "integer overflow": (x**3, {x: [2**40, -(2**40)]}, [2.0**120, -(2.0**120)]),
    "long float": (x - sp.Float("3.000000000000000000007", 50), {x: [3.0, 4.0]}, [-7e-21, 1]),
    "huge integer": (x * 10**40 + sp.sqrt(10**50 + 1), {x: [0.0, 1.0]}, [1e25, 1e40 + 1e25]),
    "huge rational": (x * R(10**400 + 1, 3 * 10**400), {x: [3.0]}, [1]),
    "removable": (sp.sinc(3 * x), {x: [0.0, 1e-9, 0.5]}, [1, 1, 0.6649966577360363]),
    "cancellation": (
        (1 - sp.exp(-2 * p)) / p,
        {p: [1e-18, 1e-11, 1]},
        [2, 1.99999999998, 0.8646647167633873],
    ),
    "second derivative of Abs": (sp.diff(abs(x - 1) ** 3, x, 2), {x: [-1.0, 1.0, 1.5]}, [12, 0, 3]),
    "sign of Mod": (-2 * sp.Mod(x, y) * y, {x: [7.0, -7.0], y: [3.0, 3.0]}, [-6, -12]),
    "divided by Mod": (y / sp.Mod(x, 3), {x: [5.0], y: [3.0]}, [1.5]),
    "power of a power": ((-2) ** n * (p**y) ** 2, {n: [3], p: [2.0], y: [3.0]}, [-512]),
    "floor": (-(sp.floor(x / 2) ** 2), {x: [-3.0, 5.0]}, [-4, -4]),
    "floor of a quotient": (sp.floor(x / p), {x: [0.3, -1.0], p: [0.3, 4.0]}, [1, -1]),
    "harmonic": (y * sp.harmonic(p), {p: [2.0, 4.5], y: [3.0, -2.0]}, [4.5, -4.376617626966568]),
    "sum": (
        sp.Sum(sp.cos(k * x) / (2 + sp.cos(k * x)), (k, 1, 4)),
        {x: [0.3, 2.0]},
        [1.0058757961849814, -0.502328739570998],
    ),
    "sum to a variable end": (sp.Sum(k**2, (k, 1, n)), {n: [0, 3, 100]}, [0, 14, 338350]),
    "index named as an argument": (p * sp.Sum(p, (p, 1, 100)), {p: [2.0]}, [10100]),
}


@pytest.mark.parametrize(("expression", "inputs", "expected"), SAMPLES.values(), ids=SAMPLES)
def test_sample(expression, inputs, expected):
    result = sc.compile(expression, list(inputs))(*map(np.array, inputs.values()))
    assert result.dtype == np.float64
    assert result.shape == np.shape(expected)
    assert_allclose(result, expected, rtol=1e-13)


SLOPES = {
    "removable": (sp.sinc(3 * x), [0, 1e-9, 0.5], [0, -3e-9, -1.1885189121366668]),
    "hand-patched": (sp.Piecewise((1, sp.Eq(x, 0)), ((sp.exp(x) - 1) / x, True)), [0, 1e-20], [0.5, 0.5]),
    "binomial": (sp.binomial(x, 3), [-2, 0, 1], [26 / 6, 1 / 3, -1 / 6]),
    "Abs": (x * abs(x), [-2, 0, 3], [4, 0, 6]),
    "Max and Min": (sp.Min(5, sp.Max(x**3, -1)), [-3, 1, 8], [0, 3, 0]),
    "branch not taken": (sp.Piecewise((sp.sqrt(x), x > 1), (x, True)), [-4, 0, 4], [1, 1, 0.25]),
}


@pytest.mark.parametrize(("expression", "inputs", "expected"), SLOPES.values(), ids=SLOPES)
def test_derivative(expression, inputs, expected):
    (slope,) = sc.compile(expression, [x], wrt=[x], domain={x: (-10, 10)}).gradient(inputs)
    assert_allclose(slope, expected, rtol=1e-13)


def test_any_name_can_be_an_argument():
    names = [
        "lambda",
        "k_{1}",
        "k_1",
        "gamma",
        "np",
        "special",
        "t1",
        "pi",
        "E",
        "1st",
        "a b",
        "ℌ",
        "H",
        '"""',
        "",
    ]
    symbols = [*(sp.Symbol(name, positive=True) for name in names), sp.Symbol("H"), sp.Dummy("H")]
    shared = sp.gamma(symbols[3]) + sp.pi
    expression = shared + shared**2 + sum(10**power * symbol for power, symbol in enumerate(symbols[:12]))
    expression += symbols[-3] * symbols[-2] ** 2 * symbols[-1] ** 3 / symbols[-4] + symbols[-5]
    point = {symbol: 1 + R(index, 16) for index, symbol in enumerate(symbols)}
    kernel = sc.compile(expression, symbols, domain=dict.fromkeys(symbols, (1, 2)))
    assert kernel(*map(float, point.values())) == pytest.approx(float(expression.xreplace(point)), rel=1e-14)


@pytest.mark.parametrize("shapes", [((), ()), ((0,), ()), ((3, 1), (4,)), ((0, 3), (3,)), ((5000, 1), (2,))])
def test_results_have_the_broadcast_shape(shapes):
    first, second = (np.ones(shape, dtype=np.float32) for shape in shapes)
    shape = np.broadcast_shapes(*shapes)
    kernel = sc.compile(2 * x, [x, y], wrt=[x, y])
    results = [kernel(first, second), *kernel.gradient(first, second)]
    for result, value in zip(results, (2.0, 2.0, 0.0), strict=True):
        assert_array_equal(result, np.full(shape, value), strict=True)
    assert sc.compile(sp.Matrix([[x, 1, y]]), [x, y])(first, second).shape == (*shape, 1, 3)


def test_a_result_never_shares_memory_with_an_argument():
    for values in (np.ones(3), np.ones(100_000)):
        assert not np.shares_memory(sc.compile(x, [x])(values), values)


def test_precise_gives_as_many_digits_as_asked():
    got = sc.compile((sp.exp(p) - 1) / p, [p]).precise(1e-30, digits=80)
    with mpmath.workdps(200):
        assert abs(got / (mpmath.expm1(1e-30) / 1e-30) - 1) < 1e-79


def test_source_needs_only_numpy_and_scipy(tmp_path):
    kernel = sc.compile(sp.harmonic(p) / p, [p], wrt=[p], domain={p: (1, 10)})
    (tmp_path / "emitted.py").write_text(kernel.source, encoding="utf-8")
    script = (
        "import sys; sys.modules.update(sympy=None, mpmath=None, symcache=None);"
        "import emitted; print(emitted.kernel(2))"
    )
    output = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, check=True)
    assert float(output.stdout) == pytest.approx(0.75, rel=1e-14)


def test_a_kernel_can_be_sent_to_another_process():
    kernel = pickle.loads(pickle.dumps(sc.compile(x**2, [x], wrt=[x])))
    assert (kernel(3), kernel.gradient(3), kernel.precise(3)) == (9, (6,), 9)
