from collections.abc import Callable
from pathlib import Path

from symcache.errors import InputError
from symcache.planner.popularity.measured import Popularity

Progress = Callable[[float, float], None]


class UnknownColumnError(InputError):
    pass


def read_popularity(path: Path, item: str | None, count: str | None, progress: Progress | None) -> Popularity:
    raise InputError("Popularity files cannot be read yet.")
