import csv
import json
import socket
import subprocess
import sys

import numpy as np
import pytest
from local_cluster import scheduler  # noqa: F401
from matplotlib.image import imread

import symcache as sc
from symcache.cli import cluster
from symcache.cli.sweep_plot import sweep_figure
from symcache.planner.scenario_file import EXAMPLES
from symcache.planner.sweep import writing
from symcache.planner.sweep.grid import Span


@pytest.fixture
def sweep(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda words: cli("sweep", *words.split())


def column(name, path="plans.csv"):
    with open(path) as file:
        return [row[name] for row in csv.DictReader(file)]


def test_units_logarithms_and_whole_numbers(sweep):
    outcome = sweep("city --vary bandwidth=100MHz:0.2GHz:2 --vary files=1e3:1e6:3:log --out plans.csv")
    assert (outcome.status, outcome.out) == (0, "plans.csv: 6 points, 6 feasible\n")
    assert column("bandwidth") == ["100000000"] * 3 + ["200000000"] * 3
    assert column("files") == ["1000", "31623", "1000000"] * 2
    assert column("cache_size")[-1] == "97640"


def test_infeasible_points_are_marked_rows(sweep):
    outcome = sweep("paper --method gp --vary zipf_exponent=0.7:1.5:3 --out plans.csv --json")
    assert (outcome.status, json.loads(outcome.out)["feasible"]) == (0, 1)
    assert column("feasible") == ["false", "false", "true"]
    assert [bool(cell) for cell in column("density")] == [False, True, True]


def test_a_queue_may_be_unstable_at_the_base_point(sweep):
    assert sweep("city --set arrival_rate=100 --vary servers=8:24:3 --out plans.csv").status == 0
    assert column("feasible") == ["false", "false", "true"]


@pytest.mark.parametrize(
    ("vary", "warning"),
    [
        ("tx_power=30dBm:40dBm:3", "add :log"),
        ("bandwidth=50:400MHz:3", "has no unit"),
        ("servers=6:8:4", "some of them repeat"),
        ("price_cap=1:2:2", "Only the market"),
    ],
)
def test_ends_that_may_surprise(sweep, vary, warning):
    outcome = sweep(f"city --vary {vary} --out plans.csv")
    assert outcome.status == 0
    assert warning in outcome.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--vary price", "KEY=LO:HI:N"),
        ("--vary price=1:2:3:cubic", "KEY=LO:HI:N"),
        ("--vary price=1:2:0", "at least 1"),
        ("--vary price=1:2:2.5", "whole number"),
        ("--vary price=1:2:1e30", "at most"),
        ("--vary price=0:2:3:log", "above 0"),
        ("--vary price=1:1e999:3", "finite"),
        ("--vary prize=1:2:3", "Did you mean price"),
        ("--vary load=1:2:3", "numeric"),
        ("--vary bandwidth=1s:2s:3", "wrong kind of unit"),
        ("--vary price=1:2:3 --vary price=1:2:3", "twice"),
        ("--vary price=1:2:3 --set servers=1", "queue is unstable"),
        ("--vary price=1:2:3 --method gp", "site_price"),
        ("--vary price=1:2:3 --plot plans.doc", "picture format"),
        ("--vary price=1:2:2 --vary files=1:2:2 --vary deadline=1:2:2 --plot p.png", "one key or two"),
    ],
)
def test_bad_input_is_refused_before_any_work(sweep, tmp_path, words, message):
    outcome = sweep(f"city {words} --out plans.csv")
    assert outcome.status == 2
    assert message in outcome.err
    assert not list(tmp_path.iterdir())


def test_a_name_that_promises_another_format_is_refused(sweep, tmp_path):
    outcome = sweep("city --vary price=1:2:3 --out plans.xlsx")
    assert (outcome.status, list(tmp_path.iterdir())) == (2, [])
    assert "writes CSV" in outcome.err


