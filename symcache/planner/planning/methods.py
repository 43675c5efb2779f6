"""The three ways to plan, and the scenarios that each one takes."""

import math
from collections.abc import Callable

import numpy as np

from symcache.errors import InputError
from symcache.generated import operator_cost
from symcache.planner.keys import Numbers
from symcache.planner.planning import geometric
from symcache.planner.planning.batches import Task
from symcache.planner.planning.frontier import Frontier
from symcache.planner.planning.obstacles import STEEPEST_EXACT, in_range, suits_the_program, why_unsolved
from symcache.planner.planning.records import Mask
from symcache.planner.planning.result import Plan, finished
from symcache.planner.scenario import Scenario
from symcache.runtime import run

METHODS = ("integer", "gp", "printed")


def plan(scenario: Scenario, method: str = "integer") -> Plan:
    """The cheapest density of sites and cache size that meet the delay budget.

    "integer" is the exact optimum over whole cache sizes. "gp" solves the paper's geometric program, and
    "printed" follows its Proposition 3 as printed. One scenario without a solution raises an error; in a
    batch, such an element is NaN and not feasible.
    """
    require_scenario(scenario)
    require_method(scenario, method)
    density, size, cost = finished(_SOLVERS[method](scenario))
    if np.ndim(density):
        return Plan(method, density, size, cost, scenario)
    if math.isnan(density):
        raise why_unsolved(scenario, method)
    return Plan(method, density, int(size) if method == "integer" else size, cost, scenario)


def require_scenario(given: object) -> None:
    if not isinstance(given, Scenario):
        raise InputError(f'A plan is made for a Scenario, such as Scenario.load("city"); got {given!r}.')


def require_known_method(method: str, known: tuple[str, ...]) -> None:
    if method not in known:
        raise InputError(f"The method is {', '.join(known[:-1])} or {known[-1]}; got {method!r}.")


def require_method(scenario: Scenario, method: str) -> None:
    """Refuse what holds for the whole scenario. What differs within a batch is left to its elements."""
    require_known_method(method, METHODS)
    path_loss = scenario.path_loss
    if scenario.coverage == "exact" and not np.ndim(path_loss) and path_loss > STEEPEST_EXACT:
        raise InputError(
            f'coverage = "exact" takes a path_loss of at most {STEEPEST_EXACT}; got {path_loss:g}. '
            'Use coverage = "approximate".'
        )
    beyond_the_paper = {
        "site_price": not np.ndim(scenario.site_price) and scenario.site_price > 0,
        "measured popularity": scenario.popularity is not None,
        'load = "typical"': scenario.load == "typical",
        'policy = "lru"': scenario.policy == "lru",
    }
    if method != "integer" and (refused := [what for what, present in beyond_the_paper.items() if present]):
        raise InputError(
            f"The method {method} solves the paper's program, which has no {' and no '.join(refused)}. "
            "Use the method integer."
        )


def _priced(choose: Callable[[Scenario], tuple[Numbers, Numbers]], where: Callable[[Scenario], Mask]) -> Task:
    def with_cost(scenario: Scenario) -> tuple[Numbers, ...]:
        density, size = choose(scenario)
        cost = run(operator_cost.cost, density, size, scenario.price, scenario.site_price)
        exists = np.isfinite(cost) & (density > 0)
        return tuple(np.where(exists, value, np.nan) for value in (density, size, cost))

    return Task(with_cost, where, (np.nan,) * 3)


def _cheapest(scenario: Scenario) -> tuple[Numbers, Numbers]:
    return Frontier.of(scenario).cheapest(scenario.price)


_SOLVERS = {
    "integer": _priced(_cheapest, in_range).block_by_block,
    "gp": _priced(geometric.optimum, suits_the_program).in_one_pass,
    "printed": _priced(geometric.as_printed, suits_the_program).in_one_pass,
}
