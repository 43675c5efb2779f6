"""The graph of a function as it is on disk, so that an audit looks at the code's own switches."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy as sp

from symcache.backends.arrays import recipe
from symcache.graph.nodes import FALSE, TRUE, Node, constant, node, symbol
from symcache.graph.table import TABLE
from symcache.runtime.tracing import Step, Tape

_OPERATORS = {np.add: "+", np.subtract: "-", np.multiply: "*", np.divide: "/", np.negative: "neg"}
_OPERATORS |= {np.less: "<", np.less_equal: "<=", np.equal: "=="}
_OTHERS: dict[Any, Callable[..., Node]] = {
    np.greater: Node.__gt__,
    np.greater_equal: Node.__ge__,
    np.bitwise_and: lambda *x: node("&", *map(_as_condition, x)),
    np.bitwise_or: lambda *x: node("|", *map(_as_condition, x)),
    np.square: lambda x: node("*", x, x),
}


def _as_condition(part: Node) -> Node:
    """A tape holds a constant condition as 0 or 1."""
    return part if part.rational is None else TRUE if part.rational else FALSE


def graphs_of(function: Callable[..., Any], arguments: Sequence[sp.Symbol]) -> list[Node]:
    """One graph for each result, or none if the function cannot be traced, as when it loops."""
    names: dict[Any, str] = {
        recipe(name): name for name, entry in TABLE.items() if entry.numpy and isinstance(entry.numpy, str)
    }
    names |= _OPERATORS
    try:
        tape = Tape(getattr(function, "__wrapped__", function), len(arguments))
        nodes = [symbol(argument) for argument in arguments]
        for entry in tape.entries[len(arguments) :]:
            if not isinstance(entry, Step):
                nodes.append(constant(float(entry)))
            elif entry.function in _OTHERS:
                nodes.append(_OTHERS[entry.function](*(nodes[place] for place in entry.operands)))
            else:
                nodes.append(node(names[entry.function], *(nodes[place] for place in entry.operands)))
    except Exception:  # The code may be anything. If it is broken, the audit itself will say so.
        return []
    return [nodes[place] for place in tape.outputs]
