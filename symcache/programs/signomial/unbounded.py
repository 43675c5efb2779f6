"""Showing that a signomial program as a whole has feasible points but no minimum."""

from contextlib import suppress

import numpy as np

from symcache.programs.numeric.batches import Floats
from symcache.programs.numeric.certificates import FEASIBILITY
from symcache.programs.numeric.newton import restore
from symcache.programs.numeric.system import System
from symcache.programs.signomial.linear import vanishing_direction
from symcache.programs.signomial.monotonicity import improving_direction
from symcache.programs.signomial.rays import certified_ray, faded_terms
from symcache.programs.signomial.starts import spread_starts


def endless_descent(system: System, points: Floats) -> Floats | None:
    """For one instance, the direction in which it runs off. `points` are nearly feasible, lowest first."""
    with suppress(ArithmeticError):
        if (witness := _feasible_point(system, points)) is None:
            return None
        if (direction := improving_direction(system)) is None:
            return vanishing_direction(system, witness)
        # That direction may only loosen a constraint. A ray also names the variables of the objective.
        ray = certified_ray(system, points[:1])
        return direction if ray is None else ray
    return None


def _feasible_point(system: System, points: Floats) -> Floats | None:
    """A tight constraint with a negligible term does not count: it may hold only in the limit."""
    points = np.vstack([spread_starts(system, 8), points])
    repeated = system.repeated(len(points))
    for margin in (1e-3, 1e-6, 0.0):
        restored = restore(repeated, points, steps=12, margins=margin * system.inequality)
        feasible = system.violation(repeated.at(restored).excess) <= FEASIBILITY
        feasible &= ~faded_terms(repeated, restored)[:, system.rows > 0].any(axis=1)
        if feasible.any():
            return restored[feasible][:1]
    return None
