"""The trends that the paper states, as printed and after correction. docs/figures.md lists the outcomes.

Each array has a row for each series, in order of bandwidth or of the cost of power, and a column for each ν.
"""

import numpy as np
import pytest

BANDWIDTHS = np.array([[0.3], [0.6], [0.9], [1]])


def course(values, axis=1, tolerance=1e-9):
    """What all the curves do along an axis, such as "rises, then falls"."""
    words = {1: "rises", -1: "falls"}
    lines = np.moveaxis(values, axis, 1)
    steps = np.where(
        np.isclose(lines[:, 1:], lines[:, :-1], rtol=tolerance, atol=0), 0, np.sign(np.diff(lines))
    )
    moves = [line[line != 0] for line in steps]
    (shared,) = {
        ", then ".join(words[move] for move in line[np.diff(line, prepend=0) != 0]) for line in moves
    }
    return shared or "constant"


def across(values, tolerance=1e-9):
    return course(values, 0, tolerance)


def test_lemma_1_is_as_accurate_as_stated(curves):
    error = curves(4, "printed", "error")
    assert (course(error), across(error)) == ("falls", "falls")
    assert error[:, 29:].max() == pytest.approx(0.0094, abs=5e-5)
    assert error[2:, 9:].max() == pytest.approx(0.0070, abs=5e-5)


@pytest.mark.parametrize(
    ("figure", "column", "trend", "printed", "corrected"),
    [
        (5, "density", course, "rises", "rises, then falls"),
        (5, "density", across, "constant", "falls"),
        (6, "cache_size", course, "rises, then falls", "falls"),
        (6, "cache_size", across, "rises", "constant"),
        (7, "users_per_site", course, "falls", "falls, then rises"),
    ],
)
def test_one_operator(curves, figure, column, trend, printed, corrected):
    assert [trend(curves(figure, method, column)) for method in ("printed", "gp")] == [printed, corrected]


def test_the_powers_of_the_bandwidth(curves):
    k = 1 / (curves(6, "printed", "zipf_exponent") - 1)
    assert across(curves(6, "printed", "cache_size") / BANDWIDTHS**k) == "constant"
    assert across(curves(5, "gp", "density") * BANDWIDTHS) == "constant"


def test_the_dual_weight_is_1_only_from_an_exponent_of_1_2(curves):
    """r* < 1 exactly where (25) binds, which holds λ at R = 0.0258025."""
    nu, density = (curves(5, "gp", column)[-1] for column in ("zipf_exponent", "density"))
    assert nu[np.isclose(density, 0.0258025, rtol=1e-5)].tolist() == [1.1, 1.15]


@pytest.mark.parametrize(("method", "steps"), [("printed", 4), ("sgp", 7)])
def test_the_price_settles_within_a_few_steps(curves, method, steps):
    price = curves(8, method, "price")
    assert np.abs(price[:, steps:] / price[:, -1:] - 1).max() < 0.01


def test_the_price_is_nearly_constant_only_as_printed(curves):
    printed, corrected = curves(9, "printed", "price"), curves(9, "sgp", "price")
    assert 1.1 < printed.min() < printed.max() < 2.03
    assert np.abs(printed[2] / printed[0] - 1).max() < 0.2
    assert course(corrected) == "falls, then rises"
    assert (corrected[2] / corrected[0]).min() > 3.4


@pytest.mark.parametrize(
    ("method", "column", "with_exponent", "with_power"),
    [
        ("printed", "z", "rises", "rises"),
        ("printed", "profit", "falls", "falls"),
        ("sgp", "profit", "rises", "falls"),
    ],
)
def test_profit_in_the_papers_game(curves, method, column, with_exponent, with_power):
    values = curves(13, method, column)
    assert (course(values), across(values)) == (with_exponent, with_power)


def test_algorithm_1_always_loses_and_the_optimum_always_gains(curves):
    assert curves(13, "printed", "profit").max() < 0 < curves(13, "sgp", "profit").min()


def test_profit_against_true_plans(curves):
    profit, nu = curves(13, "integer", "profit"), curves(13, "integer", "zipf_exponent")[0]
    assert (course(profit[:, nu <= 4]), across(profit)) == ("falls", "falls")
    assert profit[:, nu >= 4].max() < 0


@pytest.mark.parametrize(
    ("method", "density", "cache_size", "share"),
    [
        ("printed", "constant", "rises", "rises"),
        ("sgp", "constant", "rises", "rises"),
        ("integer", "falls", "constant", "falls"),
    ],
)
def test_operators_in_order_of_bandwidth(curves, method, density, cache_size, share):
    sizes, (*shares, total) = curves(11, method, "cache_size"), curves(12, method, "rent")
    assert across(curves(10, method, "density")) == density
    assert across(sizes, tolerance=1e-3) == cache_size
    assert across(np.array(shares)) == share
    assert sum(shares) == pytest.approx(total, rel=1e-12, abs=0)


@pytest.mark.parametrize(("figure", "column"), [(10, "density"), (11, "cache_size")])
def test_the_cost_of_power_moves_plans_only_through_the_price(curves, figure, column):
    change = {
        method: np.abs(curves(figure, method, f"{column}_dear_power") / curves(figure, method, column) - 1)
        for method in ("printed", "sgp", "integer")
    }
    assert change["printed"].max() < 0.17
    assert change["sgp"].max() > 0.99
    assert change["integer"].max() == 0
