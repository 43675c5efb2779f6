"""What the reader of a plan should be told before trusting it."""

from collections.abc import Mapping
from enum import Enum

import numpy as np

from symcache.generated import delay
from symcache.planner.keys import Numbers
from symcache.planner.planning import model
from symcache.planner.planning.catalogue import is_observed
from symcache.planner.planning.records import Mask
from symcache.planner.scenario import Scenario
from symcache.runtime import run
from symcache.traffic.measured import about_rare_items

_FEW_FILES = 10
# An excess that the four digits of a printed delay would not show is no cause for a warning.
_NOTICEABLE = 1 + 5e-4


class Caution(Enum):
    LATE = "The mean delay misses its budget in the full model, so the plan is not feasible."
    BELOW_ONE_FILE = "The cache holds less than one file, but (P1) assumes a large one."
    BEYOND_CATALOGUE = "The cache holds more files than the catalogue has, which (P1) does not rule out."
    IDLE_SITES = (
        "There is less than one active user for each site. At such a density "
        'load = "mean" understates the delay, since it leaves out the user who is asking.'
    )
    IDLE_TYPICAL_SITES = "There is less than one active user for each site, so many sites stand idle."
    SLOW_FILE = "A single file takes longer to send than the deadline, even with a site to itself."
    SMALL_LRU = (
        f"For an LRU cache of fewer than {_FEW_FILES} files, the hit probability can be off by several "
        "points. Check it with `symcache simulate`."
    )
    OVERFITTED = (
        "The plan fits the observed counts, but is predicted to miss its delay budget on future requests. "
        'Set popularity_estimate = "predicted" to plan for those.'
    )


def faults(
    scenario: Scenario,
    density: Numbers,
    size: Numbers,
    covered: Numbers,
    feasible: Mask,
    predicted_delay: Numbers,
) -> tuple[Mask, ...]:
    """Whether each caution applies, in their order, to plans that have a solution."""
    active = run(delay.users_per_site, scenario.activity, scenario.user_density, density, 0.0)
    one_file = run(delay.fronthaul_delay, 1.0, scenario.file_size, model.throughput(scenario, run, covered))
    empty = (size < 1) & (scenario.site_price == 0)
    return (
        np.logical_not(feasible),
        empty,
        size > scenario.files,
        (active < 1) & (scenario.load == "mean"),
        (active < 1) & (scenario.load == "typical"),
        one_file > scenario.deadline,
        (size > 0) & (size < np.minimum(_FEW_FILES, scenario.files)) & (scenario.policy == "lru"),
        (predicted_delay > model.budget(scenario, run) * _NOTICEABLE) & is_observed(scenario),
    )


def sentences(scenario: Scenario, counts: Mapping[str, int], plans: int) -> tuple[str, ...]:
    """The popularity's own warnings, then the cautions that apply, with their counts in a batch."""
    inherited = scenario.popularity.warnings if scenario.popularity else ()
    if scenario.popularity and not is_observed(scenario):
        allowed_for = about_rare_items(scenario.popularity.counts)
        inherited = tuple(warning for warning in inherited if warning not in allowed_for)
    own = (
        caution if plans == 1 else f"In {count:,} of {plans:,} plans: {caution}"
        for caution, count in counts.items()
        if count
    )
    return (*inherited, *own)
