"""What the name of a column says about it."""

import re
import unicodedata
from collections.abc import Sequence
from enum import Enum, auto

from symcache.traffic.encodings import legible, readings


class Role(Enum):
    ITEM = auto()  # It identifies what was asked for.
    LABEL = auto()  # It may: two items can share a title, and a bare "id" may only number the rows.
    COUNT = auto()
    CIRCUMSTANCE = auto()  # When, or by whom: neither the item nor a count.
    PROPERTY = auto()  # A size, a status or the like: not a count.


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_ITEMS = _set(
    "article asset book content doc document episode file filename filepath film item key movie obj object "
    "page pathname path product resource segment song stem track uri url video"
)
_LABELS = _set("id name title")
_REQUESTS = _set(
    "accesses clicks downloads fetches hits impressions listens occurrences pageviews playcount plays "
    "ratings reads reqs requests streams viewcount views visits"
)
_ONE_REQUEST = _set("access click download hit pageview play rating read req request stream view visit")
_AMOUNTS = _set("cnt count counts freq frequency n num popularity total")
_CIRCUMSTANCES = _set(
    "agent client customer date datetime day hour ip month referer referrer session time timestamp ts user "
    "userid visitor week year"
)
_PROPERTIES = _set(
    "average avg byte bytes code duration error index kb latency length mb mean method ms offset op pct "
    "percent percentage port position price rank rate ratio retry row seconds sector share size status "
    "substatus ttl type version word"
)


def role_of(name: str) -> Role | None:
    if len(name) > 40 or re.search(r"[/;,|\t]", name) or is_file_name(name):
        return None
    words = words_of(name)
    present = set(words)
    if words[:2] == ["count", "of"]:  # A pivot table's count of rows, whichever column it names.
        return Role.COUNT
    if present & _PROPERTIES:
        return Role.PROPERTY
    if present & _REQUESTS or (present & _AMOUNTS and present <= _AMOUNTS | _ONE_REQUEST):
        return Role.COUNT
    if "count" in present and not present & (_ITEMS | _CIRCUMSTANCES):
        return Role.COUNT
    if present & _CIRCUMSTANCES:
        return Role.CIRCUMSTANCE
    if not words:
        return None
    if re.sub("(id|name)$", "", words[-1]) in _ITEMS or (words[-1] == "id" and present & _ITEMS):
        return Role.ITEM
    return Role.LABEL if words[-1] in _LABELS and present <= _LABELS | _ITEMS else None


def is_only_column_words(name: str) -> bool:
    """True of "Movie Title", but not of "The Jungle Book"."""
    return set(words_of(name)) <= _ITEMS | _LABELS | _REQUESTS | _ONE_REQUEST | _AMOUNTS


def is_file_name(text: str) -> bool:
    return re.fullmatch(r"\S+\.\w{2,4}", text.strip()) is not None


def known_names(cells: Sequence[str]) -> int:
    return sum(role_of(cell) is not None for cell in cells)


def is_named(cell: str, name: str) -> bool:
    """Whether a header's cell is `name`, whatever its letter case, spacing and code page."""
    return _folded(name) in map(_folded, readings(cell))


def words_of(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name.replace("%", " percent "))
    return re.findall(r"[^\W_]+", spaced.lower())


def _folded(name: str) -> str:
    return re.sub(r"[\s_-]+", " ", unicodedata.normalize("NFKC", legible(name)).casefold()).strip()
