"""Counting the rows of a table once its layout is known."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from symcache.errors import InputError
from symcache.traffic.cells import Row, is_blank, is_number
from symcache.traffic.columns import Layout, unclear_item
from symcache.traffic.names import Role, role_of
from symcache.traffic.numbers import CountReader
from symcache.traffic.tally import Tally, quoted


class Entry(NamedTuple):
    """A row as it would be counted. A malformed one has no item, or None for its requests."""

    line: int
    cells: list[str]
    item: str
    requests: int | None


class RowCounter:
    def __init__(self, tally: Tally, layout: Layout, header: list[str], width: int, separator: str) -> None:
        self.tally = tally
        self.has_counts = layout.count is not None
        self.width = len(header) or width
        self._layout = layout
        self._header = header
        self._separator = separator
        self._item = layout.items[0].index if layout.items else None
        self._rivals = {column.index: Counter[str]() for column in layout.items[1:]}
        self._count = layout.count.index if layout.count else 0
        self._reader = CountReader(layout.count.sample, separator) if layout.count else None
        needed = 1 + max([self._count, *(column.index for column in layout.items)])
        # A short row has lost a cell somewhere. Only a count shows that the others are still in place.
        self._narrowest = needed if layout.count else max(needed, min(width, self.width))

    def add(self, rows: Iterable[Row]) -> None:
        tally, counts = self.tally, self.tally.counts
        for line, written in rows:
            cells, item, requests = self._read(line, written)
            if written == self._header:
                continue  # Exports that were joined repeat it.
            if not item or requests is None:
                self._refuse_another_header(line, written)
                self.reject((line, written), self._fault(written, cells, item))
                continue
            counts[item] = counts.get(item, 0) + requests
            tally.accepted += 1
            if tally.trace:
                tally.trace.append(item)
            if self._rivals:
                for index, rival in self._rivals.items():
                    rival[cells[index].strip()] += requests

    def entry(self, row: Row) -> Entry:
        return Entry(*row, *self._read(*row)[1:])

    def reject(self, row: Row, reason: str) -> None:
        self.tally.reject(row[0], (self._separator or " ").join(row[1]), reason)

    def finish(self) -> None:
        """Raise or warn about whatever only the whole table could show."""
        if self._reader:
            self.tally.warnings += self._reader.warnings()
        for rival in self._rivals.values():
            if sorted(rival.values()) != sorted(self.tally.counts.values()):
                reason = "Several columns could name the item, and they disagree"
                raise unclear_item(self._layout.items, reason, counted=True)

    def _read(self, line: int, cells: list[str]) -> tuple[list[str], str, int | None]:
        if not self._narrowest <= len(cells) <= self.width and not (cells := self._cut_to_width(cells)):
            return cells, "", None
        item = f"row {line}" if self._item is None else cells[self._item].strip()
        return cells, item, self._reader.read(line, cells[self._count]) if self._reader else 1

    def _cut_to_width(self, cells: list[str]) -> list[str]:
        kept, extra = cells[: self.width], cells[self.width :]
        if not extra:
            return []
        if is_blank(extra) or not self._separator:  # In a workbook, no stray cell shifts the others.
            return kept
        ends_in_count = self.has_counts and self._count == self.width - 1 and self._separator == ","
        if ends_in_count and all(len(cell) == 3 and cell.isdecimal() for cell in extra):
            return [*kept[:-1], ",".join([kept[-1], *extra])]  # Thousands separators that nobody quoted.
        return []

    def _refuse_another_header(self, line: int, cells: list[str]) -> None:
        if not (self.has_counts and self.tally.accepted and self._count < len(cells)):
            return
        differs = [cell.strip().lower() for cell in cells] != [name.strip().lower() for name in self._header]
        if differs and role_of(cells[self._count]) is Role.COUNT and not any(map(is_number, cells)):
            raise InputError(
                f"Line {line:,}, {quoted(' '.join(cells))}, seems to start a second table. "
                "Keep one table in the file."
            )

    def _fault(self, written: list[str], cells: list[str], item: str) -> str:
        if not cells:
            return f"has {len(written)} cell{'s' * (len(written) != 1)} where the table has {self.width}"
        return f"has no count in {self._layout.count}" if item else "names no item"
