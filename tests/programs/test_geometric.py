import math

import numpy as np
import pytest
from random_programs import well_posed
from written_programs import expression, program

import symcache as sc

OPTIMA = {
    "either way round": (["x + 4*y", "x*y >= 9"], 12),
    "unexpanded product": (["(x + y)**2*(z + 1/z)", "1 <= x*y"], 8),
    "negative monomial": (["-x*y", "x + y <= 2"], -1),
    "terms on both sides": (["x", "3 - x <= x/2"], 2),
    "no variables": (["5"], 5),
    "constant objective": (["5", "x <= 2"], 5),
    "always true": (["x", "0 <= x", "2 <= x"], 2),
    "redundant equalities": (["x + y", "x*y == 0.1", "x**2*y**2 == 0.01", "1/(x*y) == 10"], 2 * 0.1**0.5),
    "unused freedom": (["x", "1 <= x", "y + 0.5 <= x"], 1),
    "one feasible point": (["x", "x + y <= 2", "1 <= x*y"], 1),
    "facing bounds": (["x + y", "3 <= x", "x <= 3", "1 <= x*y"], 10 / 3),
    "huge": (["x + 1e300/x"], 2e150),
    "tiny": (["1e-300*x + 1e-300/x"], 2e-300),
    "huge beside tiny": (["1e200*x + 1e-200*y", "1e100 <= x*y"], 2e50),
    "term below rounding": (["x + 1/x + 1e-30*(y + 1/y)"], 2),
    "steep": (["x**-1000 + x**1000/y + x**1000*y"], 8**0.5),
    "shallow": (["x**1e-4 + 1.01/x**1e-4"], 2 * 1.01**0.5),
}

CONFLICTS = {
    "among others": (["x", "z <= 3", "30 <= x*y", "1 <= z", "x + y <= 10"], [1, 3]),
    "only just": (["x", "x + y <= 2", "1.000001 <= x*y"], [0, 1]),
    "feasible only in a limit": (["x", "x + y <= 1", "1 <= x"], [0, 1]),
    "equalities": (["x + y", "x == 2", "y == 3", "x**2 == 4.0001"], [0, 2]),
    "already false": (["x", "1 <= x", "x + 1 <= 0"], [1]),
}

RUNAWAYS = {
    "to zero": (["x*y", "1 <= y"], "x → 0"),
    "to infinity": (["1/x + y + 1/y"], "x → ∞"),
    "unattained in the objective": (["x + 1e-20*y", "1 <= x"], "y → 0"),
    "unattained in a constraint": (["1/x", "x + y <= 1"], "y → 0"),
    "behind an equality": (["t", "3 + d <= t", "d == 4*a**2"], "a → 0"),
}


@pytest.mark.parametrize(("text", "least"), OPTIMA.values(), ids=OPTIMA)
def test_optimum(text, least):
    solution = program(*text).solve()
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(least, rel=1e-10, abs=0)


@pytest.mark.parametrize(("text", "culprits"), CONFLICTS.values(), ids=CONFLICTS)
def test_the_conflicting_constraints_are_named(text, culprits):
    solution = program(*text).solve()
    assert solution.status == "infeasible"
    assert [at for at in range(len(text)) if f"(constraint {at})" in solution.explanation] == culprits
    assert math.isnan(solution.objective)


@pytest.mark.parametrize(("text", "runaway"), RUNAWAYS.values(), ids=RUNAWAYS)
def test_the_variable_that_runs_away_is_named(text, runaway):
    solution = program(*text).solve()
    assert solution.status == "unbounded"
    assert runaway in solution.explanation


def test_variables_are_polished():
    solution = program("40/(x*y*z) + 40*y*z + 20*x*z + 10*x*y").solve()
    assert [solution.variables[expression(name)] for name in "xyz"] == pytest.approx([2, 1, 0.5], rel=1e-12)


def test_a_wrong_estimate_is_not_called_optimal(monkeypatch):
    monkeypatch.setattr("symcache.programs.geometric.direct.polish", lambda _, x, y, floor: (x + 1e-3, y))
    assert program("x + 4*y", "9 <= x*y").solve().status == "failed"


@pytest.mark.filterwarnings("ignore:.*too many subexpressions")
@pytest.mark.parametrize("seed", range(12))
def test_random_programs_agree_with_cvxpy(seed):
    cp = pytest.importorskip("cvxpy")
    size = [2, 4, 7, 12][seed % 4]
    arrays = well_posed(seed, size, inequalities=size + seed % 3, equalities=seed % 2)
    solution = sc.Program(*arrays.in_sympy()).solve()
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(arrays.in_cvxpy().solve(gp=True, solver=cp.CLARABEL), rel=1e-6)


def test_a_large_program_is_solved_without_clarabel_too(monkeypatch):
    large = sc.Program(*well_posed(1, 80, inequalities=30, equalities=3).in_sympy(evaluate=False))
    first = large.solve()

    def lost(system):
        return np.full((1, system.size), np.nan), np.ones((1, len(system.equality)))

    monkeypatch.setattr("symcache.programs.geometric.direct.conic_estimate", lost)
    second = large.solve()
    assert first.status == second.status == "optimal"
    assert second.variables == pytest.approx(first.variables, rel=1e-9)


def test_a_small_conflict_is_found_in_a_large_program():
    arrays = well_posed(7, 150, inequalities=100, equalities=5)
    arrays.inequalities += [[(1e3, {0: 1}), (1, {1: 1})], [(1, {0: -1})]]
    solution = sc.Program(*arrays.in_sympy(evaluate=False)).solve()
    assert solution.status == "infeasible"
    assert "(constraint 100) and 1/x0 <= 1 (constraint 101)" in solution.explanation
