import numpy as np
import pytest

import symcache as sc
from symcache.planner.planning.cautions import Caution
from symcache.traffic.measured import Popularity

CITY, PAPER = sc.Scenario.load("city"), sc.Scenario.load("paper")
UNREAL = [Caution.IDLE_SITES, Caution.SLOW_FILE]


@pytest.mark.parametrize(
    ("scenario", "method", "expected"),
    [
        (CITY, "integer", []),
        (CITY.replace(price=1e9, deadline=9), "integer", []),
        (CITY.replace(deadline=1), "integer", [Caution.IDLE_SITES]),
        (CITY.replace(load="typical", deadline=1.2), "integer", [Caution.IDLE_TYPICAL_SITES]),
        (PAPER, "integer", UNREAL),
        (PAPER, "gp", UNREAL),
        (PAPER, "printed", [Caution.LATE, Caution.BELOW_ONE_FILE, *UNREAL]),
        (PAPER.replace(zipf_exponent=1.1), "gp", [Caution.LATE, Caution.BEYOND_CATALOGUE, *UNREAL]),
        (CITY.replace(site_price=0, zipf_exponent=2, deadline=20), "gp", [Caution.BELOW_ONE_FILE]),
    ],
)
def test_warnings(scenario, method, expected):
    assert sc.plan(scenario, method).warnings == tuple(caution.value for caution in expected)


def test_the_popularitys_own_warnings_are_passed_on():
    popularity = Popularity(np.array([3, 1, 1]), warnings=("A short trace.",))
    assert sc.plan(CITY.replace(popularity=popularity)).warnings[0] == "A short trace."


@pytest.mark.parametrize(
    ("scenario", "method", "reasons"),
    [
        (CITY.replace(files=np.logspace(1, 2, 4)), "integer", {"files is not a whole number": 2}),
        (
            CITY.replace(price=[[1], [np.nan]], servers=[1, 2, 8]),
            "integer",
            {"price is not a number above 0": 3, "the backhaul queue is unstable": 2},
        ),
        (CITY.replace(coverage="exact", path_loss=[4, 50]), "integer", {'coverage = "exact" takes': 1}),
        (CITY.replace(load="typical", deadline=[0.1, 2]), "integer", {"no density meets": 1}),
        (PAPER.replace(zipf_exponent=[0.5, 1, 2]), "gp", {"the method gp needs zipf_exponent > 1": 2}),
        (
            CITY.replace(price=[1, 1e308], site_price=0, file_size=1e30),
            "integer",
            {"the plan lies beyond": 1},
        ),
    ],
)
def test_a_batch_says_why_plans_have_no_solution(scenario, method, reasons):
    plans = sc.plan(scenario, method)
    said = [warning for warning in plans.warnings if "no solution" in warning]
    for warning, (reason, count) in zip(said, reasons.items(), strict=True):
        assert warning.startswith(
            f"In {count} of {plans.cost.size} plans: There is no solution, since {reason}"
        )
