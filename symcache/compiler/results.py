"""From the values that a user passes to results in the shape that they expect, with a warning where due."""

import sys
import warnings
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from symcache.compiler.calling import Arrays, no_result
from symcache.compiler.guard import Guard
from symcache.errors import AccuracyWarning
from symcache.graph.walking import postorder
from symcache.runtime.inputs import call_on

_FLOAT = np.dtype(np.float64)


class Results:
    """A formula's value (`order` 0), its gradient (1) or its Hessian (2), from a sequence of values."""

    def __init__(self, guard: Guard, guarded: bool, order: int = 0) -> None:
        self.guard, self.guarded, self.order = guard, guarded, order

    def __call__(self, values: Sequence[Any]) -> Any:
        return self._called(values, lambda results, unsure: self.shaped(results))

    def ahead_of(self, otherwise: Callable[..., Any]) -> Callable[..., Any]:
        """A function of the values one by one, which leaves to `otherwise` all but a few easy points."""
        guard, several = self.guard, self.order > 0
        if guard.formula.shape:
            return otherwise
        if not self.guarded:
            return guard.unguarded.ahead_of(otherwise, several)
        second = cache(lambda: guard.doubled.ahead_of(no_result, several) if guard.doubled else no_result)
        return guard.first.ahead_of(otherwise, several, lambda *point: second()(*point))

    def quietly(self, *columns: Any) -> Any:
        return self.shaped(self.guard(list(columns))[0])

    def enclosed(self, values: Sequence[Any]) -> tuple[Any, Any]:
        tolerance = self.guard.formula.tolerance

        def ends(results: Arrays, unsure: Any) -> tuple[Any, Any]:
            sides = []
            for side in (-np.inf, np.inf):
                with np.errstate(all="ignore"):
                    held = [np.clip(x, -sys.float_info.max, sys.float_info.max) for x in results]
                    widths = [
                        np.maximum(abs(x), sys.float_info.min) * (tolerance / (1 - tolerance)) for x in held
                    ]
                    found = [
                        np.array(np.nextafter(x + np.sign(side) * width, side))
                        for x, width in zip(held, widths, strict=True)
                    ]
                for end in found:
                    end.flat[unsure] = side
                sides.append(self.shaped(found))
            return sides[0], sides[1]

        return self._called(values, ends)

    def _called(self, values: Sequence[Any], finish: Callable[[Arrays, Any], Any]) -> Any:
        guard = self.guard

        def compute(arrays: Arrays) -> Any:
            results, unsure = guard(arrays) if self.guarded else guard.unguarded(arrays)
            if len(unsure):
                self.warn(
                    [np.broadcast_to(array, results[0].shape).flat[unsure[0]].item() for array in arrays],
                    len(unsure),
                )
            return finish(results, unsure)

        def exactly(points: list[Any]) -> Any:
            results, sure = guard.exactly(points)
            if len(unsure := np.flatnonzero(~sure)):
                self.warn(points[unsure[0]], len(unsure))
            return finish(results, unsure)

        if all(type(x) is float or (type(x) is np.ndarray and x.dtype is _FLOAT) for x in values):
            return compute(list(map(np.asarray, values)))
        return call_on(values, compute, exactly if self.guarded else None, guard.formula.arguments)

    def shaped(self, results: Arrays) -> Any:
        formula = self.guard.formula
        size, count = len(formula.truths), len(formula.wrt)
        if formula.shape:
            entries = [
                np.stack(results[start : start + size], axis=-1) for start in range(0, len(results), size)
            ]
            results = [each.reshape(each.shape[:-1] + formula.shape) for each in entries]
        if self.order == 2:
            return np.stack(results, axis=-1).reshape((*results[0].shape, count, count))
        return tuple(result[()] for result in results) if self.order else results[0][()]

    def warn(self, point: Sequence[Any], count: int) -> None:
        formula = self.guard.formula
        where = ", ".join(f"{symbol.name} = {x}" for symbol, x in zip(formula.arguments, point, strict=True))
        others = f" and {count - 1:,} other point{'s' * (count > 2)}" if count > 1 else ""
        depth, frame = 1, sys._getframe()
        while frame.f_back and frame.f_globals.get("__name__", "").startswith("symcache."):
            depth, frame = depth + 1, frame.f_back
        has_root = any(part.operation == "root" for part in postorder(formula.truths))
        warnings.warn(
            f"The {('value', 'gradient', 'Hessian')[self.order]} at {where}{others} could not be made sure "
            f"of, and may miss the tolerance of {formula.tolerance:g}. The point may lie exactly on a jump "
            "or a pole, or be too extreme: move it, or restate the formula."
            + " Or a Root has several solutions there: narrow its interval."
            * has_root,
            AccuracyWarning,
            stacklevel=depth,
        )
