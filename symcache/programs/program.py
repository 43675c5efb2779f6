"""`Program`: a geometric or signomial program, to be solved in numbers or dualised in symbols."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from symcache.programs.batches import Floats
from symcache.programs.constants import Values
from symcache.programs.duality.dual import Dual, dual_of
from symcache.programs.primal import read_primal
from symcache.programs.sensitivity import sensitivities_of
from symcache.programs.solving import solve_all
from symcache.programs.table import Table
from symcache.programs.values import Given, read_values
from symcache.programs.verdicts import Verdicts


class Program:
    """Minimise `objective` subject to `constraints`, over every symbol that is not among `parameters`.

    Each side of a constraint (`<=`, `>=` or `sympy.Eq`) and the objective are sums and products of constant
    powers of positive symbols. Parameters may stand in coefficients and in exponents.
    """

    def __init__(
        self, objective: sp.Expr, constraints: Iterable[sp.Basic] = (), parameters: Iterable[sp.Symbol] = ()
    ) -> None:
        self._table = Table(read_primal(objective, constraints, parameters))

    def __repr__(self) -> str:
        primal = self._table.primal
        counts = len(primal.variables), len(primal.constraints), list(primal.parameters)
        return "<Program: {} variables, {} constraints, parameters {}>".format(*counts)

    def solve(self, values: Given | None = None, *, start: Given | None = None) -> "Solution":
        """Solve at these values of the parameters. Arrays broadcast, and each element gets its own status.

        A signomial program descends from `start`, which gives some or all of the variables, or else from many
        points. A geometric program needs no start.
        """
        primal = self._table.primal
        with np.errstate(all="ignore"):
            shape, flat, starts = read_values(primal, values, start)
            verdicts, objectives = solve_all(self._table, flat, starts)
            variables = dict(zip(primal.variables, _shaped(np.exp(verdicts.points.T), shape), strict=True))
        (status,), (objective,) = _shaped(verdicts.status[None], shape), _shaped(objectives[None], shape)
        (explanation,) = _shaped(verdicts.explanation[None], shape)
        return Solution(status, objective, variables, explanation, self._table, flat, verdicts)

    def dual(self, *, free: Sequence[sp.Symbol] = ()) -> Dual:
        """The dual of a geometric program. `free` names its free weights, which are otherwise r1, r2, …"""
        return dual_of(self._table.primal, free)


@dataclass(frozen=True, eq=False)
class Solution:
    """Scalars for one instance, arrays for a batch. Numbers are NaN where the status is not an optimum.

    `status` is "optimal", "locally_optimal", "infeasible", "unbounded" or "failed"; `explanation` says why.
    """

    status: str | NDArray[np.str_]
    objective: float | Floats
    variables: Mapping[sp.Symbol, float | Floats]
    explanation: str | NDArray[np.object_]
    _table: Table = field(repr=False)
    _values: Values = field(repr=False)
    _verdicts: Verdicts = field(repr=False)

    @property
    def sensitivities(self) -> Mapping[sp.Symbol, float | Floats]:
        """d log |objective| / d log |parameter|, for each parameter; NaN where there is no derivative."""
        return self._slopes[0]

    @property
    def variable_sensitivities(self) -> Mapping[sp.Symbol, Mapping[sp.Symbol, float | Floats]]:
        """`[variable][parameter]` is d log variable / d log |parameter|; NaN too if it is not unique."""
        return dict(zip(self.variables, self._slopes[1:], strict=True))

    @cached_property
    def _slopes(self) -> list[dict[sp.Symbol, float | Floats]]:
        with np.errstate(all="ignore"):
            slopes = sensitivities_of(self._table, self._values, self._verdicts)
        shape, parameters = np.shape(self.status), self._table.primal.parameters
        return [dict(zip(parameters, _shaped(part, shape), strict=True)) for part in slopes]


def _shaped(rows: np.ndarray, shape: tuple[int, ...]) -> list:
    """Each row as an array of the batch's shape, or as a Python scalar."""
    return [row.reshape(shape).copy() for row in rows] if shape else rows[:, 0].tolist()
