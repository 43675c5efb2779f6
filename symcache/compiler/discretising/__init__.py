"""From integrals, series and roots to the rules that compute them in float64."""

from collections.abc import Mapping

import sympy as sp

from symcache.compiler.discretising.equations import solved
from symcache.compiler.discretising.quadratures import integrated
from symcache.graph.domain import Range
from symcache.graph.nodes import Node, float_operands, rebuilt
from symcache.graph.walking import postorder

_RULES = {"integral": integrated, "series": integrated, "root": solved}


def discretised(root: Node, ranges: Mapping[sp.Symbol, Range]) -> Node:
    """The outermost loop goes first, while the formulas inside it can still be read."""
    done: dict[Node, Node] = {}
    for part in postorder([root], lambda part: () if part.operation in _RULES else float_operands(part)):
        if not part.symbols:
            done[part] = part
        elif part.operation in _RULES:
            known, key = part.notes.setdefault("discretised", {}), tuple(ranges.items())
            if key not in known:
                known[key] = discretised(_RULES[part.operation](part, ranges), ranges)
            done[part] = known[key]
        else:
            done[part] = rebuilt(part, [done[operand] for operand in part.args])
    return done[root]
