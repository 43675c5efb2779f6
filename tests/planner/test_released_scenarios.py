"""A scenario that one release read must mean the same to every later one."""

import shutil
from pathlib import Path

import openpyxl
import pytest

from symcache import Scenario

RELEASED = Path(__file__).with_name("released")
# fmt: off
IN_SI_UNITS = {
    "tx_power": 10, "noise_power": 1e-13, "path_loss": 3.5, "sinr_threshold": 10, "bandwidth": 2e8,
    "subchannels": 3, "user_density": 0.002, "activity": 0.04, "files": 1e6,
    "file_size": 8e6, "zipf_exponent": 0.8, "servers": 8, "arrival_rate": 30,
    "service_time": 0.16, "arrival_cv": 1.5, "service_cv": 1, "deadline": 2, "late_probability": 0.1,
    "price": 0.002, "site_price": 900, "power_price": 0.1, "circuit_power": 200, "price_cap": 0.05,
}
# fmt: on


def test_release_0_1(tmp_path):
    workbook = openpyxl.Workbook()
    sheet = workbook.create_sheet("2024")
    for row in [("film", "April", "May"), ("One", 1, 70), ("Two", 2, 90)]:
        sheet.append(row)
    (tmp_path / "data").mkdir()
    workbook.save(tmp_path / "data" / "views.xlsx")

    scenario = Scenario.load(shutil.copy(RELEASED / "0.1.toml", tmp_path))
    north, south = map(scenario.for_operator, scenario.operators)

    assert scenario.numeric() == pytest.approx(IN_SI_UNITS, rel=1e-14, abs=0)
    assert (scenario.coverage, scenario.load) == ("exact", "typical")
    assert north.file_size == 8192
    assert south.popularity.counts.tolist() == [90, 70]


def test_release_0_2(tmp_path):
    (tmp_path / "logs").mkdir()
    for name, paths in {"monday.log": "aab", "logs/tuesday.log": "abc"}.items():
        (tmp_path / name).write_text("".join(f'::1 - - [-] "GET /{path} HTTP/1.1" 200 5\n' for path in paths))

    scenario = Scenario.load(shutil.copy(RELEASED / "0.2.toml", tmp_path))

    assert (scenario.popularity_estimate, scenario.policy) == ("predicted", "lru")
    assert scenario.popularity.counts.tolist() == [3, 2, 1]
