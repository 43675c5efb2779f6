import json
import re

import pytest


def test_json_has_the_promised_keys(cli):
    outcome = cli("market", "market", "--json")
    result = json.loads(outcome.out)
    assert outcome.status == 0
    assert {"method", "price", "rent", "profit", "warnings", "operators"} <= set(result)
    assert [(one["name"], one["cache_size"]) for one in result["operators"]] == [
        ("long-tail", 5621),
        ("hits", 1388),
        ("premium", 4638),
    ]
    assert sum(one["share"] for one in result["operators"]) == pytest.approx(result["rent"])
    assert outcome.err.splitlines() == [f"warning: {warning}" for warning in result["warnings"]]


def test_the_table_shows_each_share_beside_the_rent_alone(cli):
    assert re.search(r"hits +70\.82 sites/km² +1,388 +2,014 +4,914 +59%", cli("market", "market").out)


def test_plan_at_the_price_shown_gives_the_same_cache(cli):
    alike = ["--set", "bandwidth=200MHz", "--set", "user_density=0.002", "--set", "zipf_exponent=0.8"]
    alike += ["--set", "deadline=2"]
    shown = cli("market", "market", *alike).out
    price, size = re.search(r"Price +(\S+)", shown)[1], re.search(r"sites/km² +(\S+)", shown)[1]
    plan = json.loads(cli("plan", "market", *alike, "--set", f"price={price}", "--json").out)
    assert f"{plan['cache_size']:,}" == size


def test_sgp_keeps_its_iterates(cli):
    outcome = cli("market", "paper", "--method", "sgp", "--set", "zipf_exponent=3", "--start", 1e6, "--json")
    iterates = json.loads(outcome.out)["iterates"]
    assert outcome.status == 0
    assert [iterates[0]["price"], iterates[-1]["price"]] == pytest.approx([1e6, 46.804], rel=2e-5)


def test_printed_is_labelled_and_shows_the_true_profit(cli):
    outcome = cli("market", "paper", "--method", "printed", "--set", "zipf_exponent=3")
    assert outcome.out.startswith("Algorithm 1 as printed")
    assert re.search(r"True profit .*-4\.2077\d per m²", outcome.out)


def test_no_maximum_exits_1_and_names_the_operators_and_the_cure(cli, tmp_path):
    path = tmp_path / "uncapped.toml"
    path.write_text(cli("example", "paper").out.replace("price_cap", "# price_cap"), encoding="utf-8")
    outcome = cli("market", path)
    assert (outcome.status, outcome.out) == (1, "")
    assert re.search('"MNO-1".*Set price_cap', outcome.err)


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (["paper", "--method", "sgp"], 1, "only for zipf_exponent > 2"),
        (["market", "--method", "sgp"], 2, "site_price"),
        (["market", "--method", "newton"], 2, "integer, sgp or printed"),
        (["city"], 2, "[[operators]]"),
    ],
)
def test_exit_status(cli, words, status, message):
    outcome = cli("market", *words)
    assert (outcome.status, outcome.out) == (status, "")
    assert message in outcome.err


def test_the_cap_can_be_lifted(cli):
    outcome = cli("market", "paper", "--set", "price_cap=none")
    assert (outcome.status, outcome.out) == (1, "")
    assert "Profit has no maximum" in outcome.err
