"""Turning a graph that passes through complex numbers into real graphs."""

import hashlib
from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp

from symcache.functions.continuations import is_mirrored, part_of
from symcache.functions.pairs import RULES, Pair, chosen, is_nonnegative
from symcache.graph.nodes import (
    CONDITIONS,
    FALSE,
    NAN,
    TRUE,
    ZERO,
    Node,
    all_of,
    as_node,
    choose,
    equal,
    node,
    rebuilt,
)
from symcache.graph.table import TABLE
from symcache.graph.walking import postorder

_EXPLICIT = frozenset(["i", "re", "im", "arg", "conj", "modulus"])
_LINEAR_LOOPS = frozenset(["sum", "series", "integral", "limit"])
# A value whose imaginary part is this much smaller than its real part counts as real.
_NEGLIGIBLE = 2.0**-40
_PRIME = 2**127 - 1


class Splitting:
    """`doubt` is told of each imaginary part that has to vanish and is not seen to, and may refuse it.

    Unless `thorough`, what is not written with a complex number is split only inside what is.
    """

    def __init__(
        self, doubt: Callable[[Node], None] = lambda imaginary: None, *, thorough: bool = False
    ) -> None:
        self._doubt, self._thorough = doubt, thorough
        self._whole: dict[Node, Node | None] = {}
        self._pairs: dict[Node, Pair] = {}

    def real(self, root: Node) -> Node:
        """A graph with no complex node, which has the root's value where that is real, and otherwise none."""
        if self._thorough:
            return choose(equal(self.pair(root).im, 0), self.pair(root).re, NAN)
        if (whole := self._unsplit(root)) is not None:
            return whole
        self._doubt(self.pair(root).im)
        return self.where_real(root)

    def where_real(self, root: Node) -> Node:
        """The real part, wherever there is no other."""
        pair = self.pair(root)
        return choose(abs(pair.im) <= _NEGLIGIBLE * abs(pair.re) + 2.0**-1074, pair.re, NAN)

    def stays_real(self, root: Node) -> Node:
        """That no step of a real graph is complex. TRUE too if that cannot be said in elementary terms."""
        inside = [part for part in postorder([root]) if part.args]
        partly = [part for part in inside if TABLE[part.operation].real and not _takes_reals(part)]
        if any(part.binds for part in inside) or any(part.operation not in RULES for part in partly):
            return TRUE
        return all_of(_where_real(part.operation, part.args) for part in partly)

    def _unsplit(self, root: Node) -> Node | None:
        """The graph, changed as little as can be. None if it is written with an imaginary part that stays."""
        done = self._whole
        for part in postorder([root], lambda part: () if part in done else part.args):
            if part not in done:
                done[part] = self._kept(part)
        return done[root]

    def _kept(self, part: Node) -> Node | None:
        operands = [self._whole[operand] for operand in part.args]
        if part.operation == "abs" and operands[0] is not None:
            # |√x| has a value and a slope at a negative x too.
            usual, plain = self.stays_real(operands[0]), rebuilt(part, operands[:1])  # type: ignore[arg-type]
            is_plain = usual is TRUE or self.pair(part.args[0]).im is ZERO
            return plain if is_plain else choose(usual, plain, self._size(part.args[0]))
        if None not in operands and part.operation not in _EXPLICIT:
            return rebuilt(part, operands)  # type: ignore[arg-type]
        if part.operation == "==":
            left, right = map(self.pair, part.args)
            return equal(left.re, right.re) & equal(left.im, right.im)
        if _takes_reals(part):
            return rebuilt(part, [self.real(operand) for operand in part.args])
        pair = self.pair(part)
        return pair.re if pair.im is ZERO else None

    def pair(self, root: Node) -> Pair:
        """The real and imaginary parts, also of what only may be complex, as √x may."""
        done = self._pairs
        for part in postorder([root], lambda part: () if part in done else part.args):
            if part not in done:
                pair = self._split(part)
                done[part] = Pair(pair.re) if _fingerprint(pair.im) == 0 else pair
                is_nonnegative(pair.re), is_nonnegative(pair.im)  # Noted now, so as not to recurse deeply.
        return done[root]

    def _split(self, part: Node) -> Pair:
        name, pairs = part.operation, [self._pairs[operand] for operand in part.args]
        if _takes_reals(part):
            return Pair(rebuilt(part, list(map(self.real, part.args))) if self._thorough else self.real(part))
        if name == "where":
            return chosen(pairs[0].re, *pairs[1:])
        if name in ("abs", "modulus"):
            return Pair(self._size(part.args[0]))
        if part.binds:
            return self._looped(part, pairs[0])
        reals = [pair.re for pair in pairs]
        usual = _where_real(name, reals) if all(pair.im is ZERO for pair in pairs) else FALSE
        if name in _EXPLICIT or (name in RULES and usual is not TRUE):
            return RULES[name](*pairs)
        if usual is TRUE:
            return Pair(rebuilt(part, reals))
        if mirrored := is_mirrored(name, pairs):
            pairs = [pair.conjugate() for pair in pairs]
        widened = tuple(x.im is not ZERO for x in pairs)
        widened = widened if any(widened) else (*widened[:-1], True)
        operands = [x for z, wide in zip(pairs, widened, strict=True) for x in (z.re, z.im)[: 1 + wide]]
        unusual = Pair(*(part_of(name, widened, side, _parts)(*operands) for side in ("real", "imag")))
        return chosen(usual, Pair(rebuilt(part, reals)), unusual.conjugate() if mirrored else unusual)

    def _size(self, z: Node) -> Node:
        """Taken factor by factor, so that no phase is computed only to cancel."""
        if self.pair(z).im is not ZERO:
            if z.operation in ("*", "/", "sqrt") or (z.operation == "**" and self.pair(z.args[1]).im is ZERO):
                exponent = [self.pair(z.args[1]).re] if z.operation == "**" else []
                return rebuilt(z, [*map(self._size, z.args[: len(z.args) - len(exponent)]), *exponent])
            if z.operation == "exp":
                return RULES["exp"](Pair(self.pair(z.args[0]).re)).re
            if z.operation in ("neg", "conj"):
                return self._size(z.args[0])
        return abs(self.pair(z))

    def _looped(self, loop: Node, body: Pair) -> Pair:
        ends = [self.real(end) for end in loop.args[1:]]

        def over(term: Node, operation: str = loop.operation) -> Node:
            return node(operation, term, *ends, detail=loop.detail)

        if body.im is ZERO:
            return Pair(over(body.re))
        if loop.operation == "product":
            return Pair(over(abs(body))) * RULES["exp"](Pair(ZERO, over(body.angle(), "sum")))
        return Pair(ZERO if body.re is ZERO else over(body.re), over(body.im))


