import gzip
import json
from collections import Counter
from datetime import datetime, timedelta

import numpy as np
import pytest
from reference_lru import lru_hits

import symcache as sc
from symcache.cli.replay_plot import replay_figure
from symcache.traffic import trace

CITY = sc.Scenario.load("city").replace(price=5)
# Popularity drifts, so that the order matters.
ITEMS = (np.random.default_rng(0).zipf(1.3, 3000) % 200 + np.arange(3000) // 1000).tolist()


def log(start=0, stop=None):
    moments = (datetime(2024, 4, 30, 23) + timedelta(seconds=3 * place) for place in range(len(ITEMS)))
    pairs = list(zip(moments, ITEMS, strict=True))[start:stop]
    return [f'::1 - - [{at:%d/%b/%Y:%H:%M:%S} +0000] "GET /{item} HTTP/1.1" 200 5\n' for at, item in pairs]


@pytest.fixture
def path(tmp_path):
    (path := tmp_path / "whole.log").write_text("".join(log()))
    return path


def curves(result):
    return result.static.curve.tolist(), result.lru.curve.tolist()


@pytest.mark.parametrize("batch", [100, 257, 2**18])
def test_every_size_against_real_caches(path, monkeypatch, batch):
    monkeypatch.setattr(trace, "BATCH", batch)
    result = sc.replay(CITY, path, split=0.4)
    ranked = [item for item, _ in Counter(ITEMS[:1200]).most_common()]
    assert result.cache_sizes[-1] == len(ranked)
    for size, static, lru in list(zip(result.cache_sizes, *curves(result), strict=True))[::3]:
        assert static == sum(map(set(ranked[:size]).__contains__, ITEMS[1200:])) / 1800
        assert lru == lru_hits(ITEMS, size, 1200) / 1800


def test_against_libcachesim(path):
    libcachesim = pytest.importorskip("libcachesim")
    result = sc.replay(CITY, path)
    for size, lru in list(zip(result.cache_sizes, result.lru.curve, strict=True))[::20]:
        cache = libcachesim.LRU(int(size), hashpower=10)
        hits = [cache.get(libcachesim.Request(obj_size=1, obj_id=item + 1)) for item in ITEMS]
        assert lru == sum(hits[1500:]) / 1500


def test_the_promise_is_the_plan_of_the_earlier_part(cli, path, tmp_path):
    (earlier := tmp_path / "earlier.log").write_text("".join(log(0, 1500)))
    plan = sc.plan(CITY.replace(popularity=earlier, policy="lru"))
    outcome = cli("replay", "city", path, "--set", "price=5", "--set", "policy=lru", "--json")
    result = json.loads(outcome.out)
    assert (outcome.status, result["cache_size"]) == (0, plan.cache_size)
    assert result["planned"] == pytest.approx(
        {"hit_probability": plan.hit_probability, "mean_delay": 0.2, "feasible": True}
    )
    for met in result["static"], result["lru"]:
        delay = plan.fronthaul_delay + plan.backhaul_delay * (1 - met["hit_probability"])
        assert (met["mean_delay"], met["feasible"]) == (pytest.approx(delay), delay <= 0.2)


def test_files_go_in_the_order_of_their_times(path, tmp_path):
    (folder := tmp_path / "logs").mkdir()
    (folder / "c.gz").write_bytes(gzip.compress("".join(log(0, 1100)).encode()))
    (folder / "a").write_text("".join(reversed(log(1100, 2000))))
    (folder / "b").write_text("".join(log(2000)))
    result = sc.replay(CITY, folder)
    assert curves(result) == curves(sc.replay(CITY, path))
    assert "a runs from new to old" in result.warnings[0]


def test_files_without_times_go_by_their_rotation(path, tmp_path):
    parts = {"ids": ITEMS[2000:], "ids.10": ITEMS[:900], "ids.9": ITEMS[900:2000]}
    for name, items in parts.items():
        (tmp_path / name).write_text("".join(f"/{item}\n" for item in items))
    assert curves(sc.replay(CITY, [tmp_path / name for name in parts])) == curves(sc.replay(CITY, path))


def test_files_that_overlap_are_warned_of(path, tmp_path):
    (other := tmp_path / "other.log").write_text("".join(log(500)))
    assert "overlap in time" in sc.replay(CITY, [path, other]).warnings[0]


@pytest.mark.parametrize(
    ("content", "words", "mention"),
    [
        ("url,views\n/a,5\n/b,2\n", "", "no order"),
        ('{"url": "/a", "views": 5}\n', "", "no order"),
        ("/a\n", "", "longer log"),
        ("/a\n/a\n", "--split 1", "between 0 and 1"),
        ("/a\n/a\n", "--set files=5", "comes from the log"),
    ],
)
def test_refusals(cli, path, content, words, mention):
    path.write_text(content)
    outcome = cli("replay", "city", path, *words.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert mention in outcome.err


def test_the_scenario_names_the_column_but_its_own_file_is_not_read(cli, path, tmp_path):
    path.write_text("time,a,b\n" + "".join(f"{place},{item},7\n" for place, item in enumerate(ITEMS)))
    text = cli("example", "city").out.replace("# popularity = ", 'popularity_item = "a"\npopularity = ')
    (scenario := tmp_path / "city.toml").write_text(text)
    outcome = cli("replay", scenario, path, "--plot", tmp_path / "replay.svg")
    assert "the item is 'a'" in outcome.out
    assert "<svg" in (tmp_path / "replay.svg").read_text()


def test_the_plot_and_the_progress(path):
    reports = []
    result = sc.replay(CITY, path, progress=lambda done, total: reports.append(done / total))
    assert reports == sorted(reports)
    assert reports[-1] == 1
    _, *met, _ = replay_figure(result).axes[0].lines
    assert tuple(line.get_ydata().tolist() for line in met) == curves(result)


def test_the_prediction_holds_on_a_real_log(real_data):
    result = sc.replay(CITY.replace(price=0.002, popularity_estimate="predicted"), real_data / "access.log")
    assert np.abs(result.planned.curve - result.static.curve).max() < 0.05
