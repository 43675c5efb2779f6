"""Telling a file's format by its content, and handing it to the reader of that format."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, takewhile

from symcache.errors import InputError
from symcache.traffic import logs, w3c
from symcache.traffic.choices import WHOLE_LINE, Choices, EmptyError, NotInFileError, option
from symcache.traffic.delimited import (
    SEPARATORS,
    TIME_OF_DAY,
    UNSEPARATED,
    find_separator,
    is_numbers_before_names,
    split_rows,
)
from symcache.traffic.engine import Engine, Recipe
from symcache.traffic.fields import Field, fields_of, named, record_in, request_fields
from symcache.traffic.names import Role, is_named, role_of
from symcache.traffic.packing import ZIP, Stream
from symcache.traffic.records import PARQUET, tally_json, tally_parquet
from symcache.traffic.tables import SAMPLE_ROWS, tally_table
from symcache.traffic.tally import Tally, quoted
from symcache.traffic.text import FORMATS, Block, numbered_lines, text_blocks
from symcache.traffic.workbook import tally_workbook

Sample = Sequence[tuple[int, str]]

_SAMPLE_BLOCKS = 4
_MARKUP = re.compile(r'\s*(?:\{\s*"|\[\s*[{\["]|<[?!]?(?:xml|doctype|html|table)|%PDF-)', re.IGNORECASE)
_FILLED = re.compile(r"[^\s,;]")
_RECORD = re.compile(r"\d:\d\d:\d\d|(?:[\t;,|]|::) *\d|^\s*\d+ /")


def tally_stream(stream: Stream, choices: Choices, engine: Engine, tally: Tally) -> None:
    if stream.start.startswith(ZIP):
        with stream.on_disk() as path, path.open("rb") as file:
            size = path.stat().st_size if stream.path else 0
            tally_workbook(
                file, choices, tally, lambda done, rows: stream.meter.report(int(size * done / rows))
            )
    elif choices.sheet:
        raise NotInFileError(f"There is no sheet {choices.sheet!r}, since the file is not an xlsx workbook.")
    elif stream.start.startswith(PARQUET):
        tally_parquet(stream, choices, engine, tally)
    else:
        _tally_text(stream, choices, engine, tally)


def _tally_text(stream: Stream, choices: Choices, engine: Engine, tally: Tally) -> None:
    rest = text_blocks(stream.chunks)
    start = list(islice(rest, _SAMPLE_BLOCKS))
    blocks: Iterator[Block] = chain(start, rest)
    blocks = tally.trace.timed(blocks) if tally.trace else blocks
    sample = list(islice((entry for entry in numbered_lines(start) if _FILLED.search(entry[1])), SAMPLE_ROWS))
    if not sample:
        raise EmptyError("The file is empty. Check that the export was complete.")
    lines = [line for _, line in sample]
    if (choices.item or "").lower() == WHOLE_LINE and not re.search(r"(?i)\bline\b", lines[0]):
        _tally_columns(numbered_lines(blocks), UNSEPARATED, lines, choices, tally)
    elif fields := _json_fields(lines, choices):
        tally_json(fields, stream, blocks, choices, engine, tally)
    elif _MARKUP.match(start[0].text) and not logs.is_log(lines, logs.QUOTED + r"\s*[\w\"]"):
        raise InputError(
            f"The file looks like XML, HTML, PDF or JSON that is not one record a line. Give {FORMATS}. "
            "A JSON array becomes lines with: jq -c '.[]'"
        )
    elif recipe := _log_recipe(sample, choices):
        if choices.count_column or (choices.item or "path").lower() not in ("path", "url"):
            raise NotInFileError(
                f"An access log has no column {choices.count_column or choices.item!r}: "
                "each line is one request, and the item is its path. Name no column."
            )
        engine.count_lines(stream, blocks, recipe, tally)
    else:
        _tally_lines(numbered_lines(blocks), sample, choices, tally)


def _json_fields(lines: Sequence[str], choices: Choices) -> list[Field]:
    records = {place: record for place, line in enumerate(lines) if (record := record_in(line))}
    if len(records) <= len(lines) / 20 or (
        re.match(r"\s*[{\[]\s*$", lines[0]) and len(records) < len(lines) - 2
    ):
        return []
    fields = fields_of(list(records.values()))
    if sum(lines[place].lstrip().startswith("{") for place in records) > len(lines) / 2:
        return fields
    # Behind other text, a record may only be a cell of a table, or the body of a request.
    around = [re.sub(r"\{.*", "", line) for line in lines]
    if (
        _is_header(lines[: min(records)], choices)
        or logs.share(logs.QUOTED, around) > len(records) / len(lines) / 2
    ):
        return []
    return fields if (named(fields, choices.item) if choices.item else request_fields(fields)) else []


def _log_recipe(sample: Sample, choices: Choices) -> Recipe | None:
    lines = [line for _, line in sample]
    recipe = logs.quoted_requests(lines)
    if logs.is_log(lines):
        return recipe
    if any((name or "").strip().isdecimal() for name in (choices.item, choices.count_column)):
        return None
    if _is_header(list(takewhile(lambda line: not re.search(r"[A-Z]{3}\W+\S*/", line), lines)), choices):
        return None
    is_counted = logs.share(r'^\s*(?:\d+[\s,;|]+"[^"]*"|"[^"]*"[\t,;|]\s*\d+)\s*$', lines) > 0.9
    if recipe and not (is_counted and _is_table(sample, choices, counted=True)):
        return recipe
    recipe = logs.bare_requests(lines)
    return recipe if recipe and not _is_table(sample, choices) else None


def _is_header(lines: Sequence[str], choices: Choices) -> bool:
    """Whether these lines, from above the first request, name a column of items or of counts."""
    cells = [cell.strip(' "') for line in lines[:50] for cell in re.split(r"[\t;|,]", line)]
    wanted = [name for name in (choices.item, choices.count_column) if name]
    return any(line.startswith(w3c.FIELDS) for line in lines) or any(
        (role_of(cell) in (Role.ITEM, Role.COUNT) and len(cell.split()) < 4)
        or any(is_named(part, name) for name in wanted for part in (cell, *cell.split()))
        for cell in cells
    )


def _is_table(sample: Sample, choices: Choices, *, counted: bool = False) -> bool:
    try:
        _tally_lines(sample, sample, choices, trial := Tally())
    except InputError:
        return False
    return not counted or trial.counts.total() > trial.accepted


def _tally_lines(numbered: Iterable[tuple[int, str]], sample: Sample, choices: Choices, tally: Tally) -> None:
    lines = [line for _, line in sample]
    if is_numbers_before_names(lines):
        pairs = ((number, line.split(maxsplit=1)) for number, line in numbered)
        tally_table(pairs, choices, tally, form="a table with spaces", separator=" ")
    else:
        _tally_columns(numbered, find_separator(sample), lines, choices, tally)


def _tally_columns(
    numbered: Iterable[tuple[int, str]], separator: str, lines: Sequence[str], choices: Choices, tally: Tally
) -> None:
    is_list = separator == UNSEPARATED and not choices.item
    if is_list:
        _require_plain_items(lines)
    form = f"a table with {SEPARATORS[separator]}" if separator in SEPARATORS else "a list"
    rows = split_rows(numbered, separator)
    if separator in SEPARATORS and (fields := [line for line in lines if line.startswith(w3c.FIELDS)]):
        rows, choices = w3c.aligned(rows), w3c.completed(choices, w3c.names_in(fields[:1]))
    tally_table(rows, choices, tally, form=form, separator=separator)
    if is_list and logs.is_log([*islice(reversed(tally.counts), SAMPLE_ROWS)], logs.QUOTED):
        raise InputError(
            f"The file ends as an access log, but starts with other lines, such as {quoted(lines[0])}. "
            "Remove those."
        )


def _require_plain_items(lines: Sequence[str]) -> None:
    records = [line for line in lines if _RECORD.search(line)]
    stamped = sum(" " in line and bool(TIME_OF_DAY.search(line)) for line in records)
    if (len(records) if len(set(lines)) > 0.9 * len(lines) else stamped) > len(lines) / 2:
        raise InputError(
            f"Lines such as {quoted(records[0])} seem to have several fields, but make neither a regular "
            "table nor a log of requests. "
            f"If each whole line is one item, set {option('item')} to {WHOLE_LINE}."
        )
