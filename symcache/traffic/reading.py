"""From a file of any supported kind to its `Popularity`."""

import io
import re
from collections.abc import Sequence
from itertools import chain, islice
from pathlib import Path

from symcache.errors import InputError
from symcache.traffic.choices import WHOLE_LINE, Choices, NotInFileError, Progress, option
from symcache.traffic.delimited import (
    SEPARATORS,
    TIME_OF_DAY,
    UNSEPARATED,
    find_separator,
    is_numbers_before_names,
    split_rows,
)
from symcache.traffic.locating import located
from symcache.traffic.logs import is_log, tally_log
from symcache.traffic.measured import Popularity
from symcache.traffic.summary import summarise
from symcache.traffic.tables import SAMPLE_ROWS, tally_table
from symcache.traffic.tally import Tally, quoted
from symcache.traffic.text import FORMATS, numbered_lines, text_blocks
from symcache.traffic.workbook import tally_workbook

_SAMPLE_BLOCKS = 4
_MARKUP = re.compile(r'\s*(?:\{\s*"|\[\s*[{\["]|<[?!]?(?:xml|doctype|html|table)|%PDF-)', re.IGNORECASE)
_FILLED = re.compile(r"[^\s,;]")
_RECORD = re.compile(r"\d:\d\d:\d\d|(?:[\t;,|]|::) *\d|^\s*\d+ /")


def read_popularity(path: Path, choices: Choices, progress: Progress | None = None) -> Popularity:
    try:
        with path.open("rb") as file, located(path):
            is_workbook = file.peek(2).startswith(b"PK\x03\x04")
            tally = (tally_workbook if is_workbook else _tally_text)(file, choices, progress)
            return summarise(tally, path)
    except OSError as error:
        reason = "it is a folder" if path.is_dir() else error.strerror
        raise InputError(f"Cannot read {path}: {reason}. Give the path of {FORMATS}.") from None


def _tally_text(file: io.BufferedReader, choices: Choices, progress: Progress | None) -> Tally:
    if choices.sheet:
        raise NotInFileError(f"There is no sheet {choices.sheet!r}, since the file is not an xlsx workbook.")
    rest = text_blocks(file, progress)
    start = list(islice(rest, _SAMPLE_BLOCKS))
    blocks = chain(start, rest)
    sample = list(islice((entry for entry in numbered_lines(start) if _FILLED.search(entry[1])), SAMPLE_ROWS))
    if not sample:
        raise InputError("The file is empty. Check that the export was complete.")
    lines = [line for _, line in sample]
    whole_lines = (choices.item or "").lower() == WHOLE_LINE and not re.search(r"(?i)\bline\b", lines[0])
    if not whole_lines:
        if _MARKUP.match(start[0].text):
            raise InputError(f"The file looks like JSON, XML, HTML or PDF. Give {FORMATS}.")
        if is_log(lines):
            return tally_log(blocks, choices)
        if is_numbers_before_names(lines):
            pairs = ((number, line.split(maxsplit=1)) for number, line in numbered_lines(blocks))
            return tally_table(pairs, choices, form="a table with spaces", separator=" ")
    separator = UNSEPARATED if whole_lines else find_separator(sample)
    if separator == UNSEPARATED and not choices.item:
        _require_plain_items(lines)
    form = f"a table with {SEPARATORS[separator]}" if separator in SEPARATORS else "a list"
    tally = tally_table(
        split_rows(numbered_lines(blocks), separator), choices, form=form, separator=separator
    )
    if (
        separator == UNSEPARATED
        and not choices.item
        and is_log([*islice(reversed(tally.counts), SAMPLE_ROWS)])
    ):
        raise InputError(
            f"The file ends as an access log, but starts with other lines, such as {quoted(lines[0])}. "
            "Remove those."
        )
    return tally


def _require_plain_items(lines: Sequence[str]) -> None:
    records = [line for line in lines if _RECORD.search(line)]
    stamped = sum(" " in line and bool(TIME_OF_DAY.search(line)) for line in records)
    if (len(records) if len(set(lines)) > 0.9 * len(lines) else stamped) > len(lines) / 2:
        raise InputError(
            f"Lines such as {quoted(records[0])} seem to have several fields, but make neither a regular "
            "table nor a Common or Combined log. "
            f"If each whole line is one item, set {option('item')} to {WHOLE_LINE}."
        )
