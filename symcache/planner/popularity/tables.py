"""From the rows of a table, in text or in a workbook, to its tally."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice

from symcache.errors import InputError
from symcache.planner.popularity.cells import Row, is_blank, is_number, usual_width
from symcache.planner.popularity.choices import Choices
from symcache.planner.popularity.columns import (
    Column,
    Layout,
    choose_layout,
    describe_columns,
    unclear_count,
    unclear_item,
)
from symcache.planner.popularity.header import split_head
from symcache.planner.popularity.rows import RowCounter
from symcache.planner.popularity.tally import Tally, quoted
from symcache.planner.popularity.totals import count_all_but_totals, is_labelled_total

SAMPLE_ROWS = 1000


def first_rows(rows: Iterator[Row]) -> list[Row]:
    return list(islice((row for row in rows if not is_blank(row[1])), SAMPLE_ROWS))


def tally_table(rows: Iterator[Row], choices: Choices, *, form: str, separator: str = "") -> Tally:
    titles, header, body = split_head(first_rows(rows), choices)
    if not body:
        raise InputError("There are no rows of data. Check that the export was complete.")
    typical = [row for row in body if row[1] != header and not is_labelled_total(row[1])] or body
    if separator == " " and header and len(header) != usual_width(typical):
        raise InputError(
            f"The header, {quoted(' '.join(header))}, does not have one word for each column. "
            "Remove it, or separate the columns with tabs or commas."
        )
    columns = describe_columns(header, typical)
    layout = choose_layout(columns, choices)
    tally = Tally(f"{form}; {layout}", warnings=list(layout.warnings))
    counter = RowCounter(tally, layout, header, usual_width(typical), separator)
    count_all_but_totals(counter, chain(body, rows))
    counter.finish()
    if tally.accepted > 1:
        _confirm(layout, columns, choices, repeats=len(tally.counts) < tally.accepted)
    for line, cells in titles:
        counted = layout.count and len(cells) == len(header) and is_number(cells[layout.count.index])
        if counted or not header:
            tally.warnings.append(f"Line {line:,}, {quoted(' '.join(cells))}, was left out as a title.")
    return tally


def _confirm(layout: Layout, columns: Sequence[Column], choices: Choices, *, repeats: bool) -> None:
    """The layout was chosen from the first rows. Refuse it if the rest contradict it."""
    if repeats and layout.count and layout.presumed:
        reason = f"Values of {layout.items[0]} repeat, so {layout.count} may not hold counts"
        raise unclear_count([layout.count], reason)
    if not (repeats or layout.count or choices.item or len(columns) == 1):
        raise unclear_item(columns, f"No value of {layout.items[0]} repeats, so it may not name the item")
