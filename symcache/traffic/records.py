"""JSON lines and Parquet: records whose fields have names."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from symcache.errors import InputError
from symcache.traffic.cells import Row
from symcache.traffic.choices import Choices, EmptyError
from symcache.traffic.engine import Engine, Recipe, literal
from symcache.traffic.fields import Field, Route, count_field, fields_of, item_field, record_in, values_in
from symcache.traffic.packing import Stream, require_modest
from symcache.traffic.tables import SAMPLE_ROWS, tally_table
from symcache.traffic.tally import Tally
from symcache.traffic.text import Block, numbered_lines

PARQUET = b"PAR1\x15"
_RECORD = (
    """CASE WHEN starts_with(text, '{"') AND ends_with(text, '}') THEN text """
    """ELSE regexp_extract(text, '(?s)\\{\\s*".*\\}') END"""
)


def tally_json(
    fields: Sequence[Field],
    stream: Stream,
    blocks: Iterable[Block],
    choices: Choices,
    engine: Engine,
    tally: Tally,
) -> None:
    item, count = _layout(fields, choices, tally)
    if count:
        _tally_counts(numbered_lines(blocks), item, count, tally, "JSON lines")
    else:
        engine.count_lines(stream, blocks, _recipe("JSON lines", item, item.route), tally)


def tally_parquet(stream: Stream, choices: Choices, engine: Engine, tally: Tally) -> None:
    import duckdb

    try:
        with stream.on_disk() as path:
            name, size = engine.name_for(path), path.stat().st_size
            (unpacked,) = next(
                engine.rows(f"SELECT sum(total_uncompressed_size) FROM parquet_metadata({name})")
            )
            require_modest(unpacked or 0, size)
            table = f"read_parquet({name}, binary_as_string = true, hive_partitioning = false)"
            _tally_rows(table, stream, size, choices, engine, tally)
    except duckdb.Error as error:
        reason = str(error).partition("\n")[0]
        raise InputError(f"The Parquet data cannot be read ({reason}). Copy the file again.") from None


def _tally_rows(
    table: str, stream: Stream, size: int, choices: Choices, engine: Engine, tally: Tally
) -> None:
    as_json = f"SELECT to_json(_each_row) FROM {table} AS _each_row"
    sample = [record_in(line) or {} for (line,) in engine.rows(f"{as_json} LIMIT {SAMPLE_ROWS}")]
    if not (fields := fields_of(sample)):
        raise EmptyError("There are no rows of data. Check that the export was complete.")
    item, count = _layout(fields, choices, tally)
    if count:
        _tally_counts(enumerate((line for (line,) in engine.rows(as_json)), 1), item, count, tally, "Parquet")
        return
    top, *rest = item.route
    column = '"' + str(top).replace('"', '""') + '"'
    is_nested = rest and rest[0] is not None
    text = f"json_object('_', {column})::VARCHAR" if is_nested else f"{column}::VARCHAR"
    recipe = _recipe("Parquet", item, ("_", *rest) if is_nested else tuple(rest))
    lines = f"SELECT '(no value)' AS line, {text} AS text FROM {table}"
    engine.count(
        lines, recipe, tally, lambda done: stream.meter.report(int(done * size) if stream.path else 0)
    )


def _layout(fields: Sequence[Field], choices: Choices, tally: Tally) -> tuple[Field, Field | None]:
    item, warnings = item_field(fields, choices)
    tally.warnings += warnings
    if (count := count_field(fields, item, choices)) is item:
        raise InputError(f"{item} cannot be both the item and the count. Name two different fields.")
    return item, count


def _recipe(form: str, item: Field, route: Route) -> Recipe:
    steps: list[str] = []
    for is_inner_text, keys in groupby(route, lambda key: key is None):
        if not is_inner_text:
            pointer = "".join("/" + str(key).replace("~", "~0").replace("/", "~1") for key in keys)
            steps += (
                _RECORD,
                f"CASE WHEN json_valid(text) THEN json_extract_string(text, {literal(pointer)}) END",
            )
    what = f"the path in {item}" if item.to_path else str(item)
    fault = f"has no {'path' if item.to_path else 'item'} in {item}"
    return Recipe(f"{form}; the item is {what}", (*steps, *item.to_item), fault)


def _tally_counts(
    lines: Iterable[tuple[int, str]], item: Field, count: Field, tally: Tally, form: str
) -> None:
    def rows() -> Iterator[Row]:
        yield 0, [item.name, count.name]
        for number, line in lines:
            values = dict(values_in(record_in(line) or {}))
            yield number, [values.get(item.route, ""), values.get(count.route, "")] if values else [line]

    tally_table(rows(), Choices(item.name, count.name), tally, form=form)
