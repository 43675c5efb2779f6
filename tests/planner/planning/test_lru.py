import numpy as np
import pytest
from reference_lru import lru_hits
from scipy.optimize import brentq

import symcache as sc
from symcache.generated.lru import characteristic_time
from symcache.planner.planning.catalogue import catalogue_of
from symcache.planner.planning.frontier import Frontier
from symcache.traffic.measured import Popularity

LRU = sc.Scenario.load("city").replace(policy="lru")
COUNTS = Popularity(np.array([900, 400, 400, 90, *range(60, 0, -1), *[1] * 50]))


def che(weights, size):
    def excess(log_time):
        return -np.expm1(-weights * np.exp(log_time)).sum() - size

    return weights @ np.exp(-weights * np.exp(brentq(excess, -30, 300, xtol=1e-14))) / weights.sum()


@pytest.mark.parametrize("exponent", [0, 0.5, 1, 2.7, 12])
@pytest.mark.parametrize("files", [2, 9, 100, 20_001])
def test_the_rule_over_ranks_equals_the_whole_sum(files, exponent):
    cache = catalogue_of(LRU.replace(files=files, zipf_exponent=exponent))
    sizes = np.unique([1.0, files // 7 + 1, files - 1])
    expected = [che(np.arange(1.0, files + 1) ** -exponent, size) for size in sizes]
    assert cache.uncached(sizes) / cache.total() == pytest.approx(expected, rel=1e-9, abs=0)
    assert cache.hit(np.array([0.0, files])).tolist() == [0, 1]


@pytest.mark.parametrize("exponent", [0, 0.8, 2.7])
def test_the_solver_finds_the_derivations_root(exponent):
    weights, sizes = np.arange(1.0, 3001) ** -exponent, np.array([1.0, 40, 2999])
    times = characteristic_time(sizes, 3000, exponent)
    expected = np.exp(-times[:, None] * weights) @ weights
    cache = catalogue_of(LRU.replace(files=3000, zipf_exponent=exponent))
    assert cache.uncached(sizes) == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize(("changes", "size"), [({"files": 2000}, 100), ({"popularity": COUNTS}, 30)])
def test_against_a_real_cache(changes, size):
    scenario = LRU.replace(**changes)
    weights = COUNTS.counts if scenario.popularity else np.arange(1, 2001) ** -0.8
    requests = np.random.default_rng(0).choice(len(weights), 250_000, p=weights / weights.sum())
    simulated = lru_hits(requests.tolist(), size, 10_000) / 240_000
    assert catalogue_of(scenario).hit(float(size)) == pytest.approx(simulated, abs=0.005)


@pytest.mark.parametrize(
    "changes",
    [
        {"files": 300, "zipf_exponent": 0},
        {"files": 300, "zipf_exponent": 1.3, "deadline": 1},
        {"files": 300, "load": "typical", "bandwidth": 1e9, "coverage": "exact"},
        {"popularity": COUNTS, "site_price": 0},
        {"popularity": COUNTS, "popularity_estimate": "predicted"},
    ],
)
def test_the_plan_is_the_cheapest_of_all_sizes(changes):
    scenario, prices = LRU.replace(**changes), np.geomspace(0.01, 1000, 12)
    frontier = Frontier.of(scenario)
    sizes = np.arange(frontier.smallest, scenario.files + 1)
    costs = frontier.density(sizes) * (prices[:, None] * sizes + scenario.site_price)
    plans = sc.plan(scenario.replace(price=prices))
    assert plans.cost == pytest.approx(costs.min(axis=1), rel=1e-10)
    assert plans.feasible.all()


@pytest.mark.parametrize("key", ["zipf_exponent", "service_time"])
def test_sensitivities(key):
    step = 1e-5
    costs = sc.plan(LRU.replace(**{key: getattr(LRU, key) * np.exp([-step, step])})).cost
    assert sc.plan(LRU).sensitivities[key] == pytest.approx(np.diff(np.log(costs))[0] / (2 * step), rel=1e-5)


def test_a_batch_equals_its_elements():
    files, exponents = np.array([[1], [500], [1e12]]), np.array([0, 0.9, 40])
    plans = sc.plan(LRU.replace(files=files, zipf_exponent=exponents))
    for row, column in np.ndindex(3, 3):
        one = sc.plan(LRU.replace(files=files[row, 0], zipf_exponent=exponents[column]))
        assert one.cost == pytest.approx(plans.cost[row, column], rel=1e-10)
        slope = plans.sensitivities["zipf_exponent"][row, column]
        assert one.sensitivities["zipf_exponent"] == pytest.approx(slope, rel=1e-6, abs=1e-9)


def test_a_tiny_cache_is_warned_of():
    plans = sc.plan(LRU.replace(zipf_exponent=2, price=[0.002, 50]))
    assert plans.cache_size[0] > 10 > plans.cache_size[1] > 0
    assert any(warning.startswith("In 1 of 2 plans: For an LRU cache") for warning in plans.warnings)


@pytest.mark.parametrize("key", ["price", "files"])
def test_an_empty_batch(key):
    assert sc.plan(LRU.replace(**{key: []})).hit_probability.shape == (0,)


def test_a_large_batch():
    plans = sc.plan(LRU.replace(files=50, price=np.geomspace(0.1, 100, 5000)))
    assert plans.feasible.all()
    assert np.isfinite(plans.sensitivities["zipf_exponent"]).all()


@pytest.mark.parametrize(
    "words", ["plan paper --method gp", "plan paper --method printed", "market paper --method sgp"]
)
def test_the_papers_methods_refuse_it(cli, words):
    outcome = cli(*words.split(), "--set", "policy=lru")
    assert outcome.status == 2
    assert 'policy = "lru"' in outcome.err


def test_no_price_beats_the_markets():
    scenario = sc.Scenario.load("market").replace(policy="lru", files=300, price_cap=20)
    first = scenario.replace(operators=scenario.operators[:1])
    best, own = sc.market(first), first.for_operator(first.operators[0])
    prices = np.geomspace(0.01, 20, 500)
    plans = sc.plan(own.replace(price=prices))
    site_cost = own.power_price * (own.tx_power + own.circuit_power)
    profits = plans.density * (prices * plans.cache_size - site_cost)
    assert profits.max() - 1e-12 <= best.profit <= profits.max() + 0.02 * abs(profits.max())


@pytest.mark.parametrize(
    "changes",
    [{"files": 5000, "price": 0.5}, {"popularity": COUNTS, "popularity_estimate": "predicted", "price": 5}],
)
def test_the_simulation_agrees(changes):
    result = sc.simulate(LRU.replace(**changes), requests=100_000)
    assert 0 < result.plan.cache_size < result.plan._scenario.files
    hit = result.hit_probability
    assert abs(hit.simulated - hit.model) < 4 * hit.standard_error < 0.03
