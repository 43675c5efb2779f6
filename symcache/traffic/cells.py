"""What the cells of a table look like."""

import re
from collections import Counter
from collections.abc import Sequence
from enum import Enum, auto

from symcache.traffic.encodings import legible_number

Row = tuple[int, list[str]]  # The line's number, and its cells.

_NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,'’_\s]*(?:[eE][-+]?\d+)?")
_TIME = re.compile(
    r"\[?(?:\d{4}([-/.])\d\d?\1\d\d?|\d\d?([-/.])(?:\d\d?|[A-Za-z]{3})\2\d{4}|\d\d?:\d\d)(?:[\d\sT:.,+Z\]-]|[AP]M|UTC|GMT)*"
)
_PATH = re.compile(r"/|\w+://")


class Content(Enum):
    EMPTY = auto()
    NUMBER = auto()
    TIME = auto()
    PATH = auto()
    TEXT = auto()


def content_of(cell: str) -> Content:
    cell = legible_number(cell).strip()
    if not cell:
        return Content.EMPTY
    if _TIME.fullmatch(cell):
        return Content.TIME
    if _NUMBER.fullmatch(cell):
        return Content.NUMBER
    return Content.PATH if _PATH.match(cell) else Content.TEXT


def is_number(cell: str) -> bool:
    return content_of(cell) is Content.NUMBER


def is_serial(cells: Sequence[str]) -> bool:
    """Whether a column rises throughout, as a row number or a clock does."""
    try:
        values = [float(cell) for cell in cells]
    except ValueError:
        return False
    return len(values) > 4 and values == sorted(values) and values[0] < values[-1]


def is_blank(cells: Sequence[str]) -> bool:
    return not "".join(cells).strip()


def column_of(rows: Sequence[Row], index: int) -> list[str]:
    """The cells of one column that are not empty."""
    return [cell for _, cells in rows if index < len(cells) and (cell := cells[index].strip())]


def column_contents(rows: Sequence[Row], width: int) -> list[Content]:
    """What most of each column holds. In a tie the lower rows win, since a header is above its data."""
    found = (Counter(map(content_of, reversed(column_of(rows, index)))) for index in range(width))
    return [counter.most_common(1)[0][0] if counter else Content.EMPTY for counter in found]


def usual_width(rows: Sequence[Row]) -> int:
    return Counter(len(cells) for _, cells in reversed(rows)).most_common(1)[0][0]


def as_text(value: object) -> str:
    if not isinstance(value, float):
        return "" if value is None else str(value)
    if value.is_integer():
        return str(int(value))
    # A fourth decimal keeps the number 1.234 from being taken for a thousand and more.
    return f"{value!r}0" if round(value, 3) == value else repr(value)
