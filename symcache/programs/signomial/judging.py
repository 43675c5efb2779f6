"""From the ends of many descents to one verdict."""

import numpy as np

from symcache.programs.algebra.primal import Primal
from symcache.programs.numeric.batches import Floats, any_in_each
from symcache.programs.numeric.system import System
from symcache.programs.signomial.curvature import is_strict_minimum, way_down
from symcache.programs.signomial.degenerate import degenerate_minimum
from symcache.programs.signomial.descent import Ends, descend, nearly_feasible
from symcache.programs.signomial.rays import certified_ray, faded_terms, fading_direction
from symcache.programs.signomial.relaxation import certified_conflict
from symcache.programs.signomial.unbounded import endless_descent
from symcache.programs.verdicts import Verdicts, conflict, constraints_named, no_minimum, runaway

_LOCAL = "The point is feasible, meets the KKT conditions, and no better one was found beside it."
_MOST_EXAMINED = 12
_CLEARLY = 1e-4


def judge(system: System, ends: Ends, primal: Primal) -> Verdicts:
    """`ends` holds the same number of descents for each instance, instance by instance."""
    count = len(system)
    places = np.arange(len(ends.points)).reshape(count, -1)
    repeated = system.take(np.repeat(np.arange(count), places.shape[1]))
    levels = np.where(nearly_feasible(repeated, ends.points), heights(repeated, ends.points), np.inf)
    ranks = (levels + _CLEARLY * ~ends.stationary)[places]
    places = np.take_along_axis(places, np.argsort(ranks, axis=1, kind="stable"), axis=1)

    verdicts = Verdicts.undecided(count, primal)
    points, multipliers, stationary = ends.take(places[:, 0])
    if len(plain := np.flatnonzero(stationary)):
        candidates = system.take(plain)
        strict = is_strict_minimum(candidates, points[plain], multipliers[plain])
        plain = plain[strict & ~any_in_each(faded_terms(candidates, points[plain]))]
        verdicts.decide(plain, "locally_optimal", _LOCAL)
        verdicts.place(plain, system, points[plain], multipliers[plain])
    for instance in verdicts.open:
        order = places[instance]
        feasible = order[np.isfinite(levels[order])]
        if len(feasible):
            # Descents that stopped at one height, in one state, are as a rule at one place.
            kinds = np.column_stack([levels[feasible].round(6), ends.stationary[feasible]])
            distinct = feasible[np.sort(np.unique(kinds, axis=0, return_index=True)[1])]
            verdict = _examine(system.single(instance), ends.take(distinct), primal)
        else:
            verdict = _without_feasible_point(repeated.take(order), ends.points[order], primal)
        # Far enough out, an infeasible program can be met to within rounding, so both cases come here.
        if len(verdict.open) and (origins := certified_conflict(system.single(instance))) is not None:
            verdict.decide(0, "infeasible", conflict(primal, origins))
        verdicts.merge(np.array([instance]), verdict)
    return verdicts


def heights(system: System, points: Floats) -> Floats:
    """An increasing function of the objective that cannot overflow. Differences in it are relative."""
    state = system.at(points)
    excess = state.excess[:, 0]
    size = np.maximum(state.positive, state.negative)[:, 0] + np.log(-np.expm1(-np.abs(excess)))
    return np.sign(excess) * np.maximum(size + 1e4, 0)


def _examine(system: System, ends: Ends, primal: Primal) -> Verdicts:
    """Go through one instance's feasible ends, lowest first, until one can be certified as something."""
    verdict = Verdicts.undecided(1, primal)
    if (direction := endless_descent(system, ends.points)) is not None:
        verdict.decide(0, "unbounded", no_minimum(primal, direction))
        return verdict
    queue = [ends.take(np.array([at])) for at in range(len(ends.points))]
    doubt = ""
    for examined in range(_MOST_EXAMINED):
        if examined >= 3:
            queue = [end for end in queue if end.stationary[0]]
        if not queue:
            break
        point, multipliers, stationary = queue.pop(0)
        fading = fading_direction(system, point)
        if stationary[0] and fading is None:
            if (lower := way_down(system, point, multipliers)) is not None:
                queue.insert(0, descend(system, lower))
                continue
            verdict.decide(
                0, "locally_optimal", _LOCAL + (doubt and f" Better points exist elsewhere, but {doubt}")
            )
            verdict.place(np.array([0]), system, point, multipliers)
            return verdict
        if fading is None and not doubt and (minimum := degenerate_minimum(system, point)):
            verdict.decide(0, "locally_optimal", minimum.explanation)
            verdict.place(np.array([0]), system, minimum.point, minimum.multipliers)
            return verdict
        if (ray := certified_ray(system, point)) is not None:
            verdict.decide(0, "unbounded", no_minimum(primal, ray))
            return verdict
        doubt = doubt or (
            "the KKT conditions hold at none of the best points reached."
            if fading is None
            else f"the descent runs off with {runaway(primal, fading)}. A bound may be missing."
        )
    verdict.decide(
        0,
        "failed",
        f"Feasible or nearly feasible points were found, but {doubt or 'none was shown to be an optimum.'}",
    )
    return verdict


def _without_feasible_point(system: System, points: Floats, primal: Primal) -> Verdicts:
    verdict = Verdicts.undecided(1, primal)
    excess = np.nan_to_num(system.at(points).excess, nan=np.inf)
    nearest = excess[system.violation(excess).argmin()]
    broken = np.where(system.equality, np.abs(nearest), nearest) > 0
    explanation = (
        "No feasible point was found, and no proof that there is none. The nearest point breaks "
        f"{constraints_named(primal, system.origins[broken])}. If you know one, give it as start."
    )
    verdict.decide(0, "failed", explanation)
    return verdict
