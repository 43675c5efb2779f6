"""The one fast path for generated functions: direct on small inputs, traced and scheduled on large ones."""

import contextvars
import math
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symcache.runtime.blocks import Batch, broadcast_shape, in_blocks
from symcache.runtime.inputs import Point, call_on
from symcache.runtime.schedule import Schedule
from symcache.runtime.tracing import NotStraightError, Tape, Traced

# Below this, NumPy's own temporaries are cheaper than scheduling.
SMALL = 4096

_FLOAT = np.dtype(np.float64)

# NumPy keeps its error settings in a context variable, and entering a context is far quicker than errstate.
_QUIET = contextvars.Context()
_QUIET.run(np.seterr, all="ignore")


def run(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a generated function, or a module-level one that composes them by `run`, ufuncs and np.where.

    The arguments become float64, and the result, an array or a tuple of them, has their broadcast shape.
    """
    if any(isinstance(argument, Traced) for argument in arguments):
        numbers = [x if isinstance(x, Traced) else np.float64(x) for x in arguments]
        return getattr(function, "__wrapped__", function)(*numbers)
    return _prepared(function)(arguments)


def prepared(
    function: Callable[..., Any],
    exactly: Callable[[list[Point]], Any] | None = None,
    names: Sequence[object] = (),
) -> Callable[[Sequence[Any]], Any]:
    """`run` for one function, taking its arguments in a sequence, with next to no overhead.

    `exactly` and `names` are those of `call_on`.
    """
    bare = getattr(function, "__wrapped__", function)
    # A generated function broadcasts its own results; a composition may leave some of them scalar.
    directly = bare if bare is not function else partial(in_blocks, bare)
    schedules: dict[tuple[bool, ...], Schedule | None] = {}

    def call(arguments: Sequence[Any]) -> Any:
        shape, ready = None, []
        for x in arguments:
            kind = type(x)
            if (
                kind is np.ndarray
                and x.dtype is _FLOAT
                and (x.shape == shape or not (shape or x.size > SMALL))
            ):
                shape = x.shape
            elif kind is float or kind is np.float64 or (kind is int and abs(x) <= 2**53):
                x = np.float64(x)
            else:
                return call_on(arguments, in_general, exactly, names)
            ready.append(x)
        return _QUIET.copy().run(directly, *ready)

    def in_general(arrays: list[NDArray[Any]]) -> Any:
        if math.prod(broadcast_shape(arrays)) <= SMALL:
            return _QUIET.copy().run(directly, *[array.astype(_FLOAT, copy=False) for array in arrays])
        is_array = tuple(array.size != 1 for array in arrays)
        if is_array not in schedules:
            try:
                schedules[is_array] = Schedule(Tape(bare, len(arrays)), is_array)
            except (NotStraightError, AttributeError, TypeError):
                schedules[is_array] = None
        if schedule := schedules[is_array]:
            return schedule(Batch(arrays))
        return in_blocks(lambda *block: bare(*[x.astype(_FLOAT, copy=False) for x in block]), *arrays)

    return call


_prepared = lru_cache(maxsize=512)(prepared)
