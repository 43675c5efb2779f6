"""Finding a table's header among titles, notes and data."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from symcache.traffic import w3c
from symcache.traffic.cells import (
    Content,
    Row,
    column_contents,
    column_of,
    content_of,
    usual_width,
)
from symcache.traffic.choices import Choices
from symcache.traffic.names import (
    is_file_name,
    is_named,
    is_only_column_words,
    known_names,
    role_of,
)

_DEEPEST_HEADER = 50
_DEEPEST_LIST_HEADER = 6
# A header's cell is text, so a column of any of these shows where the data start.
_TELLING = (Content.NUMBER, Content.TIME, Content.PATH)


class Head(NamedTuple):
    titles: list[Row]
    header: list[str]  # Empty if there is none.
    body: list[Row]


def split_head(rows: list[Row], choices: Choices) -> Head:
    """Divide a table's first rows, of which none is blank."""
    if not rows:
        return Head([], [], [])
    for at, (_, cells) in enumerate(rows[:_DEEPEST_HEADER]):
        if cells[0].startswith(w3c.FIELDS):
            return Head(rows[:at], w3c.names_in(cells), rows[at + 1 :])
    contents = column_contents(rows, usual_width(rows))
    if len(rows) > 3:  # A lone cell is a note beside the table.
        contents = [found if column_of(rows, at)[1:] else Content.EMPTY for at, found in enumerate(contents)]
    numbers = [str(number) for number in range(len(contents) + 1)]
    wanted = [name for name in (choices.item, choices.count_column) if name and name not in numbers]
    if len(contents) - contents.count(Content.EMPTY) > 1:
        place = _table_header(rows, contents, wanted)
        titles = next((place for place, row in enumerate(rows) if len(_filled(row)) > 1), 0)
    else:
        place, titles = _list_header(rows, wanted), _list_titles(rows)
    if place is None:
        return Head(rows[:titles], [], rows[titles:])
    header = rows[place][1]
    # Between spaces, the mark of a comment looks like one more name, as in "# time id".
    is_marked = header[0].startswith("#") and len(header) == len(contents) + 1
    return Head(rows[:place], header[is_marked:], rows[place + 1 :])


def _table_header(rows: Sequence[Row], contents: Sequence[Content], wanted: Sequence[str]) -> int | None:
    """Of the rows of text above the data, the one that most resembles a header."""
    ranks: dict[int, tuple[int, ...]] = {}
    seen_data = False
    to_beat: tuple[int, ...] = ()
    for place, row in enumerate(rows[:_DEEPEST_HEADER]):
        filled = _filled(row)
        # Pandas leaves the first name out, as in ",count".
        if len(filled) < 2 and not (len(row[1]) == 2 and role_of(row[1][1])):
            continue
        asked, known = _mentions(filled, wanted), known_names(filled)
        if any(content in _TELLING for content in contents):
            telling = [cell for cell, content in zip(row[1], contents, strict=False) if _tells(cell, content)]
            is_text = not telling or (0 < known == len(filled) - len(telling) and all(map(_is_year, telling)))
            stands_out = known == len(filled) or _follows_a_gap(rows, place)
            plausible = is_text and (stands_out or not seen_data)
        else:
            plausible = bool(known) and all(map(_is_plain_name, filled)) and not seen_data
            plausible = plausible and (known == len(filled) or not _recurs(rows, place))
        if asked or plausible:
            # Pairs such as "Year,2024" above a header look like data, but are few beside the real rows.
            outdoes = not to_beat or ((asked, known) > to_beat and place < len(rows) / 2)
            if outdoes and all(rows[earlier][1] != row[1] for earlier in ranks):
                ranks[place] = (asked, known, len(filled), place)
        else:
            seen_data = True
            to_beat = max(ranks.values(), default=())[:2]
    return max(ranks, key=ranks.__getitem__, default=None)


def _list_header(rows: Sequence[Row], wanted: Sequence[str]) -> int | None:
    """A first entry that cannot be one more item: it has a column's name, or is unlike all the others."""
    header = None
    for place, row in enumerate(rows[:_DEEPEST_LIST_HEADER]):
        name = _filled(row)[0]
        if _mentions(_filled(row), wanted):
            return place
        if content_of(name) is not Content.TEXT or is_file_name(name):
            break
        below = [content_of(_filled(other)[0]) for other in rows[place + 1 :] if other[1] != row[1]]
        unlike = bool(below) and below[0] in _TELLING and below.count(Content.TEXT) <= 1 + len(below) // 20
        named = role_of(name) and _is_plain_name(name) and (" " not in name or is_only_column_words(name))
        recurs = _recurs(rows, place)
        if named and (unlike or not recurs):
            return place
        if recurs:
            break
        if unlike:
            header = place
        if " " not in name and not _follows_a_gap(rows, place + 1):
            break
    return header


def _list_titles(rows: Sequence[Row]) -> int:
    """How many entries stand above the list's only blank line, if that is near the top and none recurs."""
    gaps = [place for place in range(len(rows)) if _follows_a_gap(rows, place)]
    if len(gaps) != 1 or gaps[0] > min(_DEEPEST_LIST_HEADER, len(rows) / 4):
        return 0
    above = range(gaps[0])
    return gaps[0] * all(" " in _filled(rows[place])[0] and not _recurs(rows, place) for place in above)


def _filled(row: Row) -> list[str]:
    return [cell.strip() for cell in row[1] if cell.strip()]


def _mentions(cells: Sequence[str], names: Sequence[str]) -> int:
    return sum(any(is_named(cell, name) for cell in cells) for name in names)


def _tells(cell: str, content: Content) -> bool:
    return content in _TELLING and content_of(cell) is content


def _is_year(cell: str) -> bool:
    return re.fullmatch(r"(19|20)\d\d", cell.strip()) is not None


def _is_plain_name(cell: str) -> bool:
    """Unlike "video 17" or "file_a", which are items."""
    return re.search(r"[^\W\d_]{2}\W*$", cell) is not None


def _follows_a_gap(rows: Sequence[Row], place: int) -> bool:
    return 0 < place < len(rows) and rows[place][0] > rows[place - 1][0] + 1


def _recurs(rows: Sequence[Row], place: int) -> bool:
    return any(
        cell.strip() in column_of(rows[place + 1 :], index) for index, cell in enumerate(rows[place][1])
    )
