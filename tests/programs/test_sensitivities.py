import math

import mpmath
import numpy as np
import pytest
from written_programs import expression, program, values

MODELS = {
    "the paper's, with a site cost": (
        ["w*d*S + s*d", "A/d + V*S**(1 - nu) <= 1", "R/d <= 1"],
        {"w": 10, "s": 3e4, "A": 0.023, "V": 34.5, "R": 0.026, "nu": 1.5},
    ),
    "the same, with the bound tight": (
        ["w*d*S + s*d", "A/d + V*S**(1 - nu) <= 1", "R/d <= 1"],
        {"w": 10, "s": 3e4, "A": 0.023, "V": 34.5, "R": 0.5, "nu": 1.5},
    ),
    "one symbol in both roles": (["(c*x)**k + k/x + c"], {"c": 2, "k": 3}),
    "redundant equalities": (["x + y**k", "x*y == c", "x**2*y**2 == c**2"], {"c": 4, "k": 0.7}),
    "facing bounds": (["x + y", "c <= x", "x <= c", "1 <= x*y"], {"c": 3}),
    "special functions": (["zeta(nu)*x + harmonic(1000, k)/x"], {"nu": 1.5, "k": 1}),
    "signomial, negative": (["-x - c*y", "x**k + y**2 <= b"], {"c": 2, "k": 3, "b": 5}),
    "signomial equality": (["x**2 + c*y**k", "x + b*y == 3"], {"c": 2, "k": 2.5, "b": 0.7}),
}


@pytest.mark.parametrize(("text", "numbers"), MODELS.values(), ids=MODELS)
def test_against_finite_differences(text, numbers):
    model, given = program(*text, parameters=" ".join(numbers)), values(**numbers)
    solution = model.solve(given)

    def slope(pair):
        return math.log(pair[1] / pair[0]) / 2e-5

    for parameter, value in given.items():
        moved = model.solve(given | {parameter: value * np.exp([-1e-5, 1e-5])}, start=solution.variables)
        assert solution.sensitivities[parameter] == pytest.approx(slope(moved.objective), rel=1e-6, abs=1e-8)
        for variable, pair in moved.variables.items():
            ours = solution.variable_sensitivities[variable][parameter]
            assert ours == pytest.approx(slope(pair), rel=1e-6, abs=1e-8)


def test_an_exponent_against_calculus_in_mpmath():
    def log_point(log_k):
        return mpmath.log(2 * mpmath.exp(log_k)) / (mpmath.exp(log_k) + 1)

    def log_least(log_k):
        return log_point(log_k) + mpmath.log(1 + mpmath.exp(-log_k))

    x, k = expression("x"), expression("k")
    solution = program("x + 2/x**k", parameters="k").solve({k: 3})
    slopes = [float(mpmath.diff(function, mpmath.log(3))) for function in (log_least, log_point)]
    assert [solution.sensitivities[k], solution.variable_sensitivities[x][k]] == pytest.approx(
        slopes, rel=1e-10
    )


@pytest.mark.parametrize(
    ("text", "numbers", "expected"),
    [
        (["w", "p + f*w + q <= w"], {"p": 6, "q": 3, "f": 0.25}, {"p": 2 / 3, "q": 1 / 3, "f": 1 / 3}),
        (["u", "1 <= m*u + c"], {"m": 2, "c": 0.25}, {"m": -1, "c": -1 / 3}),
        (["u", "1 - c <= m*u"], {"m": 2, "c": 0.25}, {"m": -1, "c": -1 / 3}),
    ],
)
def test_merging_and_moving_terms_loses_nothing(text, numbers, expected):
    solution = program(*text, parameters=" ".join(numbers)).solve(values(**numbers))
    assert solution.sensitivities == pytest.approx(values(**expected), rel=1e-10)


def test_there_is_none_at_a_kink_or_without_an_optimum():
    c = expression("c")
    solution = program("x", "1 <= x", "c <= x", "x <= 4", parameters="c").solve({c: [0.5, 1, 3, 5]})
    assert solution.sensitivities[c] == pytest.approx([0, math.nan, 1, math.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("coefficient", "beyond"),
    [("floor(c)", 0), ("1 + Heaviside(c - 2)", 0), ("Max(c, 2)", 0.5), ("1 + Abs(c - 2)", 5 / 6)],
)
def test_there_is_none_where_a_coefficient_jumps_or_turns(coefficient, beyond):
    c = expression("c")
    solution = program(f"({coefficient})*x + 1/x", parameters="c").solve({c: [2, 2.5]})
    assert solution.sensitivities[c] == pytest.approx([math.nan, beyond], nan_ok=True)


def test_a_variable_that_is_not_unique_has_none():
    solution = program("x*y + c/(x*y) + z + c/z", parameters="c").solve(values(c=4))
    slopes = {x: slope[expression("c")] for x, slope in solution.variable_sensitivities.items()}
    assert slopes == pytest.approx(values(x=math.nan, y=math.nan, z=0.5), nan_ok=True)
    assert solution.sensitivities == pytest.approx(values(c=0.5))
