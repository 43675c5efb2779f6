import numpy as np
import pytest
import sympy as sp
from written_programs import expression, program, values

import symcache as sc
from symcache.programs.numeric.batches import bordered

x, c = expression("x"), expression("c")


def test_parameters_broadcast():
    k, area = np.linspace(0.1, 5, 30)[:, None], np.logspace(-100, 100, 20)
    solution = program("x + c/x**k", parameters="c k").solve(values(c=area, k=k))
    best = (area * k) ** (1 / (k + 1))
    assert solution.status.shape == (30, 20)
    assert (solution.status == "optimal").all()
    np.testing.assert_allclose(solution.variables[x], best, rtol=1e-10)
    np.testing.assert_allclose(solution.objective, best * (1 + 1 / k), rtol=1e-10)
    np.testing.assert_allclose(solution.sensitivities[c], np.tile(1 / (k + 1), 20), rtol=1e-9)


def test_a_sweep_across_changes_of_the_tight_constraints_matches_single_solves(monkeypatch):
    monkeypatch.setattr("symcache.programs.numeric.table._NUMBERS_IN_A_CHUNK", 50_000)
    limits = "2*h*w + 2*h*d <= a", "w*d <= b", "w <= 2*h", "h <= 2*w", "w <= 2*d", "d <= 2*w"
    box = program("1/(h*w*d)", *limits, parameters="a b")
    walls, floors = 10 ** np.random.default_rng(0).uniform(1, 3, (2, 1000))
    sweep = box.solve(values(a=walls, b=floors))
    assert (sweep.status == "optimal").all()
    for at in range(0, 1000, 67):
        alone = box.solve(values(a=walls[at], b=floors[at]))
        assert sweep.objective[at] == pytest.approx(alone.objective, rel=1e-10)


def test_a_bad_element_spoils_nothing():
    solution = program("x + 4*y", "c <= x*y", "x + y <= 10", parameters="c").solve(
        {c: [1, np.nan, -1, 0, 26, 4]}
    )
    assert list(solution.status) == ["optimal", "failed", "failed", "unbounded", "infeasible", "optimal"]
    assert solution.objective == pytest.approx([4, *[np.nan] * 4, 8], nan_ok=True)
    assert "The value of c" in solution.explanation[1]


def test_a_masked_element_is_not_solved():
    solution = program("x + c/x", parameters="c").solve({c: np.ma.array([1, 4], mask=[False, True])})
    assert list(solution.status) == ["optimal", "failed"]


def test_an_exponent_may_change_the_status():
    paper = program("d*S", "0.023/d + 34*S**(1 - nu) <= 1", "0.026/d <= 1", parameters="nu")
    assert list(paper.solve(values(nu=[0.5, 1, 1.5])).status) == ["unbounded", "infeasible", "optimal"]


def test_a_sign_may_change_the_kind_of_program():
    a = sp.Symbol("a", real=True)
    solution = sc.Program(x**2 + a * x + 1, [x >= 1], [a]).solve({a: [1, 0, -4]})
    assert list(solution.status) == ["optimal", "optimal", "locally_optimal"]
    assert solution.objective == pytest.approx([3, 2, -3])


def test_weights_below_rounding_do_not_pass_for_an_unattained_minimum():
    sweep = program("x**k + 1/x + c*(y + 1/y)", parameters="c k").solve(
        values(c=1e-18, k=np.linspace(1, 2, 50))
    )
    assert (sweep.status == "optimal").all()
    assert (program("x**k + 1/x + y", parameters="k").solve(values(k=[1, 2])).status == "unbounded").all()


def test_a_signomial_sweep():
    caps = np.linspace(0.01, 0.99, 300)
    solution = program("x", "1 <= x + y", "y <= c", parameters="c").solve({c: caps})
    assert (solution.status == "locally_optimal").all()
    np.testing.assert_allclose(solution.objective, 1 - caps, rtol=1e-9)


def test_an_empty_batch():
    solution = program("x + c/x", parameters="c").solve({c: []})
    assert solution.status.shape == solution.objective.shape == solution.sensitivities[c].shape == (0,)


def test_elimination_across_a_batch_falls_back_on_pivoting():
    random = np.random.default_rng(0)
    corner, right = random.normal(size=(300, 3, 3)), random.normal(size=(300, 3))
    corner += corner.transpose(0, 2, 1)
    corner[::2, 0, 0] = 1e-17
    solution = bordered(corner, np.zeros((300, 3)), np.zeros((300, 0, 3)), np.zeros((300, 0)))
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(
            solution(right), np.linalg.solve(corner, right[..., None])[..., 0], rtol=1e-7
        )


def test_a_batch_with_no_interior_is_not_diagnosed_one_by_one(monkeypatch):
    monkeypatch.delattr("symcache.programs.geometric.search._diagnose")
    side = np.linspace(1, 9, 400)
    sweep = program("x + z + 1/z", "x + y <= 2*c", "c**2 <= x*y", parameters="c").solve({c: side})
    assert (sweep.status == "optimal").all()
    np.testing.assert_allclose(sweep.objective, side + 2, rtol=1e-9)
    np.testing.assert_allclose(sweep.sensitivities[c], side / (side + 2), rtol=1e-7)


@pytest.mark.parametrize("count", [1, 8])
def test_a_long_sweep_is_right_whether_or_not_its_scouts_are_near(count):
    areas = 10 ** np.random.default_rng(0).uniform(-9, 9, (count, 1600))
    names = [f"c{at}" for at in range(count)]
    sweep = program(" + ".join(f"x{name} + {name}/x{name}" for name in names), parameters=" ".join(names))
    solution = sweep.solve(values(**dict(zip(names, areas, strict=True))))
    np.testing.assert_allclose(solution.objective, 2 * np.sqrt(areas).sum(axis=0), rtol=1e-9)


def test_series_pair_up_by_their_index_or_not_at_all():
    pd = pytest.importorskip("pandas")
    given = values(c=pd.Series([1, 4], ["a", "b"]), k=pd.Series([1, 9], ["b", "a"]))
    with pytest.raises(sc.SymcacheError, match="different indexes"):
        program("k*x + c/x", parameters="c k").solve(given)
