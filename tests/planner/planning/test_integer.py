import math

import mpmath as mp
import numpy as np
import pytest
import reference_planner as reference
from hypothesis import given, settings
from hypothesis import strategies as st

import symcache as sc
from symcache.errors import NoSolutionError
from symcache.planner.planning.frontier import Frontier
from symcache.traffic.measured import Popularity

CITY = sc.Scenario.load("city")


def decades(low, high):
    return st.floats(low, high).map(lambda power: 10**power)


def keys(most_files):
    zipf = {"files": st.integers(1, most_files), "zipf_exponent": st.sampled_from([0, 1]) | st.floats(0, 4)}
    counts = st.lists(st.integers(1, 3) | st.integers(1, 500), min_size=1, max_size=most_files)
    measured = {"popularity": counts.map(lambda counts: Popularity(np.sort(counts)[::-1]))}
    others = {
        "noise_power": st.just(0) | decades(-14, -5),
        "path_loss": st.floats(2.5, 6),
        "sinr_threshold": decades(-0.5, 1.5),
        "bandwidth": decades(8.3, 9.7),
        "user_density": decades(-5, -2),
        "arrival_rate": st.floats(0, 48),
        "deadline": decades(-0.5, 1),
        "price": decades(0, 3),
        "site_price": st.sampled_from([900, 0]),
    }
    return st.fixed_dictionaries(others | zipf) | st.fixed_dictionaries(others | measured)


@pytest.mark.parametrize("load", ["mean", "typical"])
@pytest.mark.parametrize(
    ("coverage", "examples", "most_files"),
    [("approximate", 50, 70), ("interference", 25, 70), ("exact", 8, 10)],
)
def test_equals_brute_force(coverage, load, examples, most_files):
    @settings(max_examples=examples)
    @given(keys(most_files))
    def compare(changes):
        scenario = CITY.replace(coverage=coverage, load=load, **changes)
        values = reference.values_of(scenario)
        costs = reference.costs(values)
        cheapest = min(costs.values())
        if cheapest == math.inf:
            with pytest.raises(NoSolutionError):
                sc.plan(scenario)
            return
        plan = sc.plan(scenario)
        assert costs[plan.cache_size] == pytest.approx(cheapest, rel=1e-10, abs=0)
        assert plan.cost == pytest.approx(cheapest, rel=1e-9, abs=0)
        assert plan.coverage == pytest.approx(reference.coverage(values, plan.density), rel=1e-10, abs=0)
        assert plan.hit_probability == pytest.approx(1 - reference.miss_probability(values, plan.cache_size))
        assert plan.mean_delay == pytest.approx(values.late_probability * values.deadline, rel=1e-12, abs=0)
        assert plan.feasible

    compare()


@pytest.mark.parametrize("load", ["mean", "typical"])
@pytest.mark.parametrize("noise", [1e-13, 1e-8])
def test_exact_coverage_in_a_large_catalogue(load, noise):
    scenario = CITY.replace(coverage="exact", load=load, noise_power=noise, files=3000, price=1)
    plan, values = sc.plan(scenario), reference.values_of(scenario)
    below, at, above = (reference.cost(values, plan.cache_size + step) for step in (-1, 0, 1))
    assert below > at < above
    assert plan.cost == pytest.approx(at, rel=1e-11, abs=0)


@pytest.mark.parametrize("nu", [0.3, 0.8, 1 - 1e-12, 1, 1 + 1e-9, 1.1, 2.5])
@pytest.mark.parametrize("noise", [0, 1e-8])
def test_tells_neighbours_apart_among_a_trillion_files(nu, noise):
    scenario = CITY.replace(files=1e12, zipf_exponent=nu, price=2e-9, noise_power=noise)
    size = sc.plan(scenario).cache_size
    with mp.workdps(70):
        values = reference.precise(reference.values_of(scenario))
        tied = reference.precise(reference.values_of(scenario, price=mp.mpf(2e-9) / (1 + mp.mpf(1e-12))))
        assert reference.precise_cost(tied, size - 1) >= reference.precise_cost(tied, size)
        assert reference.precise_cost(values, size + 1) > reference.precise_cost(values, size)


@pytest.mark.parametrize("coverage", ["approximate", "exact"])
@pytest.mark.parametrize("size", [0, 7, 1500])
def test_a_tie_goes_to_the_larger_cache(coverage, size):
    scenario = CITY.replace(files=2000, coverage=coverage, deadline=4, noise_power=1e-9)
    here, next_ = (reference.least_density(reference.values_of(scenario), at) for at in (size, size + 1))
    tie = Frontier.of(scenario).switch_price(size)
    assert tie == pytest.approx(900 * (here - next_) / (next_ * (size + 1) - here * size), rel=1e-8)
    prices = tie * np.array([1 - 5e-13, 1, 1 + 5e-13, 1 + 2e-12])
    assert sc.plan(scenario.replace(price=prices)).cache_size.tolist() == [size + 1] * 3 + [size]


def test_a_batch_breaks_ties_as_the_search_does():
    """At the edge of a tie, the answer hangs on the last digits of the uncached weight."""
    scenario = CITY.replace(zipf_exponent=0.5, deadline=1)
    frontier = Frontier.of(scenario)
    ties = frontier.switch_price(9e5 + np.arange(5000.0))
    prices = np.outer(ties, [1, 1 + 1e-12, 1 + 1.0005e-12, 1 + 3e-12]).ravel()
    sizes = sc.plan(scenario.replace(price=prices)).cache_size
    assert len(set(sizes)) > 4000
    assert (sizes == frontier.best_cache_size(prices)).all()


def test_a_tie_takes_a_whole_plateau_of_equal_counts():
    counts = np.repeat([1000, 2, 1], [10, 50_000, 10])
    scenario = CITY.replace(popularity=Popularity(counts), noise_power=0, deadline=1.6)
    tie = Frontier.of(scenario).switch_price(10)
    assert sc.plan(scenario.replace(price=[tie, tie * (1 + 2e-12)])).cache_size.tolist() == [50_010, 10]


def test_equal_costs_at_every_size_take_the_whole_catalogue():
    flat = {"zipf_exponent": 0, "site_price": 0, "noise_power": 0, "arrival_rate": 0, "service_time": 0.2}
    assert sc.plan(CITY.replace(**flat)).cache_size == CITY.files


@pytest.mark.parametrize(
    ("changes", "size"),
    [
        ({"price": 1e9}, 0),
        ({"price": 1e9, "site_price": 0}, 1),
        ({"price": 1e-9}, 1_000_000),
        ({"files": 1}, 1),
        ({"files": 1, "price": 1e9}, 0),
        ({"files": 1, "site_price": 0}, 1),
        ({"zipf_exponent": 400}, 1),
    ],
)
def test_the_ends_of_the_range(changes, size):
    plan = sc.plan(CITY.replace(**changes))
    assert (plan.cache_size, plan.feasible) == (size, True)


def test_a_bracket_gives_the_same_size():
    frontier, prices = Frontier.of(CITY), np.array([0.002, 0.02])
    sizes = frontier.best_cache_size(prices)
    assert sizes[0] == 97_640
    assert (frontier.best_cache_size(prices, sizes - 5, sizes + np.array([0, 9])) == sizes).all()
