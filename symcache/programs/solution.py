"""`Solution`: the solvers' verdicts in the user's own variables, and in the shape of the batch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from symcache.programs.algebra.statement import Statement
from symcache.programs.cases import Case
from symcache.programs.notebook import batch_html, instance_html
from symcache.programs.numeric.batches import Floats, Indices
from symcache.programs.numeric.constants import Values
from symcache.programs.numeric.values import among
from symcache.programs.sensitivity import sensitivities_of
from symcache.programs.verdicts import Verdicts


class Part(NamedTuple):
    """Some instances of a batch, and the verdicts on them in terms of `case.fixed`."""

    instances: Indices
    case: Case
    verdicts: Verdicts


@dataclass(frozen=True, eq=False)
class Solution:
    """Scalars for one instance, arrays for a batch. Numbers are NaN where the status is not an optimum.

    `status` is "optimal", "locally_optimal", "infeasible", "unbounded" or "failed"; `explanation` says why.
    No feasible point is better than `bound`, which is infinite where nothing is known of other optima.
    """

    status: str | NDArray[np.str_]
    objective: float | Floats
    variables: Mapping[sp.Symbol, float | Floats]
    explanation: str | NDArray[np.object_]
    bound: float | Floats
    _values: Values = field(repr=False)
    _parts: Sequence[Part] = field(repr=False)

    @property
    def sensitivities(self) -> Mapping[sp.Symbol, float | Floats]:
        """d log |objective| / d log |parameter|, with whole variables held; NaN where there is none."""
        return self._slopes[0]

    @property
    def variable_sensitivities(self) -> Mapping[sp.Symbol, Mapping[sp.Symbol, float | Floats]]:
        """`[variable][parameter]` is d log variable / d log |parameter|; NaN too if it is not unique."""
        return dict(zip(self.variables, self._slopes[1:], strict=True))

    @cached_property
    def _slopes(self) -> list[dict[sp.Symbol, float | Floats]]:
        slopes = np.full((1 + len(self.variables), len(self._values), np.size(self.status)), np.nan)
        for instances, case, verdicts in self._parts:
            held = case.holding(among(self._values, instances), verdicts.wholes)
            with np.errstate(all="ignore"):
                found = sensitivities_of(case.fixed, held, verdicts)
            slopes[0][:, instances] = found[0]
            slopes[1:, :, instances] = case.own(found[1:], np.where(verdicts.solved, 0, np.nan))
        return [dict(zip(self._values, _shaped(part, np.shape(self.status)), strict=True)) for part in slopes]

    def _repr_html_(self) -> str:
        return batch_html(self, self._values) if np.shape(self.status) else instance_html(self, self._values)


def solution_of(statement: Statement, shape: tuple[int, ...], values: Values, parts: list[Part]) -> Solution:
    count, sense = int(np.prod(shape)), -1 if statement.maximize else 1
    status, explanation = np.empty((1, count), "U15"), np.empty((1, count), object)
    numbers = np.empty((2 + len(statement.variables), count))
    for instances, case, verdicts in parts:
        status[0, instances], explanation[0, instances] = verdicts.status, verdicts.explanation
        point = case.own(np.exp(verdicts.points.T), verdicts.wholes.T)
        found = np.vstack([sense * verdicts.objectives, sense * verdicts.bounds, point])
        numbers[:, instances] = np.where(verdicts.solved, found + 0.0, np.nan)
        bounded = (verdicts.status == "failed") & np.isfinite(verdicts.bounds)
        numbers[1, instances[bounded]] = found[1, bounded]
    beyond = np.isinf(numbers[0]) | (np.abs(np.log(numbers[2:])) > 708).any(axis=0)
    explanation[0, beyond] += " Some of its values lie beyond the range of float64, and show as 0 or inf."
    objective, bound, *columns = _shaped(numbers, shape)
    variables = dict(zip(statement.variables, columns, strict=True))
    (statuses,), (explanations,) = _shaped(status, shape), _shaped(explanation, shape)
    return Solution(statuses, objective, variables, explanations, bound, values, parts)


def _shaped(rows: np.ndarray, shape: tuple[int, ...]) -> list:
    """Each row as an array of the batch's shape, or as a Python scalar."""
    return [row.reshape(shape).copy() for row in rows] if shape else rows[:, 0].tolist()
