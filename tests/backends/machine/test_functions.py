"""Each function of the table in machine code: against Arb, and at the edges of float64 against NumPy."""

import itertools
import math

import numpy as np
import pytest
import sympy as sp
import table_points
from flint import arb
from table_points import ENTRIES

from symcache.backends.arrays import recipe
from symcache.exact.precision import working
from symcache.graph.nodes import node, symbol
from symcache.graph.table import TABLE

SYMBOLS = sp.symbols("x:8", real=True)
# The most roundings seen on a million points, with some room. None may pass what the guard assumes.
ROUNDINGS = {
    name: most
    for most, names in {
        2: "exp exp2 hypot",
        3: "** log sin cos",
        4: "expm1 log2 log10 log1p cosh",
        5: "tan sinh tanh asinh acosh atanh asin acos atan atan2 erf",
    }.items()
    for name in names.split()
}
EDGES = [0.0, 5e-324, 1e-310, 1e-300, 1e-20, 0.5, 1, 2, 3, 709.5, 710.2, 745, 1e9, 1e22, 1.7e308, math.inf]


def call_of(name, count):
    return node(name, *map(symbol, SYMBOLS[:count]))


def spread(random, count):
    signs = random.choice([-1, 1], count)
    return np.concatenate(
        [
            random.uniform(-1, 1, count),
            random.uniform(-8, 8, count),
            random.uniform(-750, 750, count),
            signs * np.exp(random.uniform(-45, 45, count)),
            signs * (1 + signs[::-1] * np.exp(random.uniform(-36, 0, count))),
            random.integers(1, 2**29, count) * (np.pi / 2),
        ]
    )


@pytest.mark.parametrize("name", ROUNDINGS)
def test_vectorised_functions_keep_within_their_error(name, native):
    entry, random = TABLE[name], np.random.default_rng(0)
    count = len(entry.slopes)
    columns = [random.permutation(spread(random, 400)) for _ in range(count)]
    if name == "**":
        columns[0][::2] = random.uniform(0.6, 1.5, 1200)
        columns[1][::2] = random.uniform(-708, 708, 1200) / np.log(columns[0][::2])
    errors = []
    with working(256):
        for got, *point in zip(
            native(SYMBOLS[:count], call_of(name, count))(*columns), *columns, strict=True
        ):
            balls = list(map(arb, point))
            true = getattr(balls[0], entry.ball)() if isinstance(entry.ball, str) else entry.ball(*balls)
            if type(true) is arb and true.is_finite() and abs(true) < 1.79e308:
                errors.append(float(abs(true - got) / abs(true).max(2.0**-1022)) * 2**53)
    assert len(errors) > 400
    assert np.max(errors) <= ROUNDINGS[name]
    assert callable(entry.error) or ROUNDINGS[name] <= entry.error


@pytest.mark.parametrize(
    "name", [*ROUNDINGS, "max", "min", "sign", "heaviside", "logaddexp", "mod", "nearest"]
)
def test_the_edges_of_float64_are_as_in_numpy(name, native):
    count = len(TABLE[name].examples)
    edges = [*EDGES, *(-x for x in EDGES), math.nan]
    columns = list(np.array(list(itertools.product(edges, repeat=count))).T)
    with np.errstate(all="ignore"):
        expected = recipe(name)(*columns)
    got = native(SYMBOLS[:count], call_of(name, count))(*columns)
    np.testing.assert_allclose(got, expected, rtol=2e-15, atol=1e-323)


def test_round_values_are_exact(native):
    x, y = map(symbol, SYMBOLS[:2])
    whole = np.arange(1.0, 23)
    assert list(native(SYMBOLS[:2], x**y)(10, whole)) == [10.0**k for k in whole]
    assert list(native(SYMBOLS[:1], node("log2", x))(2**whole)) == list(whole)
    assert list(native(SYMBOLS[:1], node("exp2", x))(whole)) == list(2**whole)
    assert list(native(SYMBOLS[:1], node("cos", x))([0, math.pi])) == [1, -1]
    assert list(native(SYMBOLS[:1], node("erf", x))([0, 6, 1e9])) == [0, 1, 1]
    assert list(native(SYMBOLS[:1], x**21)([-2, 0, 2])) == [-(2**21), 0, 2**21]


@pytest.mark.parametrize(
    "name", [name for name, entry in ENTRIES.items() if entry.numpy and name not in ROUNDINGS]
)
def test_every_other_entry_keeps_within_its_error(name, native):
    """The table's own tests hold NumPy's result to it, so Arb is asked only where machine code differs."""
    entry = ENTRIES[name]
    call, tried = table_points.call_of(entry), table_points.points(entry, 60 * table_points.SCALE)
    at, in_numpy, stated = table_points.trusted_points(entry, tried)
    got = native(table_points.SYMBOLS[: at.shape[1]], call)(*at.T)
    for place in np.flatnonzero(got != in_numpy):
        truth = table_points.exact(call, at[place])
        with working(200):
            assert not abs(truth - got[place]) * 2**53 > stated[place], at[place].tolist()
            assert np.isfinite(got[place]), at[place].tolist()
