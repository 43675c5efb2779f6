"""The error of float64 results: |got − f| / max(|f|, Σ|xᵢ·∂f/∂xᵢ|, the smallest normal float)."""

import math
import sys

import numpy as np
from numpy.typing import NDArray

from symcache.compiler.reference.context import OutOfReachError, Real, context
from symcache.compiler.reference.truth import Truth

Array = NDArray[np.float64]

# On an unbounded domain, x·exp(−x) and all its kind pass through subnormal numbers on their way to zero.
NEGLIGIBLE_IF_UNBOUNDED = 1e-240


class Yardstick:
    """The true values at those of the given points where the formula has one."""

    def __init__(self, truth: Truth) -> None:
        self.truth = truth
        self.points: Array = np.empty((0, len(truth.ranges)))
        self.out_of_reach = 0
        bounded = all(allowed.bounded for allowed in truth.ranges.values())
        self._floor = sys.float_info.min if bounded else NEGLIGIBLE_IF_UNBOUNDED
        self._seen: set[tuple[float, ...]] = set()
        self._values: list[Real] = []
        self._rounded: Array = np.empty((0, 2))
        self._scales: dict[int, Real] = {}

    def add(self, points: Array) -> None:
        kept, rounded = [], []
        for point in map(tuple, points.tolist()):
            if point in self._seen:
                continue
            self._seen.add(point)
            try:
                value = self.truth.value(point)
            except OutOfReachError:
                self.out_of_reach += 1
                continue
            if value is not None:
                kept.append(point)
                self._values.append(value)
                nearest = float(value)
                rounded.append((nearest, float(value - nearest) if math.isfinite(nearest) else 0.0))
        self.points = np.concatenate([self.points, np.reshape(kept, (len(kept), self.points.shape[1]))])
        self._rounded = np.concatenate([self._rounded, np.reshape(rounded, (-1, 2))])

    def errors(self, results: Array, *, above: float) -> Array:
        """Each result's error. One of at most `above` may be overstated: its excuse is not sought."""
        errors = self._relative(results)
        for index in np.flatnonzero(errors > above):
            errors[index] = self._excused(int(index), float(results[index]))
        return errors

    def worst(self, results: Array, tolerance: float) -> tuple[float, int]:
        """The largest error, and the index of its point. One too small to matter may be overstated."""
        negligible = tolerance / 64 if self.truth.is_slow else min(tolerance, 4 * sys.float_info.epsilon)
        relative = self._relative(results)
        error, where = 0.0, 0
        for index in map(int, np.argsort(-relative, kind="stable")):
            if relative[index] <= error:
                break
            if relative[index] <= negligible:
                return float(relative[index]), index
            if (excused := self._excused(index, float(results[index]))) > error:
                error, where = excused, index
        return error, where

    def _relative(self, results: Array) -> Array:
        nearest, remainder = self._rounded.T
        with np.errstate(all="ignore"):
            errors = np.abs(results - nearest - remainder) / np.maximum(np.abs(nearest), self._floor)
        return np.where(
            np.isinf(results) & (results == nearest), 0.0, np.where(np.isnan(errors), np.inf, errors)
        )

    def _excused(self, index: int, result: float) -> float:
        mp, value = context(), self._values[index]
        overflows = math.isinf(self._rounded[index, 0])
        if math.isnan(result) or mp.isinf(value) or (math.isinf(result) and not overflows):
            return math.inf
        if index not in self._scales:
            conditioning = self.truth.conditioning(self.points[index].tolist())
            self._scales[index] = max(abs(value), conditioning, self._floor)
        got = mp.sign(result) * abs(value) if math.isinf(result) else result
        return float(abs(got - value) / self._scales[index])
