"""The points of a sweep. They are made on demand, so that a long axis takes no memory."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symcache.errors import InputError
from symcache.planner.schema import numeric_key

MOST_POINTS = 10**9

Places = NDArray[np.int64]
Values = NDArray[np.float64]


@dataclass(frozen=True)
class Span:
    """`size` values from `low` to `high`, at equal steps or, if `log`, equal ratios."""

    low: float
    high: float
    size: int
    log: bool
    whole: bool

    def __getitem__(self, places: Places) -> Values:
        low, high = np.log10([self.low, self.high]) if self.log else (self.low, self.high)
        steps = max(self.size - 1, 1)
        values = (low * (steps - places) + high * places) / steps
        values = 10**values if self.log else values
        values = np.select([places == 0, places == steps], [self.low, self.high], _tidied(values))
        return np.rint(values) if self.whole else values


def _tidied(values: Values) -> Values:
    """0.3 for 0.30000000000000004, wherever that much shorter a decimal is within rounding."""
    with np.errstate(all="ignore"):
        # A float holds the powers of ten up to 1e22 exactly.
        digits = np.minimum(11 - np.floor(np.log10(abs(values))), 22)
        up, down = 10 ** np.maximum(digits, 0), 10 ** np.maximum(-digits, 0)
        short = np.rint(values * up / down) / up * down
        return np.where(np.isclose(short, values, rtol=1e-14, atol=0), short, values)


@dataclass(frozen=True)
class Grid:
    """Every combination of the axes' values, with the last axis changing fastest."""

    axes: Mapping[str, Span | Values]

    @classmethod
    def of(cls, vary: Mapping[str, Any]) -> "Grid":
        if not (isinstance(vary, Mapping) and vary):
            raise InputError(f'vary maps keys to their values, as in {{"price": [1, 2, 5]}}; got {vary!r}.')
        grid = cls({name: _axis(name, values) for name, values in vary.items()})
        if grid.size > MOST_POINTS:
            raise InputError(
                f"A sweep has at most {MOST_POINTS:,} points, and this has {grid.size:,}. Use fewer values."
            )
        return grid

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.size for axis in self.axes.values())

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def points(self, start: int, stop: int) -> dict[str, Values]:
        places = np.unravel_index(np.arange(start, min(stop, self.size)), self.shape)
        return {name: axis[at] for (name, axis), at in zip(self.axes.items(), places, strict=True)}


def _axis(name: str, given: Any) -> Span | Values:
    if isinstance(given, Span):
        return given
    values = np.asarray(numeric_key(name).in_si(given))
    if values.ndim != 1 or not values.size:
        raise InputError(f"The values of {name} are a list of one or more; got the shape {values.shape}.")
    return values
