"""Plan on the earlier part of a log, and run the later part through that cache."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from symcache.errors import InputError
from symcache.planner.paths import sources_from
from symcache.planner.planning import Plan, model, plan
from symcache.planner.planning.catalogue import catalogue_of
from symcache.planner.planning.cautions import Caution
from symcache.planner.planning.result import within_budget
from symcache.planner.scenario import Scenario
from symcache.runtime import run
from symcache.runtime.threads import thread_limit
from symcache.traffic.caches import hit_counts
from symcache.traffic.choices import Choices, Progress
from symcache.traffic.measured import Popularity, about_rare_items
from symcache.traffic.sources import shown

CACHES = {"static": "a static cache", "lru": "an LRU cache"}
_POINTS_ON_A_CURVE = 400
# Of the whole work, about this much is reading.
_READING = 0.7


@dataclass(frozen=True, eq=False)
class Outcome:
    """At the planned density and cache size. `curve` has the hit probability at `Replay.cache_sizes`."""

    hit_probability: float
    mean_delay: float
    feasible: bool
    curve: NDArray[np.float64] = field(repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class Replay:
    """What the plan promised, and what the later requests met in each kind of cache."""

    plan: Plan
    planned: Outcome
    static: Outcome
    lru: Outcome
    planned_requests: int
    replayed_requests: int
    cache_sizes: NDArray[np.int64] = field(repr=False)
    read_as: str
    warnings: tuple[str, ...]


def replay(
    scenario: Scenario,
    logs: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    *,
    split: float = 0.5,
    item: str | None = None,
    count: str | None = None,
    sheet: str | None = None,
    progress: Progress | None = None,
) -> Replay:
    """Plan with the first `split` of the requests as the popularity, and replay the rest.

    `logs`, `item`, `count` and `sheet` are as for `fit`; the last three default to the scenario's.
    `progress(done, total)` is called as work ends.
    """
    # The readers are slow to import, and most of the planner's users never replay.
    from symcache.traffic.reading import read_trace

    _require_usable(scenario, split)
    sources = sources_from(logs, "What `replay` reads")
    own = scenario.popularity_item, scenario.popularity_count, scenario.popularity_sheet
    choices = Choices.of(*(given or named for given, named in zip((item, count, sheet), own, strict=True)))
    report = progress or (lambda done, total: None)
    reading = read_trace(
        sources, choices, lambda done, total: report(_READING * done / total, 1), thread_limit()
    )
    with reading as (trace, tally):
        requests, earlier = trace.requests, int(split * trace.requests)
        if not 0 < earlier < requests:
            raise InputError(
                f"{shown(sources)}: A split of {split:g} leaves none of its {requests:,} requests for one of "
                "the two parts. Use a longer log."
            )
        hits = hit_counts(
            trace, earlier, lambda done, total: report(_READING + (1 - _READING) * done / total, 1)
        )
    popularity = Popularity(hits.counts, warnings=tuple(about_rare_items(hits.counts)))
    scenario = scenario.replace(popularity=popularity, operators=[])
    planned = plan(scenario)

    size = int(planned.cache_size)
    sizes = np.union1d(
        np.rint(np.geomspace(1, popularity.files, _POINTS_ON_A_CURVE)).astype(np.int64), [size]
    )

    def outcome(curve: NDArray[np.float64]) -> Outcome:
        hit = float(curve[np.searchsorted(sizes, size)])
        delay = float(model.delays(scenario, run, planned.density, 1 - hit).mean)
        return Outcome(hit, delay, bool(within_budget(scenario, delay)), curve)

    static, lru = (outcome(counts[sizes] / (requests - earlier)) for counts in (hits.static, hits.lru))
    warnings = [warning for warning in planned.warnings if warning != Caution.OVERFITTED.value]
    return Replay(
        plan=planned,
        planned=outcome(np.asarray(catalogue_of(scenario).hit(sizes.astype(np.float64)))),
        static=static,
        lru=lru,
        planned_requests=earlier,
        replayed_requests=requests - earlier,
        cache_sizes=sizes,
        read_as=tally.read_as,
        warnings=(*tally.warnings, *warnings, *_verdict(scenario, static, lru)),
    )


def _require_usable(scenario: Scenario, split: float) -> None:
    if not isinstance(scenario, Scenario):
        raise InputError(f'A replay needs a Scenario, such as Scenario.load("city"); got {scenario!r:.80}.')
    if arrays := [name for name, value in scenario.numeric().items() if np.ndim(value)]:
        raise InputError(f"A replay is of one network, but {arrays[0]} is an array. Give it one value.")
    if not (isinstance(split, Real) and 0 < float(split) < 1):
        raise InputError(f"The split is the share of requests to plan on, between 0 and 1; got {split!r}.")


def _verdict(scenario: Scenario, static: Outcome, lru: Outcome) -> list[str]:
    if not (
        late := [
            name for name, outcome in zip(CACHES.values(), (static, lru), strict=True) if not outcome.feasible
        ]
    ):
        return []
    settings = {
        'popularity_estimate = "predicted"': scenario.popularity_estimate != "predicted",
        'policy = "lru"': scenario.policy != "lru" and not lru.feasible,
    }
    untried = " and ".join(setting for setting, is_untried in settings.items() if is_untried)
    advice = f"Try {untried}." if untried else "Plan for a shorter deadline, to leave a margin."
    return [
        f"On the later requests, the plan misses its delay budget with {' and with '.join(late)}. {advice}"
    ]
