"""Taking the item from each line of a log, and counting the items, in DuckDB."""

import glob
import re
import shutil
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from symcache.errors import InputError
from symcache.traffic.encodings import legible
from symcache.traffic.packing import Stream
from symcache.traffic.tally import Tally
from symcache.traffic.text import LITTER, LONGEST_LINE, Block

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

# Text that must be unpacked or decoded first reaches the engine through a scratch file of about this size.
SPOOL = 32 * 10**6
_BATCH = 50_000
_LEAST_WORTH_MERGING = 2 * 10**6

# In SQL, what `text_blocks` and `standard_spelling` do to a text.
UNLITTERED = "replace(" * len(LITTER) + "{}" + "".join(f", chr({ord(mark)}), '')" for mark in LITTER)
STANDARD = "nfc_normalize(replace({}, chr(160), ' '))"
TIDIED = STANDARD.format(UNLITTERED)
_LINES = (
    "SELECT line, line AS text FROM read_csv({}, columns = {{line: 'VARCHAR'}}, delim = chr(26), quote = '', "
    "escape = '', header = false, auto_detect = false, compression = 'none', hive_partitioning = false, "
    "strict_mode = true, max_line_size = {}, buffer_size = 8000000)"
)
# The item of a blank line is '', and that of a malformed one is NULL.
_IS_BLANK = f"line IS NULL OR regexp_full_match({TIDIED.format('line')}, '\\s*')"
_ITEM = f"CASE WHEN text <> '' THEN text WHEN {_IS_BLANK} THEN '' END"


class Recipe(NamedTuple):
    """Each step is SQL that makes a new `text` of the last one and of the one `before`, ending in the item.

    `fault` is said of a line that yields none.
    """

    read_as: str
    steps: tuple[str, ...]
    fault: str


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def _is_nameable(path: Path) -> bool:
    """DuckDB takes every name for a pattern, in UTF-8."""
    name = path.absolute().as_posix()
    return glob.escape(name) == name and not re.search(r"[\\\ud800-\udfff]", name)


