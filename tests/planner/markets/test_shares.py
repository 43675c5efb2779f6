from fractions import Fraction

import numpy as np
import pytest
import reference_market as reference
from hypothesis import given, settings
from hypothesis import strategies as st

import symcache as sc
from symcache.planner.markets.shares import union_area, union_shares

# Birmingham airport, 1968-69 (Littlechild and Owen, 1973): movements, runway cost and each movement's share.
BIRMINGHAM = [
    (42, 65899, 4.855511346890657),
    (9555, 76725, 5.655659166550672),
    (288, 95200, 10.303457908689037),
    (303, 97200, 10.845904342103736),
    (151, 97436, 10.915644294822414),
    (1315, 98142, 11.134017322969646),
    (505, 102496, 13.404090315670375),
    (1128, 104849, 15.069341554170022),
    (151, 113322, 44.79916611557353),
    (112, 115440, 60.60513626482726),
    (22, 117676, 162.2414999011909),
]

# Small whole numbers bring ties and zeros.
amounts = st.integers(0, 3).map(float) | st.floats(1e-3, 1e3)
cost_lists = st.lists(amounts, min_size=1, max_size=6)
rectangles = st.lists(st.tuples(amounts, amounts), min_size=1, max_size=5).map(
    lambda pairs: np.array(pairs).T
)
few = settings(max_examples=40)


def close(values):
    return pytest.approx(values, rel=1e-12, abs=1e-9)


@few
@given(cost_lists)
def test_airport_shares_equal_the_enumeration(costs):
    assert sc.shapley(costs) == close(reference.shapley(reference.airport_game(costs), len(costs)))


@few
@given(rectangles)
def test_union_shares_equal_the_enumeration(plans):
    assert union_area(*plans) == close(reference.union_area(*plans))
    assert union_shares(*plans) == close(reference.shapley(reference.union_game(*plans), plans.shape[1]))


def test_birmingham_airport():
    movements, costs, shares = np.array(BIRMINGHAM).T
    players = np.random.default_rng(0).permutation(np.repeat(range(len(costs)), movements.astype(int)))
    assert len(players) == 13_572
    assert sc.shapley(costs[players]) == pytest.approx(shares[players], rel=1e-12)


def test_the_largest_demand_does_not_serve_both():
    plans = np.array([1.0, 4.0]), np.array([10.0, 2.0])
    assert union_area(*plans) == 16
    assert union_shares(*plans).tolist() == [9, 7]


@few
@given(rectangles)
def test_efficiency(plans):
    assert sc.shapley(plans[0]).sum() == close(plans[0].max())
    assert union_shares(*plans).sum() == close(reference.union_area(*plans))


@few
@given(rectangles)
def test_symmetry(plans):
    with_twin = np.column_stack([plans, plans[:, 0]])
    for shares in (sc.shapley(with_twin[0]), union_shares(*with_twin)):
        assert shares[0] == shares[-1]


@few
@given(rectangles, amounts)
def test_a_dummy_pays_nothing_and_changes_nothing(plans, density):
    assert sc.shapley([*plans[0], 0]) == close([*sc.shapley(plans[0]), 0])
    assert union_shares(*np.column_stack([plans, [density, 0]])) == close([*union_shares(*plans), 0])


@few
@given(rectangles)
def test_additivity(plans):
    airport, union = reference.airport_game(plans[1]), reference.union_game(*plans)
    both = reference.shapley(lambda members: airport(members) + union(members), plans.shape[1])
    assert sc.shapley(plans[1]) + union_shares(*plans) == close(both)


@few
@given(rectangles, rectangles)
def test_proposition_5_two_coalitions_gain_by_joining(first, second):
    joined, split = np.column_stack([first, second]), first.shape[1]
    for divide in (lambda plans: sc.shapley(plans.prod(axis=0)), lambda plans: union_shares(*plans)):
        shares = divide(joined) * (1 - 1e-12)
        assert shares[:split].sum() <= divide(first).sum()
        assert shares[split:].sum() <= divide(second).sum()


def test_games_far_too_large_to_enumerate():
    costs = np.random.default_rng(0).random(200_000)
    assert sc.shapley(costs).sum() == pytest.approx(costs.max())
    steps = np.arange(1.0, 301)
    shares = union_shares(steps, steps[::-1])
    assert shares.sum() == pytest.approx(300 * 301 / 2)
    assert shares == pytest.approx(shares[::-1])


def test_takes_any_real_numbers_and_no_players():
    assert sc.shapley((Fraction(3), 1, 2.0)) == pytest.approx([11 / 6, 1 / 3, 5 / 6])
    assert sc.shapley([]).tolist() == []


@pytest.mark.parametrize("costs", [3.0, [[1, 2]], [1, [2]], ["1"], [1, -1], [np.nan], [np.inf], [None], [1j]])
def test_refuses_what_is_not_a_list_of_costs(costs):
    with pytest.raises(sc.SymcacheError, match="one cost for each player"):
        sc.shapley(costs)
