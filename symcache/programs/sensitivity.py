"""How the optimum moves with the parameters: the envelope theorem, and the KKT conditions differentiated."""

from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

from symcache.programs.numeric.batches import Floats, Indices, Mask, alike
from symcache.programs.numeric.constants import Values, derivative_of, signed_log_of
from symcache.programs.numeric.newton import Linearisation
from symcache.programs.numeric.system import System
from symcache.programs.numeric.table import Numbers, Table
from symcache.programs.numeric.values import among
from symcache.programs.solving import chunks
from symcache.programs.verdicts import Verdicts

_RIDGE = 1e-11


def sensitivities_of(table: Table, values: Values, verdicts: Verdicts) -> Floats:
    """(The objective, then each variable) × parameters × instances."""
    parameters = table.primal.statement.parameters
    slopes = np.full((1 + table.shape[1], len(parameters), len(verdicts.status)), np.nan)
    rates = [
        _derivatives([table.offset, *table.coefficients, *table.powers], symbol) for symbol in parameters
    ]
    split = 1 + len(table.coefficients)
    for chunk, given, numbers in chunks(table, values, np.flatnonzero(verdicts.solved)):
        for group in alike(np.hstack([numbers.signs, verdicts.pinned[chunk]]), np.arange(len(chunk))):
            instances, here = chunk[group], among(given, group)
            optimum = _Optimum(table, numbers.take(group), verdicts, instances)
            offset = optimum.relative(table.offset, here)
            for place, rate in enumerate(rates):
                change = table.evaluate(rate[1:split], rate[split:], here, len(group))
                objective, point = optimum.response(change)
                slopes[0, place, instances] = (objective + optimum.relative(rate[0], here)) / (
                    optimum.value + offset
                )
                slopes[1:, place, instances] = point.T
    # The reduction has dropped some of what these multiply, though it is about to grow.
    vanished = sp.Tuple(*(constant for constant, sign in table.primal.signs.items() if not sign))
    for place, parameter in enumerate(parameters):
        if vanished.has(parameter):
            slopes[:, place, values[parameter] != 0] = np.nan
    slopes[np.isinf(slopes)] = np.nan
    return slopes + 0.0


def _derivatives(constants: list[sp.Expr], parameter: sp.Symbol) -> list[sp.Expr]:
    """With respect to the log of the parameter."""
    varying = {constant for constant in set(constants) if not constant.is_Number and constant.has(parameter)}
    rates = {constant: parameter * derivative_of(constant, parameter) for constant in varying}
    return [rates.get(constant, sp.S.Zero) for constant in constants]


@dataclass(frozen=True)
class _Rows:
    """Which of the table's terms each term of a system is, and what was added to its log."""

    system: System
    terms: Indices
    shifts: Floats


