"""The paths that users give, and keeping a result from replacing the file that it came from."""

import os
from collections.abc import Mapping
from pathlib import Path

from symcache.errors import InputError


def path_from(given: object, what: str) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"{what} is the path of a file; got {given!r:.80}.")
    return Path(os.path.expanduser(given))


def require_distinct(out: Path, others: Mapping[Path, str]) -> None:
    """`others` says what each file is that must stay as it is."""
    for other, what in others.items():
        if os.path.realpath(out) == os.path.realpath(other):
            raise InputError(f"Writing to {out} would overwrite {what}. Choose another name.")
