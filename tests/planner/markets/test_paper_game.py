import math
from itertools import pairwise

import mpmath as mp
import numpy as np
import pytest
import reference_market
import reference_planner as reference
from hypothesis import given, settings
from hypothesis import strategies as st

import symcache as sc
from symcache.errors import InputError, NoSolutionError
from symcache.traffic.measured import Popularity

PAPER = sc.Scenario.load("paper").replace(zipf_exponent=3)


def game(scenario):
    """T, U and p̄, from mpmath."""
    tenants = [scenario.for_operator(operator) for operator in scenario.operators]
    with mp.workdps(80):
        values = [reference.precise(reference.values_of(own, price=1.0)) for own in tenants]
        T, U = max((reference.precise_program(own, "printed") for own in values), key=math.prod)
    return (
        float(T),
        float(U),
        scenario.power_price * (sum(own.tx_power for own in tenants) + scenario.circuit_power),
    )


def optimum(scenario):
    (T, U, p_bar), nu = game(scenario), scenario.zipf_exponent
    price = (p_bar * (nu - 1) / U) ** ((nu - 1) / (nu - 2))
    return price, U * T * price ** (-1 / (nu - 1)) - T * p_bar / price


def test_the_optimum_at_the_baseline():
    result = sc.market(PAPER, "sgp")
    assert (result.price, result.profit) == pytest.approx((46.804, 0.14354), rel=2e-5)
    assert (result.iterates[0].price, result.iterates[-1].price) == (1, result.price)
    assert any("exceeds the price_cap" in warning for warning in result.warnings)


@pytest.mark.parametrize("nu", [2.1, 2.5, 3, 5, 10])
def test_converges_from_poor_starts_and_never_loses_ground(nu):
    scenario = PAPER.replace(zipf_exponent=nu)
    expected = optimum(scenario)
    for start in (1e-200, 1e-12, 1, 1e12, 1e200):
        result = sc.market(scenario, "sgp", start=start)
        assert (result.price, result.profit) == pytest.approx(expected, rel=1e-8, abs=0)
        assert result.iterates[0].price == pytest.approx(start)
        assert all(new.z <= old.z * (1 + 1e-12) for old, new in pairwise(result.iterates))


@settings(max_examples=15)
@given(st.floats(2.1, 10), *[st.floats(-5, 5).map(lambda power: 10**power)] * 3)
def test_converges_on_other_markets(nu, power_price, scale, start):
    tables = [{"name": "a", "file_size": 1e7 * scale}, {"name": "b", "deadline": 0.02, "tx_power": 5}]
    scenario = PAPER.replace(zipf_exponent=nu, power_price=power_price, files=500, operators=tables)
    result = sc.market(scenario, "sgp", start=start)
    assert (result.price, result.profit) == pytest.approx(optimum(scenario), rel=1e-8, abs=0)


@pytest.mark.parametrize("method", ["sgp", "printed"])
def test_shares_are_those_of_the_airport_game(method):
    result = sc.market(PAPER, method)
    alone = [result.price * one.density * one.cache_size for one in result.operators]
    shares = reference_market.shapley(reference_market.airport_game(alone), 3)
    assert [one.share for one in result.operators] == pytest.approx(shares)
    assert [one.alone for one in result.operators] == pytest.approx(alone)
    assert result.rent == pytest.approx(max(alone))
    assert result.profit == pytest.approx(result.rent - 40 * result.operators[2].density)


def test_algorithm_1_as_printed_stops_at_a_loss():
    result = sc.market(PAPER, "printed")
    assert (result.price, result.profit) == pytest.approx((1.1058, -4.2078), rel=2e-5)
    assert "as printed" in result.warnings[0]
    assert "is a loss" in result.warnings[0]


@pytest.mark.parametrize("nu", [1.5, 3, 8])
def test_each_printed_step_is_that_of_the_paper(nu):
    scenario = PAPER.replace(zipf_exponent=nu)
    (T, U, p_bar), k = game(scenario), 1 / (nu - 1)
    iterates = sc.market(scenario, "printed").iterates
    assert T * p_bar <= iterates[0].z + U * T
    for old, new in pairwise(iterates):
        Q = old.z + U * T * old.price**-k
        alpha, beta = old.z / Q, -k * U * T * old.price**-k / Q
        E, total = Q / (old.z**alpha * old.price**beta), 1 + alpha + beta
        z = (T * p_bar / E) ** (1 / total)
        price = (T * p_bar * total / (E * z**alpha) * (E / (T * p_bar)) ** (1 / total)) ** (1 / (1 + beta))
        assert (new.z, new.price) == pytest.approx((z, price), rel=1e-10)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"zipf_exponent": 2}, "no interior optimum"),
        ({"zipf_exponent": 1.5}, "without bound"),
        ({"zipf_exponent": 1.01}, "without bound"),
        ({"zipf_exponent": 0.8}, "only for zipf_exponent > 2"),
        ({"zipf_exponent": 2.001}, "too close to 2"),
        ({"power_price": 0}, "cost nothing"),
    ],
)
def test_says_why_there_is_no_optimum(changes, reason):
    with pytest.raises(NoSolutionError, match=reason):
        sc.market(PAPER.replace(**changes), "sgp")


@pytest.mark.parametrize(
    ("own", "message"),
    [
        ({"zipf_exponent": 4}, '"b" has 4'),
        ({"site_price": 1}, '"b".*no site_price'),
        ({"load": "typical"}, '"b".*typical'),
        ({"popularity": Popularity(np.array([3, 1]))}, '"b".*measured popularity'),
    ],
)
def test_refuses_what_the_papers_game_lacks(own, message):
    with pytest.raises(InputError, match=message):
        sc.market(PAPER.replace(operators=[{"name": "a"}, {"name": "b", **own}]), "sgp")
