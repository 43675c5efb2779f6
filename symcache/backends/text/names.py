"""Python identifiers for symbols, which may be called anything."""

import itertools
import keyword
import re
import unicodedata
from collections.abc import Iterable

import sympy as sp


def is_identifier(name: str) -> bool:
    """Python reads two spellings of one letter as the same name, so only the normal one counts."""
    return name.isidentifier() and not keyword.iskeyword(name) and unicodedata.normalize("NFKC", name) == name


class Names:
    """Hands out identifiers that differ from each other and from everything that the code calls."""

    def __init__(self, arguments: Iterable[sp.Symbol], reserved: Iterable[str]) -> None:
        self._reserved = frozenset(reserved)
        self._taken = {*self._reserved, "__debug__"}
        arguments = list(arguments)
        # A symbol whose name is fine keeps it, whatever the others turn into.
        chosen = {
            symbol: self.fresh(symbol.name)
            for symbol in sorted(arguments, key=lambda symbol: not is_identifier(symbol.name))
        }
        self.arguments = {symbol: chosen[symbol] for symbol in arguments}

    def fresh(self, wanted: str) -> str:
        name = unicodedata.normalize("NFKC", wanted)
        if not name.isidentifier():
            name = "".join(letter if f"_{letter}".isidentifier() else "_" for letter in name)
            name = re.sub("_+", "_", name).strip("_")
            name = name if name.isidentifier() else f"x{name}"
        stem = name = f"{name}_" if keyword.iskeyword(name) or name in self._reserved else name
        for copy in itertools.count(2):
            if name not in self._taken:
                break
            name = f"{stem}_{copy}"
        self._taken.add(name)
        return name
