"""What a reader gathers from a file."""

from collections import Counter
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from symcache.traffic.encodings import legible

if TYPE_CHECKING:
    from symcache.traffic.trace import Trace


@dataclass
class Tally:
    """A `trace` is given each request in turn. What the engine counts is not in `counts`."""

    trace: "Trace | None" = None
    read_as: str = ""
    is_named: bool = True
    counts: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)
    accepted: int = 0
    malformed: int = 0
    first_malformed: str = ""

    def reject(self, line: int, text: str, reason: str) -> None:
        self.malformed += 1
        self.first_malformed = self.first_malformed or f"line {line:,}, which {reason}: {quoted(text)}"


def quoted(text: str) -> str:
    """A short piece of a user's file, safe to show in a terminal."""
    text = legible(text.strip())
    return repr(text if len(text) <= 60 else f"{text[:57]}...")
