"""Estimate, polish and check: all that a well-posed geometric program needs."""

from typing import NamedTuple

import numpy as np

from symcache.programs.certificates import closes_gap
from symcache.programs.conic import conic_estimate
from symcache.programs.exponents import Dense, Floats, Mask
from symcache.programs.interior import interior_estimate
from symcache.programs.newton import polish
from symcache.programs.system import System


class Attempt(NamedTuple):
    points: Floats
    multipliers: Floats
    certified: Mask


def attempt(program: System) -> Attempt:
    """A batch goes to the vectorised method. A single instance goes to Clarabel, and then to that method."""
    if len(program) == 1:
        first = _checked(program, *conic_estimate(program))
        if first.certified[0] or not isinstance(program.exponents, Dense):
            return first
    return _checked(program, *interior_estimate(program))


def _checked(program: System, points: Floats, multipliers: Floats) -> Attempt:
    # Polishing cannot rescue an estimate that is far from feasible, and a sweep may hold thousands.
    near = program.violation(program.at(points).excess) < 1e-2
    certified = np.zeros(len(program), bool)
    if near.any():
        program = program.take(near)
        points[near], multipliers[near] = polish(program, points[near], multipliers[near])
        certified[near] = closes_gap(program, points[near], multipliers[near])
    return Attempt(points, multipliers, certified)
