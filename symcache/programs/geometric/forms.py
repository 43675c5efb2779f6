"""Geometric programs made from other programs."""

from dataclasses import replace

import numpy as np

from symcache.programs.numeric.batches import Floats, Mask
from symcache.programs.numeric.system import System


def geometric_rows(system: System) -> Mask:
    """The rows that a GP can have. Its objective is a posynomial, or one negative monomial."""
    negatives = system.count(system.negative)
    rows = (negatives == 1) & (~system.equality | (system.lengths == 2))
    rows[0] = negatives[0] == 0 or system.lengths[0] == 1
    return rows


def standard_form(system: System) -> System:
    """Divide each constraint by its one negative term. A negative objective gives way to its reciprocal."""
    divisors = np.zeros(len(system.equality), np.intp)
    divisors[system.rows[system.negative]] = np.flatnonzero(system.negative)
    places, divided = divisors[system.rows], (system.rows > 0) * 1.0
    turn = np.where(system.negative, -1.0, 1.0)
    quotients = replace(
        system,
        exponents=system.exponents.scaled(turn).minus(system.exponents.select(places).scaled(divided)),
        logs=system.logs * turn - system.logs[:, places] * divided,
        negative=np.zeros_like(system.negative),
    )
    return quotients.keeping(~system.negative | (system.rows == 0))


def least_violation(program: System) -> System:
    """Minimise the largest inequality, down to 1/e. That is the last variable, with a last row for floor."""
    program = program.without_objective()
    column = np.where(program.rows == 0, 1.0, -1.0 * program.inequality[program.rows])
    loosened = replace(program, exponents=program.exponents.widened(column[None]))
    floor = program.constants(1).widened(-np.ones((1, 1)))
    return loosened.extended(floor, -np.ones((len(program), 1)), equality=False, origins=0)


def evened(program: System, terms: Mask) -> System:
    """Minimise the sum of `terms` under the equalities alone, with every coefficient 1."""
    fixed = program.equality[program.rows]
    summed = program.exponents.select(terms & ~fixed)
    count = int((terms & ~fixed).sum())
    bare = replace(program, logs=np.zeros_like(program.logs)).keeping(fixed | (program.rows == 0))
    return bare.with_objective(summed, np.zeros((len(program), count)), np.zeros(count, bool))


def pinned(program: System, rows: Mask, point: Floats) -> System:
    """Replace `rows` by equalities that hold each of their terms at its value at `point`."""
    terms = rows[program.rows]
    exponents = program.exponents.select(terms)
    return program.keeping(~terms | (program.rows == 0)).extended(
        exponents, -exponents.times(point), equality=True, origins=program.origins[program.rows[terms]]
    )
