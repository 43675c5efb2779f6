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
COMMAND = Path(sysconfig.get_path("scripts"), "symcache")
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
        ours=output(COMMAND, "plan", "city"),
        peer=output(sys.executable, "-c", "import numpy, scipy.special"),
        peer_name="import numpy, scipy.special",
        target=1 / 2.5,
    )
    assert b"97,640" in table


@pytest.mark.parametrize("method", ["gp", "integer"])
def test_time_is_linear_in_the_batch(race, method):
    """A ratio of 1 is linear time. Both sides make as many plans, so a busy spell hurts them alike."""
    large, small = (PAPER.replace(zipf_exponent=nu) for nu in (np.tile(EXPONENTS, 10), EXPONENTS))
    ours, theirs = race(
        f"each of ten million {method} plans",
        ours=lambda: sc.plan(large, method).cost,
        peer=lambda: [sc.plan(small, method).cost for _ in range(10)],
        peer_name="in ten batches",
        target=0.8,
        ours_count=10 * EXPONENTS.size,
        peer_count=10 * EXPONENTS.size,
    )
    assert (ours == np.concatenate(theirs)).all()


@pytest.mark.parametrize("decades", [6, 12])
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


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_a_sweep_of_ten_million_points_stays_under_500_mb(benchmark, tmp_path):
    out = tmp_path / "plans.csv"
    grid = ["--vary", "zipf_exponent=0:2.5:10000", "--vary", "price=1e-4:1:1000:log"]
    # A child's ru_maxrss starts from its parent's, which here holds the other benchmarks' arrays.
    script = (
        "import atexit, pathlib; from symcache.cli.app import main; "
        "atexit.register(lambda: print(pathlib.Path('/proc/self/status').read_text())); main()"
    )
    command = [sys.executable, "-c", script, "sweep", "city", *grid, "--out", out]
    report = benchmark.pedantic(lambda: subprocess.check_output(command, text=True), rounds=1)
    out.unlink()
    benchmark.extra_info["peak_mb"] = peak = int(report.partition("VmHWM:")[2].split()[0]) / 1000
    print(f"peak memory: {peak:.0f} MB")
    assert "10,000,000 points, 10,000,000 feasible" in report
    assert peak < 500
