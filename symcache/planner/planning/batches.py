"""Working through a batch of scenarios block by block, leaving out the elements that cannot be used."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from symcache.planner.keys import Numbers
from symcache.planner.scenario import Scenario
from symcache.runtime import in_blocks

Mask = bool | np.bool_ | NDArray[np.bool_]
Record = TypeVar("Record")


def in_scenario_blocks(
    function: Callable[..., tuple[Any, ...]],
    scenario: Scenario,
    *arrays: Numbers,
    where: Callable[..., Mask],
    otherwise: tuple[float | bool, ...],
) -> tuple[Any, ...]:
    """`function(scenario, *arrays)` for the elements that `where`, called alike, admits."""
    keys = {name: values for name, values in scenario.numeric().items() if np.ndim(values)}

    def call(callee: Callable[..., Any], values: tuple[Numbers, ...]) -> Any:
        block: dict[str, Any] = dict(zip(keys, values, strict=False))
        return callee(replace(scenario, **block), *values[len(keys) :])

    def on_block(*values: Numbers) -> tuple[Any, ...]:
        usable = call(where, values)
        if np.all(usable):
            return call(function, values)
        results = tuple(np.full(np.shape(usable), blank) for blank in otherwise)
        if np.any(usable):
            for result, found in zip(results, call(function, selected(values, usable)), strict=True):
                result[usable] = found
        return results

    return in_blocks(on_block, *keys.values(), *arrays)


def selected(record: Record, which: Mask | NDArray[np.intp]) -> Record:
    """The same nest of tuples, with only some elements of each array."""
    if isinstance(record, tuple):
        rebuild: Callable[..., Any] = getattr(record, "_make", tuple)
        return rebuild(selected(part, which) for part in record)
    return record[which] if isinstance(record, np.ndarray) and record.ndim else record


def shape_of(record: object) -> tuple[int, ...]:
    """The shape that the arrays in a nest of tuples broadcast to."""
    if isinstance(record, tuple):
        return np.broadcast_shapes(*map(shape_of, record))
    return record.shape if isinstance(record, np.ndarray) else ()
