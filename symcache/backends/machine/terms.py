"""Terms: what machine code is to do, step by step. Unlike a graph's nodes, they are never simplified."""

import struct
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from symcache.graph.walking import postorder

_CONDITIONS = frozenset(["<", "<=", "==", "&", "|", "not"])
# The detail of a call that gives the least of a tile's values.
LEAST = object()


class Term:
    """A float or a condition for each point. `free` has a bit for each loop whose variables it reads."""

    __slots__ = ("args", "detail", "free", "is_condition", "operation")

    def __init__(self, operation: str, args: tuple["Term", ...], detail: Any) -> None:
        self.operation, self.args, self.detail = operation, args, detail
        self.is_condition: bool = operation in _CONDITIONS or (operation == "where" and args[1].is_condition)
        self.free = 0
        for operand in args:
            self.free |= operand.free


@dataclass(frozen=True)
class Loop:
    """A loop term's detail. Its operands are where to start, the first state, and what the body reads."""

    counter: Term
    state: tuple[Term, ...]
    going: Term
    following: tuple[Term, ...]


def every_term(roots: Sequence[Term]) -> list[Term]:
    """Those in the bodies of loops too."""
    return postorder(
        roots, lambda x: (*x.args, x.detail.going, *x.detail.following) if x.operation == "loop" else x.args
    )


class Terms:
    """Makes terms, each distinct one once."""

    def __init__(self) -> None:
        self._made: dict[Hashable, Term] = {}
        self._depth = 0

    def __call__(self, operation: str, *args: Term, detail: Hashable = None) -> Term:
        key = (operation, args, detail)
        if (found := self._made.get(key)) is None:
            found = self._made[key] = Term(*key)
        return found

    def argument(self, place: int) -> Term:
        return self("argument", detail=place)

    def constant(self, value: Any) -> Term:
        """Its detail is its 64 bits. A condition has all of them set, or none."""
        if isinstance(value, bool | np.bool_):
            term = self("truth", detail=-int(value))
            term.is_condition = True
            return term
        return self("constant", detail=struct.unpack("q", struct.pack("d", value))[0])

    def loop(
        self, start: Term, first: Sequence[Term], step: Callable[..., Sequence[Term]]
    ) -> tuple[Term, ...]:
        """The last state. `step(counter, *state)` gives whether to go on, and then the following state."""
        depth = self._depth
        counter = self("variable", detail=depth)
        counter.free = 1 << depth
        state = tuple(self("variable", detail=(depth, at, x.is_condition)) for at, x in enumerate(first))
        for variable, value in zip(state, first, strict=True):
            variable.free, variable.is_condition = counter.free, value.is_condition
        self._depth += 1
        try:
            going, *following = step(counter, *state)
        finally:
            self._depth = depth
        if [x.is_condition for x in (going, *following)] != [x.is_condition for x in (start, *first)]:
            raise TypeError("A loop's state keeps its length and its kinds.")
        body = postorder([going, *following], lambda term: term.args if term.free >= counter.free else ())
        read = [term for term in body if term.free < counter.free and term.operation != "constant"]
        loop = self("loop", start, *first, *read, detail=Loop(counter, state, going, tuple(following)))
        results = tuple(self("result", loop, detail=at) for at in range(len(state)))
        for result, value in zip(results, first, strict=True):
            result.is_condition = value.is_condition
        return results
