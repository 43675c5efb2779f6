"""The fields of JSON or Parquet records: which of them names the item, and which holds a count."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import orjson

from symcache.errors import InputError
from symcache.traffic import logs
from symcache.traffic.cells import as_text, is_number
from symcache.traffic.choices import NO_COUNT, Choices, NotInFileError, option
from symcache.traffic.encodings import legible
from symcache.traffic.engine import TIDIED
from symcache.traffic.names import Role, is_named, role_of, words_of
from symcache.traffic.tally import quoted

# The keys that lead to a value. None stands where a text holds JSON of its own.
Route = tuple[str | None, ...]

_DEEPEST, _LONGEST_LIST, _MOST_LISTED = 20, 4, 20
_NAMES_A_TARGET = re.compile(r"ur[il]|path|target|\bstem|req")
_NAMES_A_REFERRER = re.compile(r"refer|\bref\b")
_NAMES_THE_CLIENTS = re.compile(r"req|client|original|\bcs\b")
# Beside what the client asked for, servers log what they made of it.
_NAMES_ANOTHER = re.compile(
    r"header|upstream|backend|\borigin\b|route|redirect|location|rewrit|template|pattern|response|resource"
    r"|script|base|root|file|parent|previous"
)
_NAMES_ONE_REQUEST = re.compile(r"method|status|agent|refer")
_TARGET = f"^{logs.TARGET}"
# Python and DuckDB write these, though they are not JSON.
_NOT_FINITE = re.compile(r":\s*(?:NaN|-?Infinity)(?=\s*[,}])")
_LOG_FILE = r"^/var/(?:log|lib)/|\.log$"


@dataclass(frozen=True, eq=False)
class Field:
    route: Route
    sample: list[str]

    @property
    def name(self) -> str:
        return ".".join(key for key in self.route if key is not None)

    @property
    def role(self) -> Role | None:
        return role_of(" ".join(words_of(self.name)))

    def is_like(self, pattern: re.Pattern[str]) -> bool:
        return pattern.search(" ".join(words_of(self.name))) is not None

    @cached_property
    def holds_targets(self) -> bool:
        return logs.share(_TARGET, self.sample) > 0.5

    @cached_property
    def to_path(self) -> tuple[str, ...]:
        """The steps from a value to the path in it. There are none if it holds no path."""
        if self.holds_targets:
            return logs.FROM_TARGET
        if logs.share(logs.REQUEST_LINE, self.sample) > 0.5:
            return logs.FROM_REQUEST_LINE
        wrapped = logs.quoted_requests(self.sample) or logs.bare_requests(self.sample)
        return wrapped.steps if wrapped else ()

    @property
    def to_item(self) -> tuple[str, ...]:
        return self.to_path or (TIDIED.format("trim(text)"),)

    def __str__(self) -> str:
        return quoted(self.name)


def record_in(line: str) -> dict[str, Any] | None:
    """The JSON object that a line holds, whatever text stands around it."""
    if start := re.search(r'\{\s*"', line):
        text = legible(line[start.start() : line.rfind("}") + 1])
        with suppress(orjson.JSONDecodeError):
            return orjson.loads(_NOT_FINITE.sub(":null", text))
    return None


def values_in(node: Any, route: Route = ()) -> Iterator[tuple[Route, str]]:
    if isinstance(node, dict | list):
        children = node.items() if isinstance(node, dict) else enumerate(node[:_LONGEST_LIST])
        for key, child in children if len(route) < _DEEPEST else ():
            if "\0" not in str(key):
                yield from values_in(child, (*route, str(key)))
    elif text := as_text(node).strip():
        yield route, text
        yield from values_in(record_in(text) or {}, (*route, None))


def fields_of(records: Sequence[dict[str, Any]]) -> list[Field]:
    samples = defaultdict(list)
    for record in records:
        for route, text in values_in(record):
            samples[route].append(text)
    return [Field(route, sample) for route, sample in samples.items()]


def named(fields: Sequence[Field], name: str) -> Field | None:
    exact = (field for field in fields if field.name == name)
    return next(exact, None) or next((field for field in fields if is_named(field.name, name)), None)


def item_field(fields: Sequence[Field], choices: Choices) -> tuple[Field, list[str]]:
    """The field, and a warning if another is as likely and would give other counts."""
    if choices.item:
        return _chosen(fields, "item", choices.item), []
    possible = [field for field in fields if not field.is_like(_NAMES_A_REFERRER)]
    requests = request_fields(fields)
    most = max((len(field.sample) for field in requests), default=0)
    ranks = {field: _rank(field, most) for field in requests}
    best = [field for field in requests if ranks[field] == max(ranks.values())]
    if best and (best[0].is_like(_NAMES_A_TARGET) or not best[0].holds_targets):
        rivals = [field for field in best if _variety(field) != _variety(best[0])]
        warning = f"{best[0]} was taken for the item. To take another, choose with {option('item')}: "
        return best[0], [f"{warning}{_listed(rivals)}."] if rivals else []
    is_counted = any(field.role is Role.COUNT for field in fields)
    likeliest_first = (
        [field for field in possible if field.role is Role.ITEM and not logs.is_log(field.sample, _LOG_FILE)],
        best,
        [field for field in possible if field.role is Role.LABEL and is_counted],
        possible if len(fields) == 1 else [],
    )
    if len(likely := next(filter(None, likeliest_first), [])) != 1:
        raise InputError(
            f"Nothing says which field names the item. Choose with {option('item')}: "
            f"{_listed(likely or fields)}."
        )
    return likely[0], []


def request_fields(fields: Sequence[Field]) -> list[Field]:
    return [
        field
        for field in fields
        if not field.is_like(_NAMES_A_REFERRER)
        and logs.share(_LOG_FILE, field.sample) < 0.9
        and not any(map(record_in, field.sample[:3]) if not logs.is_log(field.sample) else ())
        and field.to_path
    ]


def count_field(fields: Sequence[Field], item: Field, choices: Choices) -> Field | None:
    if choices.count_column:
        is_none = choices.count_column.lower() == NO_COUNT and not named(fields, choices.count_column)
        return None if is_none else _chosen(fields, "count", choices.count_column)
    numbers = [
        field
        for field in fields
        if field is not item and 2 * sum(map(is_number, field.sample)) >= len(field.sample)
    ]
    counts = [field for field in numbers if field.role is Role.COUNT]
    # A log's own tallies, such as a cached object's hits so far, are not numbers of requests.
    if any(field.is_like(_NAMES_ONE_REQUEST) for field in fields):
        counts = [field for field in counts if words_of(field.name) in (["count"], ["requests"])]
        numbers = []
    may_be_a_table = not counts and len(set(item.sample)) == len(item.sample)
    doubtful = [field for field in numbers if may_be_a_table and not field.role]
    if doubtful or len(counts) > 1:
        raise InputError(
            f"Nothing says which field holds counts. Choose with {option('count')}: "
            f"{_listed(doubtful or counts)}; "
            f"or {NO_COUNT}, if each record is one request."
        )
    return counts[0] if counts else None


def _rank(field: Field, most: int) -> tuple[bool, ...]:
    return (
        field.is_like(_NAMES_A_TARGET) or not field.holds_targets,
        2 * len(field.sample) > most,
        len(set(field.sample)) > 1,
        not field.is_like(_NAMES_ANOTHER),
        field.holds_targets,
        field.is_like(_NAMES_THE_CLIENTS),
    )


def _variety(field: Field) -> int:
    return len({re.sub(r"^[A-Z]+ |\?.*| HTTP/.*", "", value) for value in field.sample})


def _chosen(fields: Sequence[Field], what: str, name: str) -> Field:
    numbered = (field for number, field in enumerate(fields, 1) if str(number) == name.strip())
    if field := named(fields, name) or next(numbered, None):
        return field
    raise NotInFileError(f"There is no field {name!r}. Choose with {option(what)}: {_listed(fields)}.")


def _listed(fields: Sequence[Field]) -> str:
    entries = [f"{field} (such as {quoted(field.sample[0])})" for field in fields[:_MOST_LISTED]]
    return ", ".join(entries + ["..."] * (len(fields) > _MOST_LISTED))
