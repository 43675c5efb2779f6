"""Arrays with the instances of a batch along their first axis, and linear systems solved for all at once.

Instances are many and their rows short, so arrays are kept in Fortran order: NumPy then loops over instances.
"""

from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
Solver: TypeAlias = Callable[[Floats], Floats]

_MANY = 200
_LARGEST_ELIMINATED = 24


def taken(array: np.ndarray, instances: Indices | Mask) -> np.ndarray:
    """`array[instances]`, in Fortran order."""
    places = np.flatnonzero(instances) if instances.dtype == bool else instances
    return array.T.take(places, axis=-1).T


def any_in_each(mask: Mask) -> Mask:
    return np.asarray(mask.any(axis=1))


def alike(patterns: Floats | Mask, instances: Indices) -> Iterator[Indices]:
    """`instances` in groups that have the same row of `patterns`."""
    patterns = patterns[instances]
    varying = patterns[:, (patterns != patterns[:1]).any(axis=0)]
    kinds = np.zeros(len(instances), np.intp)
    if varying.size:
        kinds = np.unique(varying, axis=0, return_inverse=True)[1].ravel()
    return (instances[kinds == kind] for kind in np.unique(kinds))


def reduce_runs(operation: np.ufunc, values: Floats, starts: Indices) -> Floats:
    """`operation.reduceat` within each instance, which by itself is slow on many short runs."""
    if len(values) < _MANY:
        return operation.reduceat(values, starts, axis=1)
    values = np.asfortranarray(values)
    results = np.empty((len(values), len(starts)), order="F")
    for run, (start, stop) in enumerate(zip(starts, [*starts[1:], None], strict=True)):
        operation.reduce(values[:, start:stop], axis=1, out=results[:, run])
    return results


def bordered(corner: Floats, ridge: Floats, border: Floats, softness: Floats) -> Solver:
    """Solves with [[corner + ridge, borderᵀ], [border, −softness]]. A singular instance gives NaN."""
    count, size, whole = len(corner), corner.shape[1], corner.shape[1] + border.shape[1]
    many = count >= _MANY and 0 < whole <= _LARGEST_ELIMINATED
    matrix = np.zeros((count, whole, whole), order="F" if many else "C")
    matrix[:, :size, :size] = corner
    matrix[:, size:, :size] = border
    matrix[:, :size, size:] = border.transpose(0, 2, 1)
    matrix[:, np.arange(whole), np.arange(whole)] += np.hstack([ridge, -softness])
    return _eliminated(matrix) if many else lambda right: _pivoted(matrix, right)


def _eliminated(matrix: Floats) -> Solver:
    """LDLᵀ across the batch. It cannot pivot, so an instance left with a residual is solved again."""
    factors, size = matrix.T.copy(), matrix.shape[1]
    for row in range(size - 1):
        column = factors[row, row + 1 :] / factors[row, row]
        for below in range(row + 1, size):
            factors[below, below:] -= column[below - row - 1] * factors[row, below:]
        factors[row, row + 1 :] = column
    pivots, sizes = np.einsum("iib->ib", factors), np.abs(matrix.T)

    def solve(right: Floats) -> Floats:
        solution = right.T.copy()
        for row in range(size - 1):
            solution[row + 1 :] -= factors[row, row + 1 :] * solution[row]
        solution /= pivots
        for row in reversed(range(size - 1)):
            solution[row] -= np.einsum("jb,jb->b", factors[row, row + 1 :], solution[row + 1 :])
        residual = np.abs(np.einsum("ijb,jb->ib", matrix.T, solution) - right.T).max(axis=0)
        rough = ~(residual <= 1e-12 * np.einsum("ijb,jb->ib", sizes, np.abs(solution)).max(axis=0))
        if rough.any():
            solution.T[rough] = _pivoted(matrix[rough], right[rough])
        return solution.T

    return solve


def _pivoted(matrix: Floats, right: Floats) -> Floats:
    try:
        return np.linalg.solve(matrix, right[:, :, None])[:, :, 0]
    except np.linalg.LinAlgError:
        regular = np.isfinite(np.linalg.slogdet(matrix).logabsdet)
        solution = np.full_like(right, np.nan)
        solution[regular] = np.linalg.solve(matrix[regular], right[regular, :, None])[:, :, 0]
        return solution
