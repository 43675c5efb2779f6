"""A signomial program with each distinct monomial taken for a variable of its own, which makes it linear."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from symcache.programs.numeric.batches import Floats, Indices
from symcache.programs.numeric.system import System

MOST_TERMS = 200
_ROUNDING = 1e-12


class Linear(NamedTuple):
    """`matrix` has a column for each of `monomials`, and the system's rows, then its equalities negated.

    `terms` gives a term of the system for each column, and `origins` the user's number for each row.
    """

    matrix: Floats
    monomials: Floats
    terms: Indices
    origins: Indices


def linear_form(system: System) -> Linear:
    """For one instance. Each row is scaled by its largest coefficient."""
    monomials, terms, columns = np.unique(system.exponents.first.toarray(), True, True, axis=0)
    peaks = np.maximum.reduceat(system.logs[0], system.starts)
    matrix = np.zeros((len(peaks), len(monomials)))
    sizes = np.where(system.negative, -1, 1) * np.exp(system.logs[0] - peaks[system.rows])
    np.add.at(matrix, (system.rows, columns.ravel()), sizes)
    origins = np.r_[system.origins, system.origins[system.equality]]
    return Linear(np.vstack([matrix, -matrix[system.equality]]), monomials, terms, origins)


def vanishing_direction(system: System, point: Floats) -> Floats | None:
    """Where a program with the feasible `point` runs off to, if its linear form shows that it must.

    With independent monomials the linear form is the program itself. A monomial that still has a positive
    cost once the constraints are priced in is zero at every linear optimum, and no positive point has that.
    """
    if len(system.rows) > MOST_TERMS:
        return None
    matrix, monomials, _, _ = linear_form(system.shifted(point))
    varying = monomials.any(axis=1)
    if np.linalg.matrix_rank(monomials, 1e-9) < varying.sum():
        return None
    costs, rows, limits = matrix[0, varying], matrix[1:, varying], -matrix[1:, ~varying].sum(axis=1)
    result = linprog(costs, rows, limits)
    if not result.success:
        return None
    values, prices = np.maximum(result.x, 0), np.maximum(-result.ineqlin.marginals, 0)
    slacks, row_sizes = limits - rows @ values, np.abs(limits) + np.abs(rows) @ values
    net, gross = costs + prices @ rows, np.abs(costs) + prices @ np.abs(rows)
    optimal = (np.where(prices > 0, np.abs(slacks), -slacks) <= _ROUNDING * row_sizes).all() and (
        np.where(values > 0, np.abs(net), -net) <= _ROUNDING * gross
    ).all()
    vanishing = net > 1e-6 * gross
    if not (optimal and vanishing.any()):
        return None
    return np.linalg.lstsq(monomials[varying], -1.0 * vanishing)[0]
