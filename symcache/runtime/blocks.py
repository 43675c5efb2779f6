"""Cutting broadcast arguments into flat blocks that fit in cache, without ever expanding them whole."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symcache.errors import InputError
from symcache.runtime.threads import share

# Fixed, so that results cannot depend on the number of threads.
BLOCK = 65536


class Batch:
    """Arguments broadcast together. One that has a single element stays a scalar."""

    def __init__(self, arrays: Sequence[NDArray[Any]]) -> None:
        self.shape = broadcast_shape(arrays)
        self.size = math.prod(self.shape)
        self.columns = [self._column(array) for array in arrays]
        self.starts = range(0, self.size, BLOCK)

    def _column(self, array: NDArray[Any]) -> Any:
        if array.size == 1:
            return array.reshape(())[()]
        if array.shape != self.shape:
            array = np.broadcast_to(array, self.shape)
        return array.reshape(-1) if array.flags.c_contiguous else array

    def block(self, start: int, length: int = BLOCK) -> list[Any]:
        stop = min(start + length, self.size)
        return [_flat_slice(column, start, stop) if column.ndim else column for column in self.columns]


def broadcast_shape(arrays: Sequence[NDArray[Any]]) -> tuple[int, ...]:
    shapes = {array.shape for array in arrays} - {()}
    try:
        return shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)
    except ValueError:
        listed = ", ".join(str(array.shape) for array in arrays)
        raise InputError(f"The arguments must broadcast together, but their shapes are {listed}.") from None


def _flat_slice(array: NDArray[Any], start: int, stop: int) -> NDArray[Any]:
    if array.ndim == 1:
        return array[start:stop]
    row = array[0].size
    first, last = start // row, (stop - 1) // row
    if row <= BLOCK:
        return array[first : last + 1].reshape(-1)[start - first * row : stop - first * row]
    pieces = [
        _flat_slice(array[at], max(start - at * row, 0), min(stop - at * row, row))
        for at in range(first, last + 1)
    ]
    return np.concatenate(pieces)


def in_blocks(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call an elementwise function on flat blocks, on threads, and assemble its array or tuple of arrays.

    The function may loop and mask as it likes, and add last axes. Floating-point warnings are off.
    """
    batch = Batch([np.asarray(argument) for argument in arguments])
    outputs: list[NDArray[Any]] = []
    several = False

    def work(starts: Iterator[int]) -> None:
        nonlocal several
        for start in starts:
            results = function(*batch.block(start))
            several = isinstance(results, tuple)
            results = results if several else (results,)
            if not outputs:
                own_axes = 0 if all(column.ndim == 0 for column in batch.columns) else 1
                outputs.extend(_room_for(np.asarray(result), batch.size, own_axes) for result in results)
            for output, result in zip(outputs, results, strict=True):
                output[start : start + BLOCK] = result

    # The first block alone shows what the results look like.
    share(range(1), work)
    share(batch.starts[1:], work)
    shaped = tuple(output.reshape(batch.shape + output.shape[1:])[()] for output in outputs)
    return shaped if several else shaped[0]


def _room_for(result: NDArray[Any], size: int, own_axes: int) -> NDArray[Any]:
    last_axes = result.shape[own_axes:] if result.ndim > 1 else ()
    return np.empty((size, *last_axes), result.dtype)
