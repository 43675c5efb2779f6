"""Graphs as machine code, to call on a batch, on a few points or on one."""

import ctypes
import sysconfig
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from symcache.backends.machine.engine import Loaded, Processor
from symcache.backends.machine.entries import Slots, built_in, write_batch, write_point
from symcache.backends.machine.recording import record
from symcache.backends.machine.routines import is_native
from symcache.backends.machine.stages import Tile, column
from symcache.backends.machine.terms import Terms, every_term
from symcache.graph.nodes import TRUE, Node
from symcache.runtime.blocks import BLOCK, Batch
from symcache.runtime.outputs import PAGE, aligned, output
from symcache.runtime.threads import share

# Points in a tile: few enough for the first-level cache, or, where Python is called, enough to pay for that.
TILE, TILE_WITH_PYTHON = 128, 4096
# Beyond this many terms, LLVM's optimisations take longer than they are likely to save.
_MOST_TERMS_OPTIMISED = 4000
_TERMS_A_JOB = 2**22
_TOO_MANY_FOR_THE_CACHE = 2**21
_MOST_MENDED_SINGLY = 40
_FLOAT = np.dtype(np.float64)


class Machine:
    """Computes the outputs, and finds the points where `sure` is false."""

    def __init__(
        self,
        arguments: Sequence[sp.Symbol],
        outputs: Sequence[Node],
        sure: Node,
        processor: Processor,
        doubled: bool = False,
    ) -> None:
        terms = Terms()
        *results, doubt = record(terms, arguments, [*outputs, ~sure], outputs if doubled else ())
        needed = every_term([*results, doubt])
        calls = [term.detail for term in needed if term.operation == "call"]
        loops = any(term.operation == "loop" for term in needed)
        size = TILE if all(map(is_native, calls)) else TILE_WITH_PYTHON
        tile = Tile(terms, processor, size, len(arguments) + len(outputs))
        doubts = None if sure is TRUE else tile.slot()
        self._slots = slots = Slots([tile.slot() for _ in arguments], [tile.slot() for _ in outputs], doubts)
        placed = [(term, column(at)) for at, term in enumerate(results, len(arguments))]
        tile.write(
            list(map(terms.argument, range(len(arguments)))), placed + ([(doubt, doubts)] if doubts else [])
        )
        write_batch(tile, slots)
        write_point(tile, slots)
        self._code = Loaded(tile.module.text(), processor, len(needed) > _MOST_TERMS_OPTIMISED)
        self._batch = ctypes.PYFUNCTYPE(ctypes.c_int64, ctypes.py_object, ctypes.c_int64, ctypes.c_int64)(
            self._code.address("batch")
        )
        self._callbacks, self._words = tile.callbacks, tile.bytes // 8
        self._everywhere = slice(tile.everywhere // 8, tile.everywhere // 8 + size)
        self._spare: list[NDArray[np.float64]] = []
        cost = (len(needed) + 30 * len(calls)) * (30 if loops else 1)
        self._shortest_job = min(BLOCK, max(size, 1 << (_TERMS_A_JOB // cost).bit_length()))

    def _workspace(self) -> NDArray[np.float64]:
        # A vector that straddles two cache lines loads at half speed.
        work = aligned(self._words, 8)
        work.fill(0.0)
        work.view(np.int64)[self._everywhere] = -1
        return work

    def __call__(self, batch: Batch) -> tuple[list[NDArray[np.float64]], NDArray[np.int64]]:
        """The outputs in the batch's shape, and the doubtful flat positions in order."""
        outputs = [output(batch.shape, place) for place in range(len(self._slots.outputs))]
        if batch.size <= self._shortest_job:
            return outputs, self._run(_floats(batch.block(0, batch.size)), outputs, batch.size)
        length = max(self._shortest_job, min(PAGE, 1 << (batch.size // 16).bit_length()))
        streams = batch.size * len(outputs) >= _TOO_MANY_FOR_THE_CACHE and not any(
            each.ctypes.data % 64 for each in outputs
        )
        step = min(length, BLOCK)
        doubts: dict[int, NDArray[np.int64]] = {}

        def work(jobs: Iterator[int]) -> None:
            for job in jobs:
                for start in range(job, min(job + length, batch.size), step):
                    parts = [each.reshape(-1)[start : start + step] for each in outputs]
                    columns = _floats(batch.block(start, step))
                    doubts[start] = start + self._run(columns, parts, len(parts[0]), streams)

        share(range(0, batch.size, length), work)
        return outputs, np.concatenate([doubts[start] for start in sorted(doubts)])

    def _run(
        self, columns: list[Any], outputs: list[NDArray[np.float64]], count: int, streams: bool = False
    ) -> NDArray[np.int64]:
        positions = np.empty(count if self._slots.doubts else 0, np.int64)
        if not count:
            return positions
        try:
            work = self._spare.pop()
        except IndexError:
            work = self._workspace()
        found = self._batch((work, positions, *columns, *outputs), count, streams)
        self._spare.append(work)
        return positions[:found]

    def at_few(
        self, otherwise: Callable[..., Any], several: bool, mended: Callable[..., Any]
    ) -> Callable[..., Any]:
        """A function of floats and short float arrays of one shape. Other calls go on to `otherwise`.

        `mended` gives the result at a doubtful point, or else None, and then the call goes on too.
        """
        count, places = len(self._slots.arguments), range(len(self._slots.outputs))
        most = self._shortest_job // 64

        def call(*values: Any, **named: Any) -> Any:
            shape, size, columns = None, 0, []
            for x in values:
                if type(x) is np.ndarray and x.dtype is _FLOAT and x.flags.c_contiguous:
                    if shape is None:
                        shape, size = x.shape, x.size
                    elif x.shape != shape:
                        break
                    columns.append(x)
                elif type(x) is float or type(x) is np.float64:
                    columns.append(np.array(x))
            if named or not shape or size > most or not len(columns) == len(values) == count:
                return otherwise(*values, **named)
            outputs = [np.empty(shape) for _ in places]
            if len(doubts := self._run(columns, outputs, size)) > _MOST_MENDED_SINGLY:
                return otherwise(*values)
            for at in doubts.tolist():
                if (found := mended(*[x.item(at if x.ndim else 0) for x in columns])) is None:
                    return otherwise(*values)
                for each, value in zip(outputs, found if several else (found,), strict=True):
                    each.flat[at] = value
            return tuple(outputs) if several else outputs[0]

        return call

    def at_point(
        self, otherwise: Callable[..., Any], several: bool = True, doubtful: Callable[..., Any] | None = None
    ) -> Callable[..., Any]:
        """A function of plain numbers. Other calls go on to `otherwise`, as by default doubtful ones do.

        It gives a tuple of np.float64 if `several`, and otherwise the first output.
        """
        # The interpreter's lock is what guards the workspace.
        if sysconfig.get_config_var("Py_GIL_DISABLED"):
            return otherwise
        work = self._workspace()
        for at, slot in enumerate(self._slots.columns):
            work.view(np.int64)[(-1 - column(at)) // 8] = work.ctypes.data + slot
        return built_in(self._code.address("point"), work, otherwise, several, doubtful or otherwise, self)


def _floats(columns: list[Any]) -> list[NDArray[np.float64]]:
    return [np.asarray(x, np.float64, "C") for x in columns]
