import numpy as np
import pytest

from symcache.planner.planning.search import first_failure, settled


def search(answers, guess):
    probes = []

    def below(answers, probe):
        probes.append(probe)
        return probe < answers

    low, high = np.zeros(len(answers)), np.full(len(answers), 1e12)
    return first_failure(below, answers, low, high, guess), probes


@pytest.mark.parametrize("guess", [None, 0, 1e6, 1e12, np.nan, np.inf])
def test_any_guess_takes_logarithmically_many_tests(guess):
    answers = np.array([0, 1, 12_345, 1e6, 1e12 - 1, 1e12])
    found, probes = search(answers, None if guess is None else np.full(6, guess))
    assert (found == answers).all()
    assert len(probes) <= 2 * np.log2(1e12)
    assert all(probe.min() >= 0 and probe.max() < 1e12 for probe in probes)


def test_a_right_guess_takes_two_tests():
    answers = np.array([5, 777, 1e11])
    found, probes = search(answers, answers)
    assert (found == answers).all()
    assert len(probes) == 2


def test_an_iteration_that_fails_keeps_its_last_value():
    squares = np.array([49.0, 1e12, np.nan])
    roots = settled(lambda squares, x: (x + squares / x) / 2, squares, np.full(3, 1e7))
    assert roots.tolist() == [7, 1e6, 1e7]
