import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import symcache as sc
from symcache.planner.fitting import most_likely_exponent


@pytest.fixture
def fitted(tmp_path):
    def fitted(counts):
        path = tmp_path / "counts.csv"
        path.write_text("url,count\n" + "".join(f"/{rank},{count}\n" for rank, count in enumerate(counts)))
        return sc.fit(path)

    return fitted


def log_likelihood(counts, exponent):
    weights = [mpmath.mpf(rank) ** -mpmath.mpf(exponent) for rank in range(1, len(counts) + 1)]
    total = mpmath.fsum(weights)
    return mpmath.fsum(
        count * mpmath.log(weight / total) for count, weight in zip(counts, weights, strict=True)
    )


@settings(max_examples=25)
@given(st.lists(st.integers(1, 10**9), min_size=2, max_size=30))
def test_no_neighbouring_exponent_is_likelier(counts):
    counts.sort(reverse=True)
    exponent = most_likely_exponent(np.array(counts))
    with mpmath.workdps(50):
        best = log_likelihood(counts, exponent)
        assert best >= log_likelihood(counts, exponent + 1e-9)
        assert best >= log_likelihood(counts, max(0, exponent - 1e-9))


@pytest.mark.parametrize("exponent", [0, 0.6, 1, 2.7])
def test_an_exact_law_is_recovered(fitted, exponent):
    result = fitted([round(1e15 * rank**-exponent) for rank in range(300, 0, -1)])
    assert result.zipf_exponent == pytest.approx(exponent, abs=1e-9)
    assert result.max_hit_error < 1e-9
    assert result.warnings == ()


@pytest.mark.parametrize("power", [1, 20, 62])
def test_two_items_have_the_exponent_of_their_ratio(fitted, power):
    assert fitted([2**power, 1]).zipf_exponent == pytest.approx(power, rel=1e-10)


def test_a_bad_fit_is_measured_and_warned_of(fitted):
    counts = np.array([1000] * 50 + [2] * 950)
    result = fitted(counts)
    weights = np.arange(1.0, 1001) ** -result.zipf_exponent
    gap = np.abs(np.cumsum(weights / weights.sum() - counts / counts.sum())).max()
    assert result.max_hit_error == pytest.approx(gap, rel=1e-10)
    assert "fits badly" in result.warnings[0]


def test_many_items_seen_once_are_warned_of(fitted):
    assert "25% of the requests are for items seen only once" in fitted([40, 20, 15] + [1] * 25).warnings[0]
    assert not any("only once" in warning for warning in fitted([50, 30, 15] + [1] * 5).warnings)


def test_one_item_has_no_exponent(fitted):
    with pytest.raises(sc.SymcacheError, match="at least two"):
        fitted([5])


@pytest.mark.parametrize(
    ("name", "item", "requests", "files", "exponent", "seen_once"),
    [
        ("access.log", None, 10_000, 1368, 1.0314, False),
        ("book_ratings.csv", None, 540_012_351, 10_000, 0.7478, False),
        ("block_trace.csv", "lbn", 113_872, 48_974, 0.6208, True),
    ],
)
def test_real_data(real_data, name, item, requests, files, exponent, seen_once):
    result = sc.fit(real_data / name, item=item)
    assert (result.requests, result.files, result.malformed_lines) == (requests, files, 0)
    assert result.zipf_exponent == pytest.approx(exponent, abs=5e-5)
    assert ["only once" in warning for warning in result.warnings] == [True] * seen_once


def test_fit_takes_a_path():
    with pytest.raises(sc.SymcacheError, match="path of a file"):
        sc.fit([5, 3, 1])
