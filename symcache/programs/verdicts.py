"""What the solvers have found out about each instance of a batch, and the sentences that say why."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from symcache.programs.batches import Floats, Indices, Mask
from symcache.programs.primal import Primal
from symcache.programs.system import System

_MOST_NAMED = 12


@dataclass(eq=False)
class Verdicts:
    """`multipliers` and `pinned` have a column for the objective and one for each of the user's constraints.

    A constraint is pinned if it leaves its terms no room to move, and then it has no multiplier.
    """

    status: NDArray[np.str_]
    explanation: NDArray[np.object_]
    points: Floats
    multipliers: Floats
    pinned: Mask

    @classmethod
    def undecided(cls, count: int, primal: Primal) -> "Verdicts":
        rows = (count, len(primal.constraints) + 1)
        return cls(
            np.full(count, "failed", "U15"),
            np.full(count, "No solver reached a point or a bound that passed its check.", object),
            np.full((count, len(primal.variables)), np.nan),
            np.zeros(rows),
            np.zeros(rows, bool),
        )

    @property
    def open(self) -> Indices:
        return np.flatnonzero(self.status == "failed")

    @property
    def solved(self) -> Mask:
        return (self.status == "optimal") | (self.status == "locally_optimal")

    def decide(self, instances: Indices | int, status: str, explanation: str) -> None:
        self.status[instances], self.explanation[instances] = status, explanation

    def place(self, instances: Indices, system: System, points: Floats, multipliers: Floats) -> None:
        self.points[instances] = points
        self.multipliers[np.ix_(instances, system.origins)] = multipliers

    def merge(self, instances: Indices, other: "Verdicts") -> None:
        for field in fields(self):
            getattr(self, field.name)[instances] = getattr(other, field.name)


def constraints_named(primal: Primal, origins: Indices) -> str:
    numbers = [number - 1 for number in np.unique(origins) if number > 0]
    names = [f"{primal.constraints[at]} (constraint {at})" for at in numbers[:_MOST_NAMED]]
    return _listed(names, len(numbers))


def conflict(primal: Primal, origins: Indices) -> str:
    together = " together" if len(set(origins) - {0}) > 1 else ""
    return f"No positive point satisfies {constraints_named(primal, origins)}{together}."


def runaway(primal: Primal, direction: Floats) -> str:
    """Such as "x → 0 and y → ∞"."""
    moving = np.flatnonzero(np.abs(direction) > 1e-9 * np.abs(direction).max())
    names = [f"{primal.variables[at]} → {'∞' if direction[at] > 0 else 0}" for at in moving[:_MOST_NAMED]]
    return _listed(names, len(moving))


def no_minimum(primal: Primal, direction: Floats) -> str:
    return (
        f"No minimum exists: the objective keeps falling as {runaway(primal, direction)}, "
        "which no constraint prevents. A bound is missing."
    )


def _listed(names: Sequence[str], total: int) -> str:
    *others, last = [*names, f"{total - len(names)} more"] if total > len(names) else names
    return f"{', '.join(others)} and {last}" if others else last
