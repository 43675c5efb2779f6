"""`Program`: a geometric or signomial program, to be solved in numbers or dualised in symbols."""

from collections.abc import Iterable, Sequence

import numpy as np
import sympy as sp

from symcache.programs.algebra.statement import read_statement
from symcache.programs.cases import Cases
from symcache.programs.clock import Clock
from symcache.programs.duality.dual import Dual, dual_of
from symcache.programs.numeric.values import Given, among, read_values
from symcache.programs.routing import settle
from symcache.programs.solution import Part, Solution, solution_of


class Program:
    """Minimise or maximise `objective` under `constraints`, over every symbol not among `parameters`.

    The objective and each side of a constraint (`<=`, `>=` or `sympy.Eq`) are built from positive symbols by
    sums, products, constant powers, `Max`, `Min`, `Abs` and `exp`. Parameters may stand in coefficients and
    in exponents. A variable declared with `integer=True` takes whole values.
    """

    def __init__(
        self,
        objective: sp.Expr,
        constraints: Iterable[sp.Basic] = (),
        parameters: Iterable[sp.Symbol] = (),
        *,
        maximize: bool = False,
    ) -> None:
        self._statement = read_statement(objective, constraints, parameters, maximize)
        self._cases = Cases(self._statement)

    def __repr__(self) -> str:
        statement = self._statement
        counts = len(statement.variables), len(statement.relations), list(statement.parameters)
        return "<Program: {} variables, {} constraints, parameters {}>".format(*counts)

    def solve(
        self,
        values: Given | None = None,
        *,
        start: Given | None = None,
        globally: bool = False,
        time_limit: float = 60.0,
    ) -> Solution:
        """Solve at these values of the parameters. Arrays broadcast, and each element gets its own status.

        A signomial program descends from `start`, which gives some or all of the variables, or else from many
        points. With `globally`, it then searches until no better point can exist. A geometric program needs
        neither. That search, and the one over whole numbers, stop `time_limit` seconds into the call.
        """
        with np.errstate(all="ignore"), Clock(time_limit) as clock:
            shape, flat, starts = read_values(self._statement, values, start)
            parts = []
            for instances, case, refusal in self._cases.split(flat, len(starts)):
                given = among(flat, instances)
                verdicts = (
                    case.refused(len(instances), refusal)
                    if refusal
                    else settle(case, given, starts[instances], clock, globally)
                )
                parts.append(Part(instances, case, verdicts))
            return solution_of(self._statement, shape, flat, parts)

    def dual(self, *, free: Sequence[sp.Symbol] = ()) -> Dual:
        """The dual of a geometric program. `free` names its free weights, which are otherwise r1, r2, …"""
        return dual_of(self._statement, free)
