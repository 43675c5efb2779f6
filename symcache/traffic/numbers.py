"""Counts as people write them: 1234, 1,234, 1.234, 1 234, 1'234, 1234.0 or 1.234e3."""

import re
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal

from symcache.errors import InputError
from symcache.traffic.encodings import legible_number
from symcache.traffic.tally import quoted

_EITHER_WAY = re.compile(r"[1-9]\d{0,2}([.,])(\d{3})")
_NUMBER = re.compile(
    r"""(?P<whole> \d+ | [1-9]\d{0,2} (?P<thousands>[.,'’_\s]) (?:\d{2,3}(?P=thousands))* \d{3} )
    (?: (?!(?P=thousands)) (?P<decimal>[.,]) (?P<fraction>\d*) )?
    (?P<exponent> [eE][-+]?\d{1,3} )?""",
    re.VERBOSE,
)
_ABBREVIATED = re.compile(r"\d[\d.,]*\s?(?:[kmb]|bn|mio\.?)", re.IGNORECASE)
_LONGEST_NUMBER = 40
# A spreadsheet's arithmetic gives 7.000000000000001 for 7.
_ROUNDING, _LARGEST_SLIP = Decimal("1e-14"), Decimal("1e-3")


class CountReader:
    """Reads one column. Whether "1.234" has a decimal point is settled by the column's other cells."""

    def __init__(self, sample: Iterable[str], separator: str) -> None:
        self._separator = separator
        self._decimal: dict[str, str] = {}  # Each mark that was seen used so, with the cell that shows it.
        self._thousands: dict[str, str] = {}
        self._presumed: dict[str, str] = {}
        self._seen_unmarked = self._seen_unround = False
        for cell in sample:
            with suppress(InputError):
                self.read(0, cell)
        self._presumed.clear()

    def read(self, line: int, cell: str) -> int | None:
        """The count, or None if the cell is not a number of 0 or more."""
        if len(cell) <= _LONGEST_NUMBER and cell.isdecimal():
            self._seen_unmarked = True
            return int(cell)
        text = legible_number(cell).strip().removeprefix("+")
        if match := _EITHER_WAY.fullmatch(text):
            mark, group = match.groups()
            if mark in self._decimal:
                return self._whole(line, cell, text.replace(mark, "."))
            self._presumed.setdefault(mark, text)
            self._seen_unround |= group != "000"
            return int(text.replace(mark, ""))
        if _ABBREVIATED.fullmatch(text):  # To skip these as malformed would drop the most popular items.
            raise InputError(
                f"The count {quoted(cell)} on line {line:,} is abbreviated. Export the counts in full."
            )
        if len(text) > _LONGEST_NUMBER or not (match := _NUMBER.fullmatch(text)):
            return None
        whole, thousands, decimal, fraction, exponent = match.groups("")
        if exponent and whole.count(thousands) == 1 and not decimal:
            (whole, decimal, fraction), thousands = whole.partition(thousands), ""
        self._seen_unmarked |= text.isdecimal()
        if thousands:
            self._thousands.setdefault(thousands, text)
        if decimal and not exponent:
            self._decimal.setdefault(decimal, text)
        return self._whole(line, cell, f"{whole.replace(thousands, '')}.{fraction}{exponent}")

    def warnings(self) -> list[str]:
        """What remains in doubt once the whole column is read. Raises if neither reading is the likelier."""
        advice = "Save the counts as plain whole numbers."
        if len(self._presumed) > 1:
            cells = " and ".join(map(quoted, self._presumed.values()))
            raise InputError(f"The counts {cells} cannot both have a thousands separator. {advice}")
        warnings = []
        for mark, cell in self._presumed.items():
            if mark in self._decimal:
                raise InputError(
                    f"{mark!r} seems to separate thousands in the count {quoted(cell)}, "
                    f"but decimals in {quoted(self._decimal[mark])}. {advice}"
                )
            if mark in self._thousands or (mark == "," and self._separator != ";"):
                continue
            doubt = f"The count {quoted(cell)} is ambiguous: {mark!r} may separate thousands or decimals."
            if not self._seen_unmarked and (self._separator == "," or not self._seen_unround):
                raise InputError(f"{doubt} {advice}")
            warnings.append(f"{doubt} Counts are whole, so it was read as {cell.replace(mark, '')}.")
        return warnings

    @staticmethod
    def _whole(line: int, cell: str, plain: str) -> int:
        number = Decimal(plain)
        whole = number.to_integral_value()
        if abs(number - whole) > min(_ROUNDING * whole, _LARGEST_SLIP):
            raise InputError(
                f"The count {quoted(cell)} on line {line:,} is not a whole number. "
                "Give numbers of requests, not shares, rates or averages."
            )
        return int(whole)
