import numpy as np
import pytest
import reference_market as reference
from hypothesis import given, settings
from hypothesis import strategies as st

import symcache as sc
from symcache.errors import InputError, NoSolutionError
from symcache.planner.markets import best_responses
from symcache.traffic.measured import Popularity

MARKET = sc.Scenario.load("market")


def decades(low, high):
    return st.floats(low, high).map(lambda power: 10**power)


def operators():
    zipf = {"files": st.integers(1, 25), "zipf_exponent": st.sampled_from([1, 0]) | st.floats(0, 3)}
    counts = st.lists(st.integers(1, 3) | st.integers(1, 500), min_size=1, max_size=25)
    measured = {"popularity": counts.map(lambda counts: Popularity(np.sort(counts)[::-1]))}
    others = {
        "tx_power": decades(0, 2),
        "noise_power": decades(-13, -7),
        "coverage": st.sampled_from(["approximate", "interference"]),
        "load": st.sampled_from(["mean", "typical"]),
        "bandwidth": decades(9, 10),
        "user_density": decades(-4, -2),
        "deadline": st.just(2) | decades(0.1, 0.7),
        "site_price": st.sampled_from([900, 900, 20, 0]),
    }
    one = st.fixed_dictionaries(others | zipf) | st.fixed_dictionaries(others | measured)
    return st.lists(one, min_size=1, max_size=4).map(
        lambda tables: [{"name": f"op{index}", **table} for index, table in enumerate(tables)]
    )


def tenants(scenario):
    return [scenario.for_operator(operator) for operator in scenario.operators]


def assert_no_price_beats(scenario):
    result, rivals = sc.market(scenario), [reference.Operator(own) for own in tenants(scenario)]
    ties = np.concatenate([rival.ties() for rival in rivals]) * (1 - 1e-9)
    prices = np.concatenate([np.geomspace(1e-4, 1e6, 2000), ties, [scenario.price_cap or 1]])
    prices = prices[(prices > 0) & (prices <= (scenario.price_cap or np.inf))]
    rounding = 1e-9 * (result.rent + abs(result.profit))
    assert result.profit >= reference.profits(scenario, rivals, prices).max() - rounding
    assert 0 < result.price <= (scenario.price_cap or np.inf)

    densities, sizes = np.array([(one.density, one.cache_size) for one in result.operators]).T
    for rival, density, size in zip(rivals, densities, sizes, strict=True):
        assert density == pytest.approx(rival.densities[rival.sizes == size][0], rel=1e-9)
        assert rival.cost(result.price, density, size) <= rival.costs(result.price).min() * (1 + 1e-9)
    earned = result.price * reference.union_area(densities, sizes)
    spent = reference.site_cost(scenario, rivals) * densities.max()
    assert result.profit == pytest.approx(earned - spent, abs=rounding)
    return result


def assert_plan_agrees(scenario, result):
    for own, tenancy in zip(tenants(scenario), result.operators, strict=True):
        plan = sc.plan(own.replace(price=result.price))
        assert (plan.density, plan.cache_size) == (tenancy.density, tenancy.cache_size)


@settings(max_examples=50)
@given(operators(), decades(0, 5), st.just(0) | decades(-3, 2))
def test_no_price_on_a_dense_grid_earns_more(tables, cap, power_price):
    scenario = MARKET.replace(operators=tables, price_cap=cap, power_price=power_price)
    assert_plan_agrees(scenario, assert_no_price_beats(scenario))


@pytest.mark.parametrize(
    "changes",
    [
        {"files": 60},
        {"files": 40, "zipf_exponent": 0, "coverage": "interference"},
        {"files": 40, "zipf_exponent": 1e-12, "noise_power": 0},
        {"files": 5, "coverage": "exact", "noise_power": 1e-9},
        {"files": 30, "operators": [{"name": "twin"}, {"name": "other twin"}]},
    ],
)
def test_without_a_cap(changes):
    scenario = MARKET.replace(price_cap=None, **changes)
    result = assert_no_price_beats(scenario)
    assert_plan_agrees(scenario, result)
    assert not any("price_cap" in warning for warning in result.warnings)


