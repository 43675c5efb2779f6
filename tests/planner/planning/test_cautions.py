import numpy as np
import pytest

import symcache as sc
from symcache.planner.planning.cautions import Caution
from symcache.planner.popularity.measured import Popularity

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
    assert sc.plan(CITY.replace(popularity=popularity)).warnings == ("A short trace.",)
