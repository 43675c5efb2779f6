"""From values of the parameters to a verdict: each instance goes to the solver that its signs call for."""

from collections.abc import Iterator

import numpy as np
import sympy as sp

from symcache.programs.batches import Floats, Indices, alike
from symcache.programs.constants import Values, value_of
from symcache.programs.forms import geometric_rows, standard_form
from symcache.programs.geometric import solve_geometric
from symcache.programs.signomial.search import solve_signomial
from symcache.programs.system import System
from symcache.programs.table import Numbers, Table
from symcache.programs.values import describe_range, disallowed
from symcache.programs.verdicts import Verdicts, conflict


def solve_all(table: Table, values: Values, starts: Floats) -> tuple[Verdicts, Floats]:
    """The verdicts and the objectives. `starts` has a row for each instance, NaN where none was given."""
    verdicts, objectives = Verdicts.undecided(len(starts), table.primal), np.full(len(starts), np.nan)
    for chunk, given, numbers in chunks(table, values, np.arange(len(starts))):
        found = Verdicts.undecided(len(chunk), table.primal)
        offsets = np.broadcast_to(value_of(table.offset, given), len(chunk))
        for group in alike(numbers.signs, _usable(table, given, numbers, offsets, found)):
            if len(broken := table.broken_rows(numbers.signs[group[0]])):
                found.decide(group, "infeasible", conflict(table.primal, broken[:1]))
                continue
            live = table.live_terms(numbers.signs[group[0]])
            system = table.whole_system(numbers.take(group)).keeping(live)
            if geometric_rows(system).all():
                found.merge(group, solve_geometric(standard_form(system), table.primal))
            else:
                found.merge(group, solve_signomial(system, starts[chunk[group]], table.primal))
            varying = 0.0 if live[0] else _objective(system, found.points[group])
            objectives[chunk[group]] = np.where(found.solved[group], offsets[group] + varying, np.nan)
        verdicts.merge(chunk, found)
    beyond = (np.abs(verdicts.points) > 708).any(axis=1) | np.isinf(objectives)
    verdicts.explanation[beyond] += (
        " Some of its values lie beyond the range of float64, and show as 0 or inf."
    )
    return verdicts, objectives


def chunks(table: Table, values: Values, instances: Indices) -> Iterator[tuple[Indices, Values, Numbers]]:
    for start in range(0, len(instances), table.chunk_size):
        chunk = instances[start : start + table.chunk_size]
        given = {parameter: array[chunk] for parameter, array in values.items()}
        yield chunk, given, table.evaluate(table.coefficients, table.powers, given, len(chunk))


def _objective(system: System, points: Floats) -> Floats:
    objective = system.keeping(system.rows == 0)
    return np.exp(objective.shifted(points).logs) @ np.where(objective.negative, -1.0, 1.0)


def _usable(table: Table, values: Values, numbers: Numbers, offsets: Floats, verdicts: Verdicts) -> Indices:
    """The instances that are programs at all. The others are told why not."""
    usable = np.ones(len(verdicts.status), bool)

    def reject(faulty: np.ndarray, explanation: str) -> None:
        verdicts.explanation[usable & faulty] = explanation
        usable[:] &= ~faulty

    for parameter, array in values.items():
        if (faulty := disallowed(parameter, array)).any():
            reject(faulty, f"The value of {parameter} is not {describe_range(parameter)}.")
    constants: list[sp.Expr] = [table.offset, *table.coefficients, *table.powers]
    powers = np.broadcast_to(numbers.powers, (len(usable), len(table.powers)))
    faults = np.column_stack(
        [~np.isfinite(offsets), np.isnan(numbers.signs) | ~(numbers.logs < np.inf), ~np.isfinite(powers)]
    )
    for at in np.flatnonzero(faults.any(axis=0)):
        reject(
            faults[:, at], f"{constants[at]} is not a finite real number at these values of the parameters."
        )
    return np.flatnonzero(usable)
