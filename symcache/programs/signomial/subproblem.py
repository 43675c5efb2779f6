"""The geometric program that stands in for a signomial one near a point."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from symcache.generated.condensation import log_factor, weight
from symcache.programs.numeric.batches import Floats, Mask
from symcache.programs.numeric.exponents import Exponents
from symcache.programs.numeric.system import System


def levelled(system: System, points: Floats) -> System:
    """Measure the variables from `points`, and add a constant to each side of the objective to level them.

    The objective then falls where the ratio of its two sides does, whatever its sign and its scale.
    """
    system = system.shifted(points)
    objective = system.rows == 0
    terms, negative = system.logs[:, objective], system.negative[objective]
    peak = terms.max(axis=1, keepdims=True)
    value = (np.exp(terms - peak) @ np.where(negative, -1.0, 1.0))[:, None]
    constants = np.log(np.maximum(np.hstack([-value, value]), 0) + 0.01)
    exponents = system.exponents.select(objective).stacked(system.constants(2))
    return system.with_objective(
        exponents, np.hstack([terms - peak, constants]), np.r_[negative, False, True]
    )


def subproblem(system: System, radius: Floats, price: Floats, flat: Mask) -> System:
    """The GP for a step from the origin of a levelled system, within a box and with a price on violation.

    Each row's negative side is condensed, which can only tighten it. A `flat` row has both sides condensed,
    so that a step can follow an equality. The last variable is the fraction of the origin's violation that is
    left, which makes the origin feasible. The system's rows come first.
    """
    state = system.at(np.zeros((len(system), system.size)))
    below, below_logs = _condensed(system, system.negative, state.negative)
    above, above_logs = _condensed(system, ~system.negative, state.positive)
    count = len(system.rows)
    chosen = np.r_[np.flatnonzero(~system.negative & ~flat[system.rows]), count + np.flatnonzero(flat)]
    rows = np.r_[system.rows, np.arange(len(flat))]
    chosen = chosen[np.argsort(rows[chosen], kind="stable")]
    rows = rows[chosen]
    exponents = system.exponents.stacked(above).select(chosen).minus(below.select(rows))
    violation = system.violation(state.excess)[:, None]
    allowance = np.where(system.equality, state.excess, violation)
    allowance[:, :1] = -price[:, None] * violation
    program = replace(
        system,
        exponents=exponents.widened(-allowance[:, rows]),
        logs=np.hstack([system.logs, above_logs])[:, chosen] - below_logs[:, rows],
        negative=np.zeros(len(rows), bool),
        rows=rows,
    )
    identity = sparse.eye_array(program.size, format="csr")
    box = program.exponents.alike(sparse.vstack([identity, -identity]))
    reach, ones = np.tile(radius[:, None], system.size), np.ones_like(violation)
    return program.extended(box, -np.hstack([reach, ones, reach, 0 * ones]), equality=False, origins=0)


def _condensed(system: System, side: Mask, log_totals: Floats) -> tuple[Exponents, Floats]:
    """Each row's terms on one side as a monomial that touches their sum at the origin."""
    logs, totals = system.logs, log_totals[:, system.rows]
    exponents = system.exponents.sums(np.where(side, weight(logs, totals), 0), system.starts)
    return exponents, system.totals(np.where(side, log_factor(logs, logs, totals), 0))