class _Optimum:
    """Instances with the same signs, at their optima. The objective is in units of its terms' total size."""

    def __init__(self, table: Table, numbers: Numbers, verdicts: Verdicts, instances: Indices) -> None:
        self.table, self.points = table, verdicts.points[instances]
        rows = _binding_rows(table, numbers, self.points, verdicts.pinned[instances[0]])
        self.system, self.terms = system, _ = rows.system, rows.terms
        state = system.at(self.points)
        scales = np.array(state.positive)
        scales[:, 0] = system.log_totals(state.terms)[:, 0]
        self.scale = scales[:, 0]
        self.log_units = system.exponents.times(self.points) + rows.shifts - scales[:, system.rows]
        self.shares = state.shares
        self.value = (self.shares * (self.terms > 0))[:, system.rows == 0].sum(axis=1)
        self.multipliers = np.where(verdicts.pinned[instances], 0, verdicts.multipliers[instances])[
            :, system.origins
        ]
        self.multipliers[:, 0] = 1
        self.active = system.equality | (system.inequality & (self.multipliers > 0))
        if verdicts.pinned[instances[0]].any():
            for _ in range(3):
                self._linearise()
                imbalance = system.exponents.pull(self.weights)
                self.multipliers += self.linear.solve(imbalance, np.zeros_like(self.multipliers))[1]
        self._linearise()
        # The ridge alone resists a push along a flat direction, so the response to one reveals them.
        push = np.sqrt(self.linear.curvature) * (1 + np.random.default_rng(0).random(system.size))
        drift = self.linear.solve(_RIDGE * push, np.zeros_like(self.multipliers))[0]
        unused = system.exponents.absolute.pull(np.abs(self.weights) + self.active[:, system.rows]) == 0
        self.loose = unused | (np.abs(drift) * np.sqrt(self.linear.curvature) > 1e-3)

    def _linearise(self) -> None:
        self.weights = self.multipliers[:, self.system.rows] * self.shares
        self.linear = Linearisation(self.system, self.shares, self.weights, self.active, _RIDGE)

    def relative(self, constant: sp.Expr, values: Values) -> Floats:
        sign, log = signed_log_of(constant, values)
        return sign * np.exp(log - self.scale)

    def response(self, change: Numbers) -> tuple[Floats, Floats]:
        """The derivatives of the objective and of the point, from those of the coefficients and exponents."""
        system, linear = self.system, self.linear
        tilt = self.table.exponents(change.powers).select(self.terms)
        growth = change.signs[:, self.terms] * np.exp(change.logs[:, self.terms] + self.log_units)
        growth += self.shares * tilt.times(self.points)
        excess = system.totals(growth)
        imbalance = system.exponents.pull(self.multipliers[:, system.rows] * growth) + tilt.pull(self.weights)
        move, shift = linear.solve(imbalance, excess)
        # The second solve undoes the bias of the ridge. What is left in the tight rows cannot be met.
        spill = np.zeros_like(excess)
        spill[:, linear.held] = linear.softness * shift[:, linear.held]
        move += linear.solve(-linear.ridge * move, spill)[0]
        unmet = np.abs(linear.rows.times(move) + excess[:, linear.held]) * linear.active
        kink = unmet.max(axis=1, initial=0) > 1e-6 * (1 + np.abs(excess * self.active).max(axis=1))
        objective = (self.multipliers * excess).sum(axis=1, where=self.multipliers != 0)
        return np.where(kink, np.nan, objective), np.where(kink[:, None] | self.loose, np.nan, move)


def _binding_rows(table: Table, numbers: Numbers, points: Floats, pinned: Mask) -> _Rows:
    """The system with its zero terms, which may be about to grow, and with pinned rows as equalities."""
    signs = numbers.signs[0]
    live = table.live_terms(signs)
    present = live | ((signs == 0) & np.isin(table.origins, table.origins[live]))
    whole = table.whole_system(numbers)
    free = present & ~pinned[table.origins]
    system, terms = whole.keeping(free), np.flatnonzero(free)
    held = np.flatnonzero(live & pinned[table.origins] & (signs > 0))
    if not len(held):
        return _Rows(system, terms, np.zeros_like(system.logs))
    bounds = np.zeros(len(pinned), np.intp)
    bounds[table.origins[signs < 0]] = np.flatnonzero(signs < 0)
    pairs = np.column_stack([held, bounds[table.origins[held]]]).ravel()
    shifts = np.hstack([np.zeros_like(system.logs), -whole.shifted(points).logs[:, pairs]])
    terms = np.r_[terms, pairs]
    system = replace(
        system,
        exponents=whole.exponents.select(terms),
        logs=whole.logs[:, terms] + shifts,
        negative=whole.negative[terms],
        rows=np.r_[system.rows, len(system.equality) + np.arange(len(pairs)) // 2],
        equality=np.r_[system.equality, np.ones(len(held), bool)],
        origins=np.r_[system.origins, table.origins[held]],
    )
    return _Rows(system, terms, shifts)
