"""Saying in which file, table or key an error was found."""

from collections.abc import Iterator
from contextlib import contextmanager

from symcache.errors import SymcacheError


@contextmanager
def located(place: object) -> Iterator[None]:
    try:
        yield
    except SymcacheError as error:
        raise type(error)(f"{place}: {error}") from None
