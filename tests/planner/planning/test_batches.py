import pickle
import tracemalloc

import numpy as np
import pytest

import symcache as sc
from symcache.errors import InputError, NoSolutionError
from symcache.planner.planning.result import OUTCOMES
from symcache.traffic.measured import Popularity

CITY, PAPER = sc.Scenario.load("city"), sc.Scenario.load("paper")


def numbers(plan):
    return np.array([*(getattr(plan, name) for name in OUTCOMES[:-1]), *plan.sensitivities.values()])


@pytest.mark.parametrize("method", ["integer", "gp"])
@pytest.mark.parametrize("key", sorted(PAPER.numeric().keys() - {"site_price"}))
def test_every_key_broadcasts(method, key):
    values = [getattr(PAPER, key), 2 * getattr(PAPER, key)]
    batch = sc.plan(PAPER.replace(**{key: values}), method)
    alone = sc.plan(PAPER.replace(**{key: values[1]}), method)
    assert batch.feasible.shape == (2,)
    np.testing.assert_allclose(numbers(batch)[:, 1], numbers(alone), rtol=1e-12, atol=1e-14)


@pytest.mark.parametrize("coverage", ["approximate", "exact"])
def test_a_grid_equals_its_points(coverage):
    scenario, site_prices, losses = CITY.replace(coverage=coverage), [0, 900], [3, 4, 4.5]
    grid = sc.plan(scenario.replace(site_price=np.c_[site_prices], path_loss=losses))
    for (row, column), cost in np.ndenumerate(grid.cost):
        alone = sc.plan(scenario.replace(site_price=site_prices[row], path_loss=losses[column]))
        assert (grid.cache_size[row, column], cost) == (
            alone.cache_size,
            pytest.approx(alone.cost, rel=1e-14),
        )


@pytest.mark.parametrize(
    ("scenario", "method", "key", "bad"),
    [
        (CITY, "integer", "arrival_rate", [50, 1e9, -1]),
        (CITY, "integer", "zipf_exponent", [np.nan, np.inf, -1]),
        (CITY, "integer", "files", [0, 2.5, 1e13]),
        (CITY.replace(coverage="exact"), "integer", "path_loss", [2, np.nan, 1e12]),
        (CITY.replace(load="typical"), "integer", "deadline", [0.5, 0, 1e-300]),
        (CITY.replace(load="typical", coverage="exact"), "integer", "deadline", [0.5, 0.1, 0.01]),
        (CITY.replace(popularity=Popularity(np.array([5, 2]))), "integer", "price", [0, np.nan, -1]),
        (PAPER, "gp", "zipf_exponent", [0, 0.8, 1]),
        (PAPER, "printed", "site_price", [1, 2, -1]),
    ],
)
def test_a_bad_element_spoils_nothing(scenario, method, key, bad):
    plans = sc.plan(scenario.replace(**{key: [*bad, getattr(scenario, key)]}), method)
    alone = sc.plan(scenario, method)
    assert plans.feasible.tolist() == [False, False, False, alone.feasible]
    assert np.isnan(numbers(plans)[:, :3]).all()
    np.testing.assert_allclose(numbers(plans)[:, 3], numbers(alone), rtol=1e-12, atol=1e-14)
    assert sum(int(warning.split()[1]) for warning in plans.warnings if "no solution" in warning) == 3


@pytest.mark.parametrize("rates", [[], [60], [[60, 70]]])
def test_a_batch_without_any_solution_keeps_its_shape(rates):
    plans = sc.plan(CITY.replace(arrival_rate=np.array(rates, float)))
    assert plans.feasible.shape == plans.sensitivities["price"].shape == np.shape(rates)
    assert not plans.feasible.any()


def test_an_element_does_not_depend_on_its_block():
    exponents = np.random.default_rng(0).uniform(0, 3, 70_000)
    scenario = CITY.replace(files=1e12, price=1e-8)
    whole, part = (sc.plan(scenario.replace(zipf_exponent=nu)) for nu in (exponents, exponents[::997]))
    assert (whole.cache_size[::997] == part.cache_size).all()
    assert (whole.cost[::997] == part.cost).all()


@pytest.mark.parametrize("method", ["integer", "gp", "printed"])
def test_a_large_batch_equals_a_small_one(method):
    """Large batches take another path: they are traced, and run as one schedule."""
    keys = {"zipf_exponent": [0.5, 1, 1.001, 1.5, 2, np.nan, 4], "arrival_rate": [0, 1, 2, 3, 1e3, 1, 1]}
    small = sc.plan(PAPER.replace(**keys), method)
    large = sc.plan(PAPER.replace(**{key: np.tile(values, 1000) for key, values in keys.items()}), method)
    assert (large.feasible[-7:] == small.feasible).all()
    np.testing.assert_allclose(numbers(large)[:, -7:], numbers(small), rtol=1e-13, atol=1e-14)
    assert [text.replace(",000", "") for text in large.warnings] == list(small.warnings)


def test_temporary_memory_does_not_grow_with_the_batch(monkeypatch):
    monkeypatch.setenv("SYMCACHE_THREADS", "1")

    def temporary_bytes(count):
        scenario = CITY.replace(zipf_exponent=np.resize(np.linspace(0.5, 2.5, 1024), count))
        tracemalloc.start()
        plans = sc.plan(scenario)
        assert plans.feasible.all()
        kept, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return peak - kept

    assert temporary_bytes(2**20) < temporary_bytes(2**17) + 2**20


def test_one_scenario_gives_python_numbers():
    plan = pickle.loads(pickle.dumps(sc.plan(CITY)))
    assert [type(value) for value in (plan.density, plan.cache_size, plan.feasible)] == [float, int, bool]


def test_a_batch_is_read_only():
    with pytest.raises(ValueError, match="read-only"):
        sc.plan(CITY.replace(price=[1, 2])).density[0] = 1


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ((CITY, "fast"), InputError, "integer, gp or printed"),
        (("city",), InputError, "Scenario.load"),
        ((CITY.replace(coverage="exact", path_loss=1e9),), InputError, "at most 20"),
        ((PAPER.replace(load="typical"),), NoSolutionError, "own file takes 2.413 s"),
        ((CITY.replace(price=1e308, site_price=0, user_density=1e9),), NoSolutionError, "floating point"),
    ],
)
def test_errors_name_the_cause(arguments, error, words):
    with pytest.raises(error, match=words):
        sc.plan(*arguments)
