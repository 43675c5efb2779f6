import json

from local_cluster import scheduler  # noqa: F401

QUICK = ("--requests", 2000)


def test_json_has_each_quantity_beside_the_models(cli):
    outcome = cli("simulate", "city", "--seed", 3, "--set", "zipf_exponent=1", "--json", *QUICK)
    result = json.loads(outcome.out)
    assert (outcome.status, result["cache_size"]) == (0, 37117)
    for name in ("coverage", "hit_probability", "users_per_site", "backhaul_delay", "late_probability"):
        assert set(result[name]) == {"model", "simulated", "standard_error"}
        assert result[name]["standard_error"] > 0


def test_the_table_and_the_warning_that_the_papers_plan_is_always_late(cli):
    outcome = cli("simulate", "paper", *QUICK)
    assert outcome.status == 0
    assert "2,681 files" in outcome.out
    assert "5.05 ms" in outcome.out
    assert "100% of simulated requests were late" in outcome.err


def test_a_scenario_without_a_plan_exits_1(cli):
    outcome = cli("simulate", "paper", "--set", "load=typical")
    assert (outcome.status, outcome.out) == (1, "")


def test_a_bad_seed_exits_2(cli):
    outcome = cli("simulate", "city", "--seed", -1)
    assert outcome.status == 2
    assert "got -1" in outcome.err


def test_a_cluster_gives_the_same_result(cli, scheduler):  # noqa: F811
    command = ("simulate", "city", "--json", *QUICK)
    on_cluster = cli(*command, "--scheduler", scheduler)
    assert (on_cluster.status, on_cluster.out) == (0, cli(*command).out)


def test_a_real_log(cli, real_data):
    settings = ("--set", f"popularity={real_data / 'access.log'}", "--set", "price=2")
    hit = json.loads(cli("simulate", "city", *settings, "--json", *QUICK).out)["hit_probability"]
    assert abs(hit["simulated"] - hit["model"]) < 4 * hit["standard_error"] < 0.05
