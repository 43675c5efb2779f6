"""The argument and the options of the commands that read logs."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from symcache.errors import InputError

ItemOption = Annotated[
    str | None,
    typer.Option(
        metavar="COLUMN",
        help="The column of items, by name or number; a JSON field, as in request.uri; or 'line'.",
    ),
]
CountOption = Annotated[
    str | None,
    typer.Option(metavar="COLUMN", help="The column of counts; 'none' if each row is one request."),
]
SheetOption = Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of a workbook.")]


def named_or_piped(files: list[Path] | None) -> tuple[Path, ...]:
    if not files and (sys.stdin is None or sys.stdin.isatty()):
        raise InputError("Name a file, a folder or a pattern to read, or pipe a log into this command.")
    return tuple(files or [Path("-")])
