import pytest
from written_programs import program, values

MINIMA = {
    "negative": (["x**2 - 2*x"], -1),
    "far from 1": (["1e-8*x**2 - 1e8*x"], -2.5e23),
    "tiny": (["x", "1e-12 <= x + y", "y <= 1e-13"], 9e-13),
    "equality": (["-x*y", "x + y == 2"], -1),
    "redundant equalities": (["x**2 + y**2", "x + y == 2", "2*x + 2*y == 4"], 2),
    "separate feasible points": (["-x", "x**2 + 2 == 3*x"], -2),
    "a curve of minima": (["x/y - 2*sqrt(x/y)"], -1),
    "a tiny bound": (["x + 2*y", "2 <= x + y", "1e-12 <= y"], 2),
    "nearly zero": (["z", "x**2 + 9.001 <= z + 6*x"], 1e-3),
    "an equality that costs nothing": (
        ["y*z**2 + 5*y*z - 1/z", "x**2*z + x*z == 1/y", "0.1 <= y", "0.1 <= z", "x <= 10"],
        -9.949,
    ),
}

WITHOUT_A_MINIMUM = {
    "to minus infinity": (["-x - y", "x*y <= 2"], "→ ∞"),
    "to zero": (["z + 1", "x**2 + 4 <= z + 4*x", "1 <= x", "x <= 3"], "z → 0"),
    "to a finite limit": (["x - y", "y <= 1"], "x → 0"),
    "through a constraint": (["-x - z", "x + y <= 1", "z <= 1"], "y → 0"),
    "paid for by another variable": (["x", "1 <= x + y"], "x → 0"),
    "a linear program's corner": (["x + 2*y", "2 <= x + y"], "y → 0"),
    "the same in monomials": (["x*z + 2/y", "x*z + 1/y == 2e9"], "y → ∞"),
}


@pytest.mark.parametrize(("text", "least"), MINIMA.values(), ids=MINIMA)
def test_minimum(text, least):
    solution = program(*text).solve()
    assert solution.status == "locally_optimal"
    assert solution.objective == pytest.approx(least, rel=1e-9, abs=0)


@pytest.mark.parametrize(("text", "runaway"), WITHOUT_A_MINIMUM.values(), ids=WITHOUT_A_MINIMUM)
def test_unbounded(text, runaway):
    solution = program(*text).solve()
    assert solution.status == "unbounded"
    assert runaway in solution.explanation


@pytest.mark.parametrize(
    "constraints",
    [["3 <= x + y", "x <= 1", "y <= 1"], ["x + y == 1", "x + y == 2"], ["x + y == 1", "1 <= x*y"]],
    ids=str,
)
def test_infeasible(constraints):
    solution = program("x", *constraints).solve()
    assert solution.status == "infeasible"
    assert all(f"(constraint {at})" in solution.explanation for at in range(len(constraints)))


def test_without_a_certificate_it_fails_and_says_why():
    solution = program("x + 2*y", "x**2 + y**2 == 2").solve()
    assert solution.status == "failed"
    assert "y → 0" in solution.explanation


def test_feasible_only_in_a_limit_is_not_unbounded():
    assert program("x", "2 <= x + y", "x <= 1", "y + z <= 1").solve().status in ("infeasible", "failed")


def test_a_start_chooses_among_minima():
    wells = program("x**3 - 6*x**2 + 9*x + 1", "0.01 <= x")
    assert wells.solve(start=values(x=0.02)).variables == pytest.approx(values(x=0.01))
    assert wells.solve().variables == pytest.approx(values(x=3))


@pytest.mark.parametrize(("objective", "least"), [("(x - 1)**3", -0.125), ("2*x - x**2", 0.75)])
def test_an_inflection_or_a_peak_is_not_a_minimum(objective, least):
    solution = program(objective, "0.5 <= x", "x <= 1.5").solve(start=values(x=1.00001))
    assert solution.objective == pytest.approx(least)


DEGENERATE = {
    "a cusp": (["-x", "y <= (2 - x)**3 + 1", "1 <= y"], -2, 1e-7),
    "a cusp in an equality": (["y", "(x - 2)**2 == (y - 1)**3"], 1, 1e-7),
    "a triple root beside a free variable": (["x + (z - x)**2", "0 <= (x - 2)**3"], 2, 1e-7),
    "terms that cancel": (["z", "x**2 + 9.000000001 <= z + 6*x"], 1e-9, 1e-3),
}


@pytest.mark.parametrize(("text", "least", "error"), DEGENERATE.values(), ids=DEGENERATE)
def test_a_degenerate_minimum(text, least, error):
    solution = program(*text).solve(start=values(x=2.5))
    assert solution.status == "locally_optimal"
    assert solution.objective == pytest.approx(least, rel=error, abs=0)


def test_the_objective_is_evaluated_as_written():
    assert program("(x - 1000)**2 + 1e-4").solve().objective == pytest.approx(1e-4, rel=1e-12, abs=0)
