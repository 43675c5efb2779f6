"""Keeping lines short, and users' text inside its quotes."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace

WIDTH = 110
COMPARISON, EITHER, BOTH, SUM, PRODUCT, SIGN, POWER, ATOM = range(8)


@dataclass(frozen=True)
class Phrase:
    """An expression. If too long for a line, it breaks into `start`, a line for each of `pieces`, and `end`.

    A piece is a phrase with the text that stands before and after it.
    """

    text: str
    binding: int = ATOM
    pieces: Sequence[tuple[str, "Phrase", str]] = ()
    start: str = "("
    end: str = ")"

    def binding_at_least(self, binding: int) -> "Phrase":
        return self if self.binding >= binding else replace(self, text=f"({self.text})", binding=ATOM)

    def followed_by(self, suffix: str) -> "Phrase":
        return replace(self, text=self.text + suffix, end=self.end + suffix)


def called(name: str, operands: Sequence[Phrase], brackets: str = "()") -> Phrase:
    start, end = name + brackets[0], brackets[1]
    text = start + ", ".join(operand.text for operand in operands) + end
    return Phrase(text, ATOM, [("", operand, ",") for operand in operands], start, end)


def joined(left: Phrase, operator: str, right: Phrase, binding: int) -> Phrase:
    """Rounding makes even + and * depend on their grouping, so the right operand keeps its brackets."""
    left, right = left.binding_at_least(binding), right.binding_at_least(binding + 1)
    earlier = left.pieces if left.binding == binding and left.pieces else [("", left, "")]
    return Phrase(f"{left.text} {operator} {right.text}", binding, [*earlier, (f"{operator} ", right, "")])


def statement(indent: str, before: str, phrase: Phrase, after: str = "") -> list[str]:
    line = indent + before + phrase.text + after
    if len(line) <= WIDTH or not phrase.pieces:
        return [line]
    inner = indent + "    "
    lines = [" ".join(first + piece.text + last for first, piece, last in phrase.pieces).rstrip(",")]
    lines = [inner + lines[0]]
    if len(lines[0]) > WIDTH:
        only = phrase.pieces[0][1]
        pieces = (
            only.pieces if len(phrase.pieces) == 1 and only.binding < SIGN and only.pieces else phrase.pieces
        )
        lines = [line for piece in pieces for line in statement(inner, *piece)]
    return [indent + before + phrase.start, *lines, indent + phrase.end + after]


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
