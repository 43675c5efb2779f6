"""Certificates that a signomial program is infeasible: a looser program that is."""

from dataclasses import replace

import numpy as np
from scipy.optimize import linprog

from symcache.programs.geometric.direct import attempt
from symcache.programs.geometric.feasibility import INVOLVED, Conflict, find_interior
from symcache.programs.geometric.forms import geometric_rows, standard_form
from symcache.programs.numeric.batches import Floats, Indices
from symcache.programs.numeric.system import System
from symcache.programs.signomial.linear import MOST_TERMS, linear_form


def certified_conflict(system: System) -> Indices | None:
    """For one instance, the origins of constraints that cannot hold together, if any can be shown."""
    program = _geometric_part(system.without_objective())
    try:
        inside = find_interior(program)
    except ArithmeticError:
        return None
    return inside.origins if isinstance(inside, Conflict) else _linear_conflict(system, program, inside.point)


def _geometric_part(system: System) -> System:
    """The GP constraints, with posynomial = monomial loosened to ≤."""
    turned = system.equality & (system.count(~system.negative) == 1)
    loosened = replace(
        system,
        negative=system.negative ^ turned[system.rows],
        equality=system.equality & (system.lengths == 2),
    )
    return standard_form(loosened.keeping(geometric_rows(loosened)[system.rows]))


def _linear_conflict(system: System, program: System, point: Floats) -> Indices | None:
    """Refute the linear form of the constraints, with each monomial in the range that `program` allows it.

    That takes a weighted sum of them that is positive over those ranges.
    """
    system = system.keeping(system.rows > 0).shifted(point)
    if len(system.rows) > MOST_TERMS:
        return None
    matrix, _, terms, origins = linear_form(system)
    program = program.shifted(point)
    floors, floor_reasons = zip(*(_least(program, system, term, 1.0) for term in terms), strict=True)
    caps, cap_reasons = zip(*(_least(program, system, term, -1.0) for term in terms), strict=True)
    low, high = np.array(floors), 1 / np.array(caps)
    result = linprog(
        np.r_[np.zeros(len(low)), 1.0],
        np.column_stack([matrix, -np.ones(len(matrix))]),
        np.zeros(len(matrix)),
        bounds=[*zip(low, high, strict=True), (-1, None)],
    )
    if result.x is None:
        return None
    weights = np.maximum(-result.ineqlin.marginals, 0)
    combined, gross = weights @ matrix, weights @ np.abs(matrix)
    used = np.flatnonzero(np.abs(combined) > 1e-14 * gross)
    worst = np.where(combined > 0, low, high)[used]
    if not combined[used] @ worst > 1e-8 * (gross[used] @ worst):
        return None
    reasons = [floor_reasons[at] if combined[at] > 0 else cap_reasons[at] for at in used]
    return np.concatenate([origins[weights > 0], *reasons])


def _least(program: System, system: System, term: int, power: float) -> tuple[float, Indices]:
    """A lower bound over `program` on a power of one term's monomial, and the constraints that give it."""
    exponents = system.exponents.select(np.array([term])).scaled(np.array([power]))
    bounding = program.with_objective(exponents, np.zeros((1, 1)), np.zeros(1, bool))
    points, multipliers, certified = attempt(bounding)
    if not certified[0]:
        return 0.0, np.zeros(0, np.intp)
    return float(np.exp(exponents.times(points)[0, 0])), bounding.origins[np.abs(multipliers[0]) > INVOLVED]
