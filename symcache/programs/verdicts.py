"""What the solvers have found out about each instance of a batch, and the sentences that say why."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from symcache.programs.algebra.primal import Primal
from symcache.programs.numeric.batches import Floats, Indices, Mask
from symcache.programs.numeric.system import System

_MOST_NAMED = 12


@dataclass(eq=False)
class Verdicts:
    """`multipliers` and `pinned` have a column for the objective and one for each constraint.

    A constraint is pinned if it leaves its terms no room to move, and then it has no multiplier. A GP without
    a minimum still has a point, and its infimum as its objective: −∞ if every point can be improved.
    """

    status: NDArray[np.str_]
    explanation: NDArray[np.object_]
    points: Floats
    multipliers: Floats
    pinned: Mask
    objectives: Floats
    bounds: Floats
    wholes: Floats
    geometric: Mask
    signomial: Mask

    @classmethod
    def undecided(cls, count: int, primal: Primal) -> "Verdicts":
        rows = (count, len(primal.constraints) + 1)
        return cls(
            np.full(count, "failed", "U15"),
            np.full(count, "No solver reached a point or a bound that passed its check.", object),
            np.full((count, len(primal.variables)), np.nan),
            np.zeros(rows),
            np.zeros(rows, bool),
            np.full(count, np.nan),
            np.full(count, -np.inf),
            np.full((count, len(primal.statement.wholes)), np.nan),
            np.zeros(count, bool),
            np.zeros(count, bool),
        )

    @property
    def open(self) -> Indices:
        return np.flatnonzero(self.status == "failed")

    @property
    def solved(self) -> Mask:
        return (self.status == "optimal") | (self.status == "locally_optimal")

    def decide(self, instances: Indices | Mask | int, status: str, explanation: str) -> None:
        self.status[instances], self.explanation[instances] = status, explanation

    def place(self, instances: Indices, system: System, points: Floats, multipliers: Floats) -> None:
        self.points[instances] = points
        self.multipliers[np.ix_(instances, system.origins)] = multipliers

    def take(self, instances: Indices) -> "Verdicts":
        return Verdicts(*(getattr(self, field.name)[instances] for field in fields(self)))

    def merge(self, instances: Indices, other: "Verdicts") -> None:
        for field in fields(self):
            getattr(self, field.name)[instances] = getattr(other, field.name)


def constraints_named(primal: Primal, origins: Indices) -> str:
    return listed(_names(primal, origins)) or "the constraints"


def conflict(primal: Primal, origins: Indices) -> str:
    together = " together" if len(_names(primal, origins)) > 1 else ""
    return f"No positive point satisfies {constraints_named(primal, origins)}{together}."


def _names(primal: Primal, origins: Indices) -> list[str]:
    rows = (primal.constraints[number - 1] for number in np.unique(origins) if number > 0)
    named = {(row.written, row.number): row for row in rows if row.written is not None}
    return [
        str(row) + ("" if row.number is None else f" (constraint {row.number})") for row in named.values()
    ]


def runaway(primal: Primal, direction: Floats) -> str:
    """Such as "x → 0 and y → ∞". A helper's expression is named only if nothing else moves."""
    moving = np.flatnonzero(np.abs(direction) > 1e-9 * np.abs(direction).max())
    rates = {primal.variables[at]: direction[at] for at in moving}
    own = [variable for variable in rates if variable not in primal.helpers] or rates
    return listed([f"{primal.meanings.get(x, x)} → {'∞' if rates[x] > 0 else 0}" for x in own])


def no_minimum(primal: Primal, direction: Floats) -> str:
    extreme, moving = ("maximum", "rising") if primal.statement.maximize else ("minimum", "falling")
    return (
        f"No {extreme} exists: the objective keeps {moving} as {runaway(primal, direction)}, "
        "which no constraint prevents. A bound is missing."
    )


def listed(things: Sequence[object]) -> str:
    names = [str(thing) for thing in things[:_MOST_NAMED]]
    names += [f"{len(things) - _MOST_NAMED} more"] * (len(things) > _MOST_NAMED)
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
