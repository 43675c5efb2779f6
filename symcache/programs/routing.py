"""Which searches each instance needs, beyond the solution of its continuous program."""

import numpy as np
import sympy as sp

from symcache.programs.algebra.primal import Primal
from symcache.programs.cases import Case
from symcache.programs.clock import Clock
from symcache.programs.numeric.batches import Floats, Indices
from symcache.programs.numeric.constants import Values, signed_log_of, value_of
from symcache.programs.numeric.values import among
from symcache.programs.solving import solve_all
from symcache.programs.verdicts import Verdicts, listed
from symcache.programs.whole import branch_and_bound

_TIGHT = 1e-9
_LEAST_SECONDS = 2.0


def settle(case: Case, values: Values, starts: Floats, clock: Clock, globally: bool) -> Verdicts:
    """The verdicts are in terms of `case.fixed`."""
    verdicts = root = solve_all(
        case.relaxed, case.unlimited(values, len(starts)), case.with_helpers(values, starts)
    )
    if case.wholes:
        verdicts = Verdicts.undecided(len(starts), case.fixed.primal)
        verdicts.status[:], verdicts.explanation[:] = root.status, root.explanation
        if len(convex := np.flatnonzero(root.geometric & (root.status != "infeasible"))):
            verdicts.merge(convex, branch_and_bound(case, among(values, convex), root.take(convex), clock))
        if len(rounded := np.flatnonzero(root.signomial & (root.status != "infeasible"))):
            near = case.solve_near(
                among(values, rounded),
                np.where(case.whole, np.nan_to_num(root.points[rounded]), root.points[rounded]),
            )
            near.decide(~near.solved, "failed", "")
            verdicts.merge(rounded, near)
    if globally or case.wholes:
        doubtful = root.signomial & ~np.isin(verdicts.status, ["infeasible", "unbounded"])
        _search_globally(case, values, verdicts, np.flatnonzero(doubtful), clock)
    _recheck(case.fixed.primal, case.holding(values, verdicts.wholes), verdicts)
    return verdicts


def _search_globally(
    case: Case, values: Values, verdicts: Verdicts, instances: Indices, clock: Clock
) -> None:
    """The instances share the time that is left."""
    for done, instance in enumerate(instances[:, None]):
        # SCIP is large, and most programs never need it.
        from symcache.programs.spatial.search import GlobalSearch

        seconds = max(clock.left / (len(instances) - done), _LEAST_SECONDS) if clock.left or not done else 0
        search = GlobalSearch(case, among(values, instance), verdicts.take(instance), clock, seconds)
        verdicts.merge(instance, search.verdict())


def _recheck(primal: Primal, values: Values, verdicts: Verdicts) -> None:
    """Against the program as the user wrote it."""
    point = {**values, **dict(zip(primal.variables, np.exp(verdicts.points.T), strict=True))}
    if verdicts.signomial.any():
        # Multiplied out, (x − 1000)² has lost half its digits.
        written = value_of(primal.statement.objective, point) * (-1 if primal.statement.maximize else 1)
        sound = verdicts.signomial & np.isfinite(written) & (np.abs(verdicts.points) < 100).all(axis=1)
        verdicts.objectives = np.where(sound, written, verdicts.objectives)
        verdicts.bounds = np.fmin(verdicts.bounds, verdicts.objectives)
    if differences := [row.written for row in primal.constraints if row.defines and row.written is not None]:
        verdicts.explanation[verdicts.solved] += f" Only points with {listed(differences)} count."
    for symbol, helper in primal.helpers.items():
        if helper.kind is sp.exp:
            level = verdicts.points[:, primal.variables.index(symbol)]
            short = verdicts.solved & ~(level >= signed_log_of(helper.written, point)[1] - _TIGHT)
            verdicts.decide(short, "failed", f"{helper.written} is too large at the optimum to be computed.")
