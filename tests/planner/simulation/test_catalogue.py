import mpmath as mp
import numpy as np
import pytest
from scipy.stats import chisquare

from symcache.planner.planning.prediction import observed
from symcache.planner.simulation.catalogue import Catalogue

REQUESTS = 100_000


def assert_drawn_in_proportion(catalogue, weights):
    ranks = catalogue.draw_ranks(REQUESTS, np.random.default_rng(0))
    seen = np.bincount(ranks, minlength=len(weights) + 1)[1:]
    assert chisquare(seen, REQUESTS * weights / weights.sum()).pvalue > 1e-3


@pytest.mark.parametrize(("files", "nu"), [(2, 1.0), (16, 0.0), (37, 0.8), (11, 3.0)])
def test_each_zipf_rank_is_drawn_in_proportion(files, nu):
    assert_drawn_in_proportion(Catalogue.zipf(files, nu), np.arange(1, files + 1) ** -nu)


def test_each_measured_rank_is_drawn_in_proportion():
    counts = np.array([40, 7, 7, 7, 3, 1, 1])
    assert_drawn_in_proportion(Catalogue.level(*observed(counts)[0]), counts)


@pytest.mark.parametrize("nu", [0.8, 1.1])
def test_a_trillion_files(nu):
    ranks = Catalogue.zipf(10**12, nu).draw_ranks(REQUESTS, np.random.default_rng(0))
    assert ranks.max() <= 10**12
    for cached in (3, 10**6, 3 * 10**11):
        hit = float((mp.zeta(nu) - mp.zeta(nu, cached + 1.0)) / (mp.zeta(nu) - mp.zeta(nu, 1e12 + 1)))
        assert np.mean(ranks <= cached) == pytest.approx(hit, abs=4 * np.sqrt(hit * (1 - hit) / REQUESTS))


@pytest.mark.parametrize(("files", "nu"), [(1, 0.5), (1000, 5000.0)])
def test_only_the_first_file_is_ever_requested(files, nu):
    assert set(Catalogue.zipf(files, nu).draw_ranks(100, np.random.default_rng(0))) == {1}
