import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import symcache as sc
from symcache.planner.planning.catalogue import catalogue_of
from symcache.planner.planning.prediction import predicted
from symcache.traffic.measured import Popularity

CITY = sc.Scenario.load("city")


def from_counts(counts, **keys):
    return CITY.replace(popularity=Popularity(np.array(counts)), popularity_estimate="predicted", **keys)


@pytest.mark.parametrize("exponent", [0, 0.6, 0.8, 1, 1.5])
def test_it_finds_the_true_hit_probability_at_every_size(exponent):
    random, shares = np.random.default_rng(1), np.arange(1.0, 100_001) ** -exponent
    shares = random.permutation(shares / shares.sum())
    counts = random.multinomial(100_000, shares)
    ranked = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    hits = catalogue_of(from_counts(counts[ranked])).hit(np.arange(1.0, len(ranked) + 1))
    assert np.abs(hits - shares[ranked].cumsum()).max() < 0.01


@settings(max_examples=60)
@given(
    st.lists(
        st.tuples(st.integers(1, 6) | st.integers(1, 10**15), st.integers(1, 99)), min_size=1, max_size=9
    )
)
def test_weights_fall_and_add_up(bands):
    counts = np.sort(np.repeat(*zip(*bands, strict=True)))[::-1]
    seen, unseen = predicted(counts)
    assert np.all(np.diff(seen.weights) <= 0)
    assert seen.weights[-1] >= 0
    assert np.vecdot(*unseen) == pytest.approx(np.count_nonzero(counts == 1))
    assert np.vecdot(*seen) + np.vecdot(*unseen) == pytest.approx(counts.sum())


def test_a_plan_from_observed_counts_names_the_setting(cli, tmp_path):
    (path := tmp_path / "views.csv").write_text(
        "url,views\n/a,50\n/b,30\n" + "".join(f"/{n},1\n" for n in range(20))
    )
    words = "plan", "city", "--set", f"popularity={path}"
    outcome, plan = cli(*words), json.loads(cli(*words, "--json").out)
    assert (outcome.status, plan["hit_probability"]) == (0, 1)
    assert plan["predicted_hit_probability"] == pytest.approx(0.8)
    assert plan["predicted_mean_delay"] == pytest.approx(0.2 + 0.2 * plan["backhaul_delay"])
    assert "a hit probability of 80%" in outcome.out
    assert 'Set popularity_estimate = "predicted"' in outcome.err

    outcome = cli(*words, "--set", "popularity_estimate=predicted")
    assert (outcome.status, outcome.err) == (0, "")
    assert "80% (predicted)" in outcome.out


def test_large_counts_predict_themselves():
    assert (
        sc.plan(CITY.replace(popularity=Popularity(np.array([5200, 2300, 1900])), price=300)).warnings == ()
    )


@pytest.mark.parametrize("policy", ["popular", "lru"])
def test_unseen_items_can_rule_out_every_plan(policy):
    with pytest.raises(sc.SymcacheError, match="misses that are predicted"):
        sc.plan(from_counts([1] * 50, deadline=1, policy=policy))
    plans = sc.plan(from_counts([1] * 50, deadline=[1, 2], policy=policy))
    assert plans.feasible.tolist() == [False, True]
    assert "no density meets the delay budget" in plans.warnings[0]
