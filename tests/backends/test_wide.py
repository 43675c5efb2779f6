import math
import operator
import random
from contextlib import suppress

import numpy as np
import pytest
import sympy as sp
from flint import arb
from numpy.testing import assert_array_equal

import symcache.functions  # noqa: F401
from symcache.backends.wide.elementary import ELEMENTARY
from symcache.backends.wide.evaluating import _Run, evaluate
from symcache.backends.wide.numbers import UNKNOWN, wide
from symcache.backends.wide.patient import PATIENT
from symcache.backends.wide.special import RESCALED, SPECIAL, TABULATED
from symcache.exact.evaluation import Evaluation, ImpreciseError, NoValueError
from symcache.exact.precision import working
from symcache.exact.truth import Truth
from symcache.functions.arithmetic import OutOfReachError
from symcache.graph.derivatives import gradient
from symcache.graph.domain import ranges_of
from symcache.graph.lowering import Lowering
from symcache.graph.nodes import choose, constant, symbol
from symcache.graph.table import TABLE

x, y = sp.symbols("x y", real=True)
j, k = sp.symbols("j k", integer=True)
COUNT = 40
X, Y = symbol(x), symbol(y)
OWN = sorted((ELEMENTARY.keys() | SPECIAL.keys()) - {"polynomial", "nearest"})


def awkward(seed, size, most=300):
    """Ordinary, whole, nearly whole, nearly a quarter turn, and of any size."""
    generator = np.random.default_rng(seed)
    whole, slight = generator.integers(-4, 9, size), 10.0 ** generator.uniform(-17, -1, size)
    kinds = [
        generator.uniform(-1, 1, size),
        generator.uniform(-9, 40, size),
        whole / generator.choice([1, 1, 2], size),
        whole + slight * generator.choice([-1, 1], size),
        whole * np.pi / 2,
        generator.choice([-1, 1, 1], size) * 10.0 ** generator.uniform(-min(most, 6), min(most, 6), size),
        generator.choice([-1, 1, 1], size) * 10.0 ** generator.uniform(-most, most, size),
    ]
    return np.choose(generator.integers(len(kinds), size=size), kinds)


def compared(root, xs, ys, patient=False):
    """Hold every ball to Arb's, and give the relative radii."""
    with np.errstate(all="ignore"):
        run = _Run({x: wide(xs), y: wide(ys)}, patient=patient)
        *fields, unreal, _ = np.broadcast_arrays(*run(root).fields, run.lacks(root), xs)
    radii = np.full(len(xs), np.nan)
    with working(1300):
        for at, (high, low, radius, exponent) in enumerate(np.transpose(fields).tolist()):
            if math.isnan(high + radius) and not unreal[at]:
                continue
            try:
                truth = Evaluation({x: float(xs[at]), y: float(ys[at])}, rational=True).real(root)
            except NoValueError:
                assert unreal[at], (root, xs[at], ys[at])
            except (ImpreciseError, OutOfReachError):
                continue
            else:
                ball = (arb(high) + low + arb(0, radius * (1 + 1e-9))) * arb((1, int(exponent)))
                assert not unreal[at] and ball.overlaps(truth), (
                    root,
                    xs[at],
                    ys[at],
                    truth.str(40),
                    ball.str(40),
                )
                radii[at] = radius and radius / max(abs(high), radius)
    return radii


@pytest.fixture
def without_recipes(monkeypatch):
    monkeypatch.setattr("symcache.backends.wide.evaluating.by_recipe", lambda *_, **__: UNKNOWN)


def settled(expression, xs, ys=0.0):
    xs, ys = np.broadcast_arrays(np.atleast_1d(np.array(xs, float)), ys)
    return evaluate([Lowering()(expression)], {x: xs, y: ys.astype(float)})[0]


@pytest.mark.parametrize("name", OWN)
def test_the_radius_holds_the_true_value_and_is_small(name, without_recipes):
    entry, most = TABLE[name], 30 if name in SPECIAL else 300
    for seed, operands in enumerate([(X, Y), (X / 3 * 3, Y + X / 2**60)]):
        root = entry(*operands[: len(entry.examples)])
        radii = compared(root, awkward(seed, 120, most), awkward(seed + 9, 120, most))
        if not seed:
            assert np.nanmedian(radii) < 1e-28


