"""The graph of a function as it is on disk, so that an audit looks at the code's own switches."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy as sp
from scipy import special

from symcache.compiler.graph.nodes import Node, constant, node, symbol
from symcache.runtime.tracing import NotStraightError, Step, Tape

_SPELLINGS = {
    np.add: "+",
    np.subtract: "-",
    np.multiply: "*",
    np.divide: "/",
    np.power: "**",
    np.negative: "neg",
    np.absolute: "np.abs",
    np.less: "<",
    np.less_equal: "<=",
    np.equal: "==",
}
_MIRRORED = {np.greater: "<", np.greater_equal: "<="}


def graphs_of(function: Callable[..., Any], arguments: Sequence[sp.Symbol]) -> list[Node]:
    """One graph for each result, or none if the function cannot be traced, as when it loops."""
    try:
        tape = Tape(getattr(function, "__wrapped__", function), len(arguments))
        nodes = [symbol(argument) for argument in arguments]
        for entry in tape.entries[len(arguments) :]:
            if isinstance(entry, Step):
                nodes.append(_call(entry.function, [nodes[place] for place in entry.operands]))
            else:
                nodes.append(constant(sp.Rational(float(entry)) if math.isfinite(entry) else float(entry)))
    except Exception:  # The code may be anything. If it is broken, the audit itself will say so.
        return []
    return [nodes[place] for place in tape.outputs]


def _call(function: Any, operands: list[Node]) -> Node:
    if function in _SPELLINGS:
        return node(_SPELLINGS[function], *operands)
    if function in _MIRRORED:
        return node(_MIRRORED[function], *reversed(operands))
    if function is np.not_equal:
        return node("np.logical_not", node("==", *operands))
    name = function.__name__
    for prefix, library in (("np", np), ("special", special)):
        if getattr(library, name, None) is function:
            return node(f"{prefix}.{name}", *operands)
    raise NotStraightError
