"""The statements of one function: what is shared or named gets a variable, the rest is written in place."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from symcache.backends.arrays import recipe
from symcache.backends.text import layout
from symcache.backends.text.layout import (
    ATOM,
    POWER,
    PRODUCT,
    SIGN,
    Phrase,
    bracketed,
    called,
    joined,
    statement,
)
from symcache.backends.text.names import Names
from symcache.exact.truth import nearest
from symcache.graph.nodes import CONDITIONS, Node, float_operands, invariants, outer_operands
from symcache.graph.table import TABLE, entries
from symcache.graph.walking import postorder

_BINDING = dict.fromkeys(["<", "<=", "=="], layout.COMPARISON) | {"|": layout.EITHER, "&": layout.BOTH}
_BINDING |= {"+": layout.SUM, "-": layout.SUM, "*": PRODUCT, "/": PRODUCT}
_MIRRORED = {"<": ">", "<=": ">=", "==": "=="}
_LINKS = {"+": "_plus_", "-": "_minus_", "*": "_", "/": "_over_", "**": "_to_", "<": "_below_"}
_NOUNS = {
    "+": "total",
    "-": "gap",
    "*": "product",
    "/": "ratio",
    "**": "power",
    "neg": "negated",
    "sqrt": "root",
}
_NOUNS |= {"where": "chosen", "abs": "size", "sum": "total", "polynomial": "series"}
_SMALL_NUMBERS = {0.5: "half", 1: "one", 2: "two", 3: "three", 4: "four"}
_LONGEST_PHRASE = 3 * layout.WIDTH
_LONGEST_NAME = 22
_SHORTEST_TABLE = 5


class Tables(dict[tuple[str, ...], str]):
    """The name of each long row of coefficients, which a module holds once."""

    def name(self, row: Iterable[str]) -> str:
        return self.setdefault(tuple(row), f"_SERIES_{len(self) + 1}")

    def text(self) -> str:
        lines = [line for row, name in self.items() for line in bracketed("", f"{name} = (", row, ")")]
        return "\n\n" + "\n".join(lines) + "\n" if lines else ""


def helpers_of(roots: Sequence[Node]) -> list[str | Callable[..., Any]]:
    """The recipes and libraries that the graphs call."""
    recipes = [
        function.numpy for function in entries(filter(float_operands, postorder(roots, float_operands)))
    ]
    return [x if callable(x) else x.partition(".")[0] for x in recipes if callable(x) or (x and "." in x)]


class Body:
    """Writes `lines` that compute the outputs. A target overrides `call`, `assign`, `number` and `loop`."""

    def __init__(
        self, outputs: Sequence[Node], names: Names, labels: Mapping[Node, str], tables: Tables
    ) -> None:
        self.lines: list[str] = []
        self.indent = "    "
        self.names = names
        self._labels = labels
        self._tables = tables
        self._phrases: dict[Node, Phrase] = {}
        self._variables = dict(names.arguments)
        self._indices: dict[Any, str] = {}
        self._nouns: set[str] = set()
        self._write(outputs)

    def phrase(self, part: Node) -> Phrase:
        return self._phrases[part]

    def assign(self, part: Node, name: str, phrase: Phrase) -> None:
        self.lines += statement(self.indent, f"{name} = ", phrase)

    def _write(self, roots: Sequence[Node]) -> None:
        uses = Counter(roots)
        for part in postorder(roots, _operands):
            uses.update(part.args[:1] if _is_square(part) else _operands(part))
        for part in postorder(roots, lambda part: () if part in self._phrases else _operands(part)):
            if part not in self._phrases:
                phrase = self._phrases[part] = self._phrase(part)
                if uses[part] > 1 or part in self._labels or len(phrase.text) > _LONGEST_PHRASE:
                    self._store(part)

    def _store(self, part: Node) -> None:
        if float_operands(part) and not self.phrase(part).text.isidentifier():
            name = self._name(part)
            self.assign(part, name, self.phrase(part))
            self._phrases[part] = Phrase(name)

    def _name(self, part: Node) -> str:
        """The author's name, or one that spells the operation out if that is short, or else its kind."""
        if part in self._labels:
            return self.names.fresh(self._labels[part])
        if len(spelled := self._spelled(part, 2) or "") in range(1, _LONGEST_NAME + 1):
            return self.names.fresh(spelled)
        noun = "holds" if part.operation in CONDITIONS else "square" if _is_square(part) else None
        self._nouns.add(
            name := self.names.fresh(noun or _NOUNS.get(part.operation, f"{part.operation}_value"))
        )
        return name

    def _spelled(self, part: Node, depth: int) -> str | None:
        if not part.symbols:
            return _SMALL_NUMBERS.get(nearest(part))
        if (text := self._phrases.get(part, Phrase("")).text).isidentifier():
            return None if text in self._nouns or len(text) > _LONGEST_NAME // 2 else text
        # A longer chain of operators would read as if it were grouped otherwise.
        is_flat = depth == 2 or (depth == 1 and (len(part.args) == 1 or part.operation == "*"))
        words = [self._spelled(operand, depth - 1) or "" for operand in part.args] if is_flat else [""]
        if not all(words) or part.binds:
            return None
        if _is_square(part):
            return f"{words[0]}_squared"
        if part.operation in _LINKS:
            return _LINKS[part.operation].join(words)
        return (
            "_".join([{"neg": "minus"}.get(part.operation, part.operation), *words])
            if len(words) == 1
            else None
        )

    def _phrase(self, part: Node) -> Phrase:
        if not part.symbols:
            return self.number(part)
        if part.operation == "symbol":
            return Phrase(self._variables[part.detail])
        if part.binds:
            for operand in invariants(part):
                self._store(operand)
            return self.loop(part)
        return self.call(part, [self._phrases[operand] for operand in part.args])

    def call(self, part: Node, operands: list[Phrase]) -> Phrase:
        if part.operation == "settled":
            return operands[0]
        if part.operation == "neg":
            # -a * b means (-a) * b, which is exactly -(a * b).
            size = operands[0].binding_at_least(PRODUCT)
            if size.binding == PRODUCT and size.pieces:
                (_, first, _), *rest = size.pieces
                return Phrase(f"-{size.text}", PRODUCT, [("-", first, ""), *rest])
            return Phrase(f"-{size.text}", min(size.binding, SIGN), size.pieces, f"-{size.start}", size.end)
        if _is_square(part) or part.operation == "**":
            return _power(operands[0], Phrase("2") if _is_square(part) else operands[1])
        if part.operation in _MIRRORED and not part.args[0].symbols:
            return joined(operands[1], _MIRRORED[part.operation], operands[0], layout.COMPARISON)
        if part.operation in _BINDING:
            return joined(operands[0], part.operation, operands[1], _BINDING[part.operation])
        if part.operation == "polynomial" and len(operands) > _SHORTEST_TABLE:
            operands = [operands[0], Phrase(f"*{self._tables.name(each.text for each in operands[1:])}")]
        spelling = TABLE[part.operation].numpy
        return called(spelling if isinstance(spelling, str) else recipe(part.operation).__name__, operands)

    def inside(self, loop: Node) -> tuple[str, list[str], Phrase]:
        """The name of a loop's index, the statements of its body, indented, and the body's value."""
        outer = self.lines, self._phrases, self._variables, self.indent
        if loop.detail not in self._indices:
            self._indices[loop.detail] = self.names.fresh(loop.detail.stem)
        index = self._indices[loop.detail]
        self.lines, self._variables, self.indent = (
            [],
            self._variables | {loop.detail: index},
            self.indent + "    ",
        )
        self._phrases = {
            part: phrase for part, phrase in self._phrases.items() if loop.detail not in part.symbols
        }
        self._write(loop.args[:1])
        written = index, self.lines, self.phrase(loop.args[0])
        self.lines, self._phrases, self._variables, self.indent = outer
        return written

    def loop(self, loop: Node) -> Phrase:
        function = self.names.fresh("term")
        index, lines, value = self.inside(loop)
        heading = f"{self.indent}def {function}({index}: Array) -> Array:"
        self.lines += ["", heading, *lines, *statement(self.indent + "    ", "return ", value), ""]
        return called(recipe(loop.operation).__name__, [Phrase(function), *map(self.phrase, loop.args[1:])])

    def number(self, part: Node) -> Phrase:
        """A constant as it is written in mathematics if float64 then gets it right, or else its digits."""
        value = nearest(part)
        if isinstance(value, bool):
            return Phrase(f"np.{value}_")
        if part.rational is None and _is_spelled_right(part):
            if part.operation == "pi":
                return Phrase("np.pi")
            if len((spelled := self.call(part, list(map(self.number, part.args)))).text) <= 24:
                return spelled
        size, exact = Phrase(repr(abs(value))), part.rational
        if not math.isfinite(value):
            size = Phrase("np.nan" if math.isnan(value) else "np.inf")
        elif exact and max(abs(exact.numerator), exact.denominator) < 2**53:
            ratio = f"{abs(exact.numerator)} / {exact.denominator}"
            size = Phrase(ratio, PRODUCT) if len(ratio) < len(size.text) else size
        return Phrase(f"-{size.text}", min(size.binding, SIGN)) if value < 0 else size


def _is_spelled_right(part: Node) -> bool:
    """Whether each step of a constant gives its nearest float, on any machine."""
    if part.rational is not None or part.operation == "pi":
        return True
    if part.operation == "log":
        return part.args[0].rational in range(2, 1000)
    if part.operation not in ("+", "-", "*", "/", "neg", "sqrt") or not all(
        map(_is_spelled_right, part.args)
    ):
        return False
    with np.errstate(all="ignore"):
        return bool(recipe(part.operation)(*(np.float64(nearest(x)) for x in part.args)) == nearest(part))


def _is_square(part: Node) -> bool:
    return part.operation == "*" and part.args[0] is part.args[1]


def _operands(part: Node) -> Sequence[Node]:
    return (*outer_operands(part), *invariants(part)) if part.binds and part.symbols else float_operands(part)


def _power(base: Phrase, exponent: Phrase) -> Phrase:
    base, exponent = base.binding_at_least(ATOM), exponent.binding_at_least(SIGN)
    operator = "**" if base.text.isidentifier() and exponent.text.lstrip("-").isalnum() else " ** "
    return Phrase(f"{base.text}{operator}{exponent.text}", POWER, [("", base, ""), ("** ", exponent, "")])
