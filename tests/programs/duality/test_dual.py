import pytest
import sympy as sp
from written_programs import expression, program, values

import symcache as sc

PAPER = "w*d*S", "A/d + V*S**(-1/k) <= 1", "R/d <= 1"


def test_the_papers_dual_is_its_equation_31():
    dual = program(*PAPER, parameters="w A V R k").dual(free=[expression("r")])
    assert dual.degree_of_difficulty == 1
    assert dual.weights == tuple(map(expression, ["1", "r", "k", "1 - r"]))
    assert dual.function == expression("w*(A/r)**r*(V/k)**k*R**(1 - r)*(r + k)**(r + k)")
    assert sp.solve(sp.exp(dual.stationarity[0].lhs) - 1, dual.variables[0]) == [expression("-A*k/(A - R)")]


def test_the_gravel_box_has_its_published_weights():
    dual = program("40/(x*y*z) + 40*y*z + 20*x*z + 10*x*y").dual()
    weights = dict(zip(dual.conditions.terms, dual.weights, strict=True))
    assert weights.pop(expression("40/(x*y*z)")) == sp.Rational(2, 5)
    assert set(weights.values()) == {sp.Rational(1, 5)}
    assert (dual.variables, dual.function) == ((), 100)
    assert dual.primal == values(x=2, y=1, z=sp.S.Half)


def test_a_stationary_point_of_the_dual_recovers_the_numeric_optimum():
    model = program("w*d*S + s*d", *PAPER[1:], parameters="w s A V R k")
    given = values(w=1, s=5, A=1, V=2, R=8, k=1.5)
    dual, solution = model.dual(), model.solve(given)
    for weight, equation in zip(dual.variables, dual.stationarity, strict=True):
        assert sp.simplify(dual.log_function.diff(weight) - equation.lhs) == 0
    root = sp.nsolve([equation.lhs.subs(given) for equation in dual.stationarity], dual.variables, [0.4, 0.1])
    point = given | dict(zip(dual.variables, root, strict=True))
    assert all(limit.subs(point) for limit in dual.constraints)
    assert float(dual.function.subs(point)) == pytest.approx(solution.objective, rel=1e-12)
    assert {x: float(value.subs(point)) for x, value in dual.primal.items()} == pytest.approx(
        solution.variables
    )


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        (PAPER, {"w": 10, "A": 1, "V": 3, "R": 1.2, "k": 2}),
        (PAPER, {"w": 10, "A": 1, "V": 3, "R": 9, "k": 2}),
        (["w*d*S + s*d", "A/d + V/S <= 1", "R/d <= 1"], {"w": 1, "s": 5, "A": 1, "V": 3, "R": 9}),
        (["3*c/x", "c + x <= 2", "c/x + x <= 2"], {"c": 0.5}),
        (["0.7*x*z + 2*z/(x*y)", "x*sqrt(y)/(3*z) + 0.70123456789*y*sqrt(z)/x <= 2"], {}),
        (["c + 2*sqrt(x) + 0.7*x**2", "c*x <= 2", "1/3 + 1/(3*x**2) <= 2"], {"c": 1.3}),
        (["1234*x**0.6 + 345*y**0.8", "c*x**-1.3*y**-0.71 <= 10000"], {"c": 588}),
        (["a*x + b/x**k"], {"a": 2, "b": 3, "k": 0.4}),
        (["x + y", "x*y == c", "x**2*y**2 == c**2"], {"c": 5}),
        (["40/(x*sqrt(y)*z) + 20*x*z + 40*x*y*z", "1/(3*x**2*y**2) + 4*sqrt(y)/(3*z) <= 1"], {}),
    ],
)
def test_closed_forms_match_the_solver(text, numbers):
    model, given = program(*text, parameters=" ".join(numbers)), values(**numbers)
    dual, solution = model.dual(), model.solve(given)
    optimum = dual.optimum
    assert optimum.condition.subs(given)
    assert float(optimum.objective.subs(given)) == pytest.approx(solution.objective, rel=1e-10)
    assert {x: float(at.subs(given)) for x, at in optimum.variables.items()} == pytest.approx(
        solution.variables
    )
    weights = {weight: value.subs(given) for weight, value in optimum.weights.items()}
    assert float(dual.function.subs(given | weights)) == pytest.approx(solution.objective, rel=1e-10)


def test_a_closed_form_chooses_among_many_optima():
    optimum = program("x*y + 1/(x*y)", "sqrt(x)/4 + y <= 1").dual().optimum
    assert optimum.objective == expression("x*y + 1/(x*y)").subs(optimum.variables) == 2
    assert expression("sqrt(x)/4 + y").subs(optimum.variables) <= 1


def test_a_closed_form_says_where_it_holds():
    condition = program("x", "a <= x", "b <= x", "x <= c", parameters="a b c").dual().optimum.condition
    assert condition.subs(values(a=1, b=2, c=3))
    assert not condition.subs(values(a=1, b=4, c=3))
    with_a_root = program("1/x", "c*x + 1/x <= 2", parameters="c").dual().optimum.condition
    assert with_a_root.subs(values(c=0.5))
    assert not with_a_root.subs(values(c=3))


@pytest.mark.parametrize("text", [["x + x**pi + 1/x"], ["1 + x"]], ids=str)
def test_there_may_be_no_closed_form(text):
    assert program(*text).dual().optimum is None


@pytest.mark.parametrize("k", ["1.9", "19/10"])
def test_a_closed_form_that_swells_is_given_up(k):
    assert program("x", f"c + {k}/x**2 <= 2", f"{k}*sqrt(x) + x <= 2", parameters="c").dual().optimum is None


@pytest.mark.parametrize(
    ("text", "good", "bad"),
    [
        (["w", "a + b*w <= w"], {"a": 1, "b": 0.5}, {"a": 1, "b": 2}),
        (["x + y", "x*y == a", "x**2*y**2 == b"], {"a": 3, "b": 9}, {"a": 3, "b": 8}),
        (["x + a*x**(1 - b)"], {"a": 1, "b": 2}, {"a": 1, "b": 0.5}),
    ],
)
def test_what_is_assumed_of_the_parameters(text, good, bad):
    assumed = sp.And(*program(*text, parameters="a b").dual().assumptions)
    assert assumed.subs(values(**good))
    assert not assumed.subs(values(**bad))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (["x - y"], "not a posynomial"),
        (["x", "1 <= x + y"], "neither posynomial <= monomial"),
        (["x*y", "1 <= y"], "no minimum"),
        (["x", "x == 2", "x**2 == 5"], "cannot all hold"),
    ],
)
def test_programs_without_a_dual(text, message):
    with pytest.raises(sc.SymcacheError, match=message):
        program(*text).dual()


def test_a_free_weight_cannot_take_a_name_in_use():
    with pytest.raises(sc.SymcacheError, match="not yet in use"):
        program("x + x**2 + 1/x").dual(free=[expression("x")])
    assert program("r1 + r1**2 + 1/r1").dual().variables == (expression("r2"),)
