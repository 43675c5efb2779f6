"""The exponents of many terms: dense for a batch of small programs, sparse for one large program."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from symcache.programs.numeric.batches import Floats, Indices, Mask, Solver, bordered, taken

_MAX_DENSE_WORK = 500_000
_FEW_VARIABLES = 6

# Exponents of the same class as `self`: a program is dense or sparse throughout.
Alike: TypeAlias = Any


class Dense:
    """`array` is instances × terms × variables, with one instance standing for all if they agree."""

    def __init__(self, array: Floats) -> None:
        self.array = array
        self.shared = len(array) == 1
        self.size = array.shape[2]

    @cached_property
    def absolute(self) -> "Dense":
        return Dense(np.abs(self.array))

    @cached_property
    def squared(self) -> "Dense":
        return Dense(self.array**2)

    def times(self, points: Floats) -> Floats:
        if self.shared:
            return (self.array[0] @ points.T).T
        return np.einsum("bmn,bn->bm", self.array, points, order="F")

    def pull(self, weights: Floats) -> Floats:
        """The weighted sum of all the terms' exponents."""
        if self.shared:
            return (self.array[0].T @ weights.T).T
        return np.einsum("bmn,bm->bn", self.array, weights, order="F")

    def sums(self, weights: Floats, starts: Indices) -> "Dense":
        """The weighted sum of the exponents in each run of terms."""
        sums = np.empty((len(weights), len(starts), self.size), order="F")
        for run, (start, stop) in enumerate(zip(starts, [*starts[1:], None], strict=False)):
            sums[:, run] = Dense(self.array[:, start:stop]).pull(weights[:, start:stop])
        return Dense(sums)

    def gram(self, weights: Floats) -> Floats:
        if self.shared and len(weights) > self.size:
            outer = np.einsum("mi,mj->ijm", self.array[0], self.array[0])
            return np.tensordot(outer, weights.T, axes=1).T
        if self.size <= _FEW_VARIABLES:
            return np.einsum("bmi,bmj->bij", self.array * weights[:, :, None], self.array, order="F")
        return (self.array.transpose(0, 2, 1) * weights[:, None, :]) @ self.array

    def saddle(self, weights: Floats, ridge: Floats, rows: Alike, active: Mask, softness: Floats) -> Solver:
        """Solves with [[AᵀWA + ridge, Jᵀ], [J, −softness]], where J is `rows`, zero where not `active`."""
        return bordered(self.gram(weights), ridge, rows.array * active[:, :, None], softness)

    def normal(
        self, weights: Floats, rows: Alike, coupling: Floats, ridge: Floats, border: Alike, softness: Floats
    ) -> Solver:
        """As `saddle` with every row of `border` active, and with rowsᵀ·coupling·rows added to AᵀWA."""
        return bordered(self.gram(weights) + rows.gram(coupling), ridge, border.array, softness)

    def take(self, instances: Indices | Mask) -> "Dense":
        return self if self.shared else Dense(taken(self.array, instances))

    def select(self, terms: Indices | Mask) -> "Dense":
        return Dense(self.array[:, terms]) if self.shared else Dense(np.asfortranarray(self.array[:, terms]))

    def scaled(self, factors: Floats) -> "Dense":
        return Dense(self.array * factors[:, None])

    def minus(self, other: Alike) -> "Dense":
        return Dense(self.array - other.array)

    def stacked(self, *others: Alike) -> "Dense":
        return Dense(_concatenated([part.array for part in (self, *others)], axis=1))

    def widened(self, column: Floats) -> "Dense":
        """With one more variable."""
        return Dense(_concatenated([self.array, column[:, :, None]], axis=2))

    def alike(self, matrix: sparse.csr_array) -> "Dense":
        return Dense(matrix.toarray()[None])

    @property
    def first(self) -> sparse.csr_array:
        return sparse.csr_array(self.array[0])


class Sparse:
    """The same operations for a single instance."""

    shared = True

    def __init__(self, matrix: sparse.sparray) -> None:
        self.first = sparse.csr_array(matrix)
        self.size = matrix.shape[1]

    @cached_property
    def absolute(self) -> "Sparse":
        return Sparse(abs(self.first))

    @cached_property
    def squared(self) -> "Sparse":
        return Sparse(self.first.power(2))

    def times(self, points: Floats) -> Floats:
        return (self.first @ points.T).T

    def pull(self, weights: Floats) -> Floats:
        return (self.first.T @ weights.T).T

    def sums(self, weights: Floats, starts: Indices) -> "Sparse":
        count = weights.shape[1]
        runs = sparse.csr_array((weights[0], np.arange(count), np.r_[starts, count]), (len(starts), count))
        return Sparse(runs @ self.first)

    def gram(self, weights: Floats) -> Floats:
        return self._gram(weights).toarray()[None]

    def _gram(self, weights: Floats) -> sparse.csr_array:
        return self.first.T @ self.scaled(weights[0]).first

    def saddle(self, weights: Floats, ridge: Floats, rows: Alike, active: Mask, softness: Floats) -> Solver:
        border = rows.scaled(active[0] * 1.0).first
        matrix = sparse.block_array([[self._gram(weights), border.T], [border, None]], format="csr")
        matrix = matrix + sparse.diags_array(np.r_[ridge[0], -softness[0]])
        try:
            # Pivoting for size would draw in the rows that touch every variable, and fill the factors.
            factors = splu(
                matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
            )
        except RuntimeError:
            return lambda right: np.full_like(right, np.nan)

        def solve(right: Floats) -> Floats:
            rough = factors.solve(right[0])
            return (rough + factors.solve(right[0] - matrix @ rough))[None]

        return solve

    def normal(
        self, weights: Floats, rows: Alike, coupling: Floats, ridge: Floats, border: Alike, softness: Floats
    ) -> Solver:
        """`rows` join the border, since their products would fill the matrix."""
        # Without pivoting, a border as stiff as a dense one would swamp the digits of the corner.
        both = np.hstack([1e5 * softness, 1 / coupling])
        solve = self.saddle(weights, ridge, border.stacked(rows), np.ones_like(both, bool), both)
        return lambda right: solve(np.hstack([right, np.zeros_like(coupling)]))[:, : right.shape[1]]

    def take(self, instances: Indices | Mask) -> "Sparse":
        return self

    def select(self, terms: Indices | Mask) -> "Sparse":
        return Sparse(self.first[terms])

    def scaled(self, factors: Floats) -> "Sparse":
        return Sparse(self.first.multiply(factors[:, None]))

    def minus(self, other: Alike) -> "Sparse":
        return Sparse(self.first - other.first)

    def stacked(self, *others: Alike) -> "Sparse":
        return Sparse(sparse.vstack([part.first for part in (self, *others)]))

    def widened(self, column: Floats) -> "Sparse":
        return Sparse(sparse.hstack([self.first, sparse.csr_array(column.T)]))

    def alike(self, matrix: sparse.csr_array) -> "Sparse":
        return Sparse(matrix)


Exponents: TypeAlias = Dense | Sparse


def suits_dense(terms: int, variables: int) -> bool:
    return max(terms, variables) * variables**2 <= _MAX_DENSE_WORK


def _concatenated(arrays: Sequence[Floats], axis: int) -> Floats:
    count = max(len(array) for array in arrays)
    return np.concatenate([np.broadcast_to(array, (count, *array.shape[1:])) for array in arrays], axis=axis)
