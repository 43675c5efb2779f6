"""The statements of one function: what is shared or named gets a variable, the rest is written in place."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from symcache.compiler.graph.nodes import Node
from symcache.compiler.printing.layout import WIDTH, bracketed
from symcache.compiler.printing.names import Names
from symcache.compiler.terms.forms import Kept
from symcache.compiler.terms.walking import postorder

_COMPARISON, _EITHER, _BOTH, _SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(8)
_BINDING = {"<": _COMPARISON, "<=": _COMPARISON, "==": _COMPARISON, "|": _EITHER, "&": _BOTH}
_BINDING |= {"+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT, "**": _POWER}
_MIRRORED = {"<": ">", "<=": ">=", "==": "=="}
_LONGEST_PHRASE = WIDTH - 30


@dataclass(frozen=True)
class Phrase:
    text: str
    binding: int = _ATOM

    def binding_at_least(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"


class Body:
    """Writes `lines` that compute the outputs, and notes in `used` the global names that they call."""

    def __init__(self, outputs: Sequence[Node], names: Names, labels: Mapping[Node, str]) -> None:
        self.lines: list[str] = []
        self.used: set[str] = set()
        self._names = names
        self._labels = labels
        self._indent = "    "
        self._phrases: dict[Node, Phrase] = {}
        self._variables = dict(names.arguments)
        self._indices: dict[sp.Symbol, str] = {}
        self._uses = _uses_within(outputs)
        self._write(outputs)

    def text(self, part: Node) -> str:
        return self._phrases[part].text

    def assign(self, part: Node, name: str | None = None) -> None:
        """Give a node that has been written a variable of its own."""
        name = name or self._names.temporary()
        self.lines.append(f"{self._indent}{name} = {self.text(part)}")
        self._phrases[part] = Phrase(name)

    def _write(self, roots: Sequence[Node]) -> None:
        for part in postorder(roots, lambda part: () if part in self._phrases else _operands(part)):
            if part in self._phrases:
                continue
            self._phrases[part] = self._phrase(part)
            if (
                part.args
                and not self.text(part).isidentifier()
                and (self._uses[part] > 1 or part in self._labels)
            ):
                self.assign(part, self._name(part))

    def _name(self, part: Node) -> str:
        if part in self._labels:
            return self._names.fresh(self._labels[part])
        operand = self._phrases.get(part.args[0], Phrase("")).text
        if operand.isidentifier() and not (operand[0] == "t" and operand[1:].isdigit()):
            if _is_square(part):
                return self._names.fresh(f"{operand}_squared")
            if len(part.args) == 1 and "." in part.operation:
                return self._names.fresh(f"{part.operation.split('.')[1]}_{operand}")
        return self._names.temporary()

    def _phrase(self, part: Node) -> Phrase:
        if part.operation == "symbol":
            return Phrase(self._variables[part.detail])
        if part.number is not None:
            return _number(part.detail, part.number)
        if part.operation == "sum":
            return self._loop(part)
        while len((phrase := self._combined(part)).text) > _LONGEST_PHRASE:
            compound = [
                operand for operand in part.args if operand.args and not self.text(operand).isidentifier()
            ]
            if not compound:
                name = self._name(part)
                start = f"{name} = {part.operation}("
                self.lines += bracketed(self._indent, start, [self.text(x) for x in part.args], ")")
                return Phrase(name)
            longest = max(compound, key=lambda operand: len(self.text(operand)))
            self.assign(longest)
        return phrase

    def _combined(self, part: Node) -> Phrase:
        operands = [self._phrases[operand] for operand in part.args]
        if part.operation == "neg":
            # -a * b means (-a) * b, which is exactly -(a * b).
            binding = _PRODUCT if operands[0].binding == _PRODUCT else _SIGN
            return Phrase(f"-{operands[0].binding_at_least(_PRODUCT)}", binding)
        if _is_square(part):
            return _power(operands[0], Phrase("2"))
        if part.operation == "**":
            return _power(*operands)
        if part.operation in _MIRRORED and part.args[0].number is not None:
            return Phrase(f"{operands[1].text} {_MIRRORED[part.operation]} {operands[0].text}", _COMPARISON)
        if part.operation in _BINDING:
            binding = _BINDING[part.operation]
            # Rounding makes even + and * depend on their grouping, so the right operand keeps its brackets.
            left, right = operands[0].binding_at_least(binding), operands[1].binding_at_least(binding + 1)
            return Phrase(f"{left} {part.operation} {right}", binding)
        self.used.add(part.operation.split(".")[0])
        return Phrase(f"{part.operation}({', '.join(operand.text for operand in operands)})")

    def _loop(self, loop: Node) -> Phrase:
        term, low, high = loop.args
        for operand in _invariants(loop):
            if operand.args and not self.text(operand).isidentifier():
                self.assign(operand)
        function, outer = self._names.fresh("term"), (dict(self._phrases), dict(self._variables))
        if loop.detail not in self._indices:
            self._indices[loop.detail] = self._names.fresh(loop.detail.name)
        index = self._variables[loop.detail] = self._indices[loop.detail]
        self._phrases = {
            part: phrase for part, phrase in self._phrases.items() if loop.detail not in part.symbols
        }
        self.lines += ["", f"{self._indent}def {function}({index}: Array) -> Array:"]
        self._indent += "    "
        uses, self._uses = self._uses, _uses_within([term])
        self._write([term])
        self._uses = uses
        self.lines += [f"{self._indent}return {self.text(term)}", ""]
        self._indent = self._indent[:-4]
        self._phrases, self._variables = outer
        self.used.add("_sum")
        return Phrase(f"_sum({function}, {self.text(low)}, {self.text(high)})")


def _uses_within(roots: Sequence[Node]) -> Counter[Node]:
    uses = Counter(roots)
    for part in postorder(roots):
        uses.update(part.args[:1] if _is_square(part) else part.args)
    return uses


def _is_square(part: Node) -> bool:
    return part.operation == "*" and part.args[0] is part.args[1]


def _operands(part: Node) -> Sequence[Node]:
    return (*part.args[1:], *_invariants(part)) if part.operation == "sum" else part.args


def _invariants(loop: Node) -> list[Node]:
    """The largest parts of a loop's term that no index changes."""
    outside = loop.args[0].symbols - {loop.detail}
    parts = postorder(loop.args[:1], lambda part: () if part.symbols <= outside else part.args)
    return [part for part in parts if part.symbols <= outside]


def _power(base: Phrase, exponent: Phrase) -> Phrase:
    operator = "**" if base.text.isidentifier() and exponent.text.lstrip("-").isalnum() else " ** "
    return Phrase(f"{base.binding_at_least(_ATOM)}{operator}{exponent.binding_at_least(_SIGN)}", _POWER)


def _number(exact: sp.Expr, nearest: float) -> Phrase:
    if nearest < 0:
        size = _number(-exact, -nearest)
        return Phrase(f"-{size.text}", min(size.binding, _SIGN))
    if not math.isfinite(nearest):
        return Phrase("np.inf" if nearest > 0 else "np.nan")
    while isinstance(exact, Kept):
        exact = exact.args[0]
    if exact == sp.pi:
        return Phrase("np.pi")
    if isinstance(exact, sp.log) and exact.args[0].is_Integer and exact.args[0] < 1000:
        return Phrase(f"np.log({exact.args[0]}.0)")
    if (
        exact.is_Rational
        and max(exact.p, exact.q) < 2**53
        and len(f"{exact.p} / {exact.q}") < len(repr(nearest))
    ):
        return Phrase(f"{exact.p} / {exact.q}", _PRODUCT)
    return Phrase(repr(nearest))
