"""Quantities in the units that people read."""

import math
from collections.abc import Mapping
from typing import SupportsFloat

KM2 = 1e6
_SECONDS = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}
_BYTES = {"PB": 8e15, "TB": 8e12, "GB": 8e9, "MB": 8e6, "kB": 8e3, "B": 8.0}


def number(value: SupportsFloat) -> str:
    """Four significant digits, or every digit before the point, with thousands separators."""
    value = float(value)
    if not math.isfinite(value):
        return "none" if math.isnan(value) else str(value).replace("inf", "∞")
    return f"{value:,.0f}" if 999.95 <= abs(value) < 1e15 else f"{value:.4g}"


def percent(share: SupportsFloat) -> str:
    return f"{number(100 * float(share))}%"


def density(per_square_metre: SupportsFloat) -> str:
    return f"{number(float(per_square_metre) * KM2)} sites/km²"


def duration(seconds: SupportsFloat) -> str:
    return _in_largest_unit(float(seconds), _SECONDS)


def data_size(bits: SupportsFloat) -> str:
    return _in_largest_unit(float(bits), _BYTES)


def _in_largest_unit(value: float, units: Mapping[str, float]) -> str:
    # What would round to 1,000 of one unit is 1 of the next.
    fitting = [name for name, size in units.items() if abs(value) >= 0.99995 * size]
    name = fitting[0] if fitting else list(units)[-1] if value else min(units, key=len)
    return f"{number(value / units[name])} {name}"
