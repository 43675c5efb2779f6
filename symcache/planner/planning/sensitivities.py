"""d log cost/d log key, by the chain rule through the generated gradients."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from symcache.generated import operator_cost, popularity
from symcache.planner.keys import Numbers
from symcache.planner.planning import geometric, model
from symcache.planner.planning.catalogue import catalogue_of
from symcache.planner.scenario import Scenario
from symcache.planner.schema import NUMERIC_KEYS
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


def _of_integer(scenario: Scenario, density: Numbers, size: Numbers) -> tuple[Numbers, ...]:
    """The envelope theorem: the cache size stays, and the density moves to keep the delay on its budget."""
    seeded, moving = _seeded(scenario), _variable("density", density)
    delay = model.delays(seeded, differentiate, moving, catalogue_of(seeded).miss(size, differentiate)).mean
    budget = model.budget(seeded, differentiate)
    cost = differentiate(operator_cost.cost, moving, size, seeded.price, seeded.site_price)
    multiplier = -cost["density"] / delay["density"]
    return tuple(
        (cost[name] + multiplier * (delay[name] - budget[name])) / cost.value
        for name in continuous_keys(scenario)
    )


def _of_gp(scenario: Scenario, *_: Numbers) -> tuple[Numbers, ...]:
    log_cost = geometric.Dual.of(_seeded(scenario), differentiate).log_q
    return tuple(log_cost[name] for name in continuous_keys(scenario))


def _of_printed(scenario: Scenario, *_: Numbers) -> tuple[Numbers, ...]:
    log_cost = geometric.log_printed_cost(_seeded(scenario), differentiate)
    return tuple(log_cost[name] for name in continuous_keys(scenario))


# Each takes the scenario, the density and the cache size, and gives one number for each continuous key.
BY_METHOD: dict[str, Callable[..., tuple[Numbers, ...]]] = {
    "integer": _of_integer,
    "gp": _of_gp,
    "printed": _of_printed,
}


def _seeded(scenario: Scenario) -> Scenario:
    names = continuous_keys(scenario)
    seeds: dict[str, Any] = {name: _variable(name, getattr(scenario, name)) for name in names}
    return replace(scenario, **seeds)


def _variable(name: str, value: Numbers) -> Sensitive:
    return Sensitive(value, {name: value})


def differentiate(formula: Callable[..., Any], *arguments: Any) -> Sensitive:
    """Apply a generated formula. An argument that its gradient does not cover is held fixed."""
    values = [argument.value if isinstance(argument, Sensitive) else argument for argument in arguments]
    gradient = getattr(sys.modules[formula.__module__], f"{formula.__name__}_gradient", None)
    partials = run(gradient, *values) if gradient else ()
    # A gradient covers the first arguments, except that the Zipf sums vary only in ν, their last.
    if formula.__module__ == popularity.__name__:
        arguments = arguments[-1:]
    slopes: dict[str, Numbers] = {}
    for argument, partial in zip(arguments, partials, strict=False):
        for name, slope in argument.slopes.items() if isinstance(argument, Sensitive) else ():
            # A key at zero stays there when scaled, even where the formula is infinitely steep.
            slopes[name] = slopes.get(name, 0.0) + np.where(slope == 0, 0.0, partial * slope)
    return Sensitive(run(formula, *values), slopes)
