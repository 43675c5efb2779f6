import numpy as np
import pytest
import sympy as sp
from random_programs import signomial
from written_programs import expression, program, values

import symcache as sc

n, m, x, c = map(expression, "nmxc")

OPTIMA = {
    "servers": (["7*n + 3*m*x + 40/(n*x) + 25/m", "x + 2/n <= 3"], 48.4089023),
    "an equality": (["n + m", "n*m == 12"], 7),
    "a limit met exactly": (["1/n", "2**n + n <= 1034"], 0.1),
    "a root met exactly": (["1/(n*m)", "sqrt(n + m) <= 3"], 1 / 20),
    "millions": (["n + 1e13/n"], 3162278 + 1e13 / 3162278),
    "linear": (["3*n + 5*m", "7 <= n + m", "n <= 5.5"], 25),
    "a square": (["(n - 7.3)**2 + x + 1/x"], 2.09),
}


@pytest.mark.parametrize(("text", "least"), OPTIMA.values(), ids=OPTIMA)
def test_optimum(text, least):
    solution = program(*text).solve()
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(least, rel=1e-9)
    assert solution.objective * (1 - 1e-6) <= solution.bound <= solution.objective
    assert solution.variables[n] % 1 == 0


@pytest.mark.parametrize("geometric", [True, False])
@pytest.mark.parametrize("seed", range(6))
def test_random_programs_agree_with_brute_force(seed, geometric):
    wholes = sp.symbols(f"n:{2 + seed % 2}", positive=True, integer=True)
    objective, sides = signomial(seed, wholes, geometric=geometric)
    solution = sc.Program(objective, [*(a <= b for a, b in sides), *(k <= 12 for k in wholes)]).solve()
    grid = np.meshgrid(*[np.arange(1.0, 13)] * len(wholes))
    feasible = np.all([sp.lambdify(wholes, a - b)(*grid) + 0 * grid[0] <= 1e-12 for a, b in sides], axis=0)
    assert solution.status == ("optimal" if feasible.any() else "infeasible")
    if feasible.any():
        assert solution.objective == pytest.approx(sp.lambdify(wholes, objective)(*grid)[feasible].min())


def test_the_papers_program_takes_the_best_of_its_whole_neighbours():
    nu = np.linspace(1.4, 3.5, 40)
    limits = "0.023/d + 34.5*{}**(1 - nu) <= 1", "0.026/d <= 1"
    relaxed, whole = (
        program(f"d*{size}", *(limit.format(size) for limit in limits), parameters="nu").solve(values(nu=nu))
        for size in "Sn"
    )
    sizes = np.floor(relaxed.variables[expression("S")]) + np.arange(-1, 3)[:, None]
    room = 1 - 34.5 * sizes ** (1 - nu)
    costs = np.where(room > 0, sizes * np.maximum(0.023 / room, 0.026), np.inf)
    assert (whole.status == "optimal").all()
    np.testing.assert_allclose(whole.objective, costs.min(axis=0), rtol=1e-10)
    np.testing.assert_array_equal(whole.variables[n], sizes[costs.argmin(axis=0), np.arange(40)])


def test_a_long_sweep_with_no_continuous_variable():
    area = np.arange(1, 301)
    sweep = program("n + 2*m", "c <= n*m", parameters="c").solve({c: area})
    rows = np.arange(1, 301)[:, None]
    np.testing.assert_allclose(sweep.objective, (np.ceil(area / rows) + 2 * rows).min(axis=0))


def test_sensitivities_hold_the_whole_numbers():
    solution = program("n + c/n + x + c/x", parameters="c").solve({c: 10})
    assert solution.variables[n] == 3
    assert solution.sensitivities[c] == pytest.approx((10 / 3 + 10**0.5) / solution.objective)
    assert solution.variable_sensitivities == {n: {c: 0}, x: {c: pytest.approx(0.5)}}


@pytest.mark.parametrize(
    ("text", "status", "words"),
    [
        (["n", "1.2 <= n", "n <= 1.8"], "infeasible", "whole n"),
        (["n", "3.2 <= n + m", "n + m <= 3.8"], "infeasible", "whole m and n"),
        (["1/n"], "unbounded", "n → ∞"),
        (["n + x"], "unbounded", "x → 0"),
        (["1/n - n"], "failed", "an upper bound on n"),
    ],
)
def test_without_an_optimum(text, status, words):
    solution = program(*text).solve()
    assert solution.status == status
    assert words in solution.explanation


def test_out_of_time_it_claims_only_a_bound():
    solution = program("n + 2/n + m + 7/m").solve(time_limit=0)
    assert solution.status == "locally_optimal"
    assert solution.bound == pytest.approx(2 * 2**0.5 + 2 * 7**0.5)


def test_there_is_no_dual():
    with pytest.raises(sc.SymcacheError, match="n is whole"):
        program("n + 2/n").dual()
