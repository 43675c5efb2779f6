import io
import sys

import numpy as np
import pytest
import sympy as sp
from random_programs import signomial
from written_programs import expression, program, values, within

import symcache as sc

SUM_RATE = (
    "(1/10 + y/2 + z/5)/(1/10 + x + y/2 + z/5)*(1/10 + 3*x/5 + z/10)/(1/10 + 3*x/5 + 4*y/5 + z/10)"
    "*(1/10 + x/10 + 2*y/5)/(1/10 + x/10 + 2*y/5 + z)"
)
CAMEL = "4*(x - 3)**2 - 2.1*(x - 3)**4 + (x - 3)**6/3 + (x - 3)*(y - 2) - 4*(y - 2)**2 + 4*(y - 2)**4"
WELLS = "x**3 - 6*x**2 + 9*x - 1", "0.01 <= x"
DISTANCES = [f"sqrt((x - {a})**2 + (y - {b})**2)" for a, b in [(1, 1), (5, 1), (3, 4)]]
SPRING = [
    "(z + 2)*y*x**2",
    "71785*x**4 <= y**3*z",
    "(4*y**2 - x*y)/(12566*(y*x**3 - x**4)) + 1/(5108*x**2) <= 1",
    "y**2*z <= 140.45*x",
    "x + y <= 1.5",
    *within(0.05, 2, "x"),
    *within(0.25, 1.3, "y"),
    *within(2, 15, "z"),
]

OPTIMA = {
    "sum rate": ([SUM_RATE, *within("1/100", 1, "xyz")], 0.03920772419),
    "largest sum": (
        ["-(x + 2*y + 3*z)", "x*y + y*z + z**2 <= 4", "x*z <= 1", *within("1/10", 5, "xyz")],
        -11.967497,
    ),
    "six-hump camel": ([CAMEL, *within(0.1, 5, "xy")], -1.0316284535),
    "bounded by its leading term": (WELLS, -1),
    "bounded by two rows together": (["-x - y", "x <= y", "y**2 <= 4*x"], -8),
    "tiny": (["x", "1e-12 <= x + y", "y <= 1e-13"], 9e-13),
    "a queue": (["x*y - x", "1/(1 - x) + y <= 5", "0.1 <= y"], -0.9 * (1 - 1 / 4.9)),
    "Min and Abs": (["Abs(x - 2) - Min(x + y, 3*x) + x*y", "x <= 3", *within(0.5, 2, "y")], -1.5),
    # Fermat's point sees each side at 120°.
    "distances": ([" + ".join(DISTANCES), "x <= 9", "y <= 9"], 3 + 2 * 3**0.5),
    # Arora's tension spring, from Introduction to Optimum Design.
    "a ratio of differences": (SPRING, 0.01266523279),
}


@pytest.mark.parametrize(("text", "least"), OPTIMA.values(), ids=OPTIMA)
def test_optimum_from_a_poor_start(text, least, capfd):
    solution = program(*text).solve(start=values(x=0.02), globally=True)
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(least, rel=1e-8, abs=0)
    assert 0 <= solution.objective - solution.bound <= 1e-6 * abs(least)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("form", ["Literal", "Logarithmic"])
@pytest.mark.parametrize("seed", range(5))
def test_each_form_alone_agrees_with_brute_force(seed, form, monkeypatch):
    from symcache.programs.spatial import scip, search

    def unsuitable(*_):
        raise scip.Unsuitable

    monkeypatch.setattr(search, "Literal" if form == "Logarithmic" else "Logarithmic", unsuitable)
    x = sp.symbols("x:2", positive=True)
    objective, ((smaller, larger),) = signomial(seed, x)
    limits = [smaller <= larger, *(v >= 0.2 for v in x), *(v <= 8 for v in x)]
    solution = sc.Program(objective, limits).solve(start=dict.fromkeys(x, 0.2), globally=True)
    grid = np.meshgrid(*[np.geomspace(0.2, 8, 700)] * 2)
    least = sp.lambdify(x, objective)(*grid)[sp.lambdify(x, smaller - larger)(*grid) <= 0].min()
    assert solution.status == "optimal"
    assert solution.bound <= solution.objective <= least + 1e-9
    assert solution.objective == pytest.approx(least, rel=0.02)


