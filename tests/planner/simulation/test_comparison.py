import math
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

from symcache import Scenario, SymcacheError, simulate
from symcache.planner.simulation import Comparison
from symcache.traffic.measured import Popularity

EXACT_IN_THE_MODEL = ("coverage", "hit_probability", "users_per_site")


@pytest.fixture(scope="module")
def city():
    return Scenario.load("city")


def comparisons(result):
    return {name: value for name, value in vars(result).items() if isinstance(value, Comparison)}


def assert_near(comparison, expected):
    assert abs(comparison.simulated - expected) <= 4 * comparison.standard_error


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("paper", {}),
        ("city", {"noise_power": "-50 dBm", "coverage": "interference"}),
        ("city", {"path_loss": 2.05, "sinr_threshold": 0.1, "noise_power": 0}),
        ("city", {"files": 1e12, "zipf_exponent": 1, "arrival_cv": 0, "service_cv": 0}),
        ("city", {"popularity": Popularity(np.array([50, 20, 20, 5, 1])), "price": 300}),
        ("city", {"file_size": 1, "arrival_rate": 0}),
    ],
)
def test_what_the_model_knows_exactly_agrees(name, keys):
    result = simulate(Scenario.load(name).replace(**keys), requests=20_000)
    for quantity in EXACT_IN_THE_MODEL:
        assert_near(getattr(result, quantity), getattr(result, quantity).model)
    assert_near(result.users_in_cell, 1 + 1.28 * result.users_per_site.model)
    assert result.coverage.standard_error < 0.005


def test_the_typical_load_predicts_the_mean_delay_and_the_mean_load_understates_it(city):
    exact = city.replace(coverage="exact", arrival_rate=0)
    typical = simulate(exact.replace(load="typical"), requests=20_000)
    assert_near(typical.users_in_cell, typical.users_in_cell.model)
    assert_near(typical.mean_delay, typical.mean_delay.model)
    assert simulate(exact, requests=20_000).mean_delay.simulated > 1.4 * 0.2


def test_lateness_when_only_the_backhaul_takes_time(city):
    # Sojourns in an M/M/1 queue are exponential, here with a mean of 1 s.
    queue = {"servers": 1, "arrival_rate": 1, "service_time": 0.5, "arrival_cv": 1, "service_cv": 1}
    result = simulate(
        city.replace(**queue, deadline=1, late_probability=0.3, site_price=1e-6), requests=50_000
    )
    radio_time = result.plan.fronthaul_delay / result.users_per_site.model * result.users_in_cell.simulated
    assert_near(result.backhaul_delay, 1)
    expected = (1 - result.plan.hit_probability) * math.exp(radio_time - 1)
    assert result.late_probability.simulated == pytest.approx(expected, rel=0.08)


def test_standard_errors_match_the_spread_between_seeds(city):
    busy = city.replace(arrival_rate=36, deadline=0.7, late_probability=0.5)
    results = [comparisons(simulate(busy, seed=seed, requests=2000)) for seed in range(12)]
    for name in results[0]:
        spread = np.std([result[name].simulated for result in results], ddof=1)
        assert 0.45 < spread / np.mean([result[name].standard_error for result in results]) < 1.7, name


def test_the_result_depends_on_the_seed_and_not_on_the_executor(city):
    alone = comparisons(simulate(city, seed=7, requests=1000))
    assert comparisons(simulate(city, seed=8, requests=1000)) != alone
    for executor in ThreadPoolExecutor(3), ProcessPoolExecutor(1, multiprocessing.get_context("spawn")):
        with executor:
            assert comparisons(simulate(city, seed=7, requests=1000, executor=executor)) == alone


def test_progress_counts_up_to_its_total(city):
    reports = []
    simulate(city, requests=1000, progress=lambda *report: reports.append(report))
    assert reports == [(done, len(reports)) for done in range(1, len(reports) + 1)]


def test_a_network_that_covers_nobody_says_so(city):
    result = simulate(city.replace(path_loss=2.0000001), requests=1000)
    assert (result.coverage.simulated, result.late_probability.simulated) == (0, 1)
    assert result.mean_delay.simulated == math.inf
    assert_near(result.coverage, result.coverage.model)
    assert any("Only 0 simulated users were covered" in warning for warning in result.warnings)


def test_a_queue_that_cannot_settle_is_reported(city, monkeypatch):
    monkeypatch.setattr("symcache.planner.simulation.backhaul.LONGEST_WARM_UP", 10)
    assert any("settles more slowly" in warning for warning in simulate(city, requests=1000).warnings)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"seed": -1}, "seed"), ({"seed": 0.5}, "seed"), ({"requests": 10}, "from 1,000 to")],
)
def test_bad_options(city, options, message):
    with pytest.raises(SymcacheError, match=message):
        simulate(city, **options)


def test_only_one_scenario_is_simulated(city):
    with pytest.raises(SymcacheError, match="bandwidth is an array"):
        simulate(city.replace(bandwidth=np.array([1e8, 2e8])))
    with pytest.raises(SymcacheError, match="takes a Scenario"):
        simulate("city")
