"""Reading a scenario's TOML file into checked values."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from symcache.errors import InputError
from symcache.planner.keys import Key, PopularityKey
from symcache.planner.paths import path_from
from symcache.planner.schema import KEYS, key_named, suggestion
from symcache.traffic.encodings import decoder_for, legible
from symcache.traffic.locating import located
from symcache.traffic.sources import anchored

EXAMPLES = {
    name: Path(__file__).with_name("examples") / f"{name}.toml" for name in ("paper", "city", "market")
}
TABLES = tuple(dict.fromkeys(key.table for key in KEYS.values()))
_LARGEST_FILE = 10_000_000

Values = dict[str, Any]


def read_scenario(source: str | os.PathLike[str]) -> tuple[Values, dict[str, Values]]:
    """The values that a file gives, and those of each operator by name. Missing keys are not noticed here."""
    path = path_from(source, "A scenario, unless it is an example's name,")
    if source in EXAMPLES and not path.is_file():
        path = EXAMPLES[str(source)]
    text = _read_text(path)
    folder = path.absolute().parent
    values: Values = {}
    with located(os.fspath(source)):
        if not (document := _parse(text)):
            raise InputError("The file has no keys. `symcache example` writes a scenario to start from.")
        operators = document.pop("operators", [])
        for table, entries in document.items():
            _require_table(table, entries)
            for name, given in entries.items():
                key = key_named(name)
                if key.table != table:
                    raise InputError(f"{name} = {given!r} is in [{table}], but belongs in [{key.table}].")
                values[name] = _single_value(key, given, folder)
        return values, operator_values(operators, folder)


def operator_values(tables: Any, folder: Path) -> dict[str, Values]:
    if not (isinstance(tables, list | tuple) and all(isinstance(table, Mapping) for table in tables)):
        raise InputError("operators is a list of tables. Start each with [[operators]], in double brackets.")
    operators: dict[str, Values] = {}
    for position, table in enumerate(tables, 1):
        entries = dict(table)
        name = entries.pop("name", None)
        if not (isinstance(name, str) and name.strip() and not re.search(r"[\0-\x1f\x7f]", name)):
            found = "no name" if name is None else f"name = {name!r}"
            raise InputError(
                f'Operator {position} has {found}. Give it one line of text, as in name = "north".'
            )
        if name in operators:
            raise InputError(f'Two operators have name = "{name}". Give each a name of its own.')
        with located(f'operator "{name}"'):
            operators[name] = {key: _operator_value(key, given, folder) for key, given in entries.items()}
    return operators


def _operator_value(name: str, given: Any, folder: Path) -> Any:
    if name in TABLES:
        raise InputError(
            f"Write the keys of [{name}] directly under [[operators]], with no table of their own."
        )
    key = key_named(name)
    if name == "price" or key.table == "provider":
        raise InputError(
            f"{name} = {given!r} is the same for all operators, so it belongs in [{key.table}]. "
            "An operator may override any key but price and those of [provider]."
        )
    return _single_value(key, given, folder)


def _single_value(key: Key, given: Any, folder: Path) -> Any:
    if not isinstance(given, str) and hasattr(given, "__len__") and not isinstance(key, PopularityKey):
        raise key.refusal(given, "is not a single value (to try several, use `symcache sweep`)")
    value = key.convert(given)
    return anchored(value, folder) if isinstance(value, Path | tuple) else value


def _require_table(name: str, entries: Any) -> None:
    if name in TABLES:
        if not isinstance(entries, dict):
            raise InputError(f"{name} is one table. Start it with [{name}], in single brackets.")
    elif isinstance(entries, dict | list) and name not in KEYS:
        raise InputError(f"[{name}] is not a table of a scenario. {suggestion(name, [*TABLES, 'operators'])}")
    else:
        raise InputError(
            f"{name} = {entries!r} is outside every table, but belongs in [{key_named(name).table}]."
        )


def _read_text(path: Path) -> str:
    advice = (
        f"Give a TOML file or the name of an example ({', '.join(EXAMPLES)}); "
        "`symcache example` writes a file to start from."
    )
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST_FILE + 1)
    except (OSError, ValueError) as error:
        reason = "it is a folder" if os.path.isdir(path) else getattr(error, "strerror", error)
        raise InputError(f"Cannot read the scenario {path}: {reason}. {advice}") from None
    if len(data) > _LARGEST_FILE:
        raise InputError(f"{path} is too large for a scenario, at over {_LARGEST_FILE // 10**6} MB. {advice}")
    text = decoder_for(data).decode(data, final=True)
    if "\0" in text:
        raise InputError(f"{path} is not a text file. {advice}")
    with located(path):
        return _as_western(re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a")))


def _as_western(text: str) -> str:
    """Notepad's "ANSI" names no code page. A run of special letters, outside a comment, is not Western."""
    for number, line in enumerate(text.split("\n"), 1):
        entry = line.partition("#")[0]
        if legible(entry) != entry and re.search(rb"[\x80-\xff]{3}", entry.encode(errors="surrogateescape")):
            raise InputError(
                f"Line {number} has text in a code page that the file does not name. Save it as UTF-8."
            )
    return legible(text)


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError("This is not a scenario: its brackets nest too deeply.") from None
    except ValueError as error:
        place = re.search(r"at line (\d+)", str(error))
        lines = text.split("\n")
        line = (lines[int(place[1]) - 1] if place else lines[-1]).strip()[:120]
        raise InputError(
            f"This is not valid TOML: {error}.\n    {line}\n{_repair(line, str(error))}"
        ) from None


def _repair(line: str, error: str) -> str:
    if "overwrite" in error or "twice" in error:
        return "Each key and each table may appear only once. Remove one of the two."
    if "\\" in line:
        return "Put a Windows path in single quotes, as in popularity = 'logs\\views.csv', and save as UTF-8."
    if "\xa0" in line:
        return "The line has a no-break space, as text from a web page often does. Type a plain one."
    if re.search("[“”‘’„]", line):
        return 'Use straight quotes, as in "200 MHz".'
    if re.search(r"=\s*[-+\d]+,\d", line):
        return "Write a number with a decimal point and no commas, as in 0.5 or 1_000_000."
    return 'Write each line as key = value, with text and units in quotes, as in bandwidth = "200 MHz".'
