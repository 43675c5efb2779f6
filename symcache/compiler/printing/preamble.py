"""The imports and definitions that a module's functions need, cut from the text of `support`."""

import ast
import builtins
import inspect
from collections.abc import Iterable
from functools import cache

from symcache.compiler.printing import support


@cache
def _statements() -> list[tuple[ast.stmt, str]]:
    source = inspect.getsource(support)
    lines = source.splitlines()
    return [
        (part, "\n".join(lines[part.lineno - 1 : part.end_lineno])) for part in ast.parse(source).body[1:]
    ]


def _defines(statement: ast.stmt) -> set[str]:
    if isinstance(statement, ast.Import | ast.ImportFrom):
        return {alias.asname or alias.name for alias in statement.names}
    if isinstance(statement, ast.FunctionDef):
        return {statement.name}
    return {
        part.id for part in ast.walk(statement) if isinstance(part, ast.Name) and type(part.ctx) is ast.Store
    }


def _uses(statement: ast.stmt) -> set[str]:
    return {part.id for part in ast.walk(statement) if isinstance(part, ast.Name)}


@cache
def global_names() -> frozenset[str]:
    """The names that the preamble may define."""
    return frozenset().union(*(_defines(statement) for statement, _ in _statements()))


@cache
def builtins_used() -> frozenset[str]:
    """The built-in names that a formula's own name would hide from the preamble."""
    return frozenset(
        {"tuple"}.union(*(_uses(statement) for statement, _ in _statements())) & set(dir(builtins))
    )


def preamble(used: Iterable[str]) -> tuple[str, str]:
    """The text for the top of a module that uses these names, and the helpers for its end."""
    needed = {"_vectorised", "Array", *used}
    while True:
        chosen = [(statement, text) for statement, text in _statements() if _defines(statement) & needed]
        grown = needed.union(*(_uses(statement) for statement, _ in chosen))
        if grown == needed:
            break
        needed = grown
    top, end, line = "", "", None
    for statement, text in chosen:
        if isinstance(statement, ast.FunctionDef):
            if statement.name == "_vectorised":
                top += f"\n\n{text}\n"
            else:
                end += f"\n\n{text}\n"
        else:
            top += f"{text}\n" if line in (None, statement.lineno - 1) else f"\n{text}\n"
            line = statement.lineno
    return top, end
