"""The error of float64 results: |got − f| / max(|f|, Σ|xᵢ·∂f/∂xᵢ|, the smallest normal float)."""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from flint import arb
from numpy.typing import NDArray

from symcache.exact.precision import working
from symcache.exact.truth import Truth
from symcache.functions.arithmetic import OutOfReachError

Array = NDArray[np.float64]

# On an unbounded domain, x·exp(−x) and all its kind pass through subnormal numbers on their way to zero.
NEGLIGIBLE_IF_UNBOUNDED = 1e-240
# A point out of reach costs most of all, so less is spent on one here than at a call, and less after a few.
_MOST_EXTRA_BITS = (4096, 960)
_FEW, _EXTRA_BITS_AFTER = 8, 192


class Yardstick:
    """The true values at those of the given points where the formula has one.

    Float64 code may give NaN where the formula is only real by way of complex numbers.
    Once it has spent `seconds` of CPU it takes no further points, and seeks only the excuses that it must.
    """

    def __init__(self, truth: Truth, seconds: float = math.inf) -> None:
        self.truth, self._seconds = truth, seconds
        truth.most_extra_bits = min(truth.most_extra_bits, _MOST_EXTRA_BITS[bool(truth.cost)])
        self.points: Array = np.empty((0, len(truth.ranges)))
        self.out_of_reach = 0
        self.valueless: list[tuple[float, ...]] = []
        bounded = all(allowed.bounded for allowed in truth.ranges.values())
        self._floor = sys.float_info.min if bounded else NEGLIGIBLE_IF_UNBOUNDED
        self._seen: set[tuple[float, ...]] = set()
        self._values: list[Any] = []
        self._rounded: Array = np.empty((0, 3))
        self._scales: dict[int, Any] = {}

    def add(self, points: Array, where_real: Truth | None = None) -> None:
        """A derivative counts only where the function, `where_real`, has a value of its own."""
        kept, rounded = [], []
        for point in map(tuple, points.tolist()):
            if point in self._seen:
                continue
            if self._seconds < 0 and self._seen:
                break
            self._seen.add(point)
            try:
                with self._charged():
                    found = self.truth.value(point)
                    whole = where_real.settle(point) if where_real and found.ball is not None else found
            except OutOfReachError:
                self.out_of_reach += 1
                if self.out_of_reach == _FEW and self.truth.cost:
                    self.truth.most_extra_bits = _EXTRA_BITS_AFTER
                continue
            self.out_of_reach += not found.sure
            if found.sure and found.ball is None and not found.singular:
                self.valueless.append(point)
            is_pole = found.singular and math.isinf(found)
            if (
                found.sure
                and found.ball is not None
                and not is_pole
                and (whole.singular or whole.ball is not None)
            ):
                kept.append(point)
                self._values.append(found.ball.mid())
                with working(64):
                    rest = float(found.ball.mid() - float(found)) if math.isfinite(found) else 0.0
                rounded.append((float(found), rest, found.through_complex or whole.through_complex))
        self.points = np.concatenate([self.points, np.reshape(kept, (len(kept), self.points.shape[1]))])
        self._rounded = np.concatenate([self._rounded, np.reshape(rounded, (-1, 3))])

    @contextmanager
    def _charged(self) -> Iterator[None]:
        started = time.thread_time()
        try:
            yield
        finally:
            self._seconds -= time.thread_time() - started

    def errors(self, results: Array, *, above: float) -> Array:
        """Each result's error. One of at most `above` may be overstated: its excuse is not sought."""
        errors = self._relative(results)
        for index in np.flatnonzero((errors > above) & (errors < np.inf)):
            if self._seconds >= 0 or index in self._scales:
                errors[index] = self._excused(int(index), float(results[index]))
        return errors

    def worst(self, results: Array, tolerance: float) -> tuple[float, int]:
        """The largest error, and the index of its point. One too small to matter may be overstated."""
        negligible = tolerance / 64 if self.truth.cost else min(tolerance, 4 * sys.float_info.epsilon)
        relative = self._relative(results)
        error, where = 0.0, 0
        for index in map(int, np.argsort(-relative, kind="stable")):
            if relative[index] <= error or (self._seconds < 0 and error > tolerance):
                break
            negligible = tolerance if self._seconds < 0 else negligible
            if relative[index] <= negligible or relative[index] == np.inf:
                return float(relative[index]), index
            if (excused := self._excused(index, float(results[index]))) > error:
                error, where = excused, index
        return error, where

    def _relative(self, results: Array) -> Array:
        """Infinite where nothing could excuse the result."""
        nearest, remainder, through_complex = self._rounded.T
        with np.errstate(all="ignore"):
            errors = np.abs(results - nearest - remainder) / np.maximum(np.abs(nearest), self._floor)
        errors = np.where(np.isfinite(results), np.fmin(errors, sys.float_info.max), np.inf)
        is_right = (np.isinf(results) & (results == nearest)) | (np.isnan(results) & (through_complex > 0))
        return np.where(is_right, 0.0, errors)

    def _excused(self, index: int, result: float) -> float:
        value = self._values[index]
        if not value.is_finite():
            return math.inf
        if index not in self._scales:
            with self._charged():
                self._scales[index] = self.truth.conditioning(self.points[index].tolist())
        with working(64):
            scale = max(abs(value).mid(), self._scales[index], arb(self._floor))
            return float(abs(result - value) / scale)
