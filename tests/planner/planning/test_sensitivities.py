import math

import mpmath as mp
import numpy as np
import pytest
import reference_planner as reference

import symcache as sc
from symcache.traffic.measured import Popularity

CITY = sc.Scenario.load("city").replace(files=3000, price=1, noise_power=1e-9)
PAPER = sc.Scenario.load("paper")
CONTINUOUS = set(CITY.numeric()) - {"files", "servers", "subchannels"}


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"zipf_exponent": 1},
        {"coverage": "interference", "site_price": 0, "deadline": 1},
        {"coverage": "exact", "load": "typical", "path_loss": 3.5},
        {"popularity": Popularity(np.arange(400, 0, -1)), "load": "typical"},
        {"noise_power": 0, "arrival_rate": 0, "arrival_cv": 0, "zipf_exponent": 0, "servers": 1},
    ],
    ids=str,
)
def test_integer_against_central_differences(changes):
    scenario = CITY.replace(**changes)
    plan = sc.plan(scenario)

    def slope(key, step=1e-6):
        ends = (
            reference.values_of(scenario, **{key: getattr(scenario, key) * math.exp(h)})
            for h in (step, -step)
        )
        above, below = (reference.cost(values, plan.cache_size) for values in ends)
        return math.log(above / below) / (2 * step)

    expected = {key: slope(key) for key in CONTINUOUS & set(scenario.numeric())}
    assert plan.sensitivities == pytest.approx(expected, rel=1e-6, abs=1e-7)


@pytest.mark.parametrize(
    ("method", "nu", "deadline"),
    [
        ("gp", 1 + 1e-9, 0.03),
        ("gp", 1 + 2e-16, 1e-3),
        ("gp", 1.001, 1e-3),
        ("gp", 1.1, 1e-3),
        ("gp", 1.5, 1e-3),
        ("printed", 1.1, 1e-3),
        ("printed", 2.5, 1e-3),
    ],
)
def test_the_program_against_mpmath(method, nu, deadline):
    scenario = PAPER.replace(zipf_exponent=nu, deadline=deadline)

    def log_cost(key, factor):
        values = reference.precise(reference.values_of(scenario, **{key: getattr(scenario, key) * factor}))
        return mp.log(values.price * mp.fprod(reference.precise_program(values, method)))

    with mp.workdps(85):
        step = mp.mpf(10) ** -30
        base = log_cost("price", 1)
        expected = {key: float((log_cost(key, 1 + step) - base) / step) for key in CONTINUOUS}
    assert sc.plan(scenario, method).sensitivities == pytest.approx(expected, rel=1e-10, abs=1e-10)


def test_they_are_computed_only_when_read(monkeypatch):
    monkeypatch.setattr("symcache.planner.planning.sensitivities.differentiate", lambda *_: 1 / 0)
    plan = sc.plan(CITY)
    assert plan.feasible
    assert not plan.warnings
    with pytest.raises(ZeroDivisionError):
        plan.sensitivities["price"]
