"""A status for each of a batch of signomial programs: where to start from, and how often."""

import numpy as np

from symcache.programs.algebra.primal import Primal
from symcache.programs.numeric.batches import Floats, Indices
from symcache.programs.numeric.exponents import Dense
from symcache.programs.numeric.system import System
from symcache.programs.signomial.descent import Ends, descend
from symcache.programs.signomial.judging import heights, judge
from symcache.programs.signomial.starts import crossed, spread_starts
from symcache.programs.verdicts import Verdicts

_MOST_ROUNDS = 6
_SCOUTS = 12
_MINIMA_KEPT = 3
_NUMBERS_AT_ONCE = 1_000_000


def solve_signomial(system: System, starts: Floats, primal: Primal) -> Verdicts:
    """`starts` is NaN where none was given. An instance that its start does not settle is searched in full.

    In a large batch a few scouts are searched in full, and the rest start from the minima that they find.
    """
    verdicts = Verdicts.undecided(len(system), primal)

    def settle(instances: Indices, points: Floats) -> None:
        """`points` is instances × starts × variables."""
        repeated = system.take(np.repeat(instances, points.shape[1]))
        ends = _descend_all(repeated, points.reshape(len(repeated), -1))
        verdicts.merge(instances, judge(system.take(instances), ends, primal))

    def search(instance: int) -> Floats:
        single = system.single(instance)
        ends = _explore(single)
        verdicts.merge(np.array([instance]), judge(single, ends, primal))
        minima = _minima(single, ends)[0][:_MINIMA_KEPT] if ends.stationary.any() else ends.points[:1]
        return np.vstack([minima, np.full((_MINIMA_KEPT - len(minima), system.size), np.nan)])

    given = np.isfinite(starts)
    if len(started := np.flatnonzero(given.any(axis=1))):
        points = starts.copy()
        for instance in started[~given[started].all(axis=1)]:
            middle = spread_starts(system.single(instance), 1)[0]
            points[instance] = np.where(given[instance], starts[instance], middle)
        settle(started, points[started, None])
    waiting = verdicts.open
    if len(waiting) > 2 * _SCOUTS:
        scouts, nearest = _scouts(system.take(waiting))
        minima = np.array([search(instance) for instance in waiting[scouts]])
        others = np.setdiff1d(np.arange(len(waiting)), scouts)
        settle(waiting[others], minima[nearest[others]].reshape(len(others), -1, system.size))
        waiting = np.intersect1d(waiting[others], verdicts.open)
    for instance in waiting:
        search(instance)
    return verdicts


def _explore(system: System) -> Ends:
    """Descend from starts spread widely. If they find several minima, vary the best while that helps."""
    starts = spread_starts(system, _start_count(system))
    ends = _descend_all(system.repeated(len(starts)), starts)
    record = np.inf
    for round_ in range(_MOST_ROUNDS):
        minima, levels = _minima(system, ends)
        if len(minima) < 2 or levels[0] >= record:
            break
        record = levels[0]
        varied = crossed(minima[0], np.vstack([starts, minima[1:]]), len(starts) // 2, seed=round_)
        more = _descend_all(system.repeated(len(varied)), varied)
        ends = ends.joined(more)
    return ends


def _start_count(system: System) -> int:
    if not isinstance(system.exponents, Dense):
        return 4
    return int(np.clip(_NUMBERS_AT_ONCE * 4 / (_footprint(system) * system.size), 8, 128))


def _footprint(system: System) -> int:
    """The number of exponents in one subproblem."""
    return (len(system.rows) + 2 * system.size) * (system.size + 1)


def _descend_all(system: System, starts: Floats) -> Ends:
    """Descend in chunks that bound the memory. A start that is NaN stays where it is."""
    ends = Ends(starts.copy(), np.zeros((len(system), len(system.equality))), np.zeros(len(system), bool))
    size = max(_NUMBERS_AT_ONCE // _footprint(system), 1) if isinstance(system.exponents, Dense) else 1
    usable = np.flatnonzero(np.isfinite(starts).all(axis=1))
    for first in range(0, len(usable), size):
        chunk = usable[first : first + size]
        for whole, part in zip(ends, descend(system.take(chunk), starts[chunk]), strict=True):
            whole[chunk] = part
    return ends


def _minima(system: System, ends: Ends) -> tuple[Floats, Floats]:
    """One instance's KKT points and their heights, lowest first, one for each height."""
    points = ends.points[ends.stationary]
    levels, first = np.unique(heights(system.repeated(len(points)), points).round(6), return_index=True)
    return points[first], levels


def _scouts(system: System) -> tuple[Indices, Indices]:
    """Instances as unlike one another as possible, and for every instance the two of them most like it."""
    features = system.features
    scouts, distances = [0], np.linalg.norm(features - features[0], axis=1)[None]
    while len(scouts) < _SCOUTS:
        gaps = distances.min(axis=0)
        gaps[scouts] = -1
        scouts.append(int(gaps.argmax()))
        distances = np.vstack([distances, np.linalg.norm(features - features[scouts[-1]], axis=1)])
    return np.array(scouts), np.argsort(distances, axis=0)[:2].T
