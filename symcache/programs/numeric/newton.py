"""Newton's method on the KKT conditions, and on the constraints alone."""

import numpy as np

from symcache.programs.numeric.batches import Floats, Mask, Solver, any_in_each, taken
from symcache.programs.numeric.system import System

_LONGEST_STEP = 2.0
# A row whose multiplier is zero can stay out by this much, which is well within the feasibility tolerance.
_SOFTNESS = 1e-12


class Linearisation:
    """The KKT matrix with the `active` rows held as equalities.

    A ridge, relative to each variable's own curvature, lets it have flat directions and redundant rows.
    """

    def __init__(
        self, system: System, shares: Floats, weights: Floats, active: Mask, ridge: float, floor: float = 0.0
    ) -> None:
        self.size = system.size
        self.held = any_in_each(active.T)
        self.active = active[:, self.held]
        self.rows = system.gradients(shares, self.held)
        curvature = system.exponents.squared.pull(np.abs(weights)) + floor
        self.curvature = np.where(curvature > 1e-150, curvature, 1.0)
        stiffness = self.rows.squared.times(1 / self.curvature)
        self.ridge = ridge * self.curvature + floor
        self.softness = np.where(self.active & (stiffness > 0), _SOFTNESS * stiffness, 1.0)
        self._solve: Solver = system.exponents.saddle(
            weights, self.ridge, self.rows, self.active, self.softness
        )

    def solve(self, imbalance: Floats, excess: Floats) -> tuple[Floats, Floats]:
        """The changes of the point and of the multipliers that cancel these residuals."""
        move = self._solve(-np.hstack([imbalance, np.where(self.active, excess[:, self.held], 0)]))
        change = np.zeros_like(excess)
        change[:, self.held] = move[:, self.size :]
        return move[:, : self.size], change


def polish(
    system: System, points: Floats, multipliers: Floats, *, steps: int = 40, floor: float = 0.0
) -> tuple[Floats, Floats]:
    """Refine an estimate to rounding, revising which inequalities are tight on the way.

    A `floor` on the curvature holds still the variables on which the objective depends by less than that.
    """
    # On a curved set of optima, a step that rounding sends along the set also leaves it.
    ridge = 1e-9 if system.negative.any() else 1e-12
    state = system.at(points)
    active = system.equality | (system.inequality & (multipliers > -state.excess))
    multipliers = np.where(active, multipliers, 0.0)
    multipliers[:, 0] = 1
    polished = np.empty_like(points), np.empty_like(multipliers)
    running, moved = np.arange(len(system)), np.ones_like(points)
    for step in range(steps + 1):
        shares, excess = state.shares, state.excess
        weights = multipliers[:, system.rows] * shares
        imbalance = system.exponents.pull(weights)
        noise = 4 * system.rounding(points, shares)
        active |= system.inequality & (excess > noise)
        blur = system.exponents.absolute.pull(np.abs(weights) * noise[:, system.rows])
        unbalanced = (np.abs(imbalance) > blur) & (moved > 1e-13)
        going = (any_in_each(unbalanced) | any_in_each(active & (np.abs(excess) > noise))) & (step < steps)
        if not going.all():
            polished[0][running], polished[1][running] = points, multipliers
            running, system = running[going], system.take(going)
            points, multipliers, active, shares, excess, weights, imbalance = (
                taken(part, going)
                for part in (points, multipliers, active, shares, excess, weights, imbalance)
            )
        if not len(running):
            break
        move, change = Linearisation(system, shares, weights, active, ridge, floor).solve(imbalance, excess)
        rates = system.exponents.times(move)
        entering = _blocking(~active & system.inequality, -excess, -system.totals(shares * rates), 1e-3)
        leaving = _blocking(system.inequality, multipliers, change, 1e-3 * (1 + multipliers))
        limits = np.hstack([np.maximum(entering, leaving), np.abs(rates) / _LONGEST_STEP])
        length = 1 / limits.max(axis=1, keepdims=True, initial=1)
        points, multipliers = points + length * move, multipliers + length * change
        active = (active & (system.equality | (multipliers >= 0))) | (entering * length > 1 - 1e-9)
        multipliers = np.where(active, multipliers, 0)
        multipliers[:, 0] = 1
        moved = np.abs(move) + np.abs(change).max(axis=1, keepdims=True)
        state = system.at(points)
    return polished


def _blocking(rows: Mask, values: Floats, changes: Floats, margin: Floats | float) -> Floats:
    """How many times too long a step is, for each value that it would take well below zero.

    Slight overshoots are let through, so that a large program can revise many rows in one step.
    """
    return np.where(rows & (values + changes < -margin), -changes / (np.abs(values) * (1 + 1e-9) + 1e-30), 0)


def restore(system: System, points: Floats, *, steps: int, margins: Floats | float = 0.0) -> Floats:
    """Move a short way towards meeting the equalities, and the inequalities with `margins` to spare."""
    held = np.tile(system.equality, (len(system), 1))
    for _ in range(steps):
        state = system.at(points)
        excess = state.excess + margins
        held = system.equality | (system.inequality & ((excess > 0) | (held & (excess > -1e-9))))
        if not (held & (np.abs(excess) > system.rounding(points, state.shares))).any():
            break
        move, _ = Linearisation(system, state.shares, np.zeros_like(state.shares), held, 1e-12).solve(
            np.zeros_like(points), excess
        )
        points = points + move / np.maximum(np.abs(move).max(axis=1, keepdims=True, initial=0), 1)
    return points
