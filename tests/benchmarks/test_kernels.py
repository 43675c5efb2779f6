"""Values and gradients of compiled formulas, beside lambdify, numexpr, Numba and a plain pass over memory."""

from functools import cache

import numba
import numexpr
import numpy as np
import pytest
import sympy as sp

import symcache as sc

x, y, z = arguments = sp.symbols("x y z", positive=True)
LOW, HIGH = 0.5, 2.0
LARGE, SMALL = 4_000_000, 100

FORMULAS = {
    "rational": (x**2 * y + 3 * x * z + y**3) / (1 + x**2 + y * z**2),
    "powers": x**1.7 * y**-0.3 * z**2 + x**y + (x + z) ** sp.Rational(5, 2),
    "exp and log": sp.exp(-x * y) * sp.log(1 + z) + sp.log(x + y) / (1 + sp.exp(-z)),
    "queue delay": z + (x / 4) ** (sp.sqrt(2 * y + 2) - 1) * z / (y * (1 - x / 4)),
}
each_formula = pytest.mark.parametrize("name", FORMULAS)
each_part = pytest.mark.parametrize("part", ["value", "gradient"])


@cache
def columns(size):
    return list(np.random.default_rng(0).uniform(LOW, HIGH, (3, size)))


@cache
def kernel(name):
    return sc.compile(FORMULAS[name], arguments, domain=dict.fromkeys(arguments, (LOW, HIGH)), wrt=arguments)


def expressions(name, part):
    return [FORMULAS[name]] if part == "value" else [FORMULAS[name].diff(symbol) for symbol in arguments]


def with_lambdify(outputs):
    return sp.lambdify(arguments, outputs, "numpy", cse=True)


def with_numexpr(outputs):
    functions = [sp.lambdify(arguments, output, numexpr) for output in outputs]
    return lambda *values: [function(*values) for function in functions]


def with_numba(outputs):
    at_point = numba.njit(sp.lambdify(arguments, tuple(outputs), "math", cse=True), error_model="numpy")
    count = len(outputs)

    @numba.njit(parallel=True, error_model="numpy")
    def loop(xs, ys, zs, results):
        for i in numba.prange(len(xs)):
            values = at_point(xs[i], ys[i], zs[i])
            for j in range(count):
                results[j, i] = values[j]
        return results

    return lambda *values: loop(*values, np.empty((count, len(values[0]))))


def compete(race, name, part, size, peer, peer_name, target=None):
    values, ours = columns(size), kernel(name) if part == "value" else kernel(name).gradient
    return race(
        f"kernels on {size:,} points: {name}, {part}",
        ours=lambda: ours(*values),
        peer=lambda: peer(*values),
        peer_name=peer_name,
        target=target,
    )


@each_formula
@each_part
@pytest.mark.parametrize(
    ("size", "peer_name", "make_peer", "target"),
    [
        (LARGE, "lambdify(cse=True)", with_lambdify, 2.5),
        (SMALL, "lambdify(cse=True)", with_lambdify, 1 / 1.5),
        (LARGE, "numexpr", with_numexpr, None),
        (LARGE, "Numba, parallel", with_numba, None),
    ],
    ids=["lambdify", "lambdify, small", "numexpr", "numba"],
)
def test_against_peer(race, name, part, size, peer_name, make_peer, target):
    ours, theirs = compete(race, name, part, size, make_peer(expressions(name, part)), peer_name, target)
    assert np.allclose(ours, theirs, rtol=1e-12, atol=1e-13)


@each_formula
@each_part
def test_against_memory(race, name, part):
    """The least that any kernel must do: read each argument and fill each result, here on one thread."""

    def plain_pass(xs, ys, zs):
        if part == "gradient":
            return xs.copy(), ys.copy(), zs.copy()
        return np.add(xs, ys), zs.max()

    ours, theirs = compete(race, name, part, LARGE, plain_pass, "a plain pass over memory")
    assert np.shape(ours)[-1] == len(theirs[0])


def test_time_is_linear_in_the_batch(race):
    few, many = columns(10**6), columns(10**7)
    _, theirs = race(
        "a kernel on 1e7 points, for each point",
        ours=lambda: kernel("rational")(*many),
        peer=lambda: kernel("rational")(*few),
        peer_name="itself on 1e6 points",
        ours_count=10**7,
        peer_count=10**6,
    )
    assert np.allclose(theirs, with_lambdify(FORMULAS["rational"])(*few), rtol=1e-12, atol=0)
