"""Where a scenario, or an element of a batch, has no plan, and why."""

from collections.abc import Iterator

import numpy as np

from symcache.errors import NoSolutionError
from symcache.planner.planning import model
from symcache.planner.planning.catalogue import is_observed
from symcache.planner.planning.frontier import Frontier
from symcache.planner.planning.records import Mask
from symcache.planner.scenario import Scenario
from symcache.planner.schema import NUMERIC_KEYS
from symcache.runtime import run

# The quadrature of exact coverage is audited up to here, and its work grows with the exponent.
STEEPEST_EXACT = 20


def in_range(scenario: Scenario) -> Mask:
    valid = scenario.valid()
    return valid & (scenario.path_loss <= STEEPEST_EXACT) if scenario.coverage == "exact" else valid


def suits_the_program(scenario: Scenario) -> Mask:
    assert scenario.zipf_exponent is not None
    return in_range(scenario) & (scenario.site_price == 0) & (scenario.zipf_exponent > 1)


def why_unsolved(scenario: Scenario, method: str) -> NoSolutionError:
    if method != "integer" and not suits_the_program(scenario):
        return NoSolutionError(
            f"The method {method} needs zipf_exponent > 1; got {scenario.zipf_exponent:g}. "
            "Use the method integer, which takes any exponent."
        )
    frontier = Frontier.of(scenario)
    if scenario.load == "typical" and not frontier.reachable:
        return NoSolutionError(
            f'No plan meets the delay budget. With load = "typical", the asker\'s own file takes '
            f"{frontier.fronthaul.floor:.4g} s at any density, and late_probability × deadline is "
            f"{model.budget(scenario, run):.4g} s. Raise one of those or the bandwidth, or lower file_size."
        )
    if (unseen := frontier.unit_delay * frontier.catalogue.uncached(scenario.files)) >= frontier.headroom:
        return NoSolutionError(
            f"No plan meets the delay budget. Even with a place for every file seen so far, the misses that "
            f"are predicted add {unseen:.4g} s, and the budget leaves {frontier.headroom:.4g} s. "
            "Raise late_probability or deadline, speed up the backhaul, or use a longer trace."
        )
    return NoSolutionError(
        f"The {method} plan lies beyond the range of floating point. Check the scenario's values and units."
    )


def unsolved_counts(scenario: Scenario, method: str, unsolved: Mask) -> dict[str, int]:
    """How many elements of a batch each obstacle leaves without a plan. Each counts for its first."""
    counts = {}
    for reason, clear in _requirements(scenario, method):
        if not np.any(unsolved):
            break
        stopped = unsolved & np.logical_not(clear)
        counts[f"There is no solution, since {reason}."] = int(np.count_nonzero(stopped))
        unsolved = unsolved & clear
    return counts


def _requirements(scenario: Scenario, method: str) -> Iterator[tuple[str, Mask]]:
    """Each with where it is met. A later one may include those before it."""
    for name, values in scenario.numeric().items():
        yield f"{name} is not {NUMERIC_KEYS[name].bounds}", NUMERIC_KEYS[name].admits(values)
    yield "the backhaul queue is unstable", scenario.valid()
    yield f'coverage = "exact" takes a path_loss of at most {STEEPEST_EXACT}', in_range(scenario)
    if method != "integer":
        yield f"the method {method} needs zipf_exponent > 1 and no site_price", suits_the_program(scenario)
    if scenario.load == "typical" or (scenario.popularity and not is_observed(scenario)):
        yield "no density meets the delay budget", False
    yield "the plan lies beyond the range of floating point", False
