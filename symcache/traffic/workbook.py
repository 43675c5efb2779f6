"""Excel workbooks, as rows of text."""

import io
import warnings
import zipfile
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING

from symcache.errors import InputError
from symcache.traffic.cells import Row, as_text
from symcache.traffic.choices import Choices, NotInFileError, Progress, option
from symcache.traffic.header import split_head
from symcache.traffic.names import is_named
from symcache.traffic.packing import LARGEST_EXPANSION
from symcache.traffic.tables import first_rows, tally_table
from symcache.traffic.tally import Tally, quoted
from symcache.traffic.text import LONGEST_LINE

if TYPE_CHECKING:
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet as Sheet

# Lower than the limits on text, since a workbook is read a hundred times more slowly.
LARGEST_WORKBOOK = 10**9
EXEMPT_WORKBOOK = 16 * 10**6
_MOST_ROWS = 2**20


def tally_workbook(file: io.BufferedReader, choices: Choices, tally: Tally, progress: Progress) -> None:
    import openpyxl

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # About styles and other things left unread.
        with _damage_reported():
            _require_modest_workbook(file)
            workbook = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        with closing(workbook):
            lengths = {sheet.title: sheet.max_row or 0 for sheet in workbook.worksheets}
            sheet, warning = _choose_sheet(workbook.worksheets, choices)
            with closing(_rows(sheet, progress, lengths[sheet.title])) as rows:
                tally_table(rows, choices, tally, form=f"the sheet {quoted(sheet.title)}")
    tally.warnings += [warning] * bool(warning)


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # Openpyxl passes on whatever its zip and XML readers raise.
        raise InputError(f"The workbook cannot be read ({error}). Save it again, as xlsx or CSV.") from None


def _require_modest_workbook(file: io.BufferedReader) -> None:
    """By the sizes that the archive declares, past which `zipfile` never reads."""
    with zipfile.ZipFile(file) as archive:
        parts = archive.infolist()
    if not any(part.filename.startswith("xl/") for part in parts):
        raise InputError(
            "The file is a zip archive but no xlsx workbook. Unpack it, or save it as xlsx or CSV."
        )
    size, packed = sum(part.file_size for part in parts), sum(part.compress_size for part in parts)
    if size > min(LARGEST_WORKBOOK, max(EXEMPT_WORKBOOK, LARGEST_EXPANSION * packed)):
        raise InputError(
            f"The decompressed size, {size // 10**6:,} MB, is past the limit for a workbook: "
            f"{LARGEST_WORKBOOK // 10**9} GB and, beyond {EXEMPT_WORKBOOK // 10**6} MB, "
            f"{LARGEST_EXPANSION} times the compressed size. Save it as CSV."
        )


def _choose_sheet(sheets: list["Sheet"], choices: Choices) -> tuple["Sheet", str]:
    advice = f"Choose with {option('sheet')}: {', '.join(quoted(sheet.title) for sheet in sheets)}."
    if choices.sheet:
        for sheet in sheets:
            if is_named(sheet.title, choices.sheet):
                return sheet, ""
        raise NotInFileError(f"There is no sheet {choices.sheet!r}. {advice}")
    filled, tables = [], []
    for sheet in sheets:
        with closing(_rows(sheet)) as rows:
            sample = first_rows(rows) if sheet.sheet_state == "visible" else []
        if sample:
            filled.append(sheet)
            if split_head(sample, choices).header:
                tables.append(sheet)
    if not filled:
        raise InputError("The workbook has no data on any visible sheet. Check that the export was complete.")
    if len(filled) == 1:
        return filled[0], ""
    if len(tables) == 1:
        warning = f"Only the sheet {quoted(tables[0].title)} was read: no other has a header. {advice}"
        return tables[0], warning
    raise InputError(f"More than one sheet has data. {advice}")


def _rows(sheet: "Sheet", progress: Progress | None = None, length: int = 0) -> Generator[Row, None, None]:
    sheet.reset_dimensions()  # Some programs declare a smaller range than they fill.
    width = 0
    with _damage_reported():
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            cells = [as_text(value) for value in values]
            if number > _MOST_ROWS or sum(map(len, cells)) > LONGEST_LINE:
                raise InputError(
                    f"Row {number:,} is past the limit of {_MOST_ROWS:,} rows "
                    f"or {LONGEST_LINE:,} characters a row."
                )
            if progress and length and number % 1000 == 0:
                progress(number, length)
            width = max(width, len(cells))
            yield number, cells + [""] * (width - len(cells))
