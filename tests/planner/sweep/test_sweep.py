import csv
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import symcache as sc
from symcache.errors import InputError
from symcache.planner.planning.result import OUTCOMES
from symcache.planner.sweep import writing
from symcache.planner.sweep.grid import Span

CITY = sc.Scenario.load("city")
VARY = {"arrival_rate": [0, 30, 60], "zipf_exponent": np.linspace(0, 2, 13)}


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr(writing, "CHUNK", 19)
    monkeypatch.setattr(writing, "_CHUNKS_AT_ONCE", 2)


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_rows_hold_the_plans_exactly(tmp_path):
    result = sc.sweep(CITY, VARY, tmp_path / "plans.csv")
    rows = rows_of(tmp_path / "plans.csv")
    grid = dict(zip(VARY, np.meshgrid(*VARY.values(), indexing="ij"), strict=True))
    plans = sc.plan(CITY.replace(**grid))
    assert list(rows[0]) == [*VARY, *OUTCOMES]
    for name, expected in (grid | {name: getattr(plans, name) for name in OUTCOMES[:-1]}).items():
        np.testing.assert_array_equal([float(row[name] or "nan") for row in rows], expected.ravel())
    assert [row["feasible"] for row in rows] == ["true"] * 26 + ["false"] * 13
    assert rows[17]["cache_size"].isdigit()
    assert (result.points, result.feasible, result.warnings) == (39, 26, plans.warnings)


def test_values_may_have_units(tmp_path):
    sc.sweep(CITY, {"bandwidth": ["100 MHz", "0.2 GHz"]}, str(tmp_path / "plans.csv"))
    assert [row["bandwidth"] for row in rows_of(tmp_path / "plans.csv")] == ["100000000", "200000000"]


def test_an_executor_writes_the_same_bytes(tmp_path):
    alone = sc.sweep(CITY, VARY, tmp_path / "alone.csv")
    with ThreadPoolExecutor(3) as executor:
        assert sc.sweep(CITY, VARY, tmp_path / "shared.csv", executor=executor) == alone
    assert (tmp_path / "shared.csv").read_bytes() == (tmp_path / "alone.csv").read_bytes()


def test_an_interrupt_leaves_the_earlier_file(tmp_path):
    out = tmp_path / "plans.csv"
    out.write_text("earlier")
    reports = []

    def interrupt_the_second(done, total):
        reports.append((done, total))
        if len(reports) == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sc.sweep(CITY, VARY, out, progress=interrupt_the_second)
    assert reports == [(19, 39), (38, 39)]
    assert out.read_text() == "earlier"
    assert list(tmp_path.iterdir()) == [out]


@pytest.mark.parametrize(
    ("scenario", "vary", "words"),
    [
        (CITY, {}, "maps keys"),
        (CITY, {"prize": [1]}, "Did you mean price"),
        (CITY, {"load": ["mean"]}, "numeric"),
        (CITY, {"price": []}, "one or more"),
        (CITY, {"price": [[1, 2]]}, "shape"),
        (CITY.replace(deadline=[1, 2]), {"price": [1, 2]}, "deadline is an array"),
        (CITY, dict.fromkeys(["price", "deadline", "bandwidth"], range(1, 2000)), "at most 1,000,000,000"),
    ],
)
def test_bad_input_writes_nothing(tmp_path, scenario, vary, words):
    with pytest.raises(InputError, match=words):
        sc.sweep(scenario, vary, tmp_path / "plans.csv")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("span", "expected"),
    [
        (Span(0.1, 0.7, 7, log=False, whole=False), [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]),
        (Span(3, -1, 3, log=False, whole=False), [3, 1, -1]),
        (Span(1e-3, 10, 5, log=True, whole=False), [1e-3, 1e-2, 0.1, 1, 10]),
        (Span(1e-15, 1e-12, 4, log=True, whole=False), [1e-15, 1e-14, 1e-13, 1e-12]),
        (Span(1, 1000, 3, log=True, whole=True), [1, 32, 1000]),
        (Span(5, 9, 1, log=False, whole=False), [5]),
    ],
)
def test_spans(span, expected):
    assert span[np.arange(span.size)].tolist() == expected


def test_arguments_of_the_wrong_kind(tmp_path):
    with pytest.raises(InputError, match="path of a file; got None"):
        sc.sweep(CITY, VARY, None)
    with pytest.raises(InputError, match="executor"):
        sc.sweep(CITY, VARY, tmp_path / "plans.csv", executor=4)
