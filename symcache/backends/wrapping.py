"""How a generated function takes its arguments. This text is copied into modules, so it needs only NumPy."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64] | Any
Result = TypeVar("Result")


def _vectorised(formula: Callable[..., Result]) -> Callable[..., Result]:
    """Accept numbers or arrays as float64, keep masks, and keep quiet about NaN in branches not taken."""

    @wraps(formula)
    def call(*values: Any, **named: Any) -> Any:
        given = [*values, *named.values()]
        indexes = [value.index for value in given if hasattr(value, "iloc")]
        if not all(index.equals(indexes[0]) for index in indexes):
            raise ValueError("The arguments have different indexes. Align them first.")
        with np.errstate(all="ignore"):
            result = formula(*map(_floats, values), **{name: _floats(x) for name, x in named.items()})
        return _masked(result, given) if any(map(np.ma.isMaskedArray, given)) else result

    return call


def _floats(value: Any) -> Array:
    """As float64, with NaN where masked. NumPy alone would drop a unit or an imaginary part."""
    if isinstance(value, list | tuple) and not all(isinstance(item, float | int) for item in value):
        return np.array([_floats(item) for item in value])
    unit = None if hasattr(value, "iloc") else getattr(value, "units", getattr(value, "unit", None))
    if not isinstance(unit, str | None) or np.asarray(value).dtype.kind in "mMc":
        raise ValueError(f"Arguments are real numbers with no unit; got {value!r:.80}.")
    array = np.asarray(value, dtype=np.float64)
    return np.where(value.mask, np.nan, array) if np.ma.isMaskedArray(value) else array


def _masked(result: Any, arguments: list[Any]) -> Any:
    """The result, masked wherever an argument is."""
    if isinstance(result, tuple):
        return tuple(_masked(each, arguments) for each in result)
    masked = np.ma.masked_array(result, mask=False)
    masked[np.any(np.broadcast_arrays(*map(np.ma.getmaskarray, arguments)), axis=0)] = np.ma.masked
    return masked[()]


def _broadcast(value: Array, *arguments: Array) -> Array:
    """A fresh copy of `value` in the shape of all the arguments together."""
    return np.copy(np.broadcast_arrays(value, *arguments)[0])[()]


def _matrix(rows: list[list[Array]], *arguments: Array) -> Array:
    """The entries on two last axes, after the shape of all the arguments together."""
    result = np.empty((*np.broadcast_shapes(*map(np.shape, arguments)), len(rows), len(rows[0])))
    for i, row in enumerate(rows):
        for j, entry in enumerate(row):
            result[..., i, j] = entry
    return result
