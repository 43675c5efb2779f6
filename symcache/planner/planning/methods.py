"""The three ways to plan, and the scenarios that each one takes."""

import math
from functools import partial

import numpy as np

from symcache.errors import InputError, NoSolutionError
from symcache.generated import operator_cost
from symcache.planner.keys import Numbers
from symcache.planner.planning import geometric, model
from symcache.planner.planning.batches import Mask, in_scenario_blocks
from symcache.planner.planning.frontier import Frontier
from symcache.planner.planning.result import Plan, finished
from symcache.planner.scenario import Scenario
from symcache.runtime import run

METHODS = ("integer", "gp", "printed")
# The quadrature of exact coverage is audited up to here, and its work grows with the exponent.
_STEEPEST_EXACT = 20


def plan(scenario: Scenario, method: str = "integer") -> Plan:
    """The cheapest density of sites and cache size that meet the delay budget.

    "integer" is the exact optimum over whole cache sizes. "gp" solves the paper's geometric program, and
    "printed" follows its Proposition 3 as printed. One scenario without a solution raises an error; in a
    batch, such an element is NaN and not feasible.
    """
    require_scenario(scenario)
    require_method(scenario, method)
    solve, usable = partial(_solved, method=method), partial(_usable, method=method)
    results = in_scenario_blocks(solve, scenario, where=usable, otherwise=(np.nan,) * 3)
    density, size, cost = finished(results)
    if np.ndim(density):
        return Plan(method, density, size, cost, scenario)
    if math.isnan(density):
        raise NoSolutionError(_why_unsolved(scenario, method))
    return Plan(method, density, int(size) if method == "integer" else size, cost, scenario)


def require_scenario(given: object) -> None:
    if not isinstance(given, Scenario):
        raise InputError(f'A plan is made for a Scenario, such as Scenario.load("city"); got {given!r}.')


def require_method(scenario: Scenario, method: str) -> None:
    """Refuse what holds for the whole scenario. What differs within a batch is left to its elements."""
    if method not in METHODS:
        raise InputError(f"The method is {', '.join(METHODS[:-1])} or {METHODS[-1]}; got {method!r}.")
    path_loss = scenario.path_loss
    if scenario.coverage == "exact" and not np.ndim(path_loss) and path_loss > _STEEPEST_EXACT:
        raise InputError(
            f'coverage = "exact" takes a path_loss of at most {_STEEPEST_EXACT}; got {path_loss:g}. '
            'Use coverage = "approximate".'
        )
    beyond_the_paper = {
        "site_price": not np.ndim(scenario.site_price) and scenario.site_price > 0,
        "measured popularity": scenario.popularity is not None,
        'load = "typical"': scenario.load == "typical",
    }
    if method != "integer" and (refused := [what for what, present in beyond_the_paper.items() if present]):
        raise InputError(
            f"The method {method} solves the paper's program, which has no {' and no '.join(refused)}. "
            "Use the method integer."
        )


def _usable(scenario: Scenario, *, method: str) -> Mask:
    usable = scenario.valid()
    if scenario.coverage == "exact":
        usable = usable & (scenario.path_loss <= _STEEPEST_EXACT)
    if method == "integer":
        return usable
    assert scenario.zipf_exponent is not None
    return usable & (scenario.site_price == 0) & (scenario.zipf_exponent > 1)


def _solved(scenario: Scenario, *, method: str) -> tuple[Numbers, Numbers, Numbers]:
    if method == "integer":
        frontier = Frontier.of(scenario)
        size = frontier.best_cache_size(scenario.price)
        density = frontier.density(size)
    else:
        density, size = (geometric.optimum if method == "gp" else geometric.as_printed)(scenario, run)
    cost = run(operator_cost.cost, density, size, scenario.price, scenario.site_price)
    exists = np.isfinite(cost) & (density > 0)
    if np.all(exists):
        return density, size, cost
    return np.where(exists, density, np.nan), np.where(exists, size, np.nan), np.where(exists, cost, np.nan)


def _why_unsolved(scenario: Scenario, method: str) -> str:
    if not _usable(scenario, method=method):
        return (
            f"The method {method} needs zipf_exponent > 1; got {scenario.zipf_exponent:g}. "
            "Use the method integer, which takes any exponent."
        )
    frontier = Frontier.of(scenario)
    if not frontier.reachable:
        return (
            f'No plan meets the delay budget. With load = "typical", the asker\'s own file takes '
            f"{frontier.fronthaul.floor:.4g} s at any density, and late_probability × deadline is "
            f"{model.budget(scenario, run):.4g} s. Raise either of those or the bandwidth, or lower file_size."
        )
    return (
        f"The {method} plan lies beyond the range of floating point. Check the scenario's values and units."
    )
