"""From the rows of a table, in text or in a workbook, to its tally."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice

from symcache.errors import InputError
from symcache.traffic.cells import (
    Content,
    Row,
    column_of,
    content_of,
    is_blank,
    is_number,
    usual_width,
)
from symcache.traffic.choices import Choices, EmptyError
from symcache.traffic.columns import (
    Column,
    Layout,
    choose_layout,
    describe_columns,
    unclear_count,
    unclear_item,
)
from symcache.traffic.header import split_head
from symcache.traffic.rows import RowCounter
from symcache.traffic.tally import Tally, quoted
from symcache.traffic.totals import count_all_but_totals, is_labelled_total

SAMPLE_ROWS = 1000
_SAMPLE_CELLS = 200_000


def first_rows(rows: Iterator[Row]) -> list[Row]:
    sample, cells = [], 0
    for row in islice((row for row in rows if not is_blank(row[1])), SAMPLE_ROWS):
        sample.append(row)
        if (cells := cells + len(row[1])) > _SAMPLE_CELLS:
            break
    return sample


def tally_table(
    rows: Iterator[Row], choices: Choices, tally: Tally, *, form: str, separator: str = ""
) -> None:
    titles, header, body = split_head(first_rows(rows), choices)
    if not body:
        raise EmptyError("There are no rows of data. Check that the export was complete.")
    units = body.pop(0) if header and _starts_with_units(body) else None
    typical = [row for row in body if row[1] != header and not is_labelled_total(row[1])] or body
    if separator == " " and header and len(header) != usual_width(typical):
        raise InputError(
            f"The header, {quoted(' '.join(header))}, does not have one word for each column. "
            "Remove it, or separate the columns with tabs or commas."
        )
    columns = describe_columns(header, typical)
    layout = choose_layout(columns, choices)
    tally.read_as, tally.is_named = f"{form}; {layout}", bool(layout.items)
    tally.warnings += layout.warnings
    if layout.count and tally.trace:
        raise InputError(
            f"This is a table of counts, in {layout.count}, and has no order of requests to replay. "
            "Give a log, or a table with one request a row."
        )
    counter = RowCounter(tally, layout, header, usual_width(typical), separator)
    if units:
        counter.reject(units, "seems to give the columns' units")
    count_all_but_totals(counter, chain(body, rows))
    counter.finish()
    if tally.accepted > 1:
        _confirm(layout, columns, choices, repeats=len(tally.counts) < tally.accepted)
    for line, cells in titles:
        counted = layout.count and len(cells) == len(header) and is_number(cells[layout.count.index])
        if counted or not header:
            tally.warnings.append(f"Line {line:,}, {quoted(' '.join(cells))}, was left out as a title.")


def _starts_with_units(body: Sequence[Row]) -> bool:
    """Whether the first row is only words, above a column that is only numbers or times."""
    (_, first), *rest = body
    if len(first) < 2 or len(rest) < 3 or not set(map(content_of, first)) <= {Content.TEXT, Content.EMPTY}:
        return False
    columns = (set(map(content_of, column_of(rest[:-1], index))) for index in range(len(first)))
    return any(contents in ({Content.NUMBER}, {Content.TIME}) for contents in columns)


def _confirm(layout: Layout, columns: Sequence[Column], choices: Choices, *, repeats: bool) -> None:
    """The layout was chosen from the first rows. Refuse it if the rest contradict it."""
    if repeats and layout.count and layout.presumed:
        reason = f"Values of {layout.items[0]} repeat, so {layout.count} may not hold counts"
        raise unclear_count([layout.count], reason)
    if not (repeats or layout.count or choices.item or len(columns) == 1):
        raise unclear_item(columns, f"No value of {layout.items[0]} repeats, so it may not name the item")
