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
    found = Attempt(points, multipliers, np.zeros(len(program), bool))
    # Terms far below rounding can lead Newton's method astray, so the second try leaves them as they are.
    for floor in (0.0, 1e-10):
        if len(waiting := np.flatnonzero(near & ~found.certified)):
            part = program.take(waiting)
            polished = polish(part, points[waiting], multipliers[waiting], floor=floor)
            good = closes_gap(part, *polished)
            for whole, values in zip(found, (*polished, good), strict=True):
                whole[waiting[good]] = values[good]
    return found
