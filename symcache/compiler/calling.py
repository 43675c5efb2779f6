"""Running graphs in float64, together with the condition under which their results are sure."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from symcache.backends.machine import build
from symcache.backends.text.loading import as_function
from symcache.graph.nodes import TRUE, Node, count_operations
from symcache.runtime import prepared
from symcache.runtime.blocks import Batch

Arrays = list[NDArray[Any]]
NOWHERE = np.empty(0, np.intp)

# Beyond this many operations, building takes over a second, so it waits until NumPy has taken about as long.
_MOST_BUILT_AT_ONCE = 10_000
_POINTS_WORTH_BUILDING, _POINTS_A_CALL = 50_000, 500


def no_result(*_: Any) -> None:
    return None


class Stage:
    """In machine code, which is built at the first call, or where there is none, in NumPy."""

    _weight = 1

    def __init__(self, arguments: Sequence[sp.Symbol], outputs: Sequence[Node], sure: Node = TRUE) -> None:
        self.arguments, self.outputs, self.sure = arguments, outputs, sure
        is_large = self._weight * count_operations([*outputs, sure]) > _MOST_BUILT_AT_ONCE
        self._points_before_building = _POINTS_WORTH_BUILDING if is_large else 0

    @cached_property
    def _machine(self) -> Any:
        return build(self.arguments, self.outputs, self.sure)

    @cached_property
    def _numpy(self) -> Callable[[Sequence[Any]], Any]:
        return prepared(as_function(self.arguments, [*self.outputs, *[self.sure] * (self.sure is not TRUE)]))

    def __call__(self, arrays: Arrays) -> tuple[Arrays, NDArray[np.intp]]:
        """The outputs in the arrays' broadcast shape, and the flat positions at which they are in doubt."""
        batch = Batch(arrays)
        self._points_before_building -= batch.size + _POINTS_A_CALL
        if self._points_before_building <= 0 and self._machine:
            return self._machine(batch)
        return self._in_numpy(arrays)

    def _in_numpy(self, arrays: Arrays) -> tuple[Arrays, NDArray[np.intp]]:
        results = [np.asarray(result) for result in self._numpy(arrays)]
        if self.sure is TRUE:
            return results, NOWHERE
        sure = results.pop()
        return results, NOWHERE if sure.all() else np.flatnonzero(~sure)

    def ahead_of(
        self, otherwise: Callable[..., Any], several: bool, mended: Callable[..., Any] = no_result
    ) -> Callable[..., Any]:
        """`otherwise`, but quicker on a few points. `mended` gives a doubtful one's result, if it can."""
        if self._points_before_building > 0 or not self._machine:
            return otherwise

        def doubtful(*point: Any) -> Any:
            return otherwise(*point) if (found := mended(*point)) is None else found

        return self._machine.at_point(self._machine.at_few(otherwise, several, mended), several, doubtful)


class DoubledStage(Stage):
    """The same in pairs of floats, on flat columns. Without machine code, every point stays in doubt."""

    _weight = 5

    @cached_property
    def _machine(self) -> Any:
        return build(self.arguments, self.outputs, self.sure, doubled=True)

    def _in_numpy(self, arrays: Arrays) -> tuple[Arrays, NDArray[np.intp]]:
        return [arrays[0]] * len(self.outputs), np.arange(len(arrays[0]))
