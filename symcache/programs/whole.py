"""Branch and bound on the whole variables of GPs. The nodes of all instances form one batch."""

from typing import NamedTuple

import numpy as np

from symcache.programs.cases import Case
from symcache.programs.clock import Clock
from symcache.programs.numeric.batches import Floats, Indices, Mask
from symcache.programs.numeric.constants import Values
from symcache.programs.numeric.values import among
from symcache.programs.solving import solve_all
from symcache.programs.verdicts import Verdicts, listed

_NODES_AT_ONCE = 400
_TIE = 1e-10
_LARGEST_WHOLE = 2.0**53
# A variable that runs away could be split for ever.
_MOST_DOUBTS = 12


class _Nodes(NamedTuple):
    """Boxes of whole values, each with a floor on its objective and the point at which that is reached.

    `doubts` counts the relaxations in a row, down to this one, that had no certified minimum.
    """

    owners: Indices
    low: Floats
    high: Floats
    floors: Floats
    points: Floats
    doubts: Indices

    def take(self, nodes: Indices | Mask) -> "_Nodes":
        return _Nodes._make(part[nodes] for part in self)

    def joined(self, other: "_Nodes") -> "_Nodes":
        return _Nodes._make(np.concatenate(parts) for parts in zip(self, other, strict=True))


def branch_and_bound(case: Case, values: Values, root: Verdicts, clock: Clock) -> Verdicts:
    """`root` holds each instance's relaxation, which is a GP and has not been found infeasible."""
    count, ones = len(root.status), np.ones_like(root.wholes)
    best = Verdicts.undecided(count, case.fixed.primal)
    best.objectives[:] = np.inf
    # A cap on every variable gives all nodes the same terms, but it would hide a variable that runs away.
    caps = np.where(root.solved[:, None], _LARGEST_WHOLE * ones, np.inf)
    blank = np.zeros_like(root.points)
    fresh = _Nodes(np.arange(count), ones, caps, np.full(count, -np.inf), blank, np.zeros(count, np.intp))
    fresh, waiting = _bounded(fresh, root), fresh.take(np.zeros(count, bool))
    endless, unsettled = root.objectives == -np.inf, np.full(count, np.inf)
    while True:
        leaves = case.solve_near(among(values, fresh.owners), fresh.points)
        _keep_best(best, fresh.owners, leaves)
        single = (fresh.low == fresh.high).all(axis=1)
        stuck = np.where(single, leaves.status == "failed", fresh.doubts > _MOST_DOUBTS + ones.shape[1])
        np.minimum.at(unsettled, fresh.owners[stuck], fresh.floors[stuck])
        waiting = waiting.joined(fresh.take(~single & ~stuck))
        cutoffs = np.where(endless & (best.status != "failed"), -np.inf, _cutoffs(best.objectives))
        waiting = waiting.take(waiting.floors < cutoffs[waiting.owners])
        if not len(waiting.owners) or not clock.left:
            break
        clock.show(f"Searching whole numbers: {len(waiting.owners):,} ranges left")
        chosen = _most_promising(waiting, best.status != "failed")
        children, waiting = _split(waiting.take(chosen), case.whole), waiting.take(~chosen)
        limits = case.limited(among(values, children.owners), children.low, children.high)
        fresh = _bounded(children, solve_all(case.relaxed, limits, children.points))
    np.minimum.at(unsettled, waiting.owners, waiting.floors)
    _conclude(case, best, root, unsettled, np.isin(np.arange(count), waiting.owners))
    return best


def _bounded(nodes: _Nodes, relaxed: Verdicts) -> _Nodes:
    """A node whose relaxation failed keeps its parent's floor and point."""
    points = np.where(np.isnan(relaxed.points), nodes.points, relaxed.points)
    doubts = np.where(relaxed.solved, 0, nodes.doubts + 1)
    nodes = nodes._replace(floors=np.fmax(nodes.floors, relaxed.objectives), points=points, doubts=doubts)
    return nodes.take(relaxed.status != "infeasible")


def _cutoffs(objectives: Floats) -> Floats:
    return objectives * (1 - _TIE * np.sign(objectives))


def _keep_best(best: Verdicts, owners: Indices, leaves: Verdicts) -> None:
    """At the same height, a minimum beats an infimum."""
    heights = np.where(leaves.solved, _cutoffs(leaves.objectives), leaves.objectives)
    order = np.argsort(heights)
    lowest = order[np.unique(owners[order], return_index=True)[1]]
    records = np.where(best.solved, _cutoffs(best.objectives), best.objectives)
    better = lowest[heights[lowest] < records[owners[lowest]]]
    best.merge(owners[better], leaves.take(better))


def _most_promising(nodes: _Nodes, has_point: Mask) -> Mask:
    """Each instance's lowest nodes, or its newest until it has a whole point."""
    keys = np.where(has_point[nodes.owners], nodes.floors, -np.arange(len(nodes.owners)))
    order = np.lexsort((keys, nodes.owners))
    ranks = np.empty_like(order)
    ranks[order] = np.arange(len(order)) - np.searchsorted(nodes.owners[order], nodes.owners[order])
    return ranks < max(_NODES_AT_ONCE // (ranks == 0).sum(), 1)


def _split(nodes: _Nodes, whole: Mask) -> _Nodes:
    """At the variable that is relatively farthest from a whole number."""
    point = np.clip(np.exp(nodes.points[:, whole]), nodes.low, nodes.high)
    distances = np.where(nodes.low < nodes.high, np.abs(point - np.round(point)) / np.sqrt(point), -1)
    chosen = np.arange(point.shape[1]) == distances.argmax(axis=1)[:, None]
    cuts = np.minimum(np.floor(point), nodes.high - 1)
    below = nodes._replace(high=np.where(chosen, cuts, nodes.high))
    return below.joined(nodes._replace(low=np.where(chosen, cuts + 1, nodes.low)))


def _conclude(case: Case, best: Verdicts, root: Verdicts, unsettled: Floats, late: Mask) -> None:
    """`unsettled` is the lowest floor of a box that was neither searched nor ruled out."""
    names, found = listed(case.wholes), best.status != "failed"
    endless = found & (root.objectives == -np.inf)
    proved = endless | (unsettled >= _cutoffs(best.objectives))
    best.bounds = np.fmin(np.where(found, best.bounds, np.inf), unsettled)
    best.explanation[proved & best.solved] += f" Branch and bound rules out every other whole {names}."
    best.decide(proved & ~found, "infeasible", f"The constraints cannot be met with whole {names}.")
    best.status[endless], best.explanation[endless] = "unbounded", root.explanation[endless]
    for at in np.flatnonzero(~proved).tolist():
        reason = "Time ran out." if late[at] else "A relaxation could not be solved."
        if root.status[at] == "unbounded":
            reason = f"With fractions allowed: {root.explanation[at]}"
        if best.solved[at]:
            best.decide(at, "locally_optimal", f"It is optimal for this {names}, the best found. {reason}")
        else:
            best.decide(at, "failed", f"No optimum was found with whole {names}. {reason}")
