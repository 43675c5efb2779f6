import numpy as np
import pytest
from scipy.special import zeta

from symcache.generated.popularity import miss_probability
from symcache.runtime import run

POINTS = 1_000_000


def from_scipy(cached, files, nu):
    beyond = zeta(nu, files + 1)
    return (zeta(nu, cached + 1) - beyond) / (zeta(nu) - beyond)


@pytest.mark.parametrize("varied", ["ν", "S, F and ν"])
def test_miss_probability(race, varied):
    random = np.random.default_rng(0)
    nu = random.uniform(1.05, 3, POINTS)
    files = 1e6 if varied == "ν" else np.floor(10 ** random.uniform(3, 9, POINTS))
    cached = 1e3 if varied == "ν" else np.floor((files / 2) ** random.random(POINTS))
    ours, theirs = race(
        f"miss probability, a million values of {varied}",
        ours=lambda: run(miss_probability, cached, files, nu),
        peer=lambda: from_scipy(cached, files, nu),
        peer_name="scipy.special.zeta",
        target=3,
    )
    np.testing.assert_allclose(ours, theirs, rtol=1e-11)
