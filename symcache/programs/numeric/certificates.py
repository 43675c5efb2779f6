"""The checks behind every status. They trust nothing of a solver but the numbers that it proposes."""

import numpy as np
from scipy.special import xlogy

from symcache.programs.numeric.batches import Floats, Mask, any_in_each
from symcache.programs.numeric.system import State, System

FEASIBILITY = 1e-10
BALANCE = 1e-10
GAP = 1e-9
TIGHT = 1e-7


def closes_gap(program: System, points: Floats, multipliers: Floats) -> Mask:
    """Whether a GP's point is feasible, its dual weights are too, and their two objectives agree."""
    state = program.at(points)
    weights = multipliers[:, program.rows] * state.shares
    bound = (weights * program.logs - xlogy(weights, state.shares)).sum(axis=1)
    gap = np.abs(state.excess[:, 0] - bound) + blur(program, points, multipliers, state)
    return _is_balanced(program, multipliers, state) & (gap <= allowed_gap(bound))


def allowed_gap(log_objective: Floats) -> Floats:
    return GAP * np.maximum(1, np.abs(log_objective) / 100)


def meets_kkt(system: System, points: Floats, multipliers: Floats, gap: float = 100 * GAP) -> Mask:
    """Whether a signomial program's point meets the first-order conditions for a minimum."""
    state = system.at(points)
    slackness = np.abs(multipliers * state.excess)[:, 1:].sum(axis=1)
    slackness += blur(system, points, multipliers, state)
    return _is_balanced(system, multipliers, state) & (slackness <= gap)


def has_room(program: System, points: Floats) -> Mask:
    """Whether a point meets the equalities, and the inequalities with something to spare."""
    excess = program.at(points).excess
    return (program.violation(excess) <= FEASIBILITY) & (excess[:, program.inequality] < -GAP).all(axis=1)


def binding_terms(system: System, state: State) -> Mask:
    """The terms of the objective and of the constraints that are tight."""
    return (~system.inequality | (state.excess > -TIGHT))[:, system.rows]


def has_firm_weights(program: System, points: Floats, multipliers: Floats) -> Mask:
    """Whether every binding term's weight stands clear of the error in the orthogonality conditions.

    No direction can then shrink one of them without growing another, so the minimum is attained.
    """
    state = program.at(points)
    weights = multipliers[:, program.rows] * state.shares
    error = np.abs(program.exponents.pull(weights)) + 1e-15 * program.exponents.absolute.pull(np.abs(weights))
    free = binding_terms(program, state) & ~program.equality[program.rows]
    return np.where(free, weights, np.inf).min(axis=1) > 1e7 * (error / _column_sizes(program)).max(
        axis=1, initial=0
    )


def recedes(program: System, direction: Floats, terms: Mask) -> Mask:
    """Whether along `direction` one of `terms` shrinks, no term grows, and no equality changes."""
    directions = np.tile(direction, (len(program), 1))
    rates = program.exponents.times(directions)
    noise = 1e-12 * program.exponents.absolute.times(np.abs(directions))
    steady = np.where(program.equality[program.rows], np.abs(rates), rates) <= noise
    return ~any_in_each(~steady) & any_in_each(terms & (rates < -noise))


def _is_balanced(system: System, multipliers: Floats, state: State) -> Mask:
    weights = multipliers[:, system.rows] * state.shares
    scale = system.exponents.absolute.pull(np.abs(weights)) + 0.01 * _column_sizes(system)
    return (
        (system.violation(state.excess) <= FEASIBILITY)
        & (multipliers[:, 0] == 1)
        & (multipliers[:, system.inequality] >= 0).all(axis=1)
        & (np.abs(system.exponents.pull(weights)) <= BALANCE * scale).all(axis=1)
    )


def blur(system: System, points: Floats, multipliers: Floats, state: State) -> Floats:
    """How far rounding in the constraints could move the objective. It is large if they leave no room."""
    return (np.abs(multipliers) * system.rounding(points, state.shares)).sum(axis=1)


def _column_sizes(system: System) -> Floats:
    """The typical size of each variable's exponents."""
    ones = np.ones_like(system.logs)
    total = system.exponents.absolute.pull(ones)
    return np.where(total > 0, system.exponents.squared.pull(ones) / total, 1.0)
