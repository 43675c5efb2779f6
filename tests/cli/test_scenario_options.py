import numpy as np
import pytest

from symcache.cli.scenario_options import load_scenario
from symcache.errors import InputError
from symcache.planner.scenario_file import EXAMPLES


def test_settings_apply_together_before_the_queue_is_checked():
    scenario = load_scenario("city", ["arrival_rate=100/s", " servers = 20 ", 'deadline="3 s"', "servers=32"])
    assert (scenario.arrival_rate, scenario.servers, scenario.deadline) == (100, 32, 3)
    batch = load_scenario("city", ["arrival_rate=100/s"], {"servers": np.array([8.0, 32.0])})
    assert batch.valid().tolist() == [False, True]


def test_a_setting_completes_a_file_and_is_relative_to_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a=b.txt").write_text("/a\n/a\n/b\n")
    (tmp_path / "plans").mkdir()
    text = EXAMPLES["city"].read_text().replace("price = 0.002", "")
    (tmp_path / "plans/mine.toml").write_text(text.replace("files = 1_000_000", 'popularity = "absent.csv"'))
    scenario = load_scenario("plans/mine.toml", ["price=2", "popularity=a=b.txt"])
    assert (scenario.price, scenario.files) == (2, 2)


@pytest.mark.parametrize(
    ("setting", "mention"),
    [
        ("price", "KEY=VALUE"),
        ("=3", "KEY=VALUE"),
        ("price=", "not a number"),
        ("price=nan", 'price = "nan"'),
        ("radio.bandwidth=1", "Did you mean bandwidth"),
        ("zipf=1", "Did you mean zipf_exponent"),
        ("operators=x", "not a scenario key"),
        ("popularity=", "is empty"),
    ],
)
def test_a_bad_setting(setting, mention):
    with pytest.raises(InputError, match=mention):
        load_scenario("city", [setting])
