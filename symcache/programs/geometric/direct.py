"""Estimate, polish and check: all that a well-posed geometric program needs."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from symcache.programs.geometric.conic import conic_estimate
from symcache.programs.geometric.interior import interior_estimate
from symcache.programs.numeric.batches import Floats, Indices, Mask, taken
from symcache.programs.numeric.certificates import closes_gap
from symcache.programs.numeric.newton import polish
from symcache.programs.numeric.system import System

_LONG_SWEEP, _INSTANCES_A_SCOUT, _PILOTS, _WARM_STEPS = 1500, 20, 200, 8


class Attempt(NamedTuple):
    points: Floats
    multipliers: Floats
    certified: Mask

    def adopt(self, instances: Indices, other: "Attempt") -> None:
        """Take what `other` has certified for these instances."""
        for whole, part in zip(self, other, strict=True):
            whole[instances[other.certified]] = part[other.certified]


def attempt(program: System) -> Attempt:
    """In a long sweep, Newton's method starts from the answer to the most similar of a few scouts."""
    if len(program) < _LONG_SWEEP:
        return _from_scratch(program)
    features = program.features
    scouts = np.random.default_rng(0).choice(len(program), len(program) // _INSTANCES_A_SCOUT, replace=False)
    scouted = _from_scratch(program.take(scouts))
    nearest = KDTree(features[scouts]).query(features, eps=1)[1]
    found = Attempt(
        taken(scouted.points, nearest), taken(scouted.multipliers, nearest), np.zeros(len(program), bool)
    )
    hopeful = np.flatnonzero(scouted.certified[nearest])
    # Where many parameters vary, no scout is near. A few pilots find that out.
    for group in filter(len, np.split(hopeful, [_PILOTS])):
        part = program.take(group)
        polished = polish(
            part, taken(found.points, group), taken(found.multipliers, group), steps=_WARM_STEPS
        )
        found.adopt(group, Attempt(*polished, closes_gap(part, *polished)))
        if not found.certified[group].mean() > 0.5:
            break
    if len(rest := np.flatnonzero(~found.certified)):
        for whole, other in zip(found, _from_scratch(program.take(rest)), strict=True):
            whole[rest] = other
    return found


def _from_scratch(program: System) -> Attempt:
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
