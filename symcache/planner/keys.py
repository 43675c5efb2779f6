"""The keys of a scenario: where each belongs, what it measures and which values it admits."""

import difflib
import math
import os
import re
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symcache.errors import InputError
from symcache.planner.popularity.measured import Popularity
from symcache.planner.units import Kind, split_quantity, unit_named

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
    def convert(self, given: Any) -> Path | Popularity:
        if isinstance(given, Popularity):
            return given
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
    def allowed(self) -> str:
        return (
            ("a whole number" if self.whole else "a number")
            + (f" of at least {self.low:g}" if self.from_low else f" above {self.low:g}")
            + (f" and at most {self.high:g}" if self.high < math.inf else "")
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
            # NumPy would drop a pint quantity's unit.
            self._from_text(f"1 {given.units:D}".removesuffix("dimensionless"))
            given = given.m_as(self.kind.value if self.kind else "")
        try:
            if isinstance(given, Real) and not isinstance(given, bool):
                return float(given)
            array = np.asarray(given)
        except OverflowError:
            return math.inf
        except ValueError:
            raise InputError("is not a rectangular array") from None
        if array.dtype.kind == "U" or (array.dtype.kind == "O" and array.ndim):
            return np.array([self._from_text(str(text)) for text in array.flat]).reshape(array.shape)
        if array.dtype.kind not in "iuf":
            raise InputError("is not a number")
        return np.where(given.mask, np.nan, array) if hasattr(given, "filled") else array.astype(np.float64)

    def _fault(self, value: float) -> str:
        if not math.isfinite(value):
            return "is not a finite number"
        if value < 0 and self.decibels:
            return "is negative (a number without a unit is not in decibels)"
        return "is not whole" if self.whole and not value.is_integer() else "is out of range"


def _power(name: str, table: str, meaning: str, examples: str, **limits: Any) -> NumericKey:
    return NumericKey(
        name, table, meaning, unit="W", kind=Kind.POWER, examples=examples, decibels=True, **limits
    )


def _time(name: str, table: str, meaning: str) -> NumericKey:
    return NumericKey(name, table, meaning, unit="s", kind=Kind.TIME, examples='"160 ms" or "2 s"')


def _fraction(name: str, table: str, meaning: str) -> NumericKey:
    return NumericKey(name, table, meaning, kind=Kind.RATIO, examples='"5 %"', high=1)


def _count(name: str, table: str, meaning: str, **limits: Any) -> NumericKey:
    return NumericKey(name, table, meaning, low=1, from_low=True, whole=True, **limits)


# fmt: off
KEYS: dict[str, Key] = {key.name: key for key in [
    _power("tx_power", "radio", "a site's transmit power", '"40 dBm" or "10 W"'),
    _power("noise_power", "radio", "the noise power at a receiver", '"-100 dBm"', from_low=True),
    NumericKey("path_loss", "radio", "the path-loss exponent", low=2),
    NumericKey("sinr_threshold", "radio", "the least SINR that counts as covered",
               kind=Kind.RATIO, examples='"10 dB"', decibels=True),
    NumericKey("bandwidth", "radio", "the operator's whole spectrum",
               unit="Hz", kind=Kind.FREQUENCY, examples='"200 MHz"'),
    _count("subchannels", "radio", "the parts that the spectrum is split into"),
    Key("coverage", "radio", "the model of coverage",
        choices=("approximate", "exact", "interference"), default="approximate"),
    NumericKey("user_density", "demand", "users for each unit of area",
               unit="1/m^2", kind=Kind.DENSITY, examples='"2000 / km^2"'),
    _fraction("activity", "demand", "the share of users who are active at once"),
    _count("files", "demand", "the files in the catalogue", high=1e12),
    NumericKey("file_size", "demand", "the size of one file",
               unit="bit", kind=Kind.DATA, examples='"1 MB" (bytes) or "8 Mbit" (bits)'),
    NumericKey("zipf_exponent", "demand", "how steeply popularity falls with rank", from_low=True),
    PopularityKey("popularity", "demand", "the path of a log or a table of requests"),
    Key("popularity_item", "demand", "the column that names the item"),
    Key("popularity_count", "demand", "the column that holds the counts"),
    Key("popularity_sheet", "demand", "the workbook's sheet"),
    Key("load", "demand", "the model of a site's load", choices=("mean", "typical"), default="mean"),
    _count("servers", "backhaul", "the servers of the backhaul queue"),
    NumericKey("arrival_rate", "backhaul", "the rate of requests at that queue",
               unit="1/s", kind=Kind.FREQUENCY, examples='"30 / s"', from_low=True),
    _time("service_time", "backhaul", "a server's mean time for one request"),
    NumericKey("arrival_cv", "backhaul", "the coefficient of variation of interarrival times", from_low=True),
    NumericKey("service_cv", "backhaul", "the coefficient of variation of service times", from_low=True),
    _time("deadline", "target", "the delay at which a request is late"),
    _fraction("late_probability", "target", "the share of requests that may be late"),
    NumericKey("price", "cost", "the price of one file cached at one site"),
    NumericKey("site_price", "cost", "the price of one site", from_low=True, required=False, default=0.0),
    NumericKey("power_price", "provider", "the price of one watt", from_low=True, required=False),
    _power("circuit_power", "provider", "a site's power besides transmission", '"200 W"',
           from_low=True, required=False),
    NumericKey("price_cap", "provider", "the highest price that the provider may ask", required=False),
]}
# fmt: on
NUMERIC_KEYS = {name: key for name, key in KEYS.items() if isinstance(key, NumericKey)}


def key_named(name: str) -> Key:
    if name in KEYS:
        return KEYS[name]
    raise InputError(f"{name!r} is not a scenario key. {suggestion(name.rpartition('.')[2], KEYS)}")


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest of the known names, or else lists them."""
    known = list(known)
    name = name[:80].lower()
    nearest = difflib.get_close_matches(name, known, n=1, cutoff=0.75)
    nearest = nearest or [other for other in known if name in other.split("_")]
    nearest = nearest or difflib.get_close_matches(name, known, n=1)
    return f"Did you mean {' or '.join(nearest)}?" if nearest else f"Choose from {', '.join(known)}."


def parse_value(key: str, text: str) -> float:
    """A numeric key's value in SI units, whether or not it is in range: the end of a sweep need not be."""
    if key_named(key).name not in NUMERIC_KEYS:
        raise InputError(f"{key} is not numeric. The numeric keys are {', '.join(NUMERIC_KEYS)}.")
    return float(NUMERIC_KEYS[key].in_si(text))
