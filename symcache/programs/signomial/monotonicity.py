"""A certificate that a feasible signomial program has no minimum: every feasible point can be improved."""

import numpy as np
from scipy import sparse

from symcache.programs.geometric.recession import receding_direction, shortest_direction
from symcache.programs.numeric.batches import Floats
from symcache.programs.numeric.system import System


def improving_direction(system: System) -> Floats | None:
    """For one instance, a direction that lowers the objective and tightens no constraint, at any point.

    A constraint that can be loosened at no cost would be slack at some minimum, so it is set aside first.
    """
    rates, fixed = _relative_rates(system), system.equality[system.rows]
    direction = receding_direction(rates[~fixed], rates[fixed])[1]
    change, noise = rates @ direction, 1e-12 * (abs(rates) @ np.abs(direction))
    loosened = system.count(change < -noise) > 0
    if not loosened.any() or (np.where(fixed, np.abs(change), change) > noise).any():
        return None
    if loosened[0]:
        shortest = shortest_direction(rates[~fixed], rates[fixed], system.rows[~fixed] == 0)
        return (direction if shortest is None else shortest)[: system.size]
    rest = system.keeping(~loosened[system.rows])
    return None if improving_direction(rest) is None else direction[: system.size]


def _relative_rates(system: System) -> sparse.csr_array:
    """How fast each positive term grows, and each negative one shrinks, against a free pace for its row.

    The paces are the last columns. The objective has none.
    """
    paces = sparse.eye_array(len(system.equality), format="csr")[system.rows][:, 1:]
    signs = sparse.diags_array(np.where(system.negative, -1.0, 1.0))
    return sparse.csr_array(signs @ sparse.hstack([system.exponents.first, -paces]))
