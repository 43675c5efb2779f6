import subprocess
import sys
import sysconfig
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest
import reference_planner as reference

import symcache as sc

PAPER, CITY = sc.Scenario.load("paper"), sc.Scenario.load("city")
EXPONENTS = np.linspace(1.3, 3, 1_000_000)
# CVXPY takes about a millisecond for each, so it is given a sample.
SAMPLE = slice(None, None, 10_000)


@pytest.fixture(scope="module")
def cvxpy_costs():
    """Re-solves (P1), which is compiled once. Its constants are worked out beforehand, off the clock."""
    density, size = cp.Variable(pos=True), cp.Variable(pos=True)
    A, V, R, power = parameters = *(cp.Parameter(pos=True) for _ in range(3)), cp.Parameter()
    constraints = [A / density + V * size**power <= 1, R / density <= 1]
    problem = cp.Problem(cp.Minimize(PAPER.price * density * size), constraints)
    instances = [
        (
            *reference.program_constants(reference.precise(reference.values_of(PAPER, zipf_exponent=nu))),
            1 - nu,
        )
        for nu in EXPONENTS[SAMPLE]
    ]
    instances = np.array(instances, float)

    def solved(instance):
        for parameter, value in zip(parameters, instance, strict=True):
            parameter.value = value
        return problem.solve(gp=True, enforce_dpp=True)

    return lambda: [solved(instance) for instance in instances]


@pytest.mark.parametrize(
    ("method", "read", "target"),
    [
        ("gp", "cost", 10_000),
        ("integer", "cost", 2_000),
        ("gp", "feasible", None),
        ("integer", "feasible", None),
    ],
)
def test_a_million_plans(race, cvxpy_costs, method, read, target):
    def planned():
        plans = sc.plan(PAPER.replace(zipf_exponent=EXPONENTS), method)
        getattr(plans, read)
        return plans

    plans, theirs = race(
        f"each of a million {method} plans" + (", rechecked in the full model" if read == "feasible" else ""),
        ours=planned,
        peer=cvxpy_costs,
        peer_name="CVXPY",
        target=target,
        ours_count=EXPONENTS.size,
        peer_count=EXPONENTS[SAMPLE].size,
    )
    assert plans.feasible.all()
    if method == "gp":
        np.testing.assert_allclose(plans.cost[SAMPLE], theirs, rtol=1e-5)
    else:
        # (P1) approximates the hit probability by about half a file, and caches here hold 7 files or more.
        np.testing.assert_allclose(plans.cost[SAMPLE], theirs, rtol=0.08)


def test_the_whole_command(race):
    def output(*command):
        return lambda: subprocess.run(command, capture_output=True, check=True).stdout

    table, _ = race(
        "symcache plan city, as a process",
        ours=output(Path(sysconfig.get_path("scripts"), "symcache"), "plan", "city"),
        peer=output(sys.executable, "-c", "import numpy, scipy.special"),
        peer_name="import numpy, scipy.special",
        target=1 / 2.5,
    )
    assert b"97,640" in table


@pytest.mark.parametrize("method", ["gp", "integer"])
def test_time_is_linear_in_the_batch(race, method):
    """A ratio of 1 is linear time."""
    large, small = (PAPER.replace(zipf_exponent=nu) for nu in (np.tile(EXPONENTS, 10), EXPONENTS))
    ours, theirs = race(
        f"each of ten million {method} plans",
        ours=lambda: sc.plan(large, method).cost,
        peer=lambda: sc.plan(small, method).cost,
        peer_name="each of a million",
        target=0.8,
        ours_count=10 * EXPONENTS.size,
        peer_count=EXPONENTS.size,
    )
    assert (ours.reshape(10, -1) == theirs).all()


@pytest.mark.parametrize("decades", [6, 9, 12])
def test_time_is_logarithmic_in_the_catalogue(race, decades):
    """The price falls as the catalogue grows, so that the best sizes spread over all of it."""

    def planned(files):
        scenario = CITY.replace(files=files, price=2e3 / files, zipf_exponent=np.linspace(0.5, 2.5, 10**6))
        return lambda: sc.plan(scenario)

    plans, _ = race(
        f"a million integer plans among 1e{decades} files",
        ours=planned(10**decades),
        peer=planned(1000),
        peer_name="among 1e3 files",
        target=3 / decades,
    )
    assert plans.feasible.all()
    assert plans.cache_size.max() > 10**decades / 10
