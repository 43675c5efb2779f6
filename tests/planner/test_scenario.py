import dataclasses
import pickle

import numpy as np
import pint
import pytest

from symcache import Scenario
from symcache.errors import InputError
from symcache.planner.scenario_file import EXAMPLES


@pytest.fixture
def city():
    return Scenario.load("city")


@pytest.fixture
def measured(tmp_path):
    """The market, with a popularity file beside it in a folder that is not the working one."""
    (tmp_path / "views.csv").write_text("page,week1,week2\n/a,5,1\n/b,3,2\n/c,1,0\n")
    (tmp_path / "list.txt").write_text("/a\n/a\n/b\n/b\n")
    text = EXAMPLES["market"].read_text().replace("zipf_exponent = 0.8", "")
    text = text.replace("files = 100_000", 'popularity = "views.csv"\npopularity_count = "week1"')
    (tmp_path / "mine.toml").write_text(text.replace("zipf_exponent = 1.1", 'popularity = "list.txt"'))
    return Scenario.load(tmp_path / "mine.toml")


def tenants(scenario):
    return [scenario.for_operator(operator) for operator in scenario.operators]


def test_replace_takes_numbers_text_arrays_and_quantities(city):
    units = pint.UnitRegistry()
    changed = city.replace(
        servers=np.int64(9),
        deadline="300 ms",
        file_size=["1 MB", "1 Mbit"],
        bandwidth=np.array([1, 2]) * units.GHz,
        tx_power=units.Quantity(30, "dBm"),
        load="Typical",
    )
    assert (changed.servers, changed.deadline, changed.load) == (9, 0.3, "typical")
    assert (changed.file_size.tolist(), changed.bandwidth.tolist()) == ([8e6, 1e6], [1e9, 2e9])
    assert changed.tx_power == pytest.approx(1)
    assert (city.servers, city.load) == (8, "mean")
    with pytest.raises(InputError, match="wrong kind"):
        city.replace(deadline=3 * units.meter)


@pytest.mark.parametrize("given", [None, True, 1j, [True, False], [[1], [1, 2]], [1, None], {"a": 1}, 0])
def test_replace_refuses(city, given):
    with pytest.raises(InputError, match="deadline = "):
        city.replace(deadline=given)


def test_a_scenario_never_changes(city):
    exponents = np.array([0.5, 1.5])
    batch = city.replace(zipf_exponent=exponents)
    exponents[0] = 9
    assert batch.zipf_exponent.tolist() == [0.5, 1.5]
    with pytest.raises(ValueError, match="read-only"):
        batch.zipf_exponent[0] = 9
    with pytest.raises(dataclasses.FrozenInstanceError):
        batch.load = "typical"


def test_bad_elements_of_a_batch_are_marked(city):
    batch = city.replace(path_loss=[[4], [2], [np.nan], [np.inf]], servers=[8, 4, 8.5, 0])
    assert np.argwhere(batch.valid()).tolist() == [[0, 0]]
    assert not city.replace(servers=1, zipf_exponent=[0.5, 1]).valid().any()
    assert city.replace(files=np.geomspace(10, 1e12, 12)).valid().all()
    assert city.replace(price=np.ma.array([1, 2], mask=[0, 1])).valid().tolist() == [True, False]
    assert city.replace(price=[]).valid().shape == (0,)


def test_shapes_must_broadcast(city):
    with pytest.raises(InputError, match=r"servers has shape \(2,\), price has shape \(3,\)"):
        city.replace(servers=[8, 9], price=[1, 2, 3])


def test_operators_override_the_file_and_replace_overrides_them():
    market = Scenario.load("market")
    assert [tenant.bandwidth for tenant in tenants(market)] == [1e8, 2e8, 4e8]
    changed = tenants(market.replace(bandwidth="1 GHz", price_cap=None))
    assert [(tenant.bandwidth, tenant.deadline) for tenant in changed] == [(1e9, 2), (1e9, 2), (1e9, 1.9)]
    assert changed[0].price_cap is None


def test_an_operator_with_an_unstable_queue_is_named(city):
    market = city.replace(operators=[{"name": "thin", "servers": 2}])
    with pytest.raises(InputError, match='operator "thin": The backhaul queue is unstable'):
        tenants(market)


def test_popularity_takes_the_place_of_zipf(measured):
    assert (measured.popularity.counts.tolist(), measured.files, measured.zipf_exponent) == (
        [5, 3, 1],
        3,
        None,
    )
    assert measured.replace(popularity_count="week2").popularity.counts.tolist() == [2, 1]
    assert pickle.loads(pickle.dumps(measured)).popularity.requests == 9


def test_the_later_choice_of_popularity_wins(measured, tmp_path):
    own_law, own_file, inherited = tenants(measured)
    assert (own_law.popularity, own_law.files, own_law.zipf_exponent) == (None, 3, 0.7)
    assert (own_file.popularity.counts.tolist(), own_file.files) == ([2, 2], 2)
    assert inherited.popularity is measured.popularity
    for tenant in tenants(measured.replace(zipf_exponent=1.5, files=50)):
        assert (tenant.popularity, tenant.files, tenant.zipf_exponent) == (None, 50, 1.5)
    for tenant in tenants(measured.replace(popularity=tmp_path / "list.txt")):
        assert (tenant.files, tenant.zipf_exponent) == (2, None)


def test_popularity_never_ignores_a_key_silently(measured, city):
    with pytest.raises(InputError, match="Set zipf_exponent too"):
        measured.replace(files=10)
    with pytest.raises(InputError, match="no column 'week3'"):
        measured.replace(popularity_count="week3")
    with pytest.raises(InputError, match="zipf_exponent"):
        measured.replace(popularity=None)
    both = city.replace(popularity=measured.popularity, zipf_exponent=2)
    assert "takes the place of zipf_exponent" in both.popularity.warnings[-1]


def test_files_cannot_change_under_an_operators_own_popularity(city, measured):
    market = city.replace(operators=[{"name": "logged", "popularity": measured.popularity}])
    with pytest.raises(InputError, match="Set zipf_exponent too"):
        market.replace(files=10)


def test_removing_measured_popularity_keeps_each_operators_own_law(measured):
    assert [one.zipf_exponent for one in tenants(Scenario.load("market").replace(popularity=None))] == [
        0.7,
        1.1,
        0.8,
    ]
    assert not any(one.popularity for one in tenants(measured.replace(popularity=None, zipf_exponent=1)))


def test_operators_can_be_kept_dropped_and_added():
    market = Scenario.load("market")
    changed = market.replace(operators=[market.operators[2], {"name": "new", "bandwidth": "1 GHz"}])
    assert [(one.bandwidth, one.deadline) for one in tenants(changed)] == [(4e8, 1.9), (1e9, 2)]
    assert market.replace(operators=None).operators == ()


def test_quantities_and_durations_keep_their_meaning():
    city, quantity = Scenario.load("city"), pint.UnitRegistry().Quantity
    thresholds = city.replace(sinr_threshold=[quantity(3, "dB"), quantity(6, "dB")]).sinr_threshold
    assert thresholds == pytest.approx([10**0.3, 10**0.6])
    assert city.replace(service_time=np.timedelta64(160, "ns")).service_time == 160e-9
    assert city.replace(deadline=np.array([500, 2000], "timedelta64[ms]")).deadline.tolist() == [0.5, 2]
    for wrong in np.timedelta64(5, "s"), [quantity(1, "s")]:
        with pytest.raises(InputError, match="bandwidth = "):
            city.replace(bandwidth=wrong)
