"""The kinds of key that a scenario has, each with its way to check and convert a value."""

import math
import os
import re
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symcache.errors import InputError
from symcache.planner.units import Kind, split_quantity, unit_named
from symcache.runtime.inputs import as_floats, read
from symcache.traffic.measured import Popularity
from symcache.traffic.sources import Sources

Numbers = float | NDArray[np.float64]


@dataclass(frozen=True)
class Key:
    """A key whose value is text: one of `choices`, if it has any."""

    name: str
    table: str
    meaning: str
    _: KW_ONLY
    choices: tuple[str, ...] = ()
    required: bool = False
    default: str | float | None = None

    @property
    def allowed(self) -> str:
        return " or ".join(f'"{choice}"' for choice in self.choices) or f"{self.meaning}, as text"

    def refusal(self, given: object, fault: object) -> InputError:
        shown = f'"{given}"' if isinstance(given, str) and given.isprintable() else repr(given)
        shown = shown.lower() if isinstance(given, bool) else shown
        shown = shown if len(shown) <= 80 else f"{shown[:77]}..."
        return InputError(f"{self.name} = {shown} {fault}. It must be {self.allowed}.")

    def convert(self, given: Any) -> Any:
        if not (isinstance(given, str) and given.strip()):
            raise self.refusal(given, "is empty" if isinstance(given, str) else "is not text")
        if not self.choices:
            return given
        if given.strip().lower() not in self.choices:
            raise self.refusal(given, "is not a known model")
        return given.strip().lower()


class PopularityKey(Key):
    def convert(self, given: Any) -> Sources | Popularity:
        if isinstance(given, Popularity):
            return given
        return (
            tuple(map(self._path, given)) if isinstance(given, list | tuple) and given else self._path(given)
        )

    def _path(self, given: Any) -> Path:
        path = os.fspath(given) if isinstance(given, os.PathLike) else super().convert(given)
        if re.search(r"[\0-\x1f]", path):
            raise self.refusal(given, "has a control character (put a Windows path in single quotes)")
        return Path(os.path.expanduser(path))


@dataclass(frozen=True, kw_only=True)
class NumericKey(Key):
    """A key whose value lies above `low` (or at it, if `from_low`) and at most at `high`."""

    unit: str = ""
    kind: Kind | None = None
    examples: str = ""
    decibels: bool = False
    low: float = 0
    from_low: bool = False
    high: float = math.inf
    whole: bool = False
    required: bool = True

    @property
    def bounds(self) -> str:
        return (
            ("a whole number" if self.whole else "a number")
            + (f" of at least {self.low:g}" if self.from_low else f" above {self.low:g}")
            + (f" and at most {self.high:g}" if self.high < math.inf else "")
        )

    @property
    def allowed(self) -> str:
        return (
            self.bounds
            + (f", in {self.unit}" if self.unit else "")
            + (f", or have a unit, as in {self.examples}" if self.examples else "")
        )

    def admits(self, values: Numbers) -> np.bool_ | NDArray[np.bool_]:
        above = np.greater_equal(values, self.low) if self.from_low else np.greater(values, self.low)
        inside = above & np.less_equal(values, min(self.high, np.finfo(float).max))
        return inside & (np.rint(values) == values) if self.whole else inside

    def convert(self, given: Any) -> Numbers:
        """In SI units. A single number is checked here; an array's elements are left to `admits`."""
        values = self.in_si(given)
        if isinstance(values, float) and not self.admits(values):
            raise self.refusal(given, self._fault(values))
        return values

    def in_si(self, given: Any) -> Numbers:
        try:
            values = self._from_text(given) if isinstance(given, str) else self._from_numbers(given)
        except InputError as fault:
            raise self.refusal(given, fault) from None
        if self.whole and np.any((nearest := np.rint(values)) != values):
            # np.geomspace(1e3, 1e6, 4) means whole numbers, though it misses them by a rounding error.
            values = np.where(np.isclose(values, nearest, rtol=1e-14, atol=0), nearest, values)
        if not isinstance(values, np.ndarray) or values.ndim == 0:
            return float(values)
        values.flags.writeable = False
        return values

    def _from_text(self, text: str) -> float:
        number, spelling = split_quantity(text)
        if not spelling:
            return number
        if self.kind is None:
            raise InputError(f"has {spelling!r} after its number, but takes no unit")
        unit = unit_named(spelling)
        if unit.kind is not self.kind or (unit.decibels and not self.decibels):
            raise InputError("has the wrong kind of unit")
        return unit.to_si(number)

    def _from_numbers(self, given: Any) -> Numbers:
        if hasattr(given, "units") and hasattr(given, "magnitude"):
            # A quantity is held to the units that text may have.
            self._from_text(f"1 {given.units:D}".removesuffix("dimensionless"))
        try:
            array, mask = read(given, "", self.kind.value if self.kind else "", self._from_text)
        except InputError as fault:
            raise InputError(
                re.sub(r"^must be a real.*", "is not a number", str(fault)).rstrip(".")
            ) from None
        if array.dtype.kind == "b":
            raise InputError("is not a number")
        return as_floats(array if mask is None else np.ma.masked_array(array, mask), self.name)

    def _fault(self, value: float) -> str:
        if not math.isfinite(value):
            return "is not a finite number"
        if value < 0 and self.decibels:
            return "is negative (a number without a unit is not in decibels)"
        return "is not whole" if self.whole and not value.is_integer() else "is out of range"
