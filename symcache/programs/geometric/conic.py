"""One geometric program, solved roughly by Clarabel as a program over exponential cones."""

import clarabel
import numpy as np
from scipy import sparse

from symcache.programs.numeric.batches import Floats
from symcache.programs.numeric.system import System


def conic_estimate(program: System) -> tuple[Floats, Floats]:
    """A point and each row's multiplier. Clarabel's own verdict is ignored: the caller checks them.

    The unknowns are the point, the log of the objective, and an upper bound on each term of a sum.
    """
    size, rows, logs = program.size, program.rows, program.logs[0]
    summed = np.flatnonzero(program.lengths[rows] > 1)
    bounds = len(summed)
    exponents = sparse.hstack(
        [
            program.exponents.first,
            sparse.csr_array(-1.0 * (rows == 0)[:, None]),
            sparse.csr_array((len(rows), bounds)),
        ],
        format="csr",
    )
    own_bound = sparse.eye_array(bounds, size + 1 + bounds, k=size + 1, format="csr")
    membership = sparse.csr_array(
        (np.ones(bounds), (rows[summed], np.arange(bounds))), (len(program.lengths), bounds)
    )
    lone = program.lengths == 1
    linear = sparse.csr_array(exponents[program.starts].multiply(lone[:, None]) + membership @ own_bound)
    limits = np.where(lone, -logs[program.starts], 1.0)
    order = np.argsort(~program.equality, kind="stable")
    interleaved = np.arange(3 * bounds).reshape(3, bounds).T.ravel()
    conic = sparse.vstack([-exponents[summed], sparse.csr_array(own_bound.shape), -own_bound], format="csr")
    offsets = np.r_[logs[summed], np.ones(bounds), np.zeros(bounds)]
    matrix = sparse.vstack([linear[order], conic[interleaved]], format="csc")
    matrix.eliminate_zeros()

    equalities = int(program.equality.sum())
    cones = [clarabel.ZeroConeT(equalities), clarabel.NonnegativeConeT(len(order) - equalities)]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    # Refining each linear solve is a third of the time, and Newton's method refines the result anyway.
    settings.iterative_refinement_enable = False
    result = clarabel.DefaultSolver(
        sparse.csc_matrix((matrix.shape[1],) * 2),
        1.0 * (np.arange(matrix.shape[1]) == size),
        sparse.csc_matrix(matrix),
        np.r_[limits[order], offsets[interleaved]],
        cones + [clarabel.ExponentialConeT()] * bounds,
        settings,
    ).solve()
    multipliers = np.empty(len(order))
    multipliers[order] = result.z[: len(order)]
    multipliers[0] = 1
    return np.array([result.x[:size]]), multipliers[None]
