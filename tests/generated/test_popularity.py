import math

import mpmath as mp
import numpy as np
import pytest

from symcache.generated import popularity

# (S, F, ν, miss probability, its derivative in ν), computed at 40 digits.
REFERENCE = [
    (30, 1000, 0.5, 0.8449033378570694, -0.4722290245598502),
    (100, 100000, 1, 0.5709417022821197, -1.4764171007525804),
    (100, 100000, 1.000000001, 0.5709417008057025, -1.4764171015703147),
    (99999, 100000, 2.5, 2.3572923952661957e-13, -2.6458685864070185e-12),
    (1000000, 1000000000000, 0.8, 0.9402262966232149, -0.7806172322691036),
    (3, 10, 0, 0.7, -0.27395643026946),
    (50, 100000, 10, 5.188779931395471e-17, -2.0924783157517102e-16),
]
EXPONENTS = [0, 1e-9, 0.3, 0.97, 1 - 1e-15, 1, 1 + 1e-7, 1.03, 2, 4.5, 10, 20, 60]


def close(expected):
    return pytest.approx(np.array(expected, dtype=float), rel=1e-12, abs=0)


@pytest.mark.parametrize(("cached", "files", "nu", "miss", "slope"), REFERENCE)
def test_reference_values(cached, files, nu, miss, slope):
    assert popularity.miss_probability(cached, files, nu) == close(miss)
    assert popularity.miss_probability_gradient(cached, files, nu)[0] == close(slope)


@pytest.mark.parametrize("nu", EXPONENTS)
@pytest.mark.parametrize("files", [2, 7, 40, 300])
def test_every_cache_size_against_a_direct_sum(files, nu):
    ranks = np.arange(1.0, files + 1)
    weights = ranks**-nu
    sizes = np.arange(1, files)
    head, tail, head_log, tail_log = (
        np.array([math.fsum(terms[part(size)]) for size in sizes])
        for terms in (weights, weights * np.log(ranks))
        for part in (slice, lambda size: slice(size, None))
    )
    total = math.fsum(weights)
    slope = (tail * head_log - head * tail_log) / total**2

    assert popularity.zipf_weight(ranks, nu) == close(weights)
    assert popularity.zipf_total(files, nu) == close(total)
    assert popularity.zipf_total_gradient(files, nu)[-1] == close(-head_log[0] - tail_log[0])
    assert popularity.zipf_uncached(sizes, files, nu) == close(tail)
    assert popularity.hit_probability(sizes, files, nu) == close(head / total)
    assert popularity.miss_probability(sizes, files, nu) == close(tail / total)
    assert popularity.miss_probability_gradient(sizes, files, nu)[0] == close(slope)


def random_points(count, seed=0):
    random = np.random.default_rng(seed)
    for _ in range(count):
        files = math.ceil(10 ** random.uniform(0.1, 12))
        cached = random.choice([1, files - 1, files ** random.random(), 10 ** random.uniform(-12, 0)])
        beside_one = 1 + random.choice([-1, 1]) * 10 ** random.uniform(-12, 0)
        yield float(cached), files, float(random.choice([beside_one, random.uniform(0, 12)]))


@pytest.mark.parametrize(("cached", "files", "nu"), list(random_points(30)))
def test_real_sizes_and_huge_catalogues_against_hurwitz_zeta(cached, files, nu):
    with mp.workdps(60 + int(nu * math.log10(files))):
        s = mp.mpf(nu)

        def summed(end, derivative=0):
            return mp.zeta(s, 1, derivative) - mp.zeta(s, mp.mpf(end) + 1, derivative)

        head, total = summed(cached), summed(files)
        hit, miss = head / total, 1 - head / total
        slope = (hit * summed(files, 1) - summed(cached, 1)) / total
    assert popularity.hit_probability(cached, files, nu) == close(hit)
    assert popularity.miss_probability(cached, files, nu) == close(miss)
    assert popularity.miss_probability_gradient(cached, files, nu)[0] == close(slope)


def test_an_empty_and_a_full_cache_are_exact():
    files = np.array([1, 2, 13, 1e6, 1e12])[:, None]
    assert np.all(popularity.zipf_uncached(files, files, EXPONENTS) == 0)
    assert np.all(popularity.miss_probability(files, files, EXPONENTS) == 0)
    assert np.all(popularity.hit_probability(files, files, EXPONENTS) == 1)
    assert np.all(popularity.miss_probability(files + 0.5, files, EXPONENTS) == 0)
    assert np.all(popularity.miss_probability(0, files, EXPONENTS) == 1)
    assert np.all(popularity.hit_probability(0, files, EXPONENTS) == 0)


def test_nan_is_never_taken_for_a_full_or_an_empty_cache():
    for function in popularity.zipf_uncached, popularity.hit_probability, popularity.miss_probability:
        assert np.isnan(function([np.nan, 5, 5], [9, np.nan, 9], [1, 1, np.nan])).all()


@pytest.mark.parametrize("nu", [0, 0.6, 1, 3])
def test_the_estimate_has_its_stated_error(nu):
    exact = math.fsum(np.arange(101.0, 5001) ** -nu)
    assert popularity.zipf_uncached_estimate(100, 5000, nu) == pytest.approx(
        exact, rel=1e-12 + nu * (nu + 1) / (24 * 100**2)
    )


@pytest.mark.parametrize("nu", [1 + 1e-9, 1.5, 10])
@pytest.mark.parametrize("files", [1, 9, 10**12])
def test_the_endless_tail(files, nu):
    with mp.workdps(200):
        s = mp.mpf(nu)
        value, slope = mp.zeta(s, files + 1), mp.zeta(s, files + 1, 1)
        regular, regular_slope = value - 1 / (s - 1), slope + (s - 1) ** -2
    assert popularity.zipf_beyond_regular(files, nu) == close(regular)
    assert popularity.zipf_beyond_regular_gradient(files, nu)[0] == close(regular_slope)
    assert popularity.zipf_beyond(files, nu) == close(value)
    assert popularity.zipf_beyond_gradient(files, nu)[0] == close(slope)


@pytest.mark.parametrize(("nu", "cached", "percent"), [(0.5, 30, 0.94), (1.5, 10, 0.70)])
def test_lemma_1_has_its_stated_error(nu, cached, percent):
    weights = np.arange(1.0, 1001) ** -nu
    exact = weights[:cached].sum() / weights.sum()
    error = popularity.hit_probability_asymptotic(cached, 1000, nu) / exact - 1
    assert 100 * error == pytest.approx(percent, abs=0.005)
