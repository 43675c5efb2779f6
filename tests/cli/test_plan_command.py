import collections
import json
import subprocess
import sys

import numpy as np
import pytest
import reference_planner as reference

import symcache as sc
from symcache.planner import human


def test_the_table_is_in_human_units(cli):
    outcome = cli("plan", "city")
    assert (outcome.status, outcome.err) == (0, "")
    for text in "49.53 sites/km²", "97,640 of 1,000,000 files (97.64 GB)", "175.5 ms", "zipf_exponent":
        assert text in outcome.out


def test_json_is_in_si_units(cli):
    result = json.loads(cli("plan", "city", "--set", "zipf_exponent=1", "--json").out)
    assert list(result) == [
        *["method", "density", "cache_size", "cost", "hit_probability", "coverage", "fronthaul_delay"],
        *["backhaul_delay", "mean_delay", "feasible", "warnings", "sensitivities"],
    ]
    assert result["density"] == pytest.approx(4.055174715789032e-05, rel=1e-12)
    assert (repr(result["cache_size"]), result["feasible"]) == ("37117", True)
    assert result["sensitivities"]["price"] + result["sensitivities"]["site_price"] == pytest.approx(1)


def test_a_plan_that_misses_its_budget_is_printed_with_status_1(cli):
    outcome = cli("plan", "paper", "--method", "printed", "--json")
    assert outcome.status == 1
    assert json.loads(outcome.out)["feasible"] is False
    assert "warning: The mean delay misses its budget" in outcome.err


def test_a_narrow_miss_is_shown(cli):
    outcome = cli("plan", "paper", "--method", "gp", "--set", "zipf_exponent=1.1")
    assert "100 µs against a budget of 100 µs" in outcome.out
    assert "NO: over the budget by 0.000158" in outcome.out


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("paper --method gp --set zipf_exponent=0.8", 1, "Use the method integer"),
        ("paper --set load=typical", 1, "No plan meets the delay budget"),
        ("city --method gp", 2, "site_price"),
        ("city --method best", 2, "integer, gp or printed"),
    ],
)
def test_statuses(cli, words, status, message):
    outcome = cli("plan", *words.split())
    assert (outcome.status, outcome.out) == (status, "")
    assert message in outcome.err


def test_a_real_log(cli, real_data):
    log = real_data / "access.log"
    result = json.loads(cli("plan", "city", "--set", f"popularity={log}", "--set", "price=2", "--json").out)
    paths = collections.Counter(line.split('"')[1].split()[1] for line in log.read_text().splitlines())
    counts = np.sort(list(paths.values()))[::-1]
    costs = reference.costs(
        reference.values_of(sc.Scenario.load("city"), counts=counts, files=len(counts), price=2)
    )
    assert result["cache_size"] == min(costs, key=costs.get)
    assert result["cost"] == pytest.approx(min(costs.values()), rel=1e-12)


def test_planning_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "symcache", "plan", "city"]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in report.splitlines()}
    assert "numpy" in imported
    assert not imported & {"sympy", "mpmath", "matplotlib", "scipy.optimize", "distributed"}


@pytest.mark.parametrize(
    ("formatter", "value", "text"),
    [
        (human.number, 1234567.8, "1,234,568"),
        (human.number, 999.96, "1,000"),
        (human.number, 0.000012345678, "1.235e-05"),
        (human.number, float("nan"), "none"),
        (human.density, 4.953e-5, "49.53 sites/km²"),
        (human.duration, 0.1755, "175.5 ms"),
        (human.duration, 0.9999999, "1 s"),
        (human.duration, 0, "0 s"),
        (human.data_size, 8e6, "1 MB"),
        (human.data_size, 4, "0.5 B"),
    ],
)
def test_human_units(formatter, value, text):
    assert formatter(value) == text