class Engine(ExitStack):
    """The counts of all the logs that it is given. It starts DuckDB when first needed."""

    def __init__(self, threads: int | None) -> None:
        super().__init__()
        self._threads = threads
        self._parts = self._rows = self._merged_rows = 0

    def count_lines(self, stream: Stream, blocks: Iterable[Block], recipe: Recipe, tally: Tally) -> None:
        import duckdb

        path = None if b"\0" in stream.start else stream.path  # UTF-16 can pass for UTF-8.
        if path and (size := path.stat().st_size) > SPOOL and _is_nameable(path) and not tally.trace:
            try:
                lines = _LINES.format(literal(str(path.absolute())), LONGEST_LINE)
                return self.count(lines, recipe, tally, lambda done: stream.meter.report(int(done * size)))
            except duckdb.InvalidInputException:
                pass  # Another encoding, mixed line ends or a long line: the blocks deal with those.
        spool = self._folder / "spool"
        for lines_before in _spooled(blocks, spool):
            lines = _LINES.format(literal(str(spool)), 5 * LONGEST_LINE)
            self.count(lines, recipe, tally, lines_before=lines_before)
        return None

    def count(
        self,
        lines: str,
        recipe: Recipe,
        tally: Tally,
        report: Callable[[float], None] = lambda done: None,
        lines_before: int = 0,
    ) -> None:
        """`lines` is a query for each `line` in turn, with the `text` that the recipe starts from."""
        for step in recipe.steps:
            lines = f"SELECT line, text AS before, {step} AS text FROM ({lines})"
        items = f"SELECT line, {_ITEM} AS item FROM ({lines})"
        tally.read_as = recipe.read_as
        accepted, malformed = self._traced(items, tally) if tally.trace else self._counted(items, report)
        if malformed and not tally.malformed:
            numbered = f"SELECT row_number() OVER () AS number, * FROM ({items})"
            number, line = self._row(f"SELECT number, line FROM ({numbered}) WHERE item IS NULL LIMIT 1")
            tally.reject(lines_before + number, line, recipe.fault)
            malformed -= 1
        tally.accepted += accepted
        tally.malformed += malformed
        report(1.0)

    def collect(self, named: Counter[str]) -> NDArray[np.int64]:
        """Add its counts to `named`. Those of paths that cannot be there already are returned instead."""
        if not self._parts:
            return np.empty(0, np.int64)
        self._merge()
        is_apart = "false" if named else "contains(item, '/')"
        for item, count in self.rows(f"SELECT item, n FROM counts WHERE item <> '' AND NOT {is_apart}"):
            named[item] += count
        return self._connection.execute(f"SELECT n FROM counts WHERE {is_apart}").fetchnumpy()["n"]

    def rows(self, query: str) -> Iterator[tuple[Any, ...]]:
        result = self._connection.execute(query)
        while rows := result.fetchmany(_BATCH):
            yield from rows

    def name_for(self, path: Path) -> str:
        """A file, or a copy of it under a plainer name, in SQL."""
        plain = path.absolute() if _is_nameable(path) else shutil.copyfile(path, self._folder / "copy")
        return literal(str(plain))

    def _traced(self, items: str, tally: Tally) -> tuple[int, int]:
        assert tally.trace
        before, malformed = tally.trace.requests, 0
        for (item,) in self.rows(f"SELECT item FROM ({items})"):
            if item:
                tally.trace.append(item)
            malformed += item is None
        return tally.trace.requests - before, malformed

    def _counted(self, items: str, report: Callable[[float], None]) -> tuple[int, int]:
        if self._rows > max(2 * self._merged_rows, _LEAST_WORTH_MERGING):
            self._merge()
        part = self._parts + 1
        connection = self._connection
        with ThreadPoolExecutor(1) as worker:
            query = f"INSERT INTO counts SELECT {part}, item, count(*) FROM ({items}) GROUP BY item"
            running = worker.submit(self._row, query)
            try:
                while wait([running], 0.1).not_done:
                    # DuckDB counts the scan as half of the work, though it is nearly all of it.
                    report(min(max(connection.query_progress(), 0) / 50, 1))
            except BaseException:
                connection.interrupt()
                raise
        self._parts, self._rows = part, self._rows + running.result()[0]
        sums = "sum(n) FILTER (item <> ''), sum(n) FILTER (item IS NULL)"
        accepted, malformed = self._row(f"SELECT {sums} FROM counts WHERE part = {part}")
        return accepted or 0, malformed or 0

    def _merge(self) -> None:
        if self._parts > 1:
            merged = "SELECT 1 AS part, item, sum(n)::BIGINT AS n FROM counts GROUP BY item"
            (self._rows,) = self._row(f"CREATE OR REPLACE TABLE counts AS {merged}")
        self._parts, self._merged_rows = 1, self._rows

    def _row(self, query: str) -> tuple[Any, ...]:
        return self._connection.execute(query).fetchall()[0]

    @cached_property
    def _folder(self) -> Path:
        return Path(self.enter_context(tempfile.TemporaryDirectory(prefix="symcache")))

    @cached_property
    def _connection(self) -> "DuckDBPyConnection":
        import duckdb

        settings: dict[str, Any] = {
            "autoinstall_known_extensions": False,  # It would download them.
            "temp_directory": str(self._folder / "spill"),
        }
        if self._threads:
            settings["threads"] = self._threads
        connection = self.enter_context(duckdb.connect(config=settings))
        self.push(_failure_reported)
        connection.execute("SET enable_progress_bar_print = false; SET enable_progress_bar = true")
        connection.execute("CREATE TABLE counts (part INTEGER, item VARCHAR, n BIGINT)")
        return connection


def _failure_reported(kind: object, error: BaseException | None, traceback: object) -> None:
    import duckdb

    if isinstance(error, duckdb.OperationalError):
        reason = str(error).partition("\n")[0]
        raise InputError(f"Counting failed ({reason}). Check the memory, and the space in TMPDIR.") from None


def _spooled(blocks: Iterable[Block], spool: Path) -> Iterator[int]:
    """Fill the file again and again, and each time yield how many lines came before it."""
    unread = iter(blocks)
    block = next(unread, None)
    while block:
        first = line = block.first_line
        with spool.open("wb") as file:
            # Blocks of blank lines are missing, and a long run of them is not worth writing out.
            while block and file.tell() + block.first_line - line < SPOOL:
                file.writelines([b"\n" * (block.first_line - line), _in_utf8(block.text), b"\n"])
                line, block = block.first_line + block.lines, next(unread, None)
        yield first - 1


def _in_utf8(text: str) -> bytes:
    try:
        return text.encode()
    except UnicodeEncodeError:
        return legible(text).encode()
