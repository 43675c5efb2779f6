"""Plans of the example scenarios, against values computed at 40 digits."""

import math

import pytest

import symcache as sc
from symcache.planner.planning.geometric import Dual
from symcache.runtime import run

PLANS = [
    ("paper", "gp", 1.1, 0.025802529677051503, 100000.50000045833, 25802.658689818152),
    ("paper", "printed", 1.1, 1.044406090378116e-06, 4.85364035748262e-50, None),
    ("paper", "gp", 1.5, 0.0689562016468606, 2682.0917193398413, 1849.4685743417315),
    ("paper", "printed", 1.5, 2.637943185564523e-05, 8.712387901604821e-05, None),
    ("paper", "gp", 2.5, 0.04300418199826291, 15.789934839843951, 6.790332315933616),
    ("paper", "printed", 2.5, 0.007599781052676503, 3.132471671041164, None),
    ("paper", "gp", 5, 0.03225316209631438, 2.7932997345292407, 0.9009274912136354),
    ("paper", "printed", 5, 0.05727992525190464, 2.7115497498183996, None),
    ("paper", "integer", 0.8, 0.025802570553229938, 100000, 25802.570553229936),
    ("paper", "integer", 1.5, 0.06897146082034591, 2681, 1849.124864593474),
    ("paper", "integer", 2.5, 0.04380799934874006, 15, 6.571199902311008),
    ("city", "integer", 0.6, 5.4747361680618536e-05, 210578, 0.07232980536851925),
    ("city", "integer", 0.8, 4.953176256140004e-05, 97640, 0.05425114889825024),
    ("city", "integer", 1, 4.055174715789032e-05, 37117, 0.03950689084062012),
    ("city", "integer", 1.2, 3.498464492293798e-05, 12556, 0.032364714833948996),
]
CONSTANTS = [
    (1.1, 0.00114592420654239, 3.021838269981237, 0.025802529677051503, 0.4647534340901013),
    (1.5, 0.02298540054895353, 34.52594334918368, 0.025802529677051503, 1.0),
    (2.5, 0.025802509198957747, 25.097502030949094, 0.025802529677051503, 1.0),
    (5, 0.025802529677051503, 12.175874303110417, 0.025802529677051503, 1.0),
]


@pytest.mark.parametrize(("name", "method", "nu", "density", "cache_size", "cost"), PLANS)
def test_plan(name, method, nu, density, cache_size, cost):
    scenario = sc.Scenario.load(name).replace(zipf_exponent=nu)
    plan = sc.plan(scenario, method)
    assert plan.method == method
    assert plan.density == pytest.approx(density, rel=1e-12, abs=0)
    assert plan.cache_size == pytest.approx(cache_size, rel=1e-12, abs=0)
    assert plan.cost == pytest.approx(cost or scenario.price * density * cache_size, rel=1e-12, abs=0)


@pytest.mark.parametrize(("nu", "A", "V", "R", "r"), CONSTANTS)
def test_constants_of_the_program(nu, A, V, R, r):
    dual = Dual.of(sc.Scenario.load("paper").replace(zipf_exponent=nu), run)
    found = dual.R / (1 + dual.excess), math.exp((nu - 1) * dual.log_least_cache), dual.R, dual.r
    assert found == pytest.approx((A, V, R, r), rel=1e-12, abs=0)


@pytest.mark.parametrize(("name", "delay"), [("paper", 0.005050200803212852), ("city", 0.17550413665928852)])
def test_backhaul_delay(name, delay):
    assert sc.plan(sc.Scenario.load(name)).backhaul_delay == pytest.approx(delay, rel=1e-12, abs=0)
