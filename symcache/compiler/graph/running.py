"""Evaluating every node of a graph at once, on this machine's floats or on ideal ones."""

import operator
from collections.abc import Callable, Mapping
from functools import cache, reduce
from typing import Any

import numpy as np
import sympy as sp

from symcache.compiler.graph.functions import MEANINGS
from symcache.compiler.graph.nodes import Node, outer_operands
from symcache.compiler.printing import support
from symcache.compiler.reference.context import OutOfReachError, context
from symcache.compiler.reference.functions import apply, is_slow
from symcache.compiler.terms.walking import postorder

_OPERATORS: dict[str, Callable[..., Any]] = {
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
_SAME_EVERYWHERE = ("np.abs", "np.sign", "np.floor", "np.ceil", "np.mod", "np.heaviside")


class Run:
    """The float64 values of nodes at some points, remembered from one call to the next.

    An `ideal` run rounds every library function correctly, through mpmath. Its results are the same
    on every machine, so choices that shape the generated text are made on them.
    """

    def __init__(self, columns: Mapping[sp.Symbol, Any], *, ideal: bool) -> None:
        self._columns = columns
        self._ideal = ideal
        self._values: dict[Node, Any] = {}

    def __call__(self, root: Node) -> Any:
        values = self._values
        with np.errstate(all="ignore"):
            for part in postorder([root], lambda part: () if part in values else outer_operands(part)):
                if part not in values:
                    values[part] = self._compute(part, [values[operand] for operand in outer_operands(part)])
        return values[root]

    def _compute(self, part: Node, operands: list[Any]) -> Any:
        if part.operation == "symbol":
            return self._columns[part.detail]
        if part.number is not None:
            return np.float64(part.number)
        if part.operation == "sum":
            return support._sum(
                lambda index: Run({**self._columns, part.detail: index}, ideal=self._ideal)(part.args[0]),
                *operands,
            )
        if self._ideal and part.operation in MEANINGS and part.operation not in _SAME_EVERYWHERE:
            return _correctly_rounded(part.operation, operands)
        return _function(part.operation)(*operands)


def is_costly(part: Node) -> bool:
    """Whether one ideal value of this operation takes milliseconds."""
    return part.operation == "sum" or (part.operation in MEANINGS and is_slow(MEANINGS[part.operation]))


@cache
def _function(spelling: str) -> Any:
    return _OPERATORS.get(spelling) or reduce(getattr, spelling.split("."), support)


def _correctly_rounded(spelling: str, operands: list[Any]) -> Any:
    mp, function = context(), MEANINGS[spelling]
    columns = np.broadcast_arrays(*operands)
    results = np.full(columns[0].shape, np.nan)
    finite = np.all(np.isfinite(columns), axis=0)
    rounded = []
    with mp.workprec(64):
        for row in zip(*(column[finite].tolist() for column in columns), strict=True):
            try:
                rounded.append(float(apply(function, [mp.mpf(x) for x in row])))
            except OutOfReachError:
                rounded.append(np.nan)
    results[finite] = rounded
    # At infinities and poles the libraries agree with each other, and have conventions that mpmath lacks.
    if np.any(missing := np.isnan(results)):
        results[missing] = _function(spelling)(*(column[missing] for column in columns))
    return results
