"""Laying one set of scenario values over another: an operator's over the file's, and `--set` over both.

Most keys simply replace their namesakes. Popularity is either measured or Zipf, and the later choice wins.
"""

import dataclasses
from pathlib import Path

from symcache.errors import InputError
from symcache.planner.scenario_file import Values
from symcache.runtime.threads import thread_limit
from symcache.traffic.choices import Choices, NotInFileError, Progress
from symcache.traffic.locating import located
from symcache.traffic.measured import Popularity

_ZIPF = ("files", "zipf_exponent")
CHOICES = ("popularity_item", "popularity_count", "popularity_sheet")
_MEASURED = ("popularity", *CHOICES)
_FILES_ARE_MEASURED = (
    "files cannot change while popularity is measured: it is the number of items in that file. "
    "Set zipf_exponent too, to use a Zipf law instead."
)


def overridden(values: Values, changes: Values, progress: Progress | None = None) -> Values:
    """`values` with `changes`, and with the popularity file that they name, if any, read."""
    merged = values | changes
    if merged.get("popularity") is None:
        return _without_measurements(merged, changes)
    if "popularity" in changes:
        return _with_new_measurements(merged, changes, progress)
    if "zipf_exponent" in changes:
        files = changes["files"] if "files" in changes else _measured(values, progress)["files"]
        return _without_measurements(merged | {"files": files}, changes)
    if "files" in changes:
        raise InputError(_FILES_ARE_MEASURED)
    if isinstance(merged["popularity"], Popularity) and changes.keys() & CHOICES:
        merged["popularity"] = merged["popularity"]._path or merged["popularity"]
    return _measured(merged, progress)


def surviving(overrides: Values, changes: Values) -> Values:
    """What is left of an operator's own values once `changes` apply to everyone."""
    displaced = set(changes)
    if changes.get("popularity") is not None:
        displaced.update(_ZIPF, CHOICES)
    elif changes.keys() & {"popularity", "zipf_exponent"}:
        displaced.update(_MEASURED)
    elif "files" in changes and "popularity" in overrides:
        raise InputError(_FILES_ARE_MEASURED)
    return {name: value for name, value in overrides.items() if name not in displaced}


def _without_measurements(merged: Values, changes: Values) -> Values:
    for name in CHOICES:
        if (changes if "popularity" in merged else merged).get(name) is not None:
            raise InputError(
                f'{name} = "{merged[name]}" applies to a popularity file, but there is none. '
                "Set popularity too, or remove it."
            )
    return merged | dict.fromkeys(_MEASURED)


def _with_new_measurements(merged: Values, changes: Values, progress: Progress | None) -> Values:
    own_columns = {name: changes.get(name) for name in CHOICES}
    try:
        result = _measured(merged, progress)
    except NotInFileError:
        # Columns that were named for the earlier file carry over only to a file that has them.
        if all(merged.get(name) == column for name, column in own_columns.items()):
            raise
        result = _measured(merged | own_columns, progress)
    if ignored := [name for name in _ZIPF if name in changes]:
        popularity = result["popularity"]
        warning = f"popularity takes the place of {' and '.join(ignored)}, given beside it."
        result["popularity"] = dataclasses.replace(popularity, warnings=(*popularity.warnings, warning))
    return result


def _measured(values: Values, progress: Progress | None) -> Values:
    popularity = values["popularity"]
    if isinstance(popularity, Path | tuple):
        # Imported here, to keep the readers out of the start-up of every plan that reads no file.
        from symcache.traffic.reading import read_popularity

        with located("popularity"):
            popularity = read_popularity(
                popularity, Choices(*map(values.get, CHOICES)), progress, thread_limit()
            )
    return values | {"popularity": popularity, "files": float(popularity.files), "zipf_exponent": None}
