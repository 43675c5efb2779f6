import mpmath as mp
import numpy as np
import pytest
import reference_planner as reference

import symcache as sc
from symcache.errors import InputError, NoSolutionError
from symcache.traffic.measured import Popularity

PAPER = sc.Scenario.load("paper")


@pytest.mark.parametrize("nu", [1 + 2e-16, 1 + 1e-9, 1.0001, 1.0099, 1.0101, 1.3, 12])
@pytest.mark.parametrize(("files", "deadline"), [(1, 1e-3), (1e5, 1e-3), (1e12, 1e-3), (1e5, 0.03)])
def test_the_optimum_keeps_its_digits(nu, files, deadline):
    scenario = PAPER.replace(zipf_exponent=nu, files=files, deadline=deadline)
    plan = sc.plan(scenario, "gp")
    with mp.workdps(180 if nu > 2 else 60):
        expected = reference.precise_program(reference.precise(reference.values_of(scenario)), "gp")
    assert (plan.density, plan.cache_size) == pytest.approx([*map(float, expected)], rel=1e-12, abs=0)


def test_the_optimum_does_not_depend_on_the_price():
    plans = sc.plan(PAPER.replace(price=[1, 1000]), "gp")
    assert plans.density[0] == plans.density[1]
    assert plans.cost[1] == pytest.approx(1000 * plans.cost[0])


def test_feasibility_comes_from_the_full_model():
    beyond_the_catalogue = PAPER.replace(zipf_exponent=1.1)
    assert sc.plan(PAPER, "gp").feasible
    assert not sc.plan(PAPER, "printed").feasible
    assert not sc.plan(beyond_the_catalogue, "gp").feasible
    plan = sc.plan(beyond_the_catalogue.replace(coverage="interference"), "gp")
    assert plan.feasible
    assert (plan.hit_probability, plan.mean_delay) == (1, plan.fronthaul_delay)


def test_a_cache_size_that_is_not_whole_has_the_continued_hit_probability():
    plan = sc.plan(PAPER.replace(zipf_exponent=5), "gp")
    expected = (mp.zeta(5) - mp.zeta(5, plan.cache_size + 1)) / mp.fsum(
        mp.mpf(d) ** -5 for d in range(1, 5000)
    )
    assert plan.hit_probability == pytest.approx(float(expected), rel=1e-13)


@pytest.mark.parametrize("method", ["gp", "printed"])
@pytest.mark.parametrize("nu", [0, 0.8, 1])
def test_a_flat_popularity_is_sent_to_the_integer_method(method, nu):
    with pytest.raises(NoSolutionError, match="Use the method integer"):
        sc.plan(PAPER.replace(zipf_exponent=nu), method)


@pytest.mark.parametrize("method", ["gp", "printed"])
@pytest.mark.parametrize(
    "changes", [{"site_price": 1}, {"load": "typical"}, {"popularity": Popularity(np.array([2, 1]))}]
)
def test_what_the_program_lacks_is_refused(method, changes):
    with pytest.raises(InputError, match=f"{next(iter(changes))}.*Use the method integer"):
        sc.plan(PAPER.replace(**changes), method)
