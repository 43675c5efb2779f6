"""Evaluating every node of a graph on NumPy arrays, one operation after another."""

import operator
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np
import sympy as sp
from scipy import special

from symcache.exact.truth import nearest
from symcache.graph.nodes import Node, invariants, outer_operands
from symcache.graph.table import TABLE
from symcache.graph.walking import postorder

OPERATORS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": np.power,
    "neg": operator.neg,
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "&": operator.and_,
    "|": operator.or_,
}


class Run:
    """The float64 values of nodes at some points, remembered from one call to the next."""

    def __init__(self, columns: Mapping[sp.Symbol, Any]) -> None:
        self.columns = columns
        self.values: dict[Node, Any] = {}

    def __call__(self, root: Node) -> Any:
        values = self.values
        with np.errstate(all="ignore"):
            for part in postorder([root], lambda part: () if part in values else outer_operands(part)):
                if part not in values:
                    values[part] = self._value(part)
        return values[root]

    def _value(self, part: Node) -> Any:
        if not part.symbols:
            return np.asarray(nearest(part))[()]
        if part.operation == "symbol":
            return self.columns[part.detail]
        operands = [self.values[operand] for operand in outer_operands(part)]
        return self.compute(part, [self._body(part), *operands] if part.binds else operands)

    def compute(self, part: Node, operands: list[Any]) -> Any:
        return recipe(part.operation)(*operands)

    def _body(self, loop: Node) -> Callable[[Any], Any]:
        fixed = {part: self(part) for part in invariants(loop)}

        def at(index: Any) -> Any:
            inner = object.__new__(type(self))
            vars(inner).update(vars(self), columns={**self.columns, loop.detail: index}, values=dict(fixed))
            return inner(loop.args[0])

        return at


@cache
def recipe(operation: str) -> Callable[..., Any]:
    """The function that computes an operation on arrays."""
    spelling = TABLE[operation].numpy
    if not isinstance(spelling, str):
        assert spelling is not None
        return spelling
    library, _, name = spelling.partition(".")
    return OPERATORS.get(spelling) or getattr(np if library == "np" else special, name)
