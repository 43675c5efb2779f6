"""The paths that users give, and keeping a result from replacing the file that it came from."""

import os
from collections.abc import Mapping
from pathlib import Path

from symcache.errors import InputError
from symcache.traffic.sources import Sources, files_of


def path_from(given: object, what: str) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"{what} is the path of a file; got {given!r:.80}.")
    return Path(os.path.expanduser(given))


def sources_from(given: object, what: str) -> Sources:
    """A path, a folder or a pattern, or a list of them."""
    if isinstance(given, list | tuple) and given:
        return tuple(path_from(one, what) for one in given)
    return path_from(given, what)


def protected(sources: Sources, what: str) -> dict[Path, str]:
    """The files behind these sources, in the form that `require_distinct` takes."""
    try:
        return dict.fromkeys(files_of(sources), what)
    except InputError:  # A pattern that matches nothing is for its reader to report.
        return {}


def require_distinct(out: Path, others: Mapping[Path, str]) -> None:
    """`others` says what each file is that must stay as it is."""
    for other, what in others.items():
        if os.path.realpath(out) == os.path.realpath(other):
            raise InputError(f"Writing to {out} would overwrite {what}. Choose another name.")
