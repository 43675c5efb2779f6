"""Quantities written as text, such as "40 dBm" or "2000 / km^2", in SI units.

Pint takes longer to load than a plan takes to compute, so the usual spellings are tabulated here, and a test
holds the table equal to pint. Pint resolves every other unit.
"""

import math
import re
from decimal import Decimal
from enum import Enum
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

from symcache.errors import InputError

if TYPE_CHECKING:
    from pint import UnitRegistry


class Kind(Enum):
    """What a unit measures, named by its SI unit. Unlike pint's dimensions, this tells bits from ratios."""

    RATIO = ""
    POWER = "W"
    FREQUENCY = "1/s"
    TIME = "s"
    DATA = "bit"
    DENSITY = "1/m^2"


class Unit(NamedTuple):
    """`scale` is the SI value of one unit, or of 0 dB for a unit in decibels. An alien unit has no kind."""

    kind: Kind | None
    scale: float
    decibels: bool = False

    def to_si(self, number: float) -> float:
        if not self.decibels:
            # In decimal, so that "0.7 ms" is the float nearest to 0.0007.
            return float(Decimal(repr(number)) * Decimal(repr(self.scale)))
        try:
            return 10 ** (number / 10 + math.log10(self.scale))
        except OverflowError:
            return math.inf


_MULTIPLES = {"": 1.0, "k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12}
COMMON_UNITS = {
    "%": Unit(Kind.RATIO, 0.01),
    "dB": Unit(Kind.RATIO, 1.0, decibels=True),
    "dBW": Unit(Kind.POWER, 1.0, decibels=True),
    "dBm": Unit(Kind.POWER, 1e-3, decibels=True),
    "mW": Unit(Kind.POWER, 1e-3),
    "W": Unit(Kind.POWER, 1.0),
    "kW": Unit(Kind.POWER, 1e3),
    "us": Unit(Kind.TIME, 1e-6),
    "ms": Unit(Kind.TIME, 1e-3),
    "s": Unit(Kind.TIME, 1.0),
    "1/s": Unit(Kind.FREQUENCY, 1.0),
    "1/m^2": Unit(Kind.DENSITY, 1.0),
    "1/km^2": Unit(Kind.DENSITY, 1e-6),
    **{f"{prefix}Hz": Unit(Kind.FREQUENCY, scale) for prefix, scale in _MULTIPLES.items()},
    **{f"{prefix}bit": Unit(Kind.DATA, scale) for prefix, scale in _MULTIPLES.items()},
    **{f"{prefix}B": Unit(Kind.DATA, 8 * scale) for prefix, scale in _MULTIPLES.items()},
}

_LONGEST_TEXT = 100
_QUANTITY = re.compile(r"([-+]?(?:\d+(?:_\d+)*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?) ?(.*)")
_TYPOGRAPHY = str.maketrans("−–⁻¹²³·", "---123*")
# Pint evaluates arithmetic, so it sees nothing but names with one-digit exponents: 9**9**9 would never end.
_FACTOR = r"(?:[A-Za-z_µμ]+|%)(?:\^-?\d)?"
_UNIT = re.compile(rf"(?:1/)?{_FACTOR}(?:[*/]{_FACTOR}){{0,3}}")


def split_quantity(text: str) -> tuple[float, str]:
    """The number that starts `text`, and the unit after it, which may be empty."""
    match = _QUANTITY.fullmatch(" ".join(text.replace("−", "-").replace("–", "-").split()))
    if not match or len(text) > _LONGEST_TEXT:
        raise InputError("is not a number")
    if re.match(r"[,.']\d|\d{3}\b", match[2]):
        raise InputError("has a separator in its number (write 1500 or 1.5)")
    return float(match[1]), match[2]


def unit_named(text: str) -> Unit:
    spelling = _standard_spelling(text)
    if not _UNIT.fullmatch(spelling):
        raise InputError("is not one number followed by a unit")
    if re.fullmatch(r"[kKmMgGtT]i?b|[mµμu]B|[mµμu]bit", spelling):
        raise InputError(f"could mean bits or bytes, since {spelling} is the symbol of neither")
    return COMMON_UNITS.get(spelling) or unit_from_pint(spelling)


def _standard_spelling(text: str) -> str:
    """One form for "/ km²", "per km2" and "1 / km**2"."""
    text = re.sub(r"^per | per ", "/", text.translate(_TYPOGRAPHY).replace("**", "^"))
    text = re.sub(r" ?([*/^]) ?", r"\1", text)
    text = re.sub(r"\b(?:square|sq) (\w+)", r"\1^2", text)
    text = re.sub(r"(?<=[^\W\d])(?=-?\d)", "^", text)
    text = re.sub(r"^K(?=B$|bit|Hz)", "k", text)
    return re.sub(r"^/(?:\((.*)\)$)?", r"1/\1", text)


def unit_from_pint(spelling: str) -> Unit:
    registry = _registry()
    try:
        unit = registry.Unit(spelling)
        zero, one, ten = (registry.Quantity(number, unit).to_root_units() for number in (0.0, 1.0, 10.0))
    except Exception:  # Pint's parser lets assertion, syntax and type errors through besides its own.
        raise InputError(f"has an unknown unit, {spelling} (letter case matters)") from None
    decibels = zero.magnitude != 0
    if decibels and not math.isclose(ten.magnitude, 10 * zero.magnitude):
        return Unit(None, 1.0)
    for kind in Kind:
        si = registry.Quantity(1.0, kind.value).to_root_units()
        if si.units == one.units:
            scale = (zero if decibels else one).magnitude / si.magnitude
            return Unit(kind, float(scale), bool(decibels))
    return Unit(None, 1.0)


@cache
def _registry() -> "UnitRegistry":
    from pint import UnitRegistry

    return UnitRegistry()
