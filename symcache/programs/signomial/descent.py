"""Successive condensation within a trust region, from many points at once."""

from typing import NamedTuple

import numpy as np

from symcache.programs.geometric.conic import conic_estimate
from symcache.programs.geometric.interior import interior_estimate
from symcache.programs.numeric.batches import Floats, Indices, Mask
from symcache.programs.numeric.certificates import meets_kkt
from symcache.programs.numeric.exponents import Dense
from symcache.programs.numeric.newton import polish, restore
from symcache.programs.numeric.system import System
from symcache.programs.signomial.subproblem import levelled, subproblem

NEARLY_FEASIBLE = 1e-5
_FARTHEST = 150.0
_PRICES = (1e-2, 1e8)


class Ends(NamedTuple):
    """Where each descent stopped, and whether the KKT conditions hold there."""

    points: Floats
    multipliers: Floats
    stationary: Mask

    def take(self, descents: Indices) -> "Ends":
        return Ends(self.points[descents], self.multipliers[descents], self.stationary[descents])

    def joined(self, other: "Ends") -> "Ends":
        return Ends._make(np.concatenate(parts) for parts in zip(self, other, strict=True))


def descend(system: System, starts: Floats) -> Ends:
    """Reach the feasible set, and then go down to a KKT point.

    Condensing leaves no room between two inequalities that face each other, so a descent that has not
    arrived goes on with every constraint flat, and then as before.
    """
    ends = Ends(starts.copy(), np.zeros((len(system), len(system.equality))), np.zeros(len(system), bool))
    # Where it works, projection moves a start least, and so keeps the starts apart.
    projected = restore(system, starts, steps=12)
    landed = nearly_feasible(system, projected)
    ends.points[landed] = projected[landed]
    all_flat = system.equality | system.inequality
    for flat, steps in ((system.equality, 25), (all_flat, 10)):
        outside = np.flatnonzero(~nearly_feasible(system, ends.points))
        _Descent(system.without_objective(), ends, outside, flat).reach_feasibility(steps)
    inside = nearly_feasible(system, ends.points)
    for flat, steps in ((system.equality, 25), (all_flat, 25), (system.equality, 100)):
        going = inside & ~ends.stationary & (np.abs(ends.points - starts).max(axis=1) < _FARTHEST)
        _Descent(system, ends, np.flatnonzero(going), flat).minimise(steps)
    return ends


def nearly_feasible(system: System, points: Floats) -> Mask:
    return system.violation(system.at(points).excess) <= NEARLY_FEASIBLE


class _Descent:
    """Moves the `running` rows of `ends`. Progress is in log(objective ratio) + price·violation."""

    def __init__(self, system: System, ends: Ends, running: Indices, flat: Mask) -> None:
        self.system, self.ends, self.running, self.flat = system, ends, running, flat
        self.radius, self.price = np.ones(len(system)), np.full(len(system), 10.0)
        self.origin = ends.points.copy()

    def reach_feasibility(self, steps: int) -> None:
        for _ in range(steps):
            if not len(self.running):
                return
            self.price[:] = 1
            gain = self._step()[0]
            arrived = nearly_feasible(self.system.take(self.running), self.ends.points[self.running])
            self.running = self.running[~arrived & (gain > 1e-7)]

    def minimise(self, steps: int) -> None:
        # Newton's method is tried whenever a step gains far less than it did at the last try.
        threshold = np.full(len(self.system), 1e-2)
        for step in range(steps):
            if not len(self.running):
                return
            gain, multipliers = self._step()
            running, stalled = self.running, ~(gain > 1e-9)
            ripe = stalled | (gain < threshold[running]) | (step % 8 == 7)
            threshold[running[ripe]] = np.minimum(gain / 5, threshold[running])[ripe]
            if ripe.any():
                self._finish(running[ripe], multipliers[ripe])
            near = np.abs(self.ends.points - self.origin)[running].max(axis=1) < _FARTHEST
            self.running = running[~stalled & near & ~self.ends.stationary[running]]

    def _step(self) -> tuple[Floats, Floats]:
        """Take one step where it helps. Returns the subproblem's promised gain and its multipliers."""
        running = self.running
        local = levelled(self.system.take(running), self.ends.points[running])
        radius, charged = self.radius[running], self.price[running]
        program = subproblem(local, radius, charged, self.flat)
        dense = isinstance(program.exponents, Dense)
        solution, multipliers = interior_estimate(program, steps=30) if dense else conic_estimate(program)
        move, multipliers = solution[:, :-1], multipliers[:, : len(self.flat)]
        # The price must pass the multipliers' sum for the merit to be least at a solution.
        needed = 3 * np.abs(multipliers[:, 1:]).sum(axis=1)
        self.price[running] = price = np.clip(np.fmax(needed, charged / 2), *_PRICES)
        violation = local.violation(local.at(np.zeros_like(move)).excess)
        before = price * violation
        promised = (
            before - program.at(solution).excess[:, 0] - (price - charged) * violation * solution[:, -1]
        )
        # Far from the feasible set, the log of the objective can fall faster than any price makes up for.
        allowed = np.maximum(violation, NEARLY_FEASIBLE / 10)
        after = _merit(local, move, price, allowed)
        if self.flat.any():
            corrected = restore(local, move, steps=3)
            merit = _merit(local, corrected, price, allowed)
            move, after = np.where((merit < after)[:, None], corrected, move), np.fmin(merit, after)
        self.ends.points[running] += np.where((after < before)[:, None], move, 0)

        length, quality = np.abs(solution[:, :-1]).max(axis=1), (before - after) / promised
        grown = np.where((quality > 0.7) & (length > 0.9 * radius), np.minimum(2 * radius, 16), radius)
        self.radius[running] = np.where(quality > 0.2, grown, np.fmin(length, radius) / 3)
        return promised, multipliers

    def _finish(self, instances: Indices, multipliers: Floats) -> None:
        system, points = self.system.take(instances), self.ends.points[instances]
        local = levelled(system, points)
        # The subproblem measures the objective against one levelled side, the system against all its terms.
        shares = np.exp(local.logs[:, : system.lengths[0]]).sum(axis=1, keepdims=True)
        side = np.exp(local.at(np.zeros_like(points)).positive[:, :1])
        polished, multipliers = polish(system, points, multipliers * side / shares, steps=25)
        price = self.price[instances]
        lower = _merit(local, polished - points, price) <= _merit(local, np.zeros_like(points), price) + 1e-7
        good = lower & meets_kkt(system, polished, multipliers)
        for whole, part in zip(self.ends, (polished, multipliers, good), strict=True):
            whole[instances[good]] = part[good]


def _merit(local: System, moves: Floats, price: Floats, allowed: Floats | float = np.inf) -> Floats:
    excess = local.at(moves).excess
    violation = local.violation(excess)
    return np.where(violation <= allowed, excess[:, 0] + price * violation, np.inf)
