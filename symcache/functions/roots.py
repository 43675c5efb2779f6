"""The one zero of a body between two ends. `symcache.Root` lowers to it."""

from collections.abc import Callable

from symcache.functions.landmarks import at
from symcache.graph.derivatives import differentiate
from symcache.graph.nodes import ZERO, Node
from symcache.graph.table import Function


def through_root(loop: Node, slope: Callable[[Node], Node]) -> Node:
    """The implicit function theorem."""
    body, index = loop.args[0], loop.detail
    return ZERO if slope(body) is ZERO else -at(slope(body) / differentiate(body, index), index, loop)


root = Function("root", through=through_root, cost=2)
