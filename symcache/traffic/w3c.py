"""W3C logs, as from IIS and CloudFront: tables whose columns may change at each `#Fields:` line."""

from collections.abc import Iterator, Sequence

from symcache.traffic.cells import Row
from symcache.traffic.choices import NO_COUNT, Choices
from symcache.traffic.names import Role, role_of

FIELDS = "#Fields:"
_STEM, _URI = "cs-uri-stem", "cs-uri"
_STAND_INS = {_STEM: _URI, _URI: _STEM}


def names_in(cells: Sequence[str]) -> list[str]:
    """These have spaces between them even in TSV."""
    return " ".join(cells).removeprefix(FIELDS).split()


def completed(choices: Choices, names: Sequence[str]) -> Choices:
    """The format itself says which field is the item, and that each line is one request."""
    target = next((name for name in (_STEM, _URI) if name in map(str.lower, names)), None)
    counted = not target or Role.COUNT in map(role_of, names)
    return choices._replace(
        item=choices.item or target, count_column=choices.count_column or (None if counted else NO_COUNT)
    )


def aligned(rows: Iterator[Row]) -> Iterator[Row]:
    """Every row in the columns of the first `#Fields:`, with no query in `cs-uri` and no later directive."""
    first: list[str] = []
    names: list[str] = []
    places: list[int | None] = []
    for line, cells in rows:
        if cells and cells[0].startswith(FIELDS):
            names = [name.lower() for name in names_in(cells)]
            if not first:
                first = names
                yield line, cells
            place_of = {name: place for place, name in enumerate(names)}
            places = [place_of.get(name, place_of.get(_STAND_INS.get(name, ""))) for name in first]
        elif not (first and cells):
            yield line, cells
        elif not cells[0].startswith("#"):
            if _URI in names[: len(cells)]:
                cells[names.index(_URI)] = cells[names.index(_URI)].partition("?")[0]
            if names == first:
                yield line, cells
            elif len(cells) >= len(names) and not any(cells[len(names) :]):
                yield line, ["" if place is None else cells[place] for place in places]
            else:
                yield line, [" ".join(cells)]