@pytest.mark.parametrize(
    "words",
    [
        "city --set popularity=views.csv --vary price=1:2:3",
        "measured.toml --vary zipf_exponent=0:2:3",
        "tenant.toml --vary price=1:2:3",
    ],
)
def test_the_popularity_file_is_not_overwritten(sweep, tmp_path, words):
    views, city, key = tmp_path / "views.csv", EXAMPLES["city"].read_text(), 'popularity = "views.csv"'
    views.write_text(text := "item,count\na,5\nb,2\n")
    (tmp_path / "measured.toml").write_text(city.replace("[demand]", f"[demand]\n{key}"))
    (tmp_path / "tenant.toml").write_text(f'{city}\n[[operators]]\nname = "north"\n{key}')
    outcome = sweep(f"{words} --out views.csv")
    assert (outcome.status, views.read_text()) == (2, text)
    assert "would overwrite the popularity file" in outcome.err


@pytest.mark.parametrize("vary", ["arrival_rate=0:60:7", "arrival_rate=60:70:2 --vary price=1:1:1"])
def test_a_plot_is_written(sweep, vary):
    assert sweep(f"city --vary {vary} --out plans.csv --plot plans.png").status == 0
    assert imread("plans.png").std() > 0


def test_lines_and_maps_show_the_plans():
    city = sc.Scenario.load("city")
    spans = {"zipf_exponent": Span(1.2, 0.6, 4, log=False, whole=False)}
    sizes = [210_578, 97_640, 37_117, 12_556]
    line = sweep_figure(city, spans, "integer").axes[2].lines[0]
    np.testing.assert_allclose(line.get_xydata(), np.c_[[0.6, 0.8, 1, 1.2], sizes])
    spans["price"] = Span(0.002, 0.2, 3, log=True, whole=False)
    panel = sweep_figure(city, spans, "integer").axes[2]
    assert (panel.get_xlabel(), panel.get_ylabel(), panel.get_yscale()) == ("zipf_exponent", "price", "log")
    assert panel.collections[0].get_array()[0].tolist() == sizes


def test_a_few_soaring_cells_do_not_take_every_colour():
    spans = {
        "arrival_cv": Span(1, 2, 2, log=False, whole=False),
        "deadline": Span(0.81, 4, 200, log=False, whole=False),
    }
    cells = (
        sweep_figure(sc.Scenario.load("city").replace(load="typical"), spans, "integer")
        .axes[0]
        .collections[0]
    )
    assert cells.norm.vmax < cells.get_array().max() / 10
    assert cells.colorbar.extend == "max"


def test_a_cluster_writes_the_same_bytes(sweep, scheduler, tmp_path, monkeypatch):  # noqa: F811
    monkeypatch.setattr(writing, "CHUNK", 50)
    grid = "city --vary zipf_exponent=0:2:21 --vary arrival_rate=0:60:7"
    assert sweep(f"{grid} --out here.csv").status == 0
    assert sweep(f"{grid} --out there.csv --scheduler {scheduler}").status == 0
    assert (tmp_path / "there.csv").read_bytes() == (tmp_path / "here.csv").read_bytes()


@pytest.mark.parametrize("listens", [False, True])
def test_a_scheduler_that_does_not_answer(sweep, monkeypatch, listens):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        if listens:
            deaf.listen()
        outcome = sweep(
            f"city --vary price=1:2:3 --out plans.csv --scheduler 127.0.0.1:{deaf.getsockname()[1]}"
        )
    assert outcome.status == 2
    assert "Cannot reach a Dask scheduler" in outcome.err


@pytest.mark.parametrize("address", ["tcp://127.0.0.1:x", "bogus://127.0.0.1:x", "tcp://[::1"])
def test_a_malformed_scheduler_address(sweep, address):
    pytest.importorskip("distributed")
    outcome = sweep(f"city --vary price=1:2:3 --out plans.csv --scheduler {address}")
    assert outcome.status == 2
    assert "Give an address such as" in outcome.err


def test_a_client_that_fails_to_start_is_closed():
    """TLS without a certificate fails after the client has begun to connect."""
    pytest.importorskip("distributed")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        words = ["simulate", "city", "--scheduler", f"tls://127.0.0.1:{deaf.getsockname()[1]}"]
        outcome = subprocess.run([sys.executable, "-m", "symcache", *words], capture_output=True, text=True)
    assert outcome.returncode == 2
    assert outcome.stderr.startswith("error: Cannot reach")
    assert "Traceback" not in outcome.stderr


def test_a_scheduler_without_dask(sweep, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    outcome = sweep("city --vary price=1:2:3 --out plans.csv --scheduler anywhere")
    assert outcome.status == 2
    assert "dask extra" in outcome.err
