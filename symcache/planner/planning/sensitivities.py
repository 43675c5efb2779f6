"""d log cost/d log key, by the chain rule through the generated gradients."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from symcache.generated import operator_cost
from symcache.planner.keys import NUMERIC_KEYS, Numbers
from symcache.planner.planning import geometric, model
from symcache.planner.planning.catalogue import catalogue_of
from symcache.planner.scenario import Scenario
from symcache.runtime import run


@dataclass(frozen=True)
class Sensitive:
    """A value, with its derivative in the logarithm of each name that it depends on."""

    value: Numbers
    slopes: dict[str, Numbers]

    def __getitem__(self, name: str) -> Numbers:
        return self.slopes.get(name, 0.0)


def continuous_keys(scenario: Scenario) -> list[str]:
    keys = (NUMERIC_KEYS[name] for name in scenario.numeric())
    return [key.name for key in keys if not key.whole and key.table != "provider"]


def sensitivities(scenario: Scenario, density: Numbers, size: Numbers, *, method: str) -> tuple[Numbers, ...]:
    """One for each of `continuous_keys`."""
    names = continuous_keys(scenario)
    seeds: dict[str, Any] = {name: _variable(name, getattr(scenario, name)) for name in names}
    seeded = replace(scenario, **seeds)
    if method == "integer":
        return _at_fixed_cache_size(seeded, _variable("density", density), size, names)
    log_cost = geometric.log_least_cost if method == "gp" else geometric.log_printed_cost
    result = log_cost(seeded, differentiate, geometric.constants(seeded, differentiate))
    return tuple(result[name] for name in names)


def _at_fixed_cache_size(
    scenario: Scenario, density: Sensitive, size: Numbers, names: list[str]
) -> tuple[Numbers, ...]:
    """The envelope theorem: the cache size stays, and the density moves to keep the delay on its budget."""
    delay = model.delays(
        scenario, differentiate, density, catalogue_of(scenario).miss(size, differentiate)
    ).mean
    budget = model.budget(scenario, differentiate)
    cost = differentiate(operator_cost.cost, density, size, scenario.price, scenario.site_price)
    multiplier = -cost["density"] / delay["density"]
    return tuple((cost[name] + multiplier * (delay[name] - budget[name])) / cost.value for name in names)


def _variable(name: str, value: Numbers) -> Sensitive:
    return Sensitive(value, {name: value})


def differentiate(formula: Callable[..., Any], *arguments: Any) -> Sensitive:
    """Apply a generated formula. Its gradient covers its first arguments, and any others are held fixed."""
    values = [argument.value if isinstance(argument, Sensitive) else argument for argument in arguments]
    gradient = getattr(sys.modules[formula.__module__], f"{formula.__name__}_gradient", None)
    slopes: dict[str, Numbers] = {}
    for argument, partial in zip(arguments, run(gradient, *values) if gradient else (), strict=False):
        for name, slope in argument.slopes.items() if isinstance(argument, Sensitive) else ():
            # A key at zero stays there when scaled, even where the formula is infinitely steep.
            slopes[name] = slopes.get(name, 0.0) + np.where(slope == 0, 0.0, partial * slope)
    return Sensitive(run(formula, *values), slopes)
