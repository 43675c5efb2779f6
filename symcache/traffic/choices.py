"""What a user says about where the data are in a file, and how to ask for it."""

from collections.abc import Callable
from typing import NamedTuple

from symcache.errors import InputError

Progress = Callable[[float, float], None]

WHOLE_LINE = "line"
NO_COUNT = "none"


class Choices(NamedTuple):
    item: str | None = None
    count_column: str | None = None
    sheet: str | None = None

    @classmethod
    def of(cls, *names: object) -> "Choices":
        return cls(*(None if name is None else str(name) for name in names))


class NotInFileError(InputError):
    """The file lacks a column or a sheet that was asked for."""


class EmptyError(InputError):
    """The file holds no requests. Among several that is no fault: a log starts empty when it is rotated."""


def option(name: str) -> str:
    return f"--{name} (in a scenario, popularity_{name})"
