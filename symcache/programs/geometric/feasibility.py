"""Whether one geometric program is feasible, also where it is so only just, or only in a limit."""

from typing import NamedTuple

import numpy as np

from symcache.programs.geometric.direct import attempt
from symcache.programs.geometric.forms import least_violation, pinned
from symcache.programs.geometric.interior import balanced_point
from symcache.programs.geometric.recession import receding_direction
from symcache.programs.numeric.batches import Floats, Indices, Mask
from symcache.programs.numeric.certificates import FEASIBILITY, blur, has_room, recedes
from symcache.programs.numeric.newton import restore
from symcache.programs.numeric.system import System

# Multipliers of the least violation sum to 1. A row with less than this takes no part in the conflict.
INVOLVED = 1e-9


class Uncertified(ArithmeticError):
    """A step of the diagnosis did not pass its check."""


class Conflict(NamedTuple):
    origins: Indices


class Interior(NamedTuple):
    """A point strictly inside the inequalities of `program`, where those without room became equalities."""

    program: System
    point: Floats


def find_interior(program: System) -> Interior | Conflict:
    if conflict := _inconsistent_equalities(program):
        return conflict
    constraints = program.without_objective()
    vanishing, direction = receding_terms(constraints)
    core = constraints.keeping(~vanishing)
    relaxed = least_violation(core)
    points, multipliers, certified = attempt(relaxed)
    point, violation = points[:, :-1], points[0, -1]
    weights = np.zeros(len(program.equality))
    weights[constraints.count(~vanishing) > 0] = np.abs(multipliers[0, :-1])
    if not certified[0]:
        # The least violation need not be known: one point with room will do, or a conflict among fewer rows.
        point = restore(core, point, steps=5)
        if has_room(core, point)[0]:
            return Interior(program, make_room(constraints, vanishing, point, direction))
        return _conflict_among(constraints, weights > 1e-5)
    involved = weights > INVOLVED
    involved[0] = False
    noise = 8 * blur(relaxed, points, multipliers, relaxed.at(points))[0]
    if violation < -noise:
        return Interior(program, make_room(constraints, vanishing, point, direction))
    # At no violation, the involved rows are full everywhere, with no room for a term that was set aside.
    if violation > FEASIBILITY or (involved & (constraints.count(vanishing) > 0)).any():
        return Conflict(program.origins[involved])
    if not (involved & program.inequality).any():
        raise Uncertified
    return find_interior(pinned(program, involved & program.inequality, point))


def _conflict_among(constraints: System, rows: Mask) -> Conflict:
    if rows[0] and not rows.all():
        outcome = find_interior(constraints.keeping(rows[constraints.rows]))
        if isinstance(outcome, Conflict):
            return outcome
    raise Uncertified


def receding_terms(program: System) -> tuple[Mask, Floats]:
    """The terms that can shrink to nothing at no cost, and the direction in which they do."""
    fixed = program.equality[program.rows]
    matrix = program.exponents.first
    vanishing = np.zeros(len(fixed), bool)
    vanishing[~fixed], direction = receding_direction(matrix[~fixed], matrix[fixed])
    if vanishing.any() and not recedes(program, direction, vanishing)[0]:
        raise Uncertified
    return vanishing, direction


def make_room(program: System, vanishing: Mask, point: Floats, direction: Floats) -> Floats:
    """Follow `direction` until the vanishing terms fill at most half of the room left in their rows."""
    if not vanishing.any():
        return point
    terms = program.at(point).terms
    room = -np.expm1(program.log_totals(np.where(vanishing, -np.inf, terms)))
    allowance = np.log(room / (2 * program.count(vanishing)))[:, program.rows]
    distances = (allowance - terms) / program.exponents.times(direction[None])
    return point + np.maximum(distances[0, vanishing].max(), 0) * direction


def _inconsistent_equalities(program: System) -> Conflict | None:
    """What least squares leaves of the equalities weights them into a product that reads 1 = constant."""
    if not program.equality.any():
        return None
    equalities = program.without_objective()
    equalities = equalities.keeping(~equalities.inequality[equalities.rows])
    size = 1 + np.abs(equalities.logs).max()
    for _ in range(5):
        point = balanced_point(equalities)
        equalities = equalities.shifted(point)
    residual = equalities.logs
    if np.abs(residual).max() <= max(FEASIBILITY, 1e-14 * size):
        return None
    leak = np.abs(equalities.exponents.pull(residual))
    if (
        leak > 1e-12 * equalities.exponents.absolute.pull(np.full_like(residual, np.abs(residual).max()))
    ).any():
        raise Uncertified
    return Conflict(equalities.origins[np.abs(residual[0]) > 1e-4 * np.abs(residual).max()])
