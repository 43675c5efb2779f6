"""Working through a batch of scenarios in constant memory, so that a bad element spoils no other."""

from collections.abc import Callable
from dataclasses import fields, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from symcache.planner.keys import Numbers
from symcache.planner.planning.records import Mask, selected
from symcache.planner.scenario import Scenario
from symcache.runtime import in_blocks, run


class Task(NamedTuple):
    """`function(scenario, *arrays)` for the elements that `where`, called alike, admits."""

    function: Callable[..., tuple[Any, ...]]
    where: Callable[..., Mask]
    otherwise: tuple[float | bool, ...]

    def block_by_block(self, scenario: Scenario, *arrays: Numbers) -> tuple[Any, ...]:
        """For a function that loops or looks things up. It sees only the elements that are admitted."""
        keys = {name: values for name, values in scenario.numeric().items() if np.ndim(values)}

        def call(callee: Callable[..., Any], values: tuple[Numbers, ...]) -> Any:
            block: dict[str, Any] = dict(zip(keys, values, strict=False))
            return callee(replace(scenario, **block), *values[len(keys) :])

        def on_block(*values: Numbers) -> tuple[Any, ...]:
            usable = call(self.where, values)
            if np.all(usable):
                return call(self.function, values)
            results = tuple(np.full(np.shape(usable), blank) for blank in self.otherwise)
            if np.any(usable):
                for result, found in zip(results, call(self.function, selected(values, usable)), strict=True):
                    result[usable] = found
            return results

        return in_blocks(on_block, *keys.values(), *arrays)

    def in_one_pass(self, scenario: Scenario, *arrays: Numbers) -> tuple[Any, ...]:
        """For a function that only composes formulas. What depends on no array is then done just once."""
        keys = scenario.numeric()
        return run(_on_numbers(self, tuple(keys), scenario.coverage, scenario.load), *keys.values(), *arrays)


@cache
def _on_numbers(task: Task, names: tuple[str, ...], coverage: str, load: str) -> Callable[..., Any]:
    others: dict[str, Any] = {field.name: None for field in fields(Scenario)}
    others.update(coverage=coverage, load=load)

    def masked(*values: Numbers) -> tuple[Any, ...]:
        keys: dict[str, Any] = others | dict(zip(names, values, strict=False))
        arguments = Scenario(**keys), *values[len(names) :]
        usable, results = task.where(*arguments), task.function(*arguments)
        return tuple(np.where(usable, *pair) for pair in zip(results, task.otherwise, strict=True))

    return masked
