"""Compiled formulas, guard on, beside JAX, Numba, lambdify, fused C and SciPy's solvers."""

import math
import shutil
from functools import cache, partial

import numpy as np
import pytest
import sympy as sp
from benchmarks import peers
from benchmarks.peers import FORMULAS, arguments_of, in_c_library
from scipy.integrate import tanhsinh
from scipy.optimize.elementwise import find_root

import symcache as sc

LOW, HIGH = 0.1, 0.9
LARGE, SMALL = 4_000_000, 100

each_formula = pytest.mark.parametrize("name", FORMULAS)
each_part = pytest.mark.parametrize("part", ["value", "gradient"])


@cache
def points(size):
    return list(np.random.default_rng(0).uniform(LOW, HIGH, (len(peers.SYMBOLS), size)))


@cache
def kernel(name, guard=True):
    arguments = arguments_of(FORMULAS[name])
    domain = dict.fromkeys(arguments, (LOW, HIGH))
    return sc.compile(FORMULAS[name], arguments, domain=domain, wrt=arguments, guard=guard)


def ours(name, part, guard=True):
    return kernel(name, guard) if part == "value" else kernel(name, guard).gradient


def work(name, part, size):
    """The arguments, the expressions to compute, and a column for each argument."""
    arguments = arguments_of(formula := FORMULAS[name])
    outputs = [formula] if part == "value" else [formula.diff(symbol) for symbol in arguments]
    return arguments, outputs, points(size)[: len(arguments)]


def assert_agree(our_results, their_results):
    """The peers lose digits where a derivative cancels."""
    our_results = our_results if isinstance(our_results, tuple) else (our_results,)
    for our, their in zip(our_results, their_results, strict=True):
        np.testing.assert_allclose(np.asarray(their)[:100_000], our[:100_000], rtol=1e-9, atol=1e-11)


@each_formula
@each_part
@pytest.mark.filterwarnings("ignore:.*past the tolerance")
def test_large_batches(contest, name, part):
    _, outputs, columns = given = work(name, part, LARGE)
    rivals = {"lambdify(cse=True)": peers.with_lambdify(*given), "JAX": peers.with_jax(*given)}
    if in_c_library(outputs):
        rivals["Numba"] = peers.with_numba(*given)
        if shutil.which("gcc"):
            rivals["fused C"] = peers.with_c(*given)
    function = partial(ours(name, part), *columns)
    results = function()
    for rival in rivals.values():
        assert_agree(results, rival())
    del results
    rivals["guard=False"] = partial(ours(name, part, guard=False), *columns)
    times, record = contest(f"4 million points: {name}, {part}", function, rivals)
    record("the faster of JAX and Numba", min(times["JAX"], times.get("Numba", math.inf)), 1.5, floor=0.7)
    for peer, target in {
        "JAX": None,
        "Numba": None,
        "lambdify(cse=True)": 6,
        "fused C": 0.8,
        "guard=False": 0.5,
    }.items():
        if peer in times:
            record(peer, times[peer], target)


@each_formula
@each_part
def test_small_batches(contest, name, part):
    _, _, columns = given = work(name, part, SMALL)
    function, rival = partial(ours(name, part), *columns), peers.with_lambdify(*given)
    assert_agree(function(), rival())
    times, record = contest(f"100 points: {name}, {part}", function, {"peer": rival})
    record("lambdify(cse=True)", times["peer"], 1 / 1.5)


@each_formula
@each_part
def test_one_point(contest, name, part):
    arguments, outputs, columns = work(name, part, SMALL)
    if not in_c_library(outputs):
        pytest.skip("math has no digamma")
    rows = np.transpose(columns).tolist()

    def each_point(function):
        return lambda: [function(*row) for row in rows]

    function = each_point(ours(name, part))
    rival = each_point(sp.lambdify(arguments, outputs[0] if part == "value" else outputs, "math"))
    np.testing.assert_allclose(function(), rival(), rtol=1e-9, atol=1e-11)
    times, record = contest(f"one point: {name}, {part}", function, {"peer": rival}, count=SMALL)
    record('lambdify(..., "math")', times["peer"], 0.5)


def test_debye_integrals(contest):
    t, a = sp.symbols("t a", positive=True)
    debye = sc.compile(
        3 * sp.Integral(t**3 / (sp.exp(t) - 1), (t, 0, a)) / a**3, [a], domain={a: (1e-3, 100)}
    )
    ends = np.random.default_rng(0).uniform(0.1, 20, 50_000)

    def rival():
        return 3 * tanhsinh(lambda t: t**3 / np.expm1(t), 0, ends, rtol=1e-12).integral / ends**3

    np.testing.assert_allclose(rival(), debye(ends), rtol=1e-8)
    times, record = contest("50,000 Debye integrals", partial(debye, ends), {"peer": rival})
    record("scipy.integrate.tanhsinh", times["peer"], 10)


def test_keplers_equation(contest):
    x, mean, e = sp.symbols("x M e", positive=True)
    root = sc.Root(sp.Eq(x - e * sp.sin(x), mean), x, (0, sp.pi))
    anomaly = sc.compile(root, [mean, e], domain={mean: (1e-6, 3.1), e: (0.01, 0.999999)})
    columns = tuple(np.random.default_rng(0).uniform([[0.01], [0.01]], [[3.1], [0.99]], (2, 500_000)))

    def rival():
        return find_root(lambda x, mean, e: x - e * np.sin(x) - mean, (0, np.pi), args=columns).x

    np.testing.assert_allclose(rival(), anomaly(*columns), rtol=1e-12)
    times, record = contest("500,000 of Kepler's equation", partial(anomaly, *columns), {"peer": rival})
    record("scipy.optimize.elementwise.find_root", times["peer"], 10)