def _parts(root: Node) -> Pair:
    return Splitting().pair(root)


def _takes_reals(part: Node) -> bool:
    if part.binds:
        return part.operation not in _LINEAR_LOOPS and part.operation != "product"
    return part.operation in CONDITIONS or (bool(part.args) and not TABLE[part.operation].complex)


def _where_real(name: str, operands: Sequence[Node]) -> Node:
    rule = TABLE[name].real if name in TABLE else None
    return TRUE if rule is None or _is_shown(condition := as_node(rule(*operands))) else condition


def _is_shown(condition: Node) -> bool:
    if condition.operation in ("&", "|"):
        return (all if condition.operation == "&" else any)(map(_is_shown, condition.args))
    if condition.operation in ("<", "<="):
        gap = condition.args[1] - condition.args[0]
        return gap.positive if condition.operation == "<" else is_nonnegative(gap)
    if condition.operation == "==" and condition.args[1] is node("floor", condition.args[0]):
        return all(map(_keeps_whole, postorder(condition.args[:1])))
    return condition is TRUE


def _keeps_whole(part: Node) -> bool:
    if part.operation == "symbol":
        return bool(part.detail.is_integer)
    return part.operation in ("+", "-", "*", "neg") or (part.rational is not None and part.rational % 1 == 0)


def _fingerprint(root: Node) -> int:
    """The graph's value modulo a prime, with a hash for each function's. It is 0 where terms cancel."""
    for part in postorder([root], lambda part: () if "fingerprint" in part.notes else part.args):
        if "fingerprint" in part.notes:
            continue
        operands: list[int] = [operand.notes["fingerprint"] for operand in part.args]
        match part.operation, operands:
            case "constant", _ if part.rational is not None:
                value = part.detail.numerator * pow(part.detail.denominator, _PRIME - 2, _PRIME)
            case "+", [a, b]:
                value = a + b
            case "-", [a, b]:
                value = a - b
            case "*", [a, b]:
                value = a * b
            case "/", [a, b] if b:
                value = a * pow(b, -1, _PRIME)
            case "neg", [a]:
                value = -a
            case "where", [condition, a, b]:
                value = condition * a + (1 - condition) * b
            case name, [body, *ends] if name in _LINEAR_LOOPS:
                value = body * _hashed(name, part.detail, ends)
            case name, _:
                value = _hashed(name, part.detail, operands)
        part.notes["fingerprint"] = value % _PRIME
    return root.notes["fingerprint"]


def _hashed(name: str, detail: Any, operands: list[int]) -> int:
    return int.from_bytes(hashlib.sha256(f"{name} {sp.srepr(detail)} {operands}".encode()).digest())
