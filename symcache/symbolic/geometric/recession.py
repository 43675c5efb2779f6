"""The terms that can be driven to zero while no other term grows. Their dual weights must vanish."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import linprog


def receding_direction(
    terms: sparse.csr_array, equalities: sparse.csr_array
) -> tuple[NDArray[np.bool_], NDArray[np.float64]]:
    """All such terms, and a direction in the logarithms of the variables along which they all shrink.

    Each row of `terms` and `equalities` holds the exponents of one monomial; the equalities stay constant.
    """
    count, size = terms.shape
    if not count or not size:
        return np.zeros(count, bool), np.zeros(size)
    # Exponents of any size count alike, but the solver would drop the small ones.
    both = sparse.vstack([terms, equalities], format="csr")
    both = sparse.diags_array(_reciprocal_peaks(both, axis=1)) @ both
    stretch = _reciprocal_peaks(both, axis=0)
    both = sparse.csr_array(both @ sparse.diags_array(stretch))
    rows = sparse.hstack([both, sparse.eye_array(both.shape[0], count)], format="csr")
    # Each term earns up to 1 for shrinking. Directions add, so the best one shrinks every term that can.
    result = linprog(
        np.r_[np.zeros(size), -np.ones(count)],
        A_ub=rows[:count],
        b_ub=np.zeros(count),
        A_eq=rows[count:],
        b_eq=np.zeros(equalities.shape[0]),
        bounds=[(None, None)] * size + [(0, 1)] * count,
    )
    if result.x is None:
        raise ArithmeticError(result.message)
    return result.x[size:] > 0.5, stretch * result.x[:size]


def _reciprocal_peaks(matrix: sparse.csr_array, axis: int) -> NDArray[np.float64]:
    peaks = abs(matrix).max(axis=axis).toarray().ravel()
    return 1 / np.where(peaks > 0, peaks, 1)
