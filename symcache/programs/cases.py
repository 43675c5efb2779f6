"""A program's reductions, one for each pattern of signs that its parameters take, ready for the solvers."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import sympy as sp

from symcache.errors import InputError
from symcache.programs.algebra.primal import Primal
from symcache.programs.algebra.reduction import SignOf, reduced
from symcache.programs.algebra.statement import Statement
from symcache.programs.algebra.terms import Signomial
from symcache.programs.numeric.batches import Floats, Indices
from symcache.programs.numeric.constants import Values, signed_log_of, value_of
from symcache.programs.numeric.table import Table
from symcache.programs.numeric.values import among
from symcache.programs.solving import solve_all
from symcache.programs.verdicts import Verdicts

_MOST_MULTIPLIED, _MOST_TRIED = 16, 5000


class Case:
    """`relaxed` lets the whole variables range between limits, and `fixed` has them as parameters.

    Without whole variables they are one table. A point has a column for each of `primal.variables`.
    """

    def __init__(self, primal: Primal) -> None:
        self.primal, self.wholes = primal, primal.statement.wholes
        self.whole = np.array([variable in self.wholes for variable in primal.variables], bool)
        self.limits = {n: (sp.Dummy(positive=True), sp.Dummy(positive=True)) for n in self.wholes}
        self.relaxed = Table(primal.between(self.limits))
        self.fixed = Table(primal.fixing(self.wholes)) if self.wholes else self.relaxed

    def limited(self, values: Values, low: Floats, high: Floats) -> Values:
        """The values of `relaxed`'s parameters."""
        limits = {}
        for at, (floor, inverse_cap) in enumerate(self.limits.values()):
            limits[floor], limits[inverse_cap] = low[:, at], 1 / high[:, at]
        return {**values, **limits}

    def unlimited(self, values: Values, count: int) -> Values:
        ones = np.ones((count, len(self.wholes)))
        return self.limited(values, ones, np.inf * ones)

    def holding(self, values: Values, wholes: Floats) -> Values:
        """The values of `fixed`'s parameters."""
        return {**values, **dict(zip(self.wholes, wholes.T, strict=True))}

    def solve_near(self, values: Values, points: Floats) -> Verdicts:
        """With the whole variables held at their nearest whole values, and the others starting there."""
        wholes = np.maximum(np.round(np.exp(points[:, self.whole])), 1)
        verdicts = solve_all(self.fixed, self.holding(values, wholes), points[:, ~self.whole])
        verdicts.wholes = wholes
        return verdicts

    def with_helpers(self, values: Values, starts: Floats) -> Floats:
        """Points from values of the user's variables alone."""
        given = {**values, **dict(zip(self.primal.statement.variables, np.exp(starts.T), strict=True))}
        points = np.hstack([starts, np.full((len(starts), len(self.primal.helpers)), np.nan)])
        if np.isfinite(starts).any():
            for at, written in enumerate(self.primal.meanings.values(), starts.shape[1]):
                points[:, at] = np.log(value_of(written, given))
        return points

    def own(self, continuous: Floats, wholes: Floats) -> Floats:
        """A row for each of the user's variables, from one for each of `fixed`'s and each whole one."""
        rows = np.empty((len(self.whole), *continuous.shape[1:]))
        rows[~self.whole], rows[self.whole] = continuous, wholes
        return rows[: len(self.primal.statement.variables)]

    def refused(self, count: int, reason: str) -> Verdicts:
        verdicts = Verdicts.undecided(count, self.fixed.primal)
        verdicts.explanation[:] = reason
        return verdicts


class Cases:
    def __init__(self, statement: Statement) -> None:
        self.statement = statement
        self.known = [Case(_reduction(statement, None))]

    def split(self, values: Values, count: int) -> Iterator[tuple[Indices, Case, str]]:
        """The instances that share a case, and the reason if it is not theirs because they have none."""
        waiting = np.arange(count)
        while len(waiting):
            here, first, asked = among(values, waiting), among(values, waiting[:1]), set[sp.Expr]()
            case, refusal = self.known[0], ""
            try:
                case = self._case_at(first, asked)
            except InputError as error:
                refusal = f"At these values of the parameters the program breaks a rule. {error}"
            signs = np.array([_signs(constant, here, len(waiting)) for constant in asked]).T
            same = (signs == signs[:1]).all(axis=1) if asked else np.ones(len(waiting), bool)
            yield waiting[same], case, refusal
            waiting = waiting[~same]

    def _case_at(self, values: Values, asked: set[sp.Expr]) -> Case:
        def sign_of(constant: sp.Expr) -> int:
            asked.add(constant)
            return int(_signs(constant, values, 1)[0])

        for case in self.known:
            if all(sign_of(constant) == sign for constant, sign in case.primal.signs.items()):
                return case
        self.known.append(Case(_reduction(self.statement, sign_of)))
        return self.known[-1]


def _reduction(statement: Statement, sign_of: SignOf | None) -> Primal:
    """Products stay whole, unless terms cancel to leave a GP, as those of (x + y + z)⁵ − x⁵ do."""
    primal = reduced(statement, sign_of, _MOST_MULTIPLIED)
    powers = (power for row in _sums(primal) for term in row for x, power in term if x in primal.helpers)
    if primal.helpers and all(power.is_Integer and power > 0 for power in powers) and _is_signomial(primal):
        with suppress(InputError):
            if not _is_signomial(expanded := reduced(statement, sign_of, _MOST_TRIED)):
                return expanded
    return primal


def _sums(primal: Primal) -> list[Signomial]:
    return [primal.objective, *(row.excess for row in primal.constraints)]


def _is_signomial(primal: Primal) -> bool:
    """As far as the signs of the coefficients are known."""
    varying = {powers: coefficient for powers, coefficient in primal.objective.items() if powers}
    costs, *rows = (sum(bool(c.is_negative) for c in row.values()) for row in [varying, *_sums(primal)[1:]])
    return (costs > 0 and len(varying) > 1) or max(rows, default=0) > 1


def _signs(constant: sp.Expr, values: Values, count: int) -> Floats:
    """What is not a number counts as positive here, and is refused when the table is evaluated."""
    return np.broadcast_to(np.nan_to_num(signed_log_of(constant, values)[0], nan=1), count)
