import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import hyp2f1

from symcache.planner.simulation.links import Radio

USERS = 100_000


@pytest.mark.parametrize(
    ("alpha", "threshold", "subchannels", "noise"),
    [(4, 10, 1, 0), (5, 10, 6, 0.5), (2.01, 0.01, 1, 0), (2.2, 1, 6, 2), (8, 1e3, 1000, 1e-3)],
)
def test_coverage_agrees_with_the_integral_even_when_far_sites_dominate(alpha, threshold, subchannels, noise):
    excess = 2 * threshold / (alpha - 2) * hyp2f1(1, 1 - 2 / alpha, 2 - 2 / alpha, -threshold)
    a = 1 + excess / subchannels
    expected = quad(lambda u: math.exp(-a * u - threshold * noise / 3 * (u / 2) ** (alpha / 2)), 0, 50)[0]
    radio = Radio(
        density=2 / math.pi,
        tx_power=3,
        noise_power=noise,
        path_loss=alpha,
        sinr_threshold=threshold,
        subchannels=subchannels,
    )
    covered = radio.count_covered(USERS, np.random.default_rng(1)) / USERS
    assert covered == pytest.approx(expected, abs=4 * math.sqrt(expected * (1 - expected) / USERS))
