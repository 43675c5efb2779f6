"""`Program` beside CVXPY: sweeps of small programs, plain and generalised, and one large sparse GP.

The searches for global and whole optima have no peer, and are only timed.
"""

import numpy as np
import pytest
import sympy as sp
from random_programs import SYMPY, cvxpy_library, well_posed

import symcache as sc

cp = pytest.importorskip("cvxpy")

INSTANCES = 10_000
PEER_INSTANCES = 50


def box(_, h, w, d, wall, floor):
    """The largest box with limits on its walls, its floor and its proportions."""
    limits = [
        2 * h * w + 2 * h * d <= wall,
        w * d <= floor,
        h / w >= 0.5,
        h / w <= 2,
        d / w >= 0.5,
        d / w <= 2,
    ]
    return 1 / (h * w * d), limits


def cache(_, density, files, __, fronthaul, backhaul):
    """The paper's (P1) at ν = 1.5, with a cost for each site."""
    limits = [fronthaul / density + backhaul * files**-0.5 <= 1, 100 / density <= 1]
    return density * files + 1e5 * density, limits


def pinned(_, x, y, z, side, area):
    """Two inequalities face each other, and leave no interior."""
    return x + y + z + 1 / z, [x >= side, x <= side, x * y >= area]


def truss(_, width, height, area, lift, push):
    length = (width**2 + height**2) ** 0.5
    limits = [
        lift * length / height <= 4 * area,
        push * length / width <= 4 * area,
        width >= 1,
        height >= 1.5,
    ]
    return 2 * length * area, limits


def circuit(library, x, y, z, load, space):
    """The slowest of three paths through gates of sizes x, y and z."""
    paths = [4 / x + y + load / y, 2 / x + z + 3 * load / z, 6 / y + 5 / z]
    return library.maximum(*paths), [x + 2 * y + z <= space]


def queues(library, x, y, _, arrivals, delay):
    waits = 1 / library.one_minus(arrivals / x) + 4 / library.one_minus(1 / y)
    return 3 * x + 2 * y, [waits <= delay]


def leakage(library, x, y, _, scale, work):
    return library.exp(x / scale) + y + work / (x * y), []


@pytest.mark.parametrize(
    ("model", "kind", "target"),
    [(model, "GP", 50) for model in (box, cache)]
    + [(pinned, "GP with no interior", None)]
    + [(model, "generalised GP", 100) for model in (truss, circuit, queues, leakage)],
)
def test_sweep(race, model, kind, target):
    values = 10 ** np.random.default_rng(0).uniform(1, 3, (2, INSTANCES))
    *variables, first, second = sp.symbols("x y z first second", positive=True)
    program = sc.Program(*model(SYMPY, *variables, first, second), parameters=[first, second])

    parameters = [cp.Parameter(pos=True) for _ in range(2)]
    objective, limits = model(cvxpy_library(), *(cp.Variable(pos=True) for _ in range(3)), *parameters)
    problem = cp.Problem(cp.Minimize(objective), limits)

    def resolve():
        optima = []
        for parameters[0].value, parameters[1].value in values.T[:PEER_INSTANCES]:
            optima.append(problem.solve(gp=True, enforce_dpp=True, solver=cp.CLARABEL))
        return optima

    ours, theirs = race(
        f"10,000 instances of a small {kind} ({model.__name__})",
        ours=lambda: program.solve({first: values[0], second: values[1]}),
        peer=resolve,
        peer_name="CVXPY, parametrised",
        target=target,
        ours_count=INSTANCES,
        peer_count=PEER_INSTANCES,
    )
    assert (ours.status == "optimal").all()
    assert ours.objective[:PEER_INSTANCES] == pytest.approx(theirs, rel=1e-5)


@pytest.mark.filterwarnings("ignore:.*too many subexpressions")
@pytest.mark.parametrize(("evaluate", "written"), [(True, "<="), (False, "Le(evaluate=False)")])
def test_large_sparse_program(race, evaluate, written):
    """Most of our time is SymPy's, which tries to decide each `<=` as it is written."""
    arrays = well_posed(0, 1000, inequalities=500, equalities=20)

    def build_and_solve():
        sp.core.cache.clear_cache()
        return sc.Program(*arrays.in_sympy(evaluate)).solve()

    ours, theirs = race(
        f"a sparse GP with 1,000 variables, built with {written}",
        ours=build_and_solve,
        peer=lambda: arrays.in_cvxpy().solve(gp=True, solver=cp.CLARABEL),
        peer_name="CVXPY",
        target=1,
    )
    assert ours.status == "optimal"
    assert ours.objective == pytest.approx(theirs, rel=1e-5)


@pytest.mark.parametrize("links", [3, 5, 7])
def test_sum_rate_globally(benchmark, links):
    random = np.random.default_rng(links)
    gains = random.uniform(0.05, 0.6, (links, links)) + np.diag(random.uniform(0.3, 1, links))
    powers = np.array(sp.symbols(f"p:{links}", positive=True))
    signals = gains.diagonal() * powers
    product = sp.Mul(*(1 + signals / (0.1 + gains @ powers - signals)))
    program = sc.Program(product, [(power >= 0.01) & (power <= 1) for power in powers], maximize=True)
    assert benchmark.pedantic(lambda: program.solve(globally=True, time_limit=300)).status == "optimal"


@pytest.mark.parametrize("pools", [4, 16])
def test_whole_servers(benchmark, pools):
    loads, prices = np.random.default_rng(pools).uniform(1, 9, (2, pools))
    servers = np.array(sp.symbols(f"n:{pools}", positive=True, integer=True))
    program = sc.Program(sum(loads / servers), [prices @ servers <= 22 * pools])
    assert benchmark.pedantic(program.solve).status == "optimal"