def test_the_example_matches_a_grid_search():
    result = sc.market(MARKET)
    assert result.price == pytest.approx(0.049998, rel=1e-5)
    assert result.profit == pytest.approx(0.0176056, rel=1e-5)
    assert [tenancy.cache_size for tenancy in result.operators] == [5621, 1388, 4638]

    densities, sizes, shares, alone = np.array(
        [(one.density, one.cache_size, one.share, one.alone) for one in result.operators]
    ).T
    assert shares == pytest.approx(
        result.price * reference.shapley(reference.union_game(densities, sizes), 3)
    )
    assert alone == pytest.approx(result.price * densities * sizes)
    assert shares.sum() == pytest.approx(result.rent)


@pytest.mark.parametrize("files", [1e3, 1e6, 1e9])
def test_the_best_price_is_a_tie_that_plan_breaks_alike(files):
    scenario = MARKET.replace(files=files, price_cap=50 if files == 1e3 else 0.05)
    result = sc.market(scenario)
    assert_plan_agrees(scenario, result)
    prices = result.price * np.array([1 - 5e-13, 1 + 5e-13, 1 + 1e-11])
    sizes = np.array([sc.plan(own.replace(price=prices)).cache_size for own in tenants(scenario)])
    lost = np.array([[one.cache_size] for one in result.operators]) - sizes
    assert lost.sum(axis=0).tolist() == [0, 0, 1]


def test_says_whether_the_cap_binds():
    free = sc.market(MARKET.replace(price_cap=None))
    loose = sc.market(MARKET.replace(price_cap=2 * free.price))
    assert loose == free
    tight = sc.market(MARKET.replace(price_cap=free.price / 2))
    assert tight.profit < free.profit
    assert f"binds: without it, the provider would ask {free.price:.4g}" in tight.warnings[0]


def test_says_when_the_best_profit_is_a_loss():
    result = assert_no_price_beats(MARKET.replace(files=20, power_price=1000, price_cap=None))
    assert result.profit < 0
    assert "is a loss" in result.warnings[0]


@pytest.mark.parametrize(
    ("own", "why"), [({"site_price": 0}, "no site_price"), ({"deadline": 1}, "delay budget")]
)
def test_a_captive_operator_needs_a_cap(own, why):
    scenario = MARKET.replace(operators=[{"name": "free"}, {"name": "captive", **own}], files=30)
    with pytest.raises(NoSolutionError, match=f'Operator "captive" will rent .*{why}.*Set price_cap'):
        sc.market(scenario.replace(price_cap=None))
    result = assert_no_price_beats(scenario.replace(price_cap=1e5))
    assert result.price == 1e5
    assert "binds" in result.warnings[0]


def test_a_search_cut_short_bounds_what_it_may_have_missed(monkeypatch):
    scenario = MARKET.replace(files=1e9)
    best = sc.market(scenario)
    monkeypatch.setattr(best_responses, "_MOST_RESPONSES", 2000)
    hurried = sc.market(scenario)
    (warning,) = (warning for warning in hurried.warnings if "may earn more" in warning)
    doubt = float(warning.split("at most ")[1].split()[0])
    assert hurried.profit < best.profit <= hurried.profit * (1 + 1.05 * doubt)


def test_names_an_operator_that_has_no_plan():
    tables = [{"name": "fine"}, {"name": "hasty", "load": "typical", "deadline": "1 ms"}]
    with pytest.raises(NoSolutionError, match='Operator "hasty": No plan'):
        sc.market(MARKET.replace(operators=tables))


@pytest.mark.parametrize(
    ("scenario", "options", "message"),
    [
        ("market", {}, "needs a Scenario"),
        (MARKET, {"method": "gp"}, "integer, sgp or printed"),
        (MARKET, {"start": 1}, "has no start"),
        (MARKET, {"method": "sgp", "start": 0}, "above 0"),
        (MARKET.replace(operators=[]), {}, r"\[\[operators\]\]"),
        (MARKET.replace(power_price=None), {}, "power_price"),
        (MARKET.replace(files=np.array([10, 20])), {}, "an array for files"),
    ],
)
def test_refuses_bad_input(scenario, options, message):
    with pytest.raises(InputError, match=message):
        sc.market(scenario, **options)
