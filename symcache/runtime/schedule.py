"""Running a tape: scalar steps once, and the others block by block in a few reused buffers."""

from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symcache.runtime.blocks import BLOCK, Batch
from symcache.runtime.threads import share
from symcache.runtime.tracing import Step, Tape

# Fresh memory costs a page fault for every 4 kB, so buffers outlive the call. Whoever pops one owns it.
_spare: deque[NDArray[np.float64]] = deque(maxlen=256)


class Schedule:
    """The order of work for one tape, given which arguments are arrays."""

    def __init__(self, tape: Tape, is_array: tuple[bool, ...]) -> None:
        self._tape = tape
        self._arguments = [place for place, array in enumerate(is_array) if array]
        varying = set(self._arguments)
        self._scalar_steps: list[tuple[int, Step]] = []
        steps: list[tuple[int, Step]] = []
        for place, step in _needed(tape):
            if varying.isdisjoint(step.operands):
                self._scalar_steps.append((place, step))
            else:
                varying.add(place)
                steps.append((place, step))
        # A step that is an output writes straight into the result.
        self._direct = {place: tape.outputs.index(place) for place, _ in steps if place in tape.outputs}
        self._copied = [
            (index, place) for index, place in enumerate(tape.outputs) if self._direct.get(place) != index
        ]
        self._buffer_of, self._buffers = _assign_buffers(steps, set(self._direct), tape)
        self._calls: list[tuple[Any, tuple[int, ...], int]] = [
            (_where if step.function is np.where else step.function, step.operands, place)
            for place, step in steps
        ]

    def __call__(self, batch: Batch) -> Any:
        tape = self._tape
        values = [column if column.ndim else np.float64(column) for column in batch.columns]
        values += tape.entries[len(values) :]
        with np.errstate(all="ignore"):
            for place, step in self._scalar_steps:
                values[place] = step.function(*(values[operand] for operand in step.operands))
        outputs = [np.empty(batch.size, tape.dtype(place)) for place in tape.outputs]
        share(batch.starts, lambda starts: self._work(starts, batch, list(values), outputs))
        shaped = tuple(output.reshape(batch.shape)[()] for output in outputs)
        return shaped if tape.several else shaped[0]

    def _work(
        self, starts: Iterator[int], batch: Batch, values: list[Any], outputs: list[NDArray[Any]]
    ) -> None:
        memory = [_take_buffer() for _ in self._buffers]
        length = 0
        for start in starts:
            if length != min(BLOCK, batch.size - start):
                length = min(BLOCK, batch.size - start)
                views = [raw.view(dtype)[:length] for raw, dtype in zip(memory, self._buffers, strict=True)]
                for place, buffer in self._buffer_of.items():
                    values[place] = views[buffer]
            block = batch.block(start)
            for place in self._arguments:
                values[place] = block[place].astype(np.float64, copy=False)
            for place, index in self._direct.items():
                values[place] = outputs[index][start : start + length]
            for function, operands, place in self._calls:
                function(*[values[operand] for operand in operands], out=values[place])
            for index, place in self._copied:
                outputs[index][start : start + length] = values[place]
        _spare.extend(memory)


def _needed(tape: Tape) -> list[tuple[int, Step]]:
    wanted, steps = set(tape.outputs), []
    for place, entry in reversed(list(enumerate(tape.entries))):
        if place in wanted and isinstance(entry, Step):
            wanted.update(entry.operands)
            steps.append((place, entry))
    return steps[::-1]


def _assign_buffers(
    steps: list[tuple[int, Step]], housed: set[int], tape: Tape
) -> tuple[dict[int, int], list[np.dtype[Any]]]:
    """Give each step a buffer, preferring that of an operand which nothing reads again: it is in cache."""
    last_use = {operand: place for place, step in steps for operand in step.operands}
    buffer_of: dict[int, int] = {}
    dtypes: list[np.dtype[Any]] = []
    free: dict[np.dtype[Any], list[int]] = {}
    for place, step in steps:
        for operand in dict.fromkeys(step.operands):
            if operand in buffer_of and last_use[operand] == place:
                free.setdefault(tape.dtype(operand), []).append(buffer_of[operand])
        if place in housed:
            continue
        if free.get(step.dtype):
            buffer_of[place] = free[step.dtype].pop()
        else:
            buffer_of[place] = len(dtypes)
            dtypes.append(step.dtype)
    return buffer_of, dtypes


def _take_buffer() -> NDArray[np.float64]:
    try:
        return _spare.pop()
    except IndexError:
        raw = np.empty(BLOCK + 8)
        # Vector loads that straddle cache lines run at half speed.
        offset = -raw.ctypes.data % 64 // 8
        return raw[offset : offset + BLOCK]


def _where(condition: Any, if_true: Any, if_false: Any, out: NDArray[Any]) -> None:
    chosen = np.count_nonzero(condition)
    if 0 < chosen < np.size(condition):
        out[...] = np.where(condition, if_true, if_false)
    else:
        out[...] = if_true if chosen else if_false
