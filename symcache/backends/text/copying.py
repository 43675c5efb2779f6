"""The imports and helpers that a module needs, cut from the files that define them."""

import ast
import builtins
import inspect
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

from symcache.backends import wrapping

_IMPORTS = {"np": ("numpy as np", ""), "special": ("scipy", "special")}


@cache
def _definitions(module: str) -> dict[str, tuple[ast.stmt, str]]:
    """Each top-level name of a module, with the statement that defines it and its text."""
    source = inspect.getsource(sys.modules[module])
    lines, found = source.splitlines(), {}
    for statement in ast.parse(source).body:
        first = min(part.lineno for part in [statement, *getattr(statement, "decorator_list", ())])
        text = "\n".join(
            line.partition("  # type: ignore")[0] for line in lines[first - 1 : statement.end_lineno]
        )
        if isinstance(statement, ast.Import | ast.ImportFrom):
            names = [alias.asname or alias.name for alias in statement.names]
        elif isinstance(statement, ast.FunctionDef | ast.ClassDef):
            names = [statement.name]
        else:
            names = [
                x.id for x in ast.walk(statement) if isinstance(x, ast.Name) and type(x.ctx) is ast.Store
            ]
        found.update(dict.fromkeys(names, (statement, text)))
    return found


@cache
def _globals_of(statement: ast.stmt) -> list[str]:
    parts = list(ast.walk(statement))
    own = {x.arg for x in parts if isinstance(x, ast.arg)}
    own |= {x.id for x in parts if isinstance(x, ast.Name) and type(x.ctx) is ast.Store}
    return list(dict.fromkeys(x.id for x in parts if isinstance(x, ast.Name) and x.id not in own))


class Preamble:
    """Gathers helpers with all that they call. `names` are those that a module's own code must not hide."""

    def __init__(self) -> None:
        self.names = {*_IMPORTS, "tuple"}
        self.builtins: set[str] = set()
        self._imports: dict[str, set[str]] = defaultdict(set)
        self._texts: dict[str, str] = {}
        self.add([wrapping._vectorised])
        self._copy(wrapping.__name__, "Array")
        self._heading = [self._texts.pop(name) for name in ("Array", "Result", "_vectorised")]

    def add(self, used: Iterable[str | Callable[..., Any]]) -> None:
        """Each is a helper, or the name of a library."""
        for each in used:
            if isinstance(each, str):
                self._imports[_IMPORTS[each][0]].add(_IMPORTS[each][1])
            else:
                self._copy(each.__module__, each.__name__)

    def _copy(self, module: str, name: str) -> None:
        if name not in _definitions(module):
            self.builtins |= {name} & vars(builtins).keys()
            return None
        statement, text = _definitions(module)[name]
        if isinstance(statement, ast.Import | ast.ImportFrom):
            alias = next(alias for alias in statement.names if name == (alias.asname or alias.name))
            home = getattr(statement, "module", None)
            if home and home.startswith("symcache"):
                return self._copy(home, alias.name)
            self._imports[home or ast.unparse(alias)].add(ast.unparse(alias) if home else "")
        elif name not in self.names:
            self.names.add(name)
            for used in _globals_of(statement):
                self._copy(module, used)
            self._texts[name] = text
        else:
            assert self._texts.get(name, text) == text, f"Two helpers are called {name}."
        self.names.add(name)
        return None

    def top(self) -> str:
        groups = []
        for is_standard in (True, False):
            homes = [
                x
                for x in sorted(self._imports)
                if (x.split()[0].split(".")[0] in sys.stdlib_module_names) == is_standard
            ]
            lines = [f"import {home}" for home in homes if "" in self._imports[home]]
            lines += [
                f"from {x} import {', '.join(sorted(names))}"
                for x in homes
                if (names := self._imports[x] - {""})
            ]
            groups.append("\n".join(lines))
        *aliases, decorator = self._heading
        return "\n\n".join([*groups, "\n".join(aliases)]) + f"\n\n\n{decorator}\n"

    def end(self) -> str:
        return "".join(f"\n\n{text}\n" for text in dict.fromkeys(self._texts.values()))
