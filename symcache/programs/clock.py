"""The time that a search has left. In a terminal, a long search shows it with how far it has come."""

import sys
import time
from contextlib import ExitStack
from typing import TYPE_CHECKING

import numpy as np

from symcache.errors import InputError

if TYPE_CHECKING:
    from rich.status import Status

_QUIET_SECONDS = 0.5


class Clock(ExitStack):
    def __init__(self, seconds: float) -> None:
        super().__init__()
        if not (isinstance(seconds, int | float | np.number) and seconds >= 0):
            raise InputError(f"time_limit is a number of seconds, or math.inf for none; got {seconds!r}.")
        self.seconds, self.started = float(seconds), time.monotonic()
        self._line: Status | None = None

    @property
    def spent(self) -> float:
        return time.monotonic() - self.started

    @property
    def left(self) -> float:
        return max(self.seconds - self.spent, 0)

    def show(self, news: str) -> None:
        if self.spent < _QUIET_SECONDS or not (sys.stderr and sys.stderr.isatty()):
            return
        text = f"{news}, after {self.spent:.0f} s of {self.seconds:g}"
        if self._line is None:
            from rich.console import Console

            self._line = self.enter_context(Console(stderr=True).status(text))
        self._line.update(text)
