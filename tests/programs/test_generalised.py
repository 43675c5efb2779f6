import math
import re

import numpy as np
import pytest
import sympy as sp
from random_programs import SYMPY, cvxpy_library, generalised
from scipy.optimize import brentq
from written_programs import expression, program, values

import symcache as sc

x, y, c = map(expression, "xyc")
TRUSS = "2*sqrt(w**2 + h**2)*a", "3*sqrt(w**2 + h**2)/h <= 4*a", "2*sqrt(w**2 + h**2)/w <= 4*a"

OPTIMA = {
    "root of a sum": ([*TRUSS, "1 <= w", "3/2 <= h"], 3.25),
    "slowest path": (["Max(4/x + y + 3/y, 2/x + z + 9/z, 6/y + 5/z)", "x + 2*y + z <= 9"], 6.555714775),
    "queues": (["3*x + 2*y", "1/(1 - 2/x) + 4/(1 - 1/y) <= 9", "21/10 <= x", "11/10 <= y"], 14.96410162),
    "Min on the larger side": (["x + y", "6 <= 2*Min(x, 3*y)"], 4),
    "exp": (["exp(x)/x**3"], math.exp(3) / 27),
    "a constant's power": (["2**x/x"], math.e * math.log(2)),
    "a limit on exp": (["x", "1 - exp(-x) >= 0.99"], math.log(100)),
    "a limit near exp's floor": (["x", "exp(1/x) <= 1 + 2**-20"], 1 / math.log1p(2**-20)),
    "a positive part": (["Max(x - 1, 0) + 2/x"], 8**0.5 - 1),
    "a slack helper": (["x + 1/x", "sqrt(x + y + 1/y) <= 9"], 2),
    "a product of 2^20 terms": (["*".join(f"(x{i} + 1/x{i})" for i in range(20))], 2**20),
    "a power that cancels": (["(x + y + z)**5 - x**5", "1 <= x", "1 <= y", "1 <= z"], 242),
}


@pytest.mark.parametrize(("text", "least"), OPTIMA.values(), ids=OPTIMA)
def test_optimum(text, least):
    solution = program(*text).solve()
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(least, rel=1e-9)
    assert solution.objective - 2e-9 * abs(least) - 1e-8 < solution.bound <= solution.objective
    assert float(expression(text[0]).subs(solution.variables)) == pytest.approx(least, rel=1e-9)
    assert not any(variable.is_Dummy for variable in solution.variables)


@pytest.mark.parametrize("seed", range(8))
def test_random_programs_agree_with_cvxpy(seed):
    cp = pytest.importorskip("cvxpy")
    size = 2 + seed % 3
    objective, loads = generalised(seed, sp.symbols(f"x:{size}", positive=True), SYMPY)
    solution = sc.Program(objective, [sp.Le(load, 1, evaluate=False) for load in loads]).solve()
    objective, loads = generalised(seed, [cp.Variable(pos=True) for _ in range(size)], cvxpy_library())
    theirs = cp.Problem(cp.Minimize(objective), [load <= 1 for load in loads])
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(theirs.solve(gp=True, solver=cp.CLARABEL), rel=1e-6)


def test_a_sweep_and_its_sensitivities():
    rate = np.linspace(0.1, 50, 2000)
    sweep = program("x + 4/(x - c)", parameters="c").solve({c: rate})
    assert (sweep.status == "optimal").all()
    assert "x > 0" in sweep.explanation[0]
    np.testing.assert_allclose(sweep.variables[x], rate + 2, rtol=1e-10)
    np.testing.assert_allclose(sweep.sensitivities[c], rate / (rate + 4), rtol=1e-8)
    np.testing.assert_allclose(sweep.variable_sensitivities[x][c], rate / (rate + 2), rtol=1e-7)
    assert list(sweep.variable_sensitivities) == [x]


def test_explanations_speak_of_the_users_program():
    assert program("sqrt(x + y)", "Max(x, y) <= 1", "4 <= x*y").solve().explanation == (
        "No positive point satisfies Max(x, y) <= 1 (constraint 0) and 4 <= x*y (constraint 1) together."
    )
    assert " as y → 0, " in program("sqrt(x + y)", "1 <= x").solve().explanation
    assert "1 - x > 0" in program("1/(1 - x)", "2 <= x").solve().explanation


def test_the_dual_is_in_the_users_variables():
    optimum = program("Max(x, c/x)", parameters="c").dual().optimum
    assert (optimum.objective, optimum.variables) == (sp.sqrt(c), {x: sp.sqrt(c)})
    queue = program("x + c/(1 - 1/x)", parameters="c").dual().optimum
    assert queue.objective.subs(c, 9) == 16


@pytest.mark.parametrize(
    ("text", "part"),
    [
        (["Min(x, y)"], "Min(x, y)"),
        (["x + y", "2 <= Max(x, y)"], "Max(x, y)"),
        (["x + y", "Max(x, y) == 2"], "Max(x, y)"),
        (["x + exp(-x)"], "exp(-x)"),
        (["1/x + sqrt(1 - x)"], "1 - x"),
        (["x - 1/(2 - x)"], "2 - x"),
    ],
)
def test_a_part_that_would_not_be_tight_is_refused(text, part):
    with pytest.raises(sc.SymcacheError, match=f"{re.escape(part)}.* can stand only where"):
        program(*text)


def test_a_sum_that_is_wanted_large_makes_a_signomial_program():
    solution = program("x + 2*y", "2 <= sqrt(x + y)", "1 <= y").solve()
    assert (solution.status, solution.objective) == ("locally_optimal", pytest.approx(5))


def test_each_element_is_reduced_by_its_own_signs():
    sweep = program("Max(x, 1)**(1 - c) + x + 1/x", parameters="c").solve({c: [0.5, 1, 2]})
    assert list(sweep.status) == ["optimal", "optimal", "failed"]
    assert sweep.objective[:2] == pytest.approx([3, 3])
    assert "Max(1, x) can stand only" in sweep.explanation[2]


def test_an_exponential_beyond_its_series_is_not_reported():
    assert program("exp(x)/x**2000").solve().status == "failed"
    root = brentq(lambda u: math.exp(u) * u**2 - 1e100, 1, 700, xtol=1e-13)
    assert program("exp(x) + 1e100/x").solve().variables[x] == pytest.approx(root, rel=1e-11)


def test_maximising():
    fair = program("Min(x, 2*y)", "x + y <= c", parameters="c", maximize=True)
    solution = fair.solve({c: 3})
    assert (solution.status, solution.variables) == ("optimal", pytest.approx(values(x=2, y=1)))
    assert solution.objective == pytest.approx(2)
    assert solution.objective <= solution.bound < 2 + 1e-8
    assert solution.sensitivities[c] == pytest.approx(1)
    assert sp.simplify(fair.dual().optimum.objective - 2 * c / 3) == 0
    assert "No maximum exists" in program("x*y", "x <= 1", maximize=True).solve().explanation
