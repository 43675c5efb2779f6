"""Records: nests of tuples whose numbers are scalars or 1-D blocks."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from symcache.runtime import run

Mask = bool | np.bool_ | NDArray[np.bool_]
Record = TypeVar("Record")
# None for a number, and for a tuple its type with the layouts of its parts.
_Layout = tuple[type, tuple["_Layout", ...]] | None


def selected(record: Record, which: Mask | NDArray[np.intp]) -> Record:
    """The same record, with only some elements of each array."""
    parts = (part[which] if getattr(part, "ndim", 0) else part for part in _leaves(record))
    return _assembled(_layout(record), parts)


def shape_of(record: object) -> tuple[int, ...]:
    """The shape that the record's arrays broadcast to."""
    return np.broadcast_shapes(*{getattr(part, "shape", ()) for part in _leaves(record)})


def fused(function: Callable[..., Any], *records: Any) -> Any:
    """Call a function that only composes formulas as if it were one, so that what they share is done once."""
    return run(_on_leaves(function, _layout(records)), *_leaves(records))


@cache
def _on_leaves(function: Callable[..., Any], layout: _Layout) -> Callable[..., Any]:
    return lambda *leaves: function(*_assembled(layout, iter(leaves)))


def _leaves(record: object) -> list[Any]:
    return [leaf for part in record for leaf in _leaves(part)] if isinstance(record, tuple) else [record]


def _layout(record: object) -> _Layout:
    return (type(record), tuple(map(_layout, record))) if isinstance(record, tuple) else None


def _assembled(layout: _Layout, leaves: Iterator[Any]) -> Any:
    if layout is None:
        return next(leaves)
    kind, parts = layout
    return getattr(kind, "_make", tuple)([_assembled(part, leaves) for part in parts])