@pytest.mark.parametrize("name", [*{**TABULATED, **RESCALED}, "bessely", "ellipk", "zeta", "hyp1f1"])
def test_functions_that_rest_on_their_recipes(name):
    entry, generator = TABLE[name], np.random.default_rng(0)
    *orders, _ = (constant(order) for order in (2, 2.5, 0)[: len(entry.examples)])
    xs = np.append(generator.uniform(-9, 9, 30), 10 ** generator.uniform(-6, 3, 20))
    assert np.nanmedian(compared(entry(*orders, X / 3), xs, xs)) < 1e-12


@pytest.mark.parametrize("name", PATIENT)
def test_patient_forms(name, without_recipes):
    entry, generator = TABLE[name], np.random.default_rng(1)
    if name.startswith(("bessel", "scaled")):
        orders, xs = generator.uniform(-5, 40, COUNT), 10 ** generator.uniform(-2, 2.5, COUNT)
    else:
        orders, xs = (
            generator.integers(0, 150, COUNT) * 1.0,
            generator.uniform(-1, 1, COUNT) * generator.choice([1, 20], COUNT),
        )
    parameters = [constant(1) / 3, constant(2.5)][: len(entry.examples) - 2]
    assert np.nanquantile(compared(entry(Y, *parameters, X / 3 * 3), xs, orders, patient=True), 0.8) < 1e-18


def drawn(generator, depth):
    if not depth:
        return generator.choice([X, Y, X, Y, constant(generator.choice([1, 2, 3, 0.1]))])
    name = generator.choice([*OWN, *"+-*/" * 12, "where", "where"])
    operands = [drawn(generator, generator.choice([depth - 1, depth - 1, 0])) for _ in range(4)]
    if name == "where":
        return choose(generator.choice([operator.lt, operator.le])(*operands[:2]), *operands[2:])
    return (
        drawn(generator, depth) if TABLE[name].cost else TABLE[name](*operands[: len(TABLE[name].examples)])
    )


@pytest.mark.parametrize("seed", range(4))
def test_random_formulas(seed):
    generator = random.Random(seed)
    roots = [root for _ in range(40) if (root := drawn(generator, 3)).symbols]
    radii = [compared(root, awkward(seed, 30), awkward(seed + 9, 30)) for root in roots]
    assert np.mean(np.less(radii, 1e-20)) > 0.3
    xs, ys = (awkward(each, 12, 1) for each in (seed, seed + 9))
    for root, (values, bounds) in zip(roots, evaluate(roots, {x: xs, y: ys}), strict=True):
        for at in np.flatnonzero(bounds < 1e-6):
            with suppress(OutOfReachError):
                truth = float(
                    Truth(root, ranges_of([x, y], None), 400).settle((float(xs[at]), float(ys[at])))
                )
                assert values[at] == pytest.approx(truth, rel=bounds[at] + 2**-52, abs=1e-307, nan_ok=True), (
                    root
                )


