import math

import numpy as np
import pytest

from symcache.planner.simulation.backhaul import Queue
from symcache.planner.simulation.estimates import mean


def queue(servers, utilisation, arrival_cv, service_cv):
    return Queue(
        servers=servers,
        arrival_rate=utilisation * servers / 2,
        service_time=2,
        arrival_cv=arrival_cv,
        service_cv=service_cv,
    )


def assert_mean_sojourn(backhaul, expected):
    random = np.random.default_rng(0)
    estimate = mean([backhaul.draw_sojourns(2000, random).mean() for _ in range(50)])
    assert abs(estimate.value - expected) < 4 * estimate.error < 0.2 * expected


@pytest.mark.parametrize(("utilisation", "service_cv"), [(0.5, 0), (0.6, 2), (0.95, 1)])
def test_one_server_against_pollaczek_khinchine(utilisation, service_cv):
    wait = (1 + service_cv**2) * utilisation / (1 - utilisation)
    assert_mean_sojourn(queue(1, utilisation, 1, service_cv), 2 + wait)


def test_five_servers_against_erlang():
    queued = 4**5 / math.factorial(5) / 0.2
    waits = queued / (queued + sum(4**busy / math.factorial(busy) for busy in range(5)))
    assert_mean_sojourn(queue(5, 0.8, 1, 1), 2 + 2 * waits)


def test_bursty_arrivals_against_the_root_of_the_g_m_1_queue():
    root = 0.5
    for _ in range(500):
        root = (1 + 4 * (1 - root) / 0.3) ** -0.25
    assert_mean_sojourn(queue(1, 0.3, 2, 1), 2 / (1 - root))


@pytest.mark.parametrize("backhaul", [queue(3, 0.99, 0, 0), queue(1, 0, 1, 0), queue(10**12, 1e-12, 1, 0)])
def test_nobody_waits(backhaul):
    assert set(backhaul.draw_sojourns(100, np.random.default_rng(0))) == {2}


def test_a_queue_near_saturation_admits_that_it_has_not_settled():
    assert queue(1, 0.99, 1, 1).settles()
    assert not queue(1, 0.999, 1, 1).settles()
