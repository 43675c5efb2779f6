"""Starting points for a signomial program: always the same ones, spread over the scales that it suggests."""

import numpy as np

from symcache.programs.geometric.forms import geometric_rows, standard_form
from symcache.programs.geometric.interior import balanced_point
from symcache.programs.numeric.batches import Floats
from symcache.programs.numeric.system import System


def spread_starts(system: System, count: int) -> Floats:
    """For one instance: the middle, and then points that fill the variables' bounds or surround it."""
    low, high = _bounds(system)
    middle = np.clip(_balanced(system), low, high)
    random = np.random.default_rng(0)
    strata = random.permuted(np.tile(np.arange(count)[:, None], system.size), axis=0)
    fractions = (strata + random.random(strata.shape)) / count
    reach = np.resize([1.5, 3.0, 7.0, 1.5, 3.0], count)[:, None]
    boxed = np.isfinite(high - low) & (np.arange(count) % 4 < 3)[:, None]
    near = np.where(boxed, low, np.maximum(middle - reach, low))
    far = np.where(boxed, high, np.minimum(middle + reach, high))
    # A bound such as x >= 1e-5 often stands for zero, so half the points are even in x, not in its log.
    even = np.logaddexp(near + np.log1p(-fractions), far + np.log(fractions))
    points = np.where((np.arange(count) % 2 == 0)[:, None], even, near + fractions * (far - near))
    points[0] = middle
    return points


def crossed(best: Floats, donors: Floats, count: int, seed: int) -> Floats:
    """Copies of `best`, each with one or more variables from one of `donors`."""
    random = np.random.default_rng(seed)
    taken = random.random((count, len(best))) < np.resize([0.0, 0.15, 0.4], count)[:, None]
    taken[np.arange(count), np.resize(random.permutation(len(best)), count)] = True
    return np.where(taken, random.choice(donors, count), best)


def _balanced(system: System) -> Floats:
    """Where the terms of each row are as nearly equal as they can be."""
    means = system.exponents.sums(1 / system.lengths[None, system.rows], system.starts).select(system.rows)
    logs = system.logs - (system.totals(system.logs) / system.lengths)[:, system.rows]
    deviations = System(
        system.exponents.minus(means), logs, system.negative, system.rows, system.equality, system.origins
    )
    return balanced_point(deviations)[0]


def _bounds(system: System) -> tuple[Floats, Floats]:
    """What the terms in one variable imply, each being at most 1 in a posynomial constraint."""
    system = system.without_objective()
    program = standard_form(system.keeping(geometric_rows(system)[system.rows]))
    matrix = program.exponents.first
    matrix.eliminate_zeros()
    lone = np.flatnonzero(np.diff(matrix.indptr) == 1)
    variables, powers = matrix.indices[matrix.indptr[lone]], matrix.data[matrix.indptr[lone]]
    limits = -program.logs[0, lone] / powers
    low, high = np.full(system.size, -np.inf), np.full(system.size, np.inf)
    np.maximum.at(low, variables[powers < 0], limits[powers < 0])
    np.minimum.at(high, variables[powers > 0], limits[powers > 0])
    return low, high
