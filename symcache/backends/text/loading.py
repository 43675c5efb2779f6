"""Running text that this package wrote."""

from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any

import numpy as np
import sympy as sp
from scipy import special

from symcache.backends.text.body import Body, Tables, helpers_of
from symcache.backends.text.names import Names
from symcache.backends.wrapping import Array, _broadcast
from symcache.graph.nodes import Node, float_operands


def load(source: str, namespace: dict[str, Any] | None = None) -> dict[str, Any]:
    namespace = {"__name__": "symcache_kernel", **(namespace or {})}
    exec(compile(source, "<symcache kernel>", "exec"), namespace)
    return namespace


def as_function(arguments: Sequence[sp.Symbol], outputs: Sequence[Node]) -> Callable[..., tuple[Any, ...]]:
    """A function from float64 arrays to the outputs, each a fresh array of their broadcast shape."""
    known: dict[str, Any] = {helper.__name__: helper for helper in helpers_of(outputs) if callable(helper)}
    known |= {"np": np, "special": special, "Array": Array, "_broadcast": _broadcast}
    names, tables = Names(arguments, known), Tables()
    body = Body(outputs, names, {}, tables)
    listed, results = ", ".join(names.arguments.values()), []
    for place, output in enumerate(outputs):
        is_whole = (
            float_operands(output) and len(output.symbols) == len(arguments) and output not in outputs[:place]
        )
        text = body.phrase(output).text
        results.append(text if is_whole else f"_broadcast({text}, {listed})")
    source = "\n".join(
        [f"def bare({listed}):", *body.lines, f"    return {', '.join(results)},", tables.text()]
    )
    bare = load(source, known)["bare"]
    # The runtime takes a wrapped function for a generated one, which broadcasts its own results.
    return wraps(bare)(lambda *arrays: bare(*arrays))