def test_an_objective_of_zero_neither_hides_a_better_point_nor_blocks_a_certificate():
    wells = "x**4 - 10*x**3 + 33*x**2 - 40*x + 16"
    level = program(wells, "0.1 <= x").solve(globally=True)
    assert (level.status, level.objective) == ("optimal", pytest.approx(0, abs=1e-12))
    assert -1e-6 < level.bound <= 0
    lower = program("x**3 - 8*x**2 + 21*x - 18", "1 <= x").solve(start=values(x=3.1), globally=True)
    assert (lower.status, lower.objective) == ("optimal", pytest.approx(-4))


def test_the_sum_rate_as_a_product_to_maximise():
    ratios = "x/(1/10 + y/2 + z/5)", "4*y/5/(1/10 + 3*x/5 + z/10)", "z/(1/10 + x/10 + 2*y/5)"
    rates = program("*".join(f"(1 + {ratio})" for ratio in ratios), *within(0.01, 1, "xyz"), maximize=True)
    solution = rates.solve(start=values(x=0.01, y=1, z=0.01), globally=True)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(1 / 0.03920772419, rel=1e-9))
    assert 1 <= solution.bound / solution.objective <= 1 + 1e-6


def test_without_globally_nothing_is_claimed():
    solution = program(*WELLS).solve()
    assert (solution.status, solution.bound) == ("locally_optimal", -np.inf)


def test_out_of_time():
    solution = program(*WELLS).solve(start=values(x=0.02), globally=True, time_limit=0)
    assert (solution.status, "time_limit" in solution.explanation) == ("locally_optimal", True)
    assert -np.inf < solution.bound <= -1 < solution.objective


@pytest.mark.parametrize(
    ("text", "missing"),
    [
        (["x**2 - x*y + y**2 - x", "x <= 9*y"], "an upper bound on y"),
        (["x + y", "2 <= x**2 + y**2", "0.5 <= x"], "a lower bound on y"),
    ],
)
def test_a_missing_bound_is_named(text, missing):
    solution = program(*text).solve(globally=True)
    assert solution.status == "locally_optimal"
    assert missing in solution.explanation


def test_a_point_that_fails_the_check_is_not_taken(monkeypatch):
    wells = program(*WELLS)
    monkeypatch.setattr("symcache.programs.spatial.scip.Run.point", lambda *_, **__: np.log([0.001]))
    solution = wells.solve(start=values(x=0.02), globally=True, time_limit=0.5)
    assert (solution.status, solution.variables) == ("locally_optimal", pytest.approx(values(x=0.01)))
    assert solution.bound <= -1


def test_a_batch_of_maxima():
    hills = program("6*x**2 - x**3 - c*x", "0.01 <= x", parameters="c", maximize=True)
    sweep = hills.solve(values(c=[9.5, np.nan, 5.25]), start=values(x=3), globally=True)
    assert list(sweep.status) == ["optimal", "failed", "optimal"]
    assert sweep.variables[expression("x")] == pytest.approx([0.01, np.nan, 3.5], nan_ok=True)
    assert (sweep.bound >= sweep.objective)[::2].all()


def test_progress_shows_in_a_terminal(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("symcache.programs.clock._QUIET_SECONDS", 0)
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    program(*WELLS).solve(globally=True)
    assert "Searching globally: best -1, bound" in terminal.getvalue()


@pytest.mark.parametrize("limit", [-1, np.nan, "soon"])
def test_an_unusable_time_limit(limit):
    with pytest.raises(sc.SymcacheError, match="time_limit is a number of seconds"):
        program(*WELLS).solve(globally=True, time_limit=limit)
