"""Which column names the item and which holds the counts. Whatever is not evident is put to the user."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from symcache.errors import InputError
from symcache.traffic.cells import Content, Row, column_contents, column_of, is_serial, usual_width
from symcache.traffic.choices import NO_COUNT, WHOLE_LINE, Choices, NotInFileError, option
from symcache.traffic.names import Role, is_named, role_of
from symcache.traffic.tally import quoted

_MOST_LISTED = 20


@dataclass(frozen=True, eq=False)
class Column:
    index: int
    name: str
    content: Content
    sample: list[str]

    @property
    def role(self) -> Role | None:
        return Role.CIRCUMSTANCE if self.content is Content.TIME else role_of(self.name)

    @property
    def repeats(self) -> bool:
        return len(set(self.sample)) < len(self.sample)

    def __str__(self) -> str:
        return quoted(self.name) if self.name else f"column {self.index + 1}"


@dataclass(frozen=True)
class Layout:
    """Several `items` are rivals, which must all give the same counts; with none, each row is an item.

    A `presumed` count is only a column of numbers beside items that do not repeat.
    """

    items: Sequence[Column]
    count: Column | None
    presumed: bool = False
    warnings: Sequence[str] = ()

    def __str__(self) -> str:
        item = f"the item is {self.items[0]}" if self.items else "each row is an item"
        return f"{item}; the count is {self.count}" if self.count else f"{item}; one request a row"


def describe_columns(header: Sequence[str], rows: Sequence[Row]) -> list[Column]:
    width = len(header) or usual_width(rows)
    names = [name.strip() for name in header] or [""] * width
    contents = column_contents(rows, width)
    columns = [Column(index, names[index], contents[index], column_of(rows, index)) for index in range(width)]
    return [column for column in columns if column.name or column.sample]


def choose_layout(columns: Sequence[Column], choices: Choices) -> Layout:
    item = _chosen(columns, "item", choices.item, WHOLE_LINE if len(columns) == 1 else "")
    count = _chosen(columns, "count", choices.count_column, NO_COUNT)
    if item and item is count:
        raise InputError(f"{item} cannot be both the item and the count. Name two different columns.")
    if not choices.count_column:
        count = _named_count([column for column in columns if column is not item], alone=len(columns) == 1)
    others = [column for column in columns if column is not count]
    items = [item] if item else _likely_items(others, counted=count is not None)
    if count:
        return Layout(items, count)
    if not choices.count_column and (presumed := _presumed_count(items, columns)):
        return presumed
    if len(items) != 1 or (not item and len(columns) > 1 and items[0].role is Role.PROPERTY):
        raise unclear_item(items or columns, "Nothing says which column names the item")
    if not item and _may_be_one_path(columns):
        raise unclear_item(columns, "Nothing says whether the separator is part of the path")
    numbers = [column for column in _unnamed_numbers(columns, items) if not is_serial(column.sample)]
    if choices.count_column or not numbers or (items[0].repeats and any(map(_holds_methods, columns))):
        return Layout(items, None)
    if not items[0].repeats or (not item and len(columns) == 2):
        raise unclear_count(numbers, f"Nothing says whether the numbers beside {items[0]} are counts")
    doubt = unclear_count(numbers, "Each row was taken for one request, though a column may hold counts")
    return Layout(items, None, warnings=[str(doubt)])


def unclear_item(candidates: Sequence[Column], reason: str, *, counted: bool = False) -> InputError:
    advice = "" if candidates[0].name else f" If each whole line is one item, choose {WHOLE_LINE}."
    advice += "" if counted else f" If a column holds counts, name it with {option('count')}."
    return InputError(f"{reason}. Choose with {option('item')}: {_listed(candidates)}.{advice}")


def unclear_count(candidates: Iterable[Column], reason: str) -> InputError:
    return InputError(
        f"{reason}. Choose with {option('count')}: {_listed(candidates)}; "
        f"or {NO_COUNT}, if each row is one request."
    )


def _listed(columns: Iterable[Column]) -> str:
    entries = [
        (str(column) if column.name else str(column.index + 1))
        + (f" (such as {quoted(column.sample[0])})" if column.sample else " (empty)")
        for column in columns
    ]
    return ", ".join(entries[:_MOST_LISTED] + ["..."] * (len(entries) > _MOST_LISTED))


def _chosen(columns: Sequence[Column], what: str, name: str | None, keyword: str) -> Column | None:
    if not name:
        return None
    matches = [column for column in columns if column.name == name]
    matches = matches or [column for column in columns if is_named(column.name, name)]
    matches = matches or [column for column in columns if str(column.index + 1) == name.strip()]
    if len(matches) > 1:
        numbers = " or ".join(str(column.index + 1) for column in matches)
        raise InputError(f"Several columns are named {name!r}. Give {option(what)} a number: {numbers}.")
    if matches or name.lower() == keyword:
        return matches[0] if matches else None
    raise NotInFileError(f"There is no column {name!r}. Choose with {option(what)}: {_listed(columns)}.")


def _named_count(columns: Sequence[Column], *, alone: bool) -> Column | None:
    named = [column for column in columns if column.role is Role.COUNT and column.content is not Content.PATH]
    if len(named) > 1:
        raise unclear_count(named, "Several columns could hold the counts")
    # Words under the lone heading "downloads" are the things downloaded.
    return named[0] if named and not (alone and named[0].content is Content.TEXT) else None


def _likely_items(columns: Sequence[Column], *, counted: bool) -> list[Column]:
    filled = [column for column in columns if column.sample]
    possible = [column for column in filled if column.role is not Role.CIRCUMSTANCE]
    named = [column for column in columns if column.role is Role.ITEM]
    if named and not any(column.sample for column in named):
        raise unclear_item(columns, f"{named[0]} should name the item, but is empty", counted=counted)
    best_first = (
        [column for column in named if column.sample],
        [column for column in possible if column.content is Content.PATH],
        [column for column in possible if column.role is Role.LABEL],
        [column for column in possible if counted and column.content is Content.TEXT and not column.role],
        possible,
    )
    return next(filter(None, best_first), filled)


def _presumed_count(items: Sequence[Column], columns: Sequence[Column]) -> Layout | None:
    """The layout of a table with one column of names that never repeat, and one of numbers."""
    if len(items) > 1:
        items = [column for column in items if column.content is not Content.NUMBER and not column.repeats]
    numbers = _unnamed_numbers(columns, items)
    if len(items) != 1 or items[0].repeats or len(numbers) != 1:
        return None
    warning = f"{numbers[0]} was taken for the counts. If that is wrong, choose with {option('count')}."
    return Layout(
        items, numbers[0], presumed=True, warnings=[warning] if numbers[0].name or len(columns) > 2 else []
    )


def _holds_methods(column: Column) -> bool:
    """As in Squid's log, where each row is one request."""
    return not column.name and column.sample.count("GET") > len(column.sample) / 2


def _may_be_one_path(columns: Sequence[Column]) -> bool:
    """Whether the columns may be pieces of a path such as /img/w_100,h_50/a.jpg."""
    first, *rest = columns
    is_bare_path = first.content is Content.PATH and not first.name
    return is_bare_path and {column.content for column in rest} == {Content.TEXT}


def _unnamed_numbers(columns: Sequence[Column], items: Sequence[Column]) -> list[Column]:
    return [
        column
        for column in columns
        if column.content is Content.NUMBER and not column.role and column not in items
    ]
