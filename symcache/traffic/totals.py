"""Telling totals and notes, at either end of a table, from its items."""

import re
from collections import deque
from collections.abc import Iterator, Sequence

from symcache.errors import InputError
from symcache.traffic.cells import Content, Row, content_of, is_blank
from symcache.traffic.encodings import readings
from symcache.traffic.rows import Entry, RowCounter
from symcache.traffic.tally import quoted

_WORDS = (
    "(?:grand |sub-?|overall )?(?:totals?|sum)|totale|totaal|totalt|total général|summe|insgesamt|somme"
    "|gesamt(?:summe|ergebnis)?|summ?a|razem|celkem|yhteensä|összesen|toplam"
    "|итого|всего|合计|总计|合計|総計|합계"
)
_LABEL = re.compile(rf"[^\w/]*(?:{_WORDS})(?:\W*|[:,;\t][\d\s.,]+|\s*\(.*\))", re.IGNORECASE)
_MENTION = re.compile(rf"\b(?:{_WORDS}|all|overall)\b", re.IGNORECASE)
_ROW_WORD = re.compile(r"\b(?:rows?|records|lines|requests|entries)\b", re.IGNORECASE)
_STATISTIC = re.compile(r"(?:average|mean|median)\W*", re.IGNORECASE)
_FOOTER_ROWS = 5
# The first of a few sorted counts, as in 5, 3, 2, often equals the rest by chance.
_TOO_MANY_FOR_CHANCE = 5


def is_labelled_total(cells: Sequence[str]) -> bool:
    return any(_LABEL.fullmatch(text.strip()) for cell in cells for text in readings(cell))


def count_all_but_totals(counter: RowCounter, rows: Iterator[Row]) -> None:
    """Rows are counted as they pass, but for the first and the last few, which wait for the sum."""
    first = [next(rows)] if counter.has_counts else []
    footer: deque[Row] = deque()
    counter.add(_above_the_footer(rows, footer))
    notes: list[Row] = []
    while len(footer) + len(first) > 1 and _is_note(counter, footer[-1][1]):
        notes.insert(0, footer.pop())
    last = footer.pop() if footer else first.pop()
    counter.add(footer)
    if counter.has_counts:
        _count_the_ends(counter, first, last)
    elif _closes_a_trace(counter, entry := counter.entry(last)):
        counter.tally.warnings.append(f"{_shown(entry)} was left out as a total.")
    else:
        counter.add([last])
    for note in notes:
        counter.reject(note, "is a note below the table")


def _above_the_footer(rows: Iterator[Row], footer: deque[Row]) -> Iterator[Row]:
    for row in rows:
        if row[1] and (row[1][0].strip() or not is_blank(row[1])):
            footer.append(row)
            if len(footer) > _FOOTER_ROWS:
                yield footer.popleft()


def _is_note(counter: RowCounter, cells: Sequence[str]) -> bool:
    filled = [cell.strip() for cell in cells if cell.strip()]
    if counter.width == 1 or is_labelled_total(filled):
        return False
    if counter.has_counts and _STATISTIC.fullmatch(filled[0]):
        return True
    is_prose = len(filled) == 1 and (" " in filled[0] or len(cells) == 1)
    return is_prose and content_of(filled[0]) is Content.TEXT and filled[0] not in counter.tally.counts


def _closes_a_trace(counter: RowCounter, entry: Entry) -> bool:
    if _counts_the_rows(counter, entry.cells):
        return True
    if entry.item not in counter.tally.counts:
        return is_labelled_total(entry.cells)
    return is_labelled_total(entry.cells[:1]) and entry.cells[0].strip() != entry.item


def _counts_the_rows(counter: RowCounter, cells: Sequence[str]) -> bool:
    """As in "Total requests,,1549" or "(1,549 rows)". A full row needs its label first."""
    filled = [cell.strip() for cell in cells if cell.strip()]
    is_full = len(filled) >= counter.width > 1 and not _MENTION.match(filled[0])
    if is_full or Content.PATH in map(content_of, filled):
        return False
    text = " | ".join(filled)
    numbers = {re.sub(r"\D", "", number) for number in re.findall(r"\b\d+(?:[.,'’\s]\d{3})*\b", text)}
    is_worded = any(pattern.search(text) for pattern in (_MENTION, _ROW_WORD))
    return is_worded and str(counter.tally.accepted) in numbers and text not in counter.tally.counts


def _count_the_ends(counter: RowCounter, first: Sequence[Row], last: Row) -> None:
    counts = counter.tally.counts
    waiting = [counter.entry(row).requests or 0 for row in first if not is_labelled_total(row[1])]
    for row in (last, *first):
        others = [*counts.values(), *waiting] if row is last else list(counts.values())
        is_total, warning = _judge(counter.entry(row), others, at_bottom=row is last)
        counter.tally.warnings += [warning] if warning else []
        counter.add([] if is_total else [row])
    if len(counts) > 1 and is_labelled_total([largest := max(counts, key=counts.__getitem__)]):
        raise InputError(
            f"The most requested item is {quoted(largest)}, which looks like a total inside the table. "
            "Delete its rows, or rename it if it is an item."
        )


def _judge(entry: Entry, others: Sequence[int], *, at_bottom: bool) -> tuple[bool, str]:
    """Whether a row is the total of the `others`, and a warning if that is not certain."""
    labelled, total = is_labelled_total(entry.cells), sum(others)
    if entry.requests is None or not total:
        return labelled and entry.requests is None, ""
    if entry.requests == total:
        if labelled or not entry.item:
            return True, ""
        if len(others) < (2 if at_bottom else _TOO_MANY_FOR_CHANCE) or content_of(entry.item) is Content.PATH:
            return False, ""
        if _MENTION.search(entry.item):
            return True, f"{_shown(entry)} was left out as a total, since it equals the sum of the rest."
        if at_bottom and len(others) > 2:
            raise InputError(
                f"{_shown(entry)} counts as much as all other rows together, so it may be an item or their "
                "total. Delete the row if it is a total, or move it up if it is an item."
            )
        return False, f"{_shown(entry)} was taken for an item, though it equals the total of the rest."
    if not labelled:
        if (
            entry.requests < total
            or content_of(entry.item) is Content.PATH
            or not _MENTION.search(entry.item)
        ):
            return False, ""
        if not at_bottom:  # Where the most requested item of a sorted table stands.
            return False, f"{_shown(entry)} was taken for an item. Delete the row if it is a total."
    elif 2 * entry.requests == total and entry.requests >= max(others) and len(others) > 2:
        raise InputError(
            f"{_shown(entry)} is half the sum of the other rows, so these seem to include subtotals. "
            "Delete the subtotals."
        )
    if entry.requests >= max(others) or not entry.item:
        return True, f"{_shown(entry)} was left out as a total, though the other rows add up to {total:,}."
    return False, f"{_shown(entry)} was taken for an item, since it is too small to be the total."


def _shown(entry: Entry) -> str:
    return f"Line {entry.line:,}, {quoted(' '.join(entry.cells))},"