@pytest.mark.parametrize(
    ("expression", "xs", "ys"),
    [
        (sp.exp(x) / (sp.exp(x) + y), [5000, -740, -5000, 1e13], 3),
        (sp.gamma(x + 1) / sp.gamma(x) * y**x / (y ** (x - 1)), [1500, 5000.5, 1e9], 0.3),
        ((1 - sp.cos(x)) / x**2 + (sp.exp(x) - 1) / x, [1e-5, 1e-9], 0),
        (sp.log(sp.erfc(x) / 2), [1e4, 30, -3, 0], 0),
        (sp.exp(x) * y, [800, 709.9, -750], [1e-300, 1, 1]),
        (sp.besselj(0, x - y) * sp.exp(-x) * sp.besseli(0, x), [900, 3e4], 0.1),
        (sp.besselj(0, x) * y, [2.404825557695773, 14.930917708487787], 1),
        (sp.airyai(x) / sp.airyaiprime(x) * y, [-2.338107410459767, 500], 1),
        (sp.betainc_regularized(x, 40, 0, y), [190, 150], 0.02),
        (sp.lowergamma(x, y) / sp.gamma(x), [400, 500], 380),
        (sp.bessely(0, x + y), [1e6], 0.1),
        (sp.Sum(y**j / sp.factorial(j), (j, 0, x)) * sp.exp(-y), [0, 3, 7, 8, 1500, -1], 1400.5),
        (sp.Sum(sp.Sum(y / (j + k), (k, 1, j)), (j, 1, x)), [1, 12, 40], 0.7),
        (sp.Sum(j * y, (j, 5, x)), [1, 4, 5], 0.7),
        (sp.Product(1 + j * y, (j, 5, x)), [1, 4, 5, 90], 0.7),
    ],
    ids=str,
)
def test_formulas_that_float64_cannot_compute(expression, xs, ys):
    xs, ys = np.broadcast_arrays(np.array(xs, float), np.array(ys, float))
    graph = Lowering()(expression)
    roots = [graph, *gradient(graph, [y])]
    for root, (values, bounds) in zip(roots, evaluate(roots, {x: xs, y: ys}), strict=True):
        truths = [
            float(Truth(root, ranges_of([x, y], None)).value(point))
            for point in zip(xs.tolist(), ys.tolist(), strict=True)
        ]
        assert root is not graph or bounds.max() < 1e-12
        for value, bound, truth in zip(values, bounds, truths, strict=True):
            assert value == truth or abs(value - truth) <= (bound + 2**-53) * max(abs(truth), 2.3e-308)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (sp.floor(x / y), [2, 4]),
        (sp.Mod(x * y, 3), [0, 0]),
        (sp.Piecewise((1, sp.sqrt(x * y - 2) <= 4), (0, True)), [1, 0]),
        (sp.ceiling(y**x) + sp.floor(sp.binomial(x, y)), [749, 531661]),
        (sp.Heaviside(sp.factorial(x) - 720), [0.5, 1]),
    ],
    ids=str,
)
def test_ties_are_decided(expression, expected):
    values, bounds = settled(expression, [6, 12], 3)
    assert (values.tolist(), bounds.tolist()) == (expected, [0, 0])


@pytest.mark.parametrize(
    "expression",
    [
        sp.log(x) * sp.exp(sp.sqrt(x)),
        sp.Max(sp.sqrt(x), y),
        sp.erfinv(x),
        1 + y * sp.sqrt(x),
        sp.sqrt(1 + sp.asin(x)),
        x ** (y / 2),
        sp.exp(sp.Piecewise((1, x > 0))),
    ],
    ids=str,
)
def test_where_there_is_certainly_no_real_value(expression):
    values, bounds = settled(expression, [-2, 0.5], 3)
    assert np.isnan(values).tolist() == [True, False] and bounds.max() < 1e-12


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (sp.cos(3 * sp.acos(x)), -26),
        (sp.cos(sp.sqrt(x)), math.cosh(math.sqrt(2))),
        (sp.sqrt(x) * sp.sqrt(x - 6), -4),
        ((y - 3) * sp.log(x), 0),
        (sp.Piecewise((1, sp.log(x) < y), (5, True)), 5),
    ],
    ids=str,
)
def test_real_by_way_of_complex_numbers(expression, expected):
    values, bounds = settled(expression, -2, 3)
    assert values == pytest.approx(expected, rel=1e-15) and bounds < 2e-16


@pytest.mark.parametrize(
    "expression", [1 / (x + 2), sp.log(x + 2), sp.floor(sp.exp(sp.log(y) + x + 2, evaluate=False))], ids=str
)
def test_poles_and_inexact_ties_are_left_open(expression):
    assert settled(expression, -2, 3)[1] == np.inf


def test_results_do_not_depend_on_the_batch():
    expression = sp.Sum(sp.sin(j * y), (j, 1, sp.floor(sp.Min(abs(x), 30)))) + sp.exp(x) * sp.gamma(y) - x**y
    xs, ys = awkward(1, 60), awkward(2, 60)
    together = np.array(settled(expression, xs, ys))
    alone = np.hstack([settled(expression, a, b) for a, b in zip(xs, ys, strict=True)])
    assert_array_equal(together[1], alone[1])
    assert_array_equal(*(found[0, together[1] < np.inf] for found in (together, alone)))
