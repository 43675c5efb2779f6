"""Estimate, polish and check: all that a well-posed geometric program needs."""

from typing import NamedTuple

import numpy as np

from symcache.programs.batches import Floats, Indices, Mask, taken
from symcache.programs.certificates import closes_gap
from symcache.programs.conic import conic_estimate
from symcache.programs.interior import interior_estimate
from symcache.programs.newton import polish
from symcache.programs.system import System


class Attempt(NamedTuple):
    points: Floats
    multipliers: Floats
    certified: Mask

    def adopt(self, instances: Indices, other: "Attempt") -> None:
        """Take what `other` has certified for these instances."""
        for whole, part in zip(self, other, strict=True):
            whole[instances[other.certified]] = part[other.certified]


def attempt(program: System) -> Attempt:
    """One instance goes to Clarabel, and a batch to the vectorised method, stopped early.

    What that leaves in doubt goes to the vectorised method in full.
    """
    alone = len(program) == 1
    estimate = conic_estimate(program) if alone else interior_estimate(program, tolerance=1e-6)
    found = _checked(program, *estimate)
    doubtful = np.flatnonzero(~found.certified & (alone | _near(program, found.points)))
    if len(doubtful):
        part = program.take(doubtful)
        found.adopt(doubtful, _checked(part, *interior_estimate(part)))
    return found


def _near(program: System, points: Floats) -> Mask:
    """Polishing cannot rescue an estimate that is far from feasible, and a sweep may hold thousands."""
    return program.violation(program.at(points).excess) < 1e-2


def _checked(program: System, points: Floats, multipliers: Floats) -> Attempt:
    near = _near(program, points)
    found = Attempt(points, multipliers, np.zeros(len(program), bool))
    # Terms far below rounding can lead Newton's method astray, so the second try leaves them as they are.
    for floor in (0.0, 1e-10):
        if len(waiting := np.flatnonzero(near & ~found.certified)):
            part = program.take(waiting)
            polished = polish(part, taken(points, waiting), taken(multipliers, waiting), floor=floor)
            found.adopt(waiting, Attempt(*polished, closes_gap(part, *polished)))
    return found
