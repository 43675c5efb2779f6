"""From values of the parameters to a verdict: each instance goes to the solver that its signs call for."""

from collections.abc import Iterator

import numpy as np
import sympy as sp

from symcache.programs.geometric.forms import geometric_rows, standard_form
from symcache.programs.geometric.search import solve_geometric
from symcache.programs.numeric.batches import Floats, Indices, alike
from symcache.programs.numeric.certificates import allowed_gap
from symcache.programs.numeric.constants import Values, value_of
from symcache.programs.numeric.system import System
from symcache.programs.numeric.table import Numbers, Table
from symcache.programs.numeric.values import among, describe_range, disallowed
from symcache.programs.signomial.search import solve_signomial
from symcache.programs.verdicts import Verdicts, conflict


def solve_all(table: Table, values: Values, starts: Floats) -> Verdicts:
    """`starts` has a row for each instance, NaN where none was given."""
    verdicts = Verdicts.undecided(len(starts), table.primal)
    for chunk, given, numbers in chunks(table, values, np.arange(len(starts))):
        found = Verdicts.undecided(len(chunk), table.primal)
        offsets = np.broadcast_to(value_of(table.offset, given), len(chunk))
        for group in alike(numbers.signs, _usable(table, given, numbers, offsets, found)):
            found.merge(group, _solve_alike(table, numbers.take(group), offsets[group], starts[chunk[group]]))
        verdicts.merge(chunk, found)
    return verdicts


def _solve_alike(table: Table, numbers: Numbers, offsets: Floats, starts: Floats) -> Verdicts:
    if len(broken := table.broken_rows(numbers.signs[0])):
        verdicts = Verdicts.undecided(len(starts), table.primal)
        verdicts.decide(verdicts.open, "infeasible", conflict(table.primal, broken[:1]))
        return verdicts
    live = table.live_terms(numbers.signs[0])
    system = table.whole_system(numbers).keeping(live)
    if geometric := geometric_rows(system).all():
        verdicts = solve_geometric(standard_form(system), table.primal)
    else:
        verdicts = solve_signomial(system, starts, table.primal)
    verdicts.geometric[:], verdicts.signomial[:] = geometric, not geometric
    varying = np.where(np.isnan(verdicts.points).any(axis=1), np.nan, 0.0)
    if not live[0]:
        varying = _objective(system, verdicts.points)
    verdicts.objectives = np.where(verdicts.objectives == -np.inf, -np.inf, offsets + varying)
    if geometric:
        gaps = np.abs(varying) * allowed_gap(np.log(np.abs(varying) + 1e-300))
        verdicts.bounds = np.where(verdicts.solved, verdicts.objectives - gaps, -np.inf)
    return verdicts


def chunks(table: Table, values: Values, instances: Indices) -> Iterator[tuple[Indices, Values, Numbers]]:
    for start in range(0, len(instances), table.chunk_size):
        chunk = instances[start : start + table.chunk_size]
        given = among(values, chunk)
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
