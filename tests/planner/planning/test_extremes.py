"""Scenarios drawn from all over the keys' ranges, a third of each key's values at its awkward points."""

import numpy as np
import pytest

import symcache as sc
from symcache.planner.planning.frontier import Frontier

CITY = sc.Scenario.load("city")


def far_scenarios(count, **changes):
    random = np.random.default_rng(1)

    def decades(low, high):
        return 10 ** random.uniform(low, high, count)

    def mixed(values, *awkward):
        return np.where(random.random(count) < 1 / 3, random.choice(awkward, count), values)

    servers, service_time = np.floor(decades(0, 3)), decades(-4, 1)
    keys = {
        "noise_power": mixed(decades(-20, -3), 0),
        "path_loss": mixed(2 + decades(-2, 1), 2 + 1e-9, 4),
        "sinr_threshold": decades(-3, 4),
        "bandwidth": decades(5, 12),
        "user_density": decades(-8, 0),
        "files": mixed(np.floor(decades(0, 12)), 1, 2, 1e12),
        "file_size": decades(2, 10),
        "zipf_exponent": mixed(random.uniform(0, 4, count), 0, 1e-12, 1 - 1e-16, 1, 1 + 2e-16, 50, 1e4),
        "servers": servers,
        "service_time": service_time,
        "arrival_rate": mixed(random.random(count), 0, 0.999999) * servers / service_time,
        "deadline": decades(-4, 2),
        "price": decades(-12, 4),
        "site_price": mixed(decades(-2, 6), 0),
    }
    return CITY.replace(**keys | changes)


@pytest.mark.parametrize("load", ["mean", "typical"])
@pytest.mark.parametrize(
    ("coverage", "count"), [("approximate", 4000), ("interference", 4000), ("exact", 80)]
)
def test_an_integer_plan_spends_its_budget_and_no_neighbour_is_cheaper(coverage, count, load):
    scenario = far_scenarios(count, coverage=coverage, load=load)
    plans, frontier = sc.plan(scenario), Frontier.of(scenario)
    solved = frontier.reachable
    assert solved.any()
    assert (plans.feasible == solved).all()
    budget = scenario.late_probability * scenario.deadline
    np.testing.assert_allclose(plans.mean_delay[solved], budget[solved], rtol=1e-12)
    assert all(np.isfinite(slopes[solved]).all() for slopes in plans.sensitivities.values())
    for rival in plans.cache_size - 1, plans.cache_size + 1, plans.cache_size // 2, 2 * plans.cache_size:
        size = np.clip(np.nan_to_num(rival), frontier.smallest, scenario.files)
        cost = frontier.density(size) * (scenario.price * size + scenario.site_price)
        assert (cost[solved] >= plans.cost[solved] * (1 - 1e-11)).all()


def test_without_noise_a_gp_plan_is_feasible():
    """(P1) overstates the misses, since it writes S for S + 1."""
    scenario = far_scenarios(4000, coverage="interference", site_price=0)
    plans, applies = sc.plan(scenario, "gp"), scenario.zipf_exponent > 1
    assert (plans.feasible == applies).all()
    assert all(np.isfinite(slopes[applies]).all() for slopes in plans.sensitivities.values())
