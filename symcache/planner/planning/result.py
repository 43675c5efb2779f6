"""A plan, and what the full model says of it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from symcache.planner.keys import Numbers
from symcache.planner.planning import cautions, model, sensitivities
from symcache.planner.planning.batches import Task
from symcache.planner.planning.catalogue import catalogue_of, is_observed
from symcache.planner.planning.cautions import Caution
from symcache.planner.planning.obstacles import unsolved_counts
from symcache.planner.planning.records import Mask
from symcache.planner.scenario import Scenario
from symcache.runtime import run

# What a plan reports for each element, in the order of tables and JSON.
OUTCOMES = (
    "density",
    "cache_size",
    "cost",
    "hit_probability",
    "coverage",
    "fronthaul_delay",
    "backhaul_delay",
    "mean_delay",
    "feasible",
)
# A plan is feasible while its mean delay is at most this multiple of the budget.
_ALLOWANCE = 1 + 1e-9


@dataclass(frozen=True, eq=False)
class Plan:
    """In SI units: numbers for one scenario, and arrays for a batch, with NaN where there is no solution.

    `density` counts sites for each m², `cache_size` files at each site, and `cost` is for each m².
    The other attributes are computed from the scenario's full model when first read.
    """

    method: str
    density: Numbers
    cache_size: Numbers
    cost: Numbers
    _scenario: Scenario = field(repr=False)

    @cached_property
    def feasible(self) -> Mask:
        """Whether the mean delay is within its budget."""
        if "_delays" in vars(self):
            return self._evaluated(_within_budget, (False,), self.mean_delay)[0]
        return self._evaluated(_feasible, (False,))[0]

    @cached_property
    def hit_probability(self) -> Numbers:
        return self._evaluated(_hit, (np.nan,))[0]

    @property
    def coverage(self) -> Numbers:
        return self._delays.coverage

    @property
    def fronthaul_delay(self) -> Numbers:
        return self._delays.fronthaul

    @property
    def backhaul_delay(self) -> Numbers:
        """The mean delay that a miss adds."""
        return self._delays.backhaul

    @property
    def mean_delay(self) -> Numbers:
        return self._delays.mean

    @property
    def predicted_hit_probability(self) -> Numbers:
        """On future requests. It differs from `hit_probability` only in a plan from observed counts."""
        return self._in_future.hit_probability

    @property
    def predicted_mean_delay(self) -> Numbers:
        return self._in_future.mean_delay

    @cached_property
    def sensitivities(self) -> Mapping[str, Numbers]:
        """d log cost/d log value, for each continuous key."""
        names = sensitivities.continuous_keys(self._scenario)
        values = self._evaluated(sensitivities.BY_METHOD[self.method], (np.nan,) * len(names))
        return dict(zip(names, values, strict=True))

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        return cautions.sentences(self._scenario, caution_counts(self), np.size(self.density))

    def _repr_html_(self) -> str:
        from symcache.planner.planning.notebook import as_html

        return as_html(self)

    @property
    def _in_future(self) -> "Plan":
        return self._under_prediction if is_observed(self._scenario) else self

    @cached_property
    def _under_prediction(self) -> "Plan":
        return replace(self, _scenario=replace(self._scenario, popularity_estimate="predicted"))

    @cached_property
    def _delays(self) -> model.Delays:
        return model.Delays(*self._evaluated(_delays, (np.nan,) * len(model.Delays._fields)))

    def _evaluated(
        self, function: Callable[..., Any], otherwise: tuple[Any, ...], *more: Any
    ) -> tuple[Any, ...]:
        scenario, task = self._scenario, Task(function, _solved, otherwise)
        only_formulas = (
            scenario.popularity is None and scenario.coverage != "exact" and scenario.policy != "lru"
        )
        evaluate = task.in_one_pass if only_formulas else task.block_by_block
        return finished(evaluate(scenario, self.density, np.asarray(self.cache_size, np.float64), *more))


def caution_counts(plan: Plan) -> dict[str, int]:
    """How many plans each sentence concerns."""
    masks = plan._evaluated(
        cautions.faults, (False,) * len(Caution), plan.coverage, plan.feasible, plan.predicted_mean_delay
    )
    own = {caution.value: int(np.count_nonzero(mask)) for caution, mask in zip(Caution, masks, strict=True)}
    return unsolved_counts(plan._scenario, plan.method, np.isnan(plan.density)) | own


def finished(results: tuple[Any, ...]) -> tuple[Any, ...]:
    """Python numbers for one scenario. A batch's arrays are read-only: later attributes rest on them."""
    for result in results:
        if np.ndim(result):
            result.flags.writeable = False
    return tuple(result if np.ndim(result) else result.item() for result in results)


def _solved(scenario: Scenario, density: Numbers, *others: Numbers) -> Mask:
    return ~np.isnan(density)


def _hit(scenario: Scenario, density: Numbers, size: Numbers) -> tuple[Numbers]:
    return (catalogue_of(scenario).hit(size),)


def _delays(scenario: Scenario, density: Numbers, size: Numbers) -> model.Delays:
    return model.delays(scenario, run, density, catalogue_of(scenario).miss(size, run))


def _feasible(scenario: Scenario, density: Numbers, size: Numbers) -> tuple[Mask]:
    return _within_budget(scenario, density, size, _delays(scenario, density, size).mean)


def _within_budget(scenario: Scenario, density: Numbers, size: Numbers, delay: Numbers) -> tuple[Mask]:
    return (within_budget(scenario, delay),)


def within_budget(scenario: Scenario, delay: Numbers) -> Mask:
    return delay <= model.budget(scenario, run) * _ALLOWANCE
