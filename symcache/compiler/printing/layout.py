"""Keeping lines short, and users' text inside its quotes."""

import textwrap
from collections.abc import Sequence

WIDTH = 110


def bracketed(indent: str, start: str, items: Sequence[str], end: str) -> list[str]:
    """Comma-separated items between `start` and `end`, on as few lines as they fit."""
    joined = ", ".join(items)
    if len(indent + start + joined + end) <= WIDTH:
        return [indent + start + joined + end]
    inner = [f"{item}," for item in items[:1]]
    for item in items[1:]:
        if len(f"{indent}    {inner[-1]} {item},") <= WIDTH:
            inner[-1] += f" {item},"
        else:
            inner.append(f"{item},")
    return [indent + start, *(f"{indent}    {line}" for line in inner), indent + end]


def one_line(text: str) -> str:
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())


def docstring(indent: str, paragraphs: Sequence[Sequence[str]]) -> list[str]:
    """Each paragraph is a list of sentences or formulas, and each of those starts a line."""
    lines: list[str] = []
    for paragraph in filter(None, paragraphs):
        for text in paragraph:
            wrapped = textwrap.wrap(one_line(text), WIDTH - len(indent) - 8, subsequent_indent="    ")
            lines += [line.replace("\\", "\\\\").replace('"', '\\"') for line in wrapped]
        lines.append("")
    first, *rest = lines[:-1] or [""]
    if not rest:
        return [f'{indent}"""{first}"""']
    return [f'{indent}"""{first}', *(f"{indent}{line}".rstrip() for line in rest), f'{indent}"""']
