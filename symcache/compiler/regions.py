"""Conditions on a graph's inputs: that they lie in a box, and that each function has a real value there."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import sympy as sp

from symcache.compiler.spans import Span, Spans
from symcache.graph.nodes import TRUE, Node, all_of, as_node, equal, node, outer_operands, symbol
from symcache.graph.table import TABLE
from symcache.graph.walking import postorder


def on_branches_taken(roots: Sequence[Node], check: Callable[[Node], Node]) -> Node:
    """That a check holds for each part, but for those on the branches that are not taken."""
    done: dict[Node, Node] = {}

    def certain(part: Node) -> Sequence[Node]:
        if part.operation == "settled":
            return ()
        return part.args[:1] if part.operation == "where" and part.symbols else outer_operands(part)

    def gathered(start: Sequence[Node], covered: frozenset[Node]) -> Node:
        parts = [
            x for x in postorder(start, lambda x: () if x in covered else certain(x)) if x not in covered
        ]
        checks, covered = list(map(check, parts)), covered.union(parts)
        for choice in (x for x in parts if x.operation == "where" and x.symbols):
            if choice not in done:
                test, *branches = choice.args
                first, second = (
                    gathered([branch], frozenset(postorder([test], certain))) for branch in branches
                )
                done[choice] = first if first is second else (test & first) | (~test & second)
            checks.append(done[choice])
        return all_of(checks)

    return gathered(roots, frozenset())


def real_where(root: Node, spans: Spans, known: Collection[Node] = ()) -> Node:
    """That each function in the graph, but for the `known` calls, has its arguments in its real domain."""

    def inside(part: Node) -> Node:
        rule: Any = TABLE[part.operation].real if outer_operands(part) and part not in known else None
        condition = as_node(rule(*part.args)) if rule else TRUE
        return TRUE if spans.holds(condition) else condition

    return on_branches_taken([root], inside)


def inside(box: Mapping[sp.Symbol, Span], used: Collection[sp.Symbol]) -> Node:
    """That the inputs lie in the box."""
    checks = []
    for name, span in box.items():
        x = symbol(name)
        if name not in used:
            continue
        if span.low == -span.high:
            checks.append(abs(x) <= span.high)
        else:
            checks += [span.low <= x, x <= span.high]
        if span.whole:
            checks.append(equal(x, node("floor", x)))
        if not span.zero and not span.sign:
            checks.append(abs(x) >= span.least)
    return all_of(checks)
