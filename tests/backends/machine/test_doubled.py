"""Pairs of floats keep each entry's error in their own, finer roundings, which is what the guard assumes."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp
from flint import arb

import symcache as sc
from symcache.backends.machine import build
from symcache.backends.machine.doubled import FINER, can_double
from symcache.compiler.guard import Guard
from symcache.exact.evaluation import on_balls
from symcache.exact.precision import working
from symcache.graph.nodes import node, symbol
from symcache.graph.table import TABLE
from symcache.runtime.blocks import Batch

NAMES = [
    name
    for name, entry in TABLE.items()
    if entry.examples and entry.error and can_double([node(name, symbol(sp.Symbol("x")))])
]
# These have zeros, beside which the table allows them an absolute error.
WITH_NOISE = ("loggamma", "polygamma")


def spread(random, count):
    signs = random.choice([-1, 1], count)
    sizes = [random.uniform(0, most, count) for most in (1, 8, 100)] + [np.exp(random.uniform(-40, 6, count))]
    return random.permutation(np.concatenate([*(signs * x for x in sizes), 1 + signs * sizes[-1]]))


@pytest.mark.parametrize("name", [*NAMES, "polygamma"])
def test_each_function_is_within_two_of_the_finer_roundings(name):
    random, count = np.random.default_rng(0), 1 if name == "polygamma" else len(TABLE[name].examples)
    symbols, order = sp.symbols(f"x:{2 * count + 1}", real=True), [0] * (name == "polygamma")
    *parts, near = map(symbol, symbols)
    call = TABLE[name](*order, *(parts[2 * at] + parts[2 * at + 1] for at in range(count)))
    highs = [spread(random, 120) for _ in range(count)]
    columns = [x for high in highs for x in (high, high * random.uniform(-1e-16, 1e-16, high.size))]
    machine = build(symbols, [call, call - near], doubled=True)
    (first, _), _ = machine(Batch([*columns, np.zeros(1)]))
    (_, second), _ = machine(Batch([*columns, first]))
    errors = []
    with working(320):
        for high, low, *point in zip(first, second, *columns, strict=True):
            if not np.isnan(high):
                balls = [arb(a) + b for a, b in zip(point[::2], point[1::2], strict=True)]
                true = on_balls(TABLE[name])(*map(arb, order), *balls).real
                size = abs(true).max(1) if name in WITH_NOISE else abs(true)
                if name in ("+", "-"):
                    # The least that the guard charges an operand which is not one float.
                    size += 2**-20 * sum(map(abs, balls))
                errors.append(float(abs(true - high - low) / size) * 2**53 * FINER)
    assert len(errors) > 150
    assert np.max(errors) <= (1 if name in "+-*/" else 2)


def test_a_long_chain_of_products_is_rounded_once():
    x, y = sp.symbols("x y", positive=True)
    graph, xs = symbol(x), np.linspace(0.9, 1.1, 50)
    for _ in range(200):
        graph = node("/", node("*", graph, symbol(x)), symbol(y))
    (found,), _ = build([x, y], [graph], doubled=True)(Batch([xs, xs[::-1]]))
    assert list(found) == [
        float(Fraction(a) ** 201 / Fraction(b) ** 200) for a, b in zip(xs, xs[::-1], strict=True)
    ]


def test_a_gradient_that_cancels_needs_no_slower_step(monkeypatch):
    x, y = sp.symbols("x y", positive=True)
    formula = sp.sin(x) * sp.exp(y) - x * y**x * sp.Max(x, sp.Rational(1, 3))
    kernel = sc.compile(formula, [x, y], domain={x: (0.1, 3), y: (0.1, 3)}, wrt=[y])
    monkeypatch.delattr(Guard, "exactly")
    monkeypatch.delattr(Guard, "_in_wide_arithmetic")
    slope = sp.lambdify([x, y], formula.diff(y), "mpmath")
    with mpmath.workdps(40):
        ys = float(mpmath.findroot(lambda y: slope(mpmath.mpf(2), y), 0.15)) + np.geomspace(1e-9, 1e-3, 30)
        expected = [float(slope(mpmath.mpf(2), mpmath.mpf(each))) for each in ys]
    np.testing.assert_allclose(kernel.gradient(2, ys)[0], expected, rtol=1e-12)
    assert [kernel.gradient(2, each)[0] for each in ys] == list(kernel.gradient(2, ys)[0])
