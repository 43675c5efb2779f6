"""Directions, in the logarithms of the variables, along which some terms shrink to zero and none grows.

Each row of `terms` and of `equalities` holds the exponents of one monomial. The equalities stay constant.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import linprog


def receding_direction(
    terms: sparse.csr_array, equalities: sparse.csr_array
) -> tuple[NDArray[np.bool_], NDArray[np.float64]]:
    """All the terms that can shrink, whose dual weights must vanish, and a direction that shrinks them."""
    count, size = terms.shape
    if not count or not size:
        return np.zeros(count, bool), np.zeros(size)
    both, stretch = _equilibrated(terms, equalities)
    rows = sparse.hstack([both, sparse.eye_array(both.shape[0], count)], format="csr")
    # Each term earns up to 1 for shrinking. Directions add, so the best one shrinks every term that can.
    cost = np.r_[np.zeros(size), -np.ones(count)]
    bounds = [(None, None)] * size + [(0, 1)] * count
    result = linprog(cost, rows[:count], np.zeros(count), rows[count:], np.zeros(equalities.shape[0]), bounds)
    if result.x is None:
        raise ArithmeticError(result.message)
    return result.x[size:] > 0.5, stretch * _denoised(result.x[:size])


def shortest_direction(
    terms: sparse.csr_array, equalities: sparse.csr_array, wanted: NDArray[np.bool_], *, each: bool = False
) -> NDArray[np.float64] | None:
    """A direction in few variables that shrinks one of the `wanted` terms, or `each` of them, if any does."""
    count, size = terms.shape
    if not size or not wanted.any():
        return None
    both, stretch = _equilibrated(terms, equalities)
    rows = sparse.hstack([both, -both], format="csr")
    upper = sparse.vstack([rows[:count], sparse.csr_array(wanted[None] * 1.0) @ rows[:count]])
    limits = np.r_[-1.0 * (wanted & each), -1.0]
    result = linprog(np.ones(2 * size), upper, limits, rows[count:], np.zeros(equalities.shape[0]))
    return None if result.x is None else stretch * _denoised(result.x[:size] - result.x[size:])


def _equilibrated(
    terms: sparse.csr_array, equalities: sparse.csr_array
) -> tuple[sparse.csr_array, NDArray[np.float64]]:
    """Exponents of any size count alike here, but the solver would drop the small ones."""
    both = sparse.vstack([terms, equalities], format="csr")
    both = sparse.diags_array(_reciprocal_peaks(both, axis=1)) @ both
    stretch = _reciprocal_peaks(both, axis=0)
    return sparse.csr_array(both @ sparse.diags_array(stretch)), stretch


def _reciprocal_peaks(matrix: sparse.csr_array, axis: int) -> NDArray[np.float64]:
    peaks = abs(matrix).max(axis=axis).toarray().ravel()
    return 1 / np.where(peaks > 0, peaks, 1)


def _denoised(direction: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.where(np.abs(direction) > 1e-13 * np.abs(direction).max(), direction, 0)
